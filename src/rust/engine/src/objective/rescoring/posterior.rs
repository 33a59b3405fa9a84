//! What a design leaves unknown of the parts, under one model.
//!
//! G is their covariance given the design, and R their covariance with the contrasts. With a the
//! sum of a unit's parts, taking it is an observation with noise d, and dropping it is one with −d:
//!
//! ```text
//! s = a'G a ± d        f = G a / s        G −= s f f'        R −= f a'R
//! ```
//!
//! A sum of variances falls by a'H a / s, where H = R R'. A determinant is multiplied by s*/s,
//! where s* is from the G* that also knows the contrasts. Either is carried beside G. So a move of
//! k units is scored by eliminating k × k matrices, whatever the number of coefficients.

use super::parts::Parts;
use crate::criterion::Scores;
use crate::dense::{add_scaled, Cholesky, Matrix};
use crate::problem::Problem;
use crate::tolerance::{SHARING_RANK, SHARING_RIDGE};
use crate::vectorised;
use std::marker::PhantomData;

/// A unit, and 1 if it is taken or −1 if it is dropped.
pub type Change = (usize, f64);

pub struct Posterior<'a, C> {
    criterion: PhantomData<C>,
    pub parts: Parts,
    noise: &'a [f64],
    contrasts: f64,
    /// G, and H or G*.
    covariance: Matrix,
    companion: Matrix,
    pub value: f64,
    /// Whether M is singular, so that all this is under a ridge.
    pub has_ridge: bool,
}

impl<'a, C: Scores> Posterior<'a, C> {
    pub fn new(problem: &'a Problem, model: usize, parts: Parts, counts: &[u32]) -> Self {
        let (scaled, noise) = (&problem.scaled[model], &problem.space.models[model].noise);
        let (mut loadings, p) = (parts.loadings(problem, model), scaled.coefficients());
        let chosen = Vec::from_iter((0..counts.len()).filter(|&unit| counts[unit] > 0));
        let size = loadings.columns;
        let mut rows = Matrix::zeros(chosen.len(), size);
        for (row, &unit) in chosen.iter().enumerate() {
            let weight = (f64::from(counts[unit]) / noise[unit]).sqrt();
            for &part in parts.of_unit(unit) {
                add_scaled(&mut rows[row], weight, &loadings[part as usize]);
            }
        }
        let mut precision = Matrix::from_fn(size, size, |i, j| match i.max(j) < p {
            true => scaled.prior_precision[i][j],
            false => f64::from(i == j),
        });
        precision.add_square(1.0, &rows.transposed());
        let typical = (0..p).map(|k| precision[k][k]).sum::<f64>() / p as f64;
        let mut factor = Cholesky::new(precision.clone(), 0.0);
        let has_ridge =
            (0..size).any(|k| factor.pivot(k) <= SHARING_RANK * if k < p { typical } else { 1.0 });
        if has_ridge {
            (0..p).for_each(|k| precision[k][k] += SHARING_RIDGE * typical);
            factor = Cholesky::new(precision, 0.0);
        }
        let mut root = Matrix::from_fn(scaled.contrasts.rows, size, |c, k| {
            scaled.contrasts[c].get(k).copied().unwrap_or(0.0)
        });
        factor.forward(&mut root.values);
        factor.forward(&mut loadings.values);
        let (value, directions) = C::directions(root);
        let zeros = Matrix::zeros(loadings.rows, loadings.rows);
        let mut covariance = zeros.clone();
        covariance.add_square(1.0, &loadings);
        let (mut companion, sign) = match C::ARE_VALUES {
            true => (zeros, 1.0),
            false => (covariance.clone(), -1.0),
        };
        companion.add_square(sign, &loadings.times_transposed(&directions));
        Self {
            criterion: PhantomData,
            parts,
            noise,
            contrasts: directions.rows as f64,
            covariance,
            companion,
            value,
            has_ridge,
        }
    }

    /// The value after these changes, of which the additions come first. It is infinite if they
    /// would leave M singular.
    #[inline]
    pub fn score<const K: usize>(&self, changes: [Change; K]) -> f64 {
        let (mut g, mut h) = ([[0.0; K]; K], [[0.0; K]; K]);
        let parts = changes.map(|(unit, _)| self.parts.of_unit(unit));
        for i in 0..K {
            for &part in parts[i] {
                let rows = (
                    &self.covariance[part as usize],
                    &self.companion[part as usize],
                );
                for j in i..K {
                    for &other in parts[j] {
                        g[i][j] += rows.0[other as usize];
                        h[i][j] += rows.1[other as usize];
                    }
                }
            }
        }
        let (mut fall, mut ratio) = (0.0, 1.0);
        for (k, (unit, sign)) in changes.into_iter().enumerate() {
            let noise = sign * self.noise[unit];
            let (s, known) = (g[k][k] + noise, h[k][k] + noise);
            if sign * s <= SHARING_RANK * self.noise[unit] {
                return f64::INFINITY;
            }
            let (scale, known_scale) = (s.recip(), known.recip());
            (fall, ratio) = (fall + h[k][k] * scale, ratio * known * scale);
            let f = g[k].map(|entry| entry * scale);
            for i in k + 1..K {
                for j in i..K {
                    g[i][j] -= f[i] * g[k][j];
                    h[i][j] -= match C::ARE_VALUES {
                        true => f[i] * (h[k][j] - f[j] * h[k][k]) + f[j] * h[k][i],
                        false => h[k][i] * h[k][j] * known_scale,
                    };
                }
            }
        }
        self.value_after(fall, ratio)
    }

    fn value_after(&self, fall: f64, ratio: f64) -> f64 {
        match C::ARE_VALUES {
            true => self.value - fall,
            false => self.value * libm::exp(libm::log(ratio) / self.contrasts),
        }
    }

    pub fn change(&mut self, (unit, sign): Change) {
        let (parts, noise) = (self.parts.of_unit(unit), sign * self.noise[unit]);
        let column = |matrix: &Matrix| {
            let mut column = vec![0.0; matrix.rows];
            (parts.iter()).for_each(|&part| add_scaled(&mut column, 1.0, &matrix[part as usize]));
            let own: f64 = parts.iter().map(|&part| column[part as usize]).sum();
            (column, own)
        };
        let ((g, g_own), (mut h, h_own)) = (column(&self.covariance), column(&self.companion));
        let (scale, known) = ((g_own + noise).recip(), h_own + noise);
        self.value = self.value_after(h_own * scale, known * scale);
        if C::ARE_VALUES {
            // H −= f t' + t f', with t = H a − f a'H a / 2.
            add_scaled(&mut h, -0.5 * h_own * scale, &g);
        }
        // Each product is the same on both sides of the diagonal, to the last bit. An asymmetry
        // would grow from move to move.
        let known_scale = known.recip();
        vectorised!(|_| {
            for (i, (&g_i, &h_i)) in g.iter().zip(&h).enumerate() {
                let rows = self.covariance[i].iter_mut().zip(&mut self.companion[i]);
                for ((entry, other), (g_j, h_j)) in rows.zip(g.iter().zip(&h)) {
                    *entry -= g_i * g_j * scale;
                    *other -= match C::ARE_VALUES {
                        true => (g_i * h_j + h_i * g_j) * scale,
                        false => h_i * h_j * known_scale,
                    };
                }
            }
        });
    }
}
