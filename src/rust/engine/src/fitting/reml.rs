//! Restricted maximum likelihood, by Fisher scoring and then Newton's method, with step halving.
//!
//! A parameter on the edge of its range is held there while the gradient points outwards. So is one
//! that the data cannot tell from the others.

use super::likelihood::{Detail, Likelihood};
use super::parameters::Parameters;
use super::ranges::Kind;
use super::sample::Sample;
use super::square::invert;
use crate::control::Control;
use crate::dense::{add_scaled, dot, Matrix};
use crate::tolerance::{DEVIANCE_ROUNDING, FITTED, NEARLY_FITTED, PARAMETER_RANK, SINGULAR_FACTOR};

const MOST_STEPS: usize = 200;
const MOST_HALVINGS: usize = 20;
/// Newton's method takes over when scoring promises less than this fall in the deviance.
const NEWTON_REGION: f64 = 1.0;
/// The most that a step may multiply or divide a positive parameter by.
const LONGEST_STRIDE: f64 = 5.0;
/// What is tried for a kernel whose term has no variance: correlations, and multiples of the start.
const TRIED_CORRELATIONS: [f64; 5] = [1.0, 0.5, 0.0, -0.5, -1.0];
const TRIED_MULTIPLES: [f64; 5] = [1.0, 0.3, 3.0, 0.1, 10.0];

/// How a fit ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ending {
    Converged,
    /// It converged, with a fitted mean on the edge of its range.
    Separated,
    Unconverged,
    /// The covariance is singular where the search starts.
    Singular,
    NotEstimable,
    /// The random effects took a true mean outside its range.
    Impossible,
}

pub struct Reml<'a> {
    parameters: &'a Parameters<'a>,
    pub values: Vec<f64>,
    pub table: Matrix,
    pub likelihood: Likelihood,
    /// By the parameters as they are searched for: the gradient, the expected and observed
    /// curvatures, and the curvature below which there is none.
    gradient: Vec<f64>,
    curvatures: [Matrix; 2],
    floors: Vec<f64>,
    /// The derivatives of the likelihood's parameters by those, one to a row.
    rates: Matrix,
    is_held: Vec<bool>,
    step: Vec<f64>,
    inverse: Matrix,
    vectors: [Vec<f64>; 3],
}

impl<'a> Reml<'a> {
    pub fn new(coefficients: usize, parameters: &'a Parameters<'a>) -> Self {
        let q = parameters.all.len();
        let (vector, matrix) = (|| vec![0.0; q], || Matrix::zeros(q, q));
        Self {
            parameters,
            values: parameters.starts(),
            table: parameters.table(),
            likelihood: Likelihood::new(coefficients, parameters),
            gradient: vector(),
            curvatures: [matrix(), matrix()],
            floors: vector(),
            rates: matrix(),
            is_held: vec![false; q],
            step: vector(),
            inverse: matrix(),
            vectors: [vector(), vector(), vector()],
        }
    }

    pub fn restart(&mut self) {
        (self.values.iter_mut().zip(&self.parameters.all))
            .for_each(|(value, own)| *value = own.start);
    }

    pub fn fit(&mut self, sample: &Sample, control: &Control) -> Ending {
        self.restart();
        if !self.evaluate(sample, Detail::Curvature) {
            return Ending::Singular;
        }
        let mut has_looked_round = false;
        for _ in (0..MOST_STEPS).take_while(|_| !control.is_interrupted()) {
            let promise = self.propose();
            if promise > FITTED && self.advance(sample, Detail::Curvature) {
                continue;
            }
            if promise > NEARLY_FITTED {
                break;
            }
            if std::mem::replace(&mut has_looked_round, true) || !self.look_round(sample) {
                return Ending::Converged;
            }
        }
        Ending::Unconverged
    }

    pub fn evaluate(&mut self, sample: &Sample, detail: Detail) -> bool {
        self.parameters
            .tabulate(&self.values, detail != Detail::Value, &mut self.table);
        let pieces = sample.pieces().map(|piece| (piece, &piece.analysis));
        self.likelihood.evaluate(pieces, &self.table, detail)
    }

    /// Finds the next step, and returns about twice the fall in the deviance that it promises.
    pub fn propose(&mut self) -> f64 {
        self.change_variables();
        self.hold_edges(|gradient| gradient);
        self.find_step(0);
        if -dot(&self.step, &self.gradient) < NEWTON_REGION {
            self.vectors[2].copy_from_slice(&self.step);
            self.hold_edges(|gradient| gradient);
            if !self.find_step(1) {
                self.step.copy_from_slice(&self.vectors[2]);
            }
        }
        -dot(&self.step, &self.gradient)
    }

    /// Takes as much of the step as lowers the deviance, and says whether any does.
    pub fn advance(&mut self, sample: &Sample, detail: Detail) -> bool {
        let observations: f64 = sample
            .pieces()
            .map(|own| own.count() * own.size as f64)
            .sum();
        let deviance = self.likelihood.deviance;
        let allowed = deviance + DEVIANCE_ROUNDING * (deviance.abs() + observations);
        self.vectors[2].copy_from_slice(&self.values);
        for _ in 0..MOST_HALVINGS {
            for (k, own) in self.parameters.all.iter().enumerate() {
                let (from, step) = (self.vectors[2][k], self.step[k]);
                let edge = [own.lower, own.upper]
                    .into_iter()
                    .find(|edge| step == edge - from);
                self.values[k] = edge.unwrap_or(from + step).max(own.lower).min(own.upper);
                self.step[k] *= 0.5;
            }
            if self.evaluate(sample, detail) && self.likelihood.deviance <= allowed {
                return true;
            }
        }
        self.values.copy_from_slice(&self.vectors[2]);
        self.evaluate(sample, Detail::Curvature);
        false
    }

    /// A term with no variance leaves its kernels free, and under other ones it might have some.
    /// Moves each to where that comes nearest, and says whether there was any to move.
    pub fn look_round(&mut self, sample: &Sample) -> bool {
        let mut has_moved = false;
        for place in &self.parameters.places {
            if place.effects.is_empty() || place.effects.clone().any(|k| self.values[k] != 0.0) {
                continue;
            }
            for k in place.kernels.clone() {
                let (own, mut best) = (self.parameters.all[k], (f64::INFINITY, self.values[k]));
                let tried = match own.kind {
                    Kind::Correlation => TRIED_CORRELATIONS,
                    _ => TRIED_MULTIPLES.map(|multiple| multiple * own.start),
                };
                for value in tried.map(|value| value.max(own.lower).min(own.upper)) {
                    self.values[k] = value;
                    self.evaluate(sample, Detail::Curvature);
                    for effect in place.effects.clone() {
                        let spread = self.likelihood.own_traces[effect].sqrt();
                        let score = self.likelihood.gradient[effect] / spread;
                        best = if score < best.0 { (score, value) } else { best };
                    }
                }
                (self.values[k], has_moved) = (best.1, true);
            }
        }
        has_moved && self.evaluate(sample, Detail::Curvature)
    }

    /// Whether a variance is 0 or a correlation is 1, after [`Self::propose`].
    pub fn is_singular(&self) -> bool {
        (self.parameters.all.iter().enumerate()).any(|(k, own)| match own.kind {
            Kind::Variance => self.values[k] == 0.0,
            Kind::Correlation => self.values[k].abs() == 1.0,
            Kind::Positive => false,
            Kind::Factor { row, column, .. } => {
                let standard_error = self.likelihood.own_traces[k].sqrt().recip();
                row == column && self.values[k].powi(2) < SINGULAR_FACTOR * standard_error
            }
        })
    }

    /// The covariance of the parameters from the observed curvature, with those on an edge as known.
    pub fn observed_covariance(&mut self, out: &mut Matrix) {
        self.change_variables();
        self.hold_edges(|_| 0.0);
        self.hold_unidentified();
        self.invert_free(1);
        let q = self.values.len();
        for i in 0..q {
            (0..q).for_each(|k| self.vectors[0][k] = dot(&self.inverse[k], &self.rates[i]));
            (0..q).for_each(|j| out[i][j] = 2.0 * dot(&self.vectors[0], &self.rates[j]));
        }
    }

    /// From the entries of a covariance of effects to those of its factor.
    fn change_variables(&mut self) {
        let (q, likelihood, parameters) = (self.values.len(), &self.likelihood, self.parameters);
        self.gradient.fill(0.0);
        self.floors.fill(0.0);
        for i in 0..q {
            for k in 0..q {
                let rate = parameters.rate(&self.values, i, k);
                self.rates[i][k] = rate;
                self.gradient[k] += rate * likelihood.gradient[i];
                self.floors[k] += PARAMETER_RANK * rate * rate * likelihood.own_traces[i];
            }
        }
        let has_factor = (parameters.all.iter()).any(|own| matches!(own.kind, Kind::Factor { .. }));
        for (out, own) in self
            .curvatures
            .iter_mut()
            .zip([&likelihood.expected, &likelihood.observed])
        {
            match has_factor {
                true => *out = self.rates.transposed().times(own).times(&self.rates),
                false => out.values.copy_from_slice(&own.values),
            }
        }
        for i in (0..q).filter(|_| has_factor) {
            let bend = |j: usize| parameters.factor_curvature(&likelihood.gradient, i, j);
            self.curvatures[0][i][i] += bend(i).abs();
            (0..q).for_each(|j| self.curvatures[1][i][j] += bend(j));
        }
    }

    /// Holds each parameter that is on an edge, unless its `push` is inwards.
    fn hold_edges(&mut self, push: fn(f64) -> f64) {
        for (k, own) in self.parameters.all.iter().enumerate() {
            let (value, push) = (self.values[k], push(self.gradient[k]));
            self.is_held[k] =
                (value <= own.lower && push >= 0.0) || (value >= own.upper && push <= 0.0);
        }
    }

    fn hold_unidentified(&mut self) {
        self.invert_free(0);
        (0..self.values.len()).for_each(|k| self.is_held[k] = self.inverse[k][k] == 0.0);
    }

    /// Inverts a curvature among the parameters that are not held, and says whether it is definite.
    fn invert_free(&mut self, curvature: usize) -> bool {
        let q = self.values.len();
        self.inverse
            .values
            .copy_from_slice(&self.curvatures[curvature].values);
        for k in 0..q {
            self.vectors[0][k] = if self.is_held[k] {
                f64::INFINITY
            } else {
                self.floors[k]
            };
        }
        let [floors, scratch, _] = &mut self.vectors;
        invert(q, &mut self.inverse.values, floors, scratch);
        (0..q).all(|k| self.is_held[k] || self.inverse[k][k] != 0.0)
    }

    /// Goes towards the least point of the quadratic, holding each parameter as it meets an edge.
    /// Returns false if the curvature is not definite.
    fn find_step(&mut self, curvature: usize) -> bool {
        let q = self.values.len();
        self.step.fill(0.0);
        if curvature > 0 {
            self.hold_unidentified();
        }
        for _ in 0..=q {
            if !self.invert_free(curvature) && curvature > 0 {
                return false;
            }
            let [slope, change, _] = &mut self.vectors;
            (0..q).for_each(|k| {
                slope[k] = self.gradient[k] + dot(&self.curvatures[curvature][k], &self.step)
            });
            (0..q).for_each(|k| change[k] = -dot(&self.inverse[k], slope));
            let (mut share, mut blocked) = (1.0, None);
            for (k, own) in self
                .parameters
                .all
                .iter()
                .enumerate()
                .filter(|(k, _)| change[*k] != 0.0)
            {
                let value = self.values[k];
                let edge = match (own.kind, change[k] > 0.0) {
                    (Kind::Positive, true) => own.upper.min(value * LONGEST_STRIDE),
                    (Kind::Positive, false) => own.lower.max(value / LONGEST_STRIDE),
                    (_, true) => own.upper,
                    (_, false) => own.lower,
                };
                let room = (edge - value - self.step[k]) / change[k];
                if room < share {
                    (share, blocked) = (room.max(0.0), Some((k, edge - value)));
                }
            }
            add_scaled(&mut self.step, share, change);
            let Some((k, to_edge)) = blocked else { break };
            (self.step[k], self.is_held[k]) = (to_edge, true);
        }
        true
    }
}
