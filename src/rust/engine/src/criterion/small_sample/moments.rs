//! From the sums to the covariance of the contrasts, its adjusted form and the degrees of freedom.
//!
//! With Φ = M⁻, h = Φ c and u_i = F_i h,
//!
//! ```text
//! 2 I_ij = T_ij − 2 tr(Φ S_ij) + tr(Φ F_i Φ F_j)        γ_i = h'u_i        b_i'P b_j = h'S_ij h − u_i'Φ u_j
//! ```

use super::sums::Layout;
use super::thinning::raise_to_floor;
use crate::dense::{add_scaled, dot, squared_norm, Matrix, Sweep};
use crate::space::Model;
use crate::tolerance::{FLAT_VARIANCE, PARAMETER_RANGE, PARAMETER_RANK, RANGE, RIDGE, SCORE_RANK};
use crate::vectorised;

/// The matrices of the contrasts have a row and a column for each.
#[derive(Debug, Clone)]
pub struct Moments {
    pub covariance: Matrix,
    pub adjusted: Matrix,
    /// The derivative of the covariance by each parameter, one to a row.
    pub gradients: Matrix,
    /// W, for the parameters as they are scaled in `gradients`.
    pub parameter_covariance: Matrix,
    /// γ'W γ for each contrast: the variance of its estimated variance. Where the design cannot
    /// estimate that, it is what a trace of further information would give.
    pub uncertainty: Vec<f64>,
    has_standard_error: Vec<bool>,
    spent_df: f64,
}

impl Moments {
    /// The moments when the covariance parameters are known.
    pub fn known(covariance: Matrix) -> Self {
        let mut moments = Self::zeros(covariance.rows, 0);
        (moments.adjusted, moments.covariance) = (covariance.clone(), covariance);
        moments
    }

    fn zeros(contrasts: usize, parameters: usize) -> Self {
        Self {
            covariance: Matrix::zeros(contrasts, contrasts),
            adjusted: Matrix::zeros(contrasts, contrasts),
            gradients: Matrix::zeros(parameters, contrasts * contrasts),
            parameter_covariance: Matrix::zeros(parameters, parameters),
            uncertainty: vec![0.0; contrasts],
            has_standard_error: vec![true; contrasts],
            spent_df: 0.0,
        }
    }

    /// Zero if the design cannot estimate the contrast's standard error.
    pub fn df(&self, contrast: usize) -> f64 {
        let relative = self.uncertainty[contrast] / self.covariance[contrast][contrast].powi(2);
        match self.has_standard_error[contrast] {
            false => 0.0,
            true if relative <= FLAT_VARIANCE * FLAT_VARIANCE => f64::INFINITY,
            true => (2.0 / relative - self.spent_df).max(0.0),
        }
    }
}

/// Finds the moments of many sums without allocating.
#[derive(Debug, Clone)]
pub struct Calculator {
    pub moments: Moments,
    layout: Layout,
    /// One contrast per row, and the relative error of X.
    contrasts: Matrix,
    resolution: f64,
    /// Φ and W.
    coefficients: Sweep,
    parameters: Sweep,
    /// The h of each contrast, and its u_i side by side.
    h: Matrix,
    u: Matrix,
    /// The Φ F_i side by side.
    products: Matrix,
    /// T, once it is above its floor, and 1 / √T_ii.
    traces: Vec<f64>,
    scales: Vec<f64>,
    /// Σ W_ij S_ij
    curvature: Matrix,
    vectors: [Vec<f64>; 3],
}

/// out = weights' × the rows of `matrix`, which are as long as `out`
#[inline(always)]
fn combine(out: &mut [f64], weights: &[f64], matrix: &[f64]) {
    out.fill(0.0);
    for (&weight, row) in weights.iter().zip(matrix.chunks_exact(out.len().max(1))) {
        add_scaled(out, weight, row);
    }
}

impl Calculator {
    /// For the parameters of a model, and less the degrees of freedom that it has spent.
    pub fn of(model: &Model, contrasts: Matrix, resolution: f64) -> Self {
        let mut calculator = Self::new(model.derivatives.count(), contrasts, resolution);
        calculator.moments.spent_df = model.derivatives.spent_df;
        calculator
    }

    pub fn new(parameters: usize, contrasts: Matrix, resolution: f64) -> Self {
        let (s, p, q) = (contrasts.rows, contrasts.columns, parameters);
        Self {
            moments: Moments::zeros(s, q),
            layout: Layout {
                coefficients: p,
                parameters,
            },
            contrasts,
            resolution,
            coefficients: Sweep::new(p),
            parameters: Sweep::new(q),
            h: Matrix::zeros(s, p),
            u: Matrix::zeros(s, q * p),
            products: Matrix::zeros(p, q * p),
            traces: vec![0.0; q * (q + 1) / 2],
            scales: vec![0.0; q],
            curvature: Matrix::zeros(p, p),
            vectors: [vec![0.0; p], vec![0.0; p], vec![0.0; q]],
        }
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Finds the covariance from M, which includes the prior, and says whether the contrasts are
    /// estimable. If they are not, it is that under a ridge.
    pub fn find_covariance(&mut self, information: &[f64]) -> bool {
        vectorised!(|_| {
            self.coefficients.matrix.values.copy_from_slice(information);
            let scale = self.coefficients.matrix.trace();
            (self.coefficients).invert(scale * SCORE_RANK.max(self.resolution.powi(2)));
            let range = RANGE.max(self.resolution).powi(2);
            let is_inside = |c: &[f64]| self.coefficients.outside(c) <= range * squared_norm(c);
            let is_estimable = self.contrasts.iter().all(is_inside);
            if !is_estimable {
                let matrix = &mut self.coefficients.matrix;
                matrix.values.copy_from_slice(information);
                (0..matrix.rows).for_each(|k| matrix[k][k] += RIDGE * scale.max(RIDGE));
                self.coefficients.invert(0.0);
            }
            for (a, contrast) in self.contrasts.iter().enumerate() {
                combine(&mut self.h[a], contrast, &self.coefficients.matrix.values);
                for (b, other) in self.contrasts.iter().enumerate() {
                    self.moments.covariance[a][b] = dot(&self.h[a], other);
                }
            }
            is_estimable
        })
    }

    /// Finds the other moments, after [`Self::find_covariance`] with the same M.
    pub fn adjust(&mut self, sums: &[f64]) {
        let [_, first, second, traces] = self.layout.split(sums);
        let (traces, personal) = traces.split_at(self.traces.len());
        self.traces.copy_from_slice(traces);
        let share = raise_to_floor(&mut self.traces, personal, self.layout);
        vectorised!(|_| {
            self.find_parameter_covariance(first, second, share);
            self.find_gradients(first);
            self.find_uncertainty();
            self.find_adjusted(second);
        });
    }

    /// W, with each parameter scaled to make its T_ii equal 1, from this `share` of the information.
    #[inline(always)]
    fn find_parameter_covariance(&mut self, first: &[f64], second: &[f64], share: f64) {
        let traces = &self.traces;
        let (p, inverse) = (self.layout.coefficients, &self.coefficients.matrix);
        for k in 0..p {
            combine(&mut self.products[k], &inverse[k], first);
        }
        for (i, scale) in self.scales.iter_mut().enumerate() {
            let own = traces[i * (i + 3) / 2];
            *scale = if own > 0.0 { own.sqrt().recip() } else { 0.0 };
        }
        let width = self.products.columns;
        for (pair, (i, j)) in self.layout.pairs().enumerate() {
            let mut twice = traces[pair] - 2.0 * dot(&inverse.values, &second[pair * p * p..]);
            for a in 0..p {
                let column = self.products.values[j * p + a..].iter().step_by(width);
                let row = self.products[a][i * p..][..p].iter();
                twice += row.zip(column).fold(0.0, |sum, (x, y)| sum + x * y);
            }
            let entry = 0.5 * share * twice * self.scales[i] * self.scales[j];
            (self.parameters.matrix[i][j], self.parameters.matrix[j][i]) = (entry, entry);
        }
        self.parameters.invert(PARAMETER_RANK);
        (self.moments.parameter_covariance.values).copy_from_slice(&self.parameters.matrix.values);
    }

    #[inline(always)]
    fn find_gradients(&mut self, first: &[f64]) {
        let (s, p) = (self.h.rows, self.layout.coefficients);
        for a in 0..s {
            combine(&mut self.u[a], &self.h[a], first);
            for (i, scale) in self.scales.iter().enumerate() {
                let u = &mut self.u[a][i * p..][..p];
                u.iter_mut().for_each(|x| *x *= scale);
                (0..s).for_each(|b| self.moments.gradients[i][a * s + b] = dot(u, &self.h[b]));
            }
        }
    }

    #[inline(always)]
    fn find_uncertainty(&mut self) {
        let (moments, gradient) = (&mut self.moments, &mut self.vectors[2]);
        let s = self.h.rows;
        for a in 0..s {
            (gradient.iter_mut().zip(moments.gradients.iter()))
                .for_each(|(out, all)| *out = all[a * s + a]);
            let rows = self.parameters.matrix.iter().zip(&*gradient);
            let inside = rows.fold(0.0, |sum, (row, own)| sum + own * dot(row, gradient));
            let outside = self.parameters.outside(gradient);
            let unseen = PARAMETER_RANGE.powi(2) * squared_norm(gradient)
                + (FLAT_VARIANCE * moments.covariance[a][a]).powi(2);
            moments.has_standard_error[a] = outside <= unseen;
            moments.uncertainty[a] =
                inside + f64::from(outside > unseen) * outside / PARAMETER_RANK;
        }
    }

    #[inline(always)]
    fn find_adjusted(&mut self, second: &[f64]) {
        let (s, p, w) = (
            self.h.rows,
            self.layout.coefficients,
            &self.parameters.matrix,
        );
        self.curvature.values.fill(0.0);
        for (pair, (i, j)) in self.layout.pairs().enumerate() {
            let weight = if i == j { 1.0 } else { 2.0 } * w[i][j] * self.scales[i] * self.scales[j];
            add_scaled(&mut self.curvature.values, weight, &second[pair * p * p..]);
        }
        let ([mixed, image, _], moments) = (&mut self.vectors, &mut self.moments);
        for a in 0..s {
            let (adjusted, covariance) = (&mut moments.adjusted[a], &moments.covariance[a]);
            combine(image, &self.h[a], &self.curvature.values);
            (0..s).for_each(|b| adjusted[b] = dot(image, &self.h[b]));
            for (i, weights) in w.iter().enumerate() {
                combine(mixed, weights, &self.u[a]);
                combine(image, mixed, &self.coefficients.matrix.values);
                (0..s).for_each(|b| adjusted[b] -= dot(image, &self.u[b][i * p..]));
            }
            // Only rounding can make this negative.
            adjusted[a] = adjusted[a].max(0.0);
            (adjusted.iter_mut().zip(covariance)).for_each(|(out, g)| *out = g + 2.0 * *out);
        }
    }
}
