//! What one cluster's counts say, under one model.
//!
//! With V the covariance of the random effects given the chosen units, and X̃ the gradients less
//! their predictions, changing the counts of units U by δ, of either sign, gives
//!
//! ```text
//! M += X̃_U' S⁻¹ X̃_U        S = V_UU + diag(d / δ)
//! ```
//!
//! So h'M h changes by r_U' S⁻¹ r_U with r = X̃ h, and each unit is one rank-1 update.

use crate::dense::{add_scaled, Matrix};
use crate::effort;
use crate::space::Model;
use crate::vectorised;

/// A unit, numbered within the cluster, and the change in its count.
pub type Step = (usize, f64);

#[derive(Clone)]
pub struct Posterior {
    noise: Vec<f64>,
    covariance: Matrix,
    /// X̃ and r, with a row for each unit.
    gradients: Matrix,
    residuals: Matrix,
    pub information: Matrix,
    /// Room for S beside a right-hand side.
    scratch: Vec<f64>,
}

impl Posterior {
    /// With nothing chosen. Gains are those of `weight` × h'M h, summed over the rows of h.
    pub fn new(model: &Model, units: &[usize], h: &Matrix, weight: f64) -> Self {
        let p = model.coefficients();
        let gradients = Matrix::from_fn(units.len(), p, |i, k| model.x.at(units[i], k));
        let mut residuals = gradients.times_transposed(h);
        residuals
            .values
            .iter_mut()
            .for_each(|r| *r *= weight.sqrt());
        Self {
            noise: units.iter().map(|&unit| model.noise[unit]).collect(),
            covariance: model.covariance.select(units).matrix(0..units.len()),
            information: Matrix::zeros(p, p),
            scratch: Vec::new(),
            gradients,
            residuals,
        }
    }

    /// The rough nanoseconds of [`Self::apply`].
    pub fn update_effort(&self) -> f64 {
        effort::patterns::update(self.noise.len() as f64, self.information.rows as f64)
    }

    pub fn apply(&mut self, (unit, change): Step) {
        let column = self.covariance[unit].to_vec();
        let (x, r) = (self.gradients[unit].to_vec(), self.residuals[unit].to_vec());
        let scale = (column[unit] + self.noise[unit] / change).recip();
        vectorised!(|_| {
            for (i, shared) in column
                .iter()
                .enumerate()
                .filter(|(_, &shared)| shared != 0.0)
            {
                add_scaled(&mut self.covariance[i], -shared * scale, &column);
                add_scaled(&mut self.gradients[i], -shared * scale, &x);
                add_scaled(&mut self.residuals[i], -shared * scale, &r);
            }
            for (k, entry) in x.iter().enumerate() {
                add_scaled(&mut self.information[k], entry * scale, &x);
            }
        });
    }

    /// What these steps would add to the weighted h'M h.
    pub fn gain(&mut self, steps: &[Step]) -> f64 {
        let mut gain = 0.0;
        self.eliminate(
            steps,
            |own| &own.residuals,
            |r, scale| gain += scale * r.iter().map(|r| r * r).sum::<f64>(),
        );
        gain
    }

    /// M after these steps.
    pub fn information_after(&mut self, steps: &[Step]) -> Matrix {
        let mut information = self.information.clone();
        self.eliminate(
            steps,
            |own| &own.gradients,
            |x, scale| {
                (x.iter().enumerate())
                    .for_each(|(k, entry)| add_scaled(&mut information[k], entry * scale, x));
            },
        );
        information
    }

    /// Gaussian elimination of S, which gives `visit` each unit's row of `side` and 1 / its pivot.
    fn eliminate(
        &mut self,
        steps: &[Step],
        side: fn(&Self) -> &Matrix,
        mut visit: impl FnMut(&[f64], f64),
    ) {
        if let [(unit, change)] = *steps {
            return visit(
                &side(self)[unit],
                (self.covariance[unit][unit] + self.noise[unit] / change).recip(),
            );
        }
        let (size, mut rows) = (steps.len(), std::mem::take(&mut self.scratch));
        let width = size + side(self).columns;
        rows.clear();
        for (i, &(unit, change)) in steps.iter().enumerate() {
            rows.extend(steps.iter().map(|step| self.covariance[unit][step.0]));
            rows[i * width + i] += self.noise[unit] / change;
            rows.extend(&side(self)[unit]);
        }
        for i in 0..size {
            let (pivot, later) = rows[i * width..].split_at_mut(width);
            let scale = pivot[i].recip();
            visit(&pivot[size..], scale);
            for (j, row) in (i + 1..).zip(later.chunks_exact_mut(width)) {
                add_scaled(&mut row[j..], -pivot[j] * scale, &pivot[j..]);
            }
        }
        self.scratch = rows;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::covariance::{Columns, Covariance, Kernel, Term};
    use crate::dense::Cholesky;
    use crate::patterns::pool::gain;

    const UNITS: usize = 6;

    /// X'Σ⁻¹X from a dense factor of Σ, in which an unchosen unit has endless noise.
    fn dense_information(model: &Model, counts: [f64; UNITS]) -> Matrix {
        let mut sigma = model.covariance.matrix(0..UNITS);
        (0..UNITS).for_each(|i| sigma[i][i] += model.noise[i] / counts[i].max(1e-30));
        let mut root = Matrix::from_fn(2, UNITS, |k, i| model.x.at(i, k));
        Cholesky::new(sigma, 0.0).forward(&mut root.values);
        root.times_transposed(&root)
    }

    #[test]
    fn steps_of_either_sign_give_the_dense_information() {
        let time = Vec::from_iter((0..UNITS).map(|t| t as f64));
        let kernels = vec![(
            Kernel::Autoregressive { rho: 0.7 },
            Columns::new(UNITS, &time),
        )];
        let model = Model {
            x: Columns::new(UNITS, [vec![1.0; UNITS], time.clone()].concat()),
            noise: time.iter().map(|t| 0.5 + 0.1 * t).collect(),
            covariance: Covariance {
                terms: vec![Term {
                    scale: 0.4,
                    group: None,
                    loadings: None,
                    kernels,
                }],
                known: None,
            },
            prior_root: Matrix::zeros(2, 0),
            derivatives: Default::default(),
            multiplicity: Default::default(),
        };
        let h = Matrix::from_fn(2, 2, |i, j| 1.0 - (2 * i + 3 * j) as f64);
        let mut posterior = Posterior::new(&model, &Vec::from_iter(0..UNITS), &h, 0.25);
        for step in [(0, 5.0), (2, 1.0), (3, 4.0), (0, -2.0)] {
            posterior.apply(step);
        }
        let steps = [(2, -1.0), (5, 7.0), (3, -3.0), (0, 1.0)];
        let before = dense_information(&model, [3.0, 0.0, 1.0, 4.0, 0.0, 0.0]);
        let after = dense_information(&model, [4.0, 0.0, 0.0, 1.0, 0.0, 7.0]);
        for (found, expected) in posterior
            .information_after(&steps)
            .values
            .iter()
            .zip(&after.values)
        {
            assert!(
                (found / expected - 1.0).abs() < 1e-12,
                "{found} is not {expected}"
            );
        }
        let expected = 0.25 * (gain(&after, &h) - gain(&before, &h));
        assert!((posterior.gain(&steps) / expected - 1.0).abs() < 1e-12);
    }
}
