//! A primal-dual interior-point method for the relaxation on one working set.
//!
//! ```text
//! minimise g(x) − μ Σ log slack,    with the barrier μ falling to zero
//! ```
//!
//! Every count stays positive on the way, so M keeps its rank even when the optimum is singular,
//! and h tends to the generalised inverse that certifies it. The iterates need not be accurate:
//! whatever they are, the certificate made from them is valid.

use super::fit::Fit;
use super::hessian;
use super::inequalities::Constraints;
use super::layout::Layout;
use super::newton::System;
use super::step::Step;
use super::working_set::WorkingSet;
use crate::criterion::Smoothed;
use crate::dense::dot;
use crate::effort::relaxation::{curvature, STEPPED_TERM};
use crate::relaxation::convex::polytope::Bounds;
use crate::relaxation::proof::certificate::Certificate;
use crate::relaxation::proof::dual_bound::DualBound;
use crate::tolerance;

/// The barrier, as a share of the value, that smooths the worst case for the first certificate.
const FIRST_SMOOTHING: f64 = 1e-2;
/// The least gap, as a share of the value, that the first barrier is set from.
const LEAST_FIRST_GAP: f64 = 1e-4;
/// The least and the most of the complementarity that a step aims to keep.
const LEAST_CENTRING: f64 = 0.05;
const MOST_CENTRING: f64 = 0.5;
/// The barrier waits at this share of the proven gap, or the iterates would jam against the bounds.
const SHARE_OF_GAP: f64 = 0.02;
/// The lengths that a line search tries, and the ratio of each to the last.
const BACKTRACKS: usize = 12;
const BACKTRACK_RATIO: f64 = 0.4;

pub struct Interior<'a> {
    pub set: &'a WorkingSet<'a>,
    layout: Layout,
    constraints: Constraints,
    barrier: f64,
    /// The shorter of the last primal and dual step lengths.
    last_length: f64,
    /// For the worst case, the models' weights as the last step predicted them. Near the optimum
    /// they are more accurate than those of the barrier, which divide by tiny differences.
    predicted: Option<Vec<f64>>,
    pub point: Vec<f64>,
    pub fit: Fit,
    /// The diagonal of the objective's Hessian at the last step.
    pub curvature: Vec<f64>,
}

impl<'a> Interior<'a> {
    /// `point` must be strictly inside `bounds` wherever they differ.
    pub fn new(set: &'a WorkingSet<'a>, bounds: &Bounds, point: Vec<f64>) -> Self {
        let mut solver = Self {
            set,
            layout: Layout::of(set, bounds, hessian::rank(set.formulation.problem)),
            constraints: Constraints::new(&set.formulation.polytope, bounds, &point),
            barrier: 0.0,
            last_length: 1.0,
            predicted: None,
            curvature: vec![0.0; point.len()],
            fit: Fit::new(set, &point),
            point,
        };
        let value = solver.value();
        solver.barrier = FIRST_SMOOTHING * value;
        let certificate = solver.certificate(bounds);
        let gap = (value - certificate.bound).max(LEAST_FIRST_GAP * value);
        solver.barrier = gap / solver.constraints.pairs();
        solver
            .constraints
            .start_duals(&solver.point, solver.barrier, &certificate.dual);
        solver
    }

    /// The rough nanoseconds of one step.
    pub fn effort(&self) -> f64 {
        let sums = &self.set.formulation.polytope.sums;
        let terms: usize = sums.iter().map(|sum| sum.terms.len() + 2).sum();
        let free: usize = self.layout.members.iter().map(Vec::len).sum();
        let p = self
            .fit
            .models
            .iter()
            .map(|own| own.tangent.h.columns)
            .max();
        self.set.effort()
            + curvature(free as f64, self.layout.rank as f64, p.unwrap_or(0) as f64)
            + self.layout.effort(&self.constraints.inequalities)
            + STEPPED_TERM * terms as f64
    }

    pub fn value(&self) -> f64 {
        let aggregate = &self.set.formulation.problem.aggregate;
        aggregate.combine(self.fit.values.iter().copied())
    }

    /// The value, or infinity until the point keeps to the sums.
    pub fn feasible_value(&self) -> f64 {
        if self.constraints.hold(&self.point) {
            self.value()
        } else {
            f64::INFINITY
        }
    }

    /// Whether the value would stand if the point kept to the sums exactly. It would not where the
    /// contrast is estimable only through counts as small as the tolerance on those sums.
    pub fn is_value_stable(&self) -> bool {
        let gain = self.fit.gain(&self.smoothed(&self.fit).slopes).0;
        let violation = tolerance::FEASIBILITY * (1.0 + self.point.iter().sum::<f64>());
        let allowed = tolerance::CONTRADICTION * self.value();
        gain.iter().all(|gain| gain * violation <= allowed)
    }

    fn smoothed(&self, fit: &Fit) -> Smoothed {
        let aggregate = &self.set.formulation.problem.aggregate;
        aggregate.smoothed(&fit.values, self.barrier)
    }

    /// The bound that this point proves for designs within `bounds`, for all of whose choices the
    /// fit must have gains.
    pub fn certificate(&self, bounds: &Bounds) -> Certificate {
        let plain = self.certificate_with(&self.smoothed(&self.fit).slopes, bounds);
        let predicted = self
            .predicted
            .as_ref()
            .map(|weights| self.certificate_with(weights, bounds));
        predicted
            .filter(|other| other.bound > plain.bound)
            .unwrap_or(plain)
    }

    fn certificate_with(&self, weights: &[f64], bounds: &Bounds) -> Certificate {
        let polytope = &self.set.formulation.polytope;
        let (gain, constant) = self.fit.gain(weights);
        let dual = DualBound::new(
            polytope,
            bounds,
            &gain,
            &self.constraints.multipliers(polytope),
        );
        let mut certificate = Certificate::new(dot(weights, &self.fit.values), constant, dual);
        let directions = self.fit.models.iter().map(|model| model.tangent.h.clone());
        certificate.directions = directions.zip(weights.iter().copied()).collect();
        certificate
    }

    /// Takes one step, given the gap that is left to prove. False means that it is stuck.
    pub fn step(&mut self, gap: f64) -> bool {
        self.lower_barrier(gap);
        let smoothed = self.smoothed(&self.fit);
        let step = self.newton_step(&smoothed);
        self.predicted = predicted_weights(&self.fit, &smoothed, &step.point);
        let (longest, dual) = step.longest(&self.constraints, &self.point);
        let Some(primal) = self.line_search(&step, smoothed.value, longest) else {
            return false;
        };
        step.apply(&mut self.constraints, primal, dual);
        self.last_length = primal.min(dual);
        true
    }

    /// The longer the last step was, the further the barrier falls.
    fn lower_barrier(&mut self, gap: f64) {
        let complementarity = self.constraints.complementarity(&self.point);
        let centring = (1.0 - self.last_length)
            .powi(2)
            .clamp(LEAST_CENTRING, MOST_CENTRING);
        self.barrier = (centring * complementarity)
            .max(SHARE_OF_GAP * gap / self.constraints.pairs())
            .min(self.barrier.max(complementarity));
    }

    fn newton_step(&mut self, smoothed: &Smoothed) -> Step {
        let mut system = System::new(&self.layout);
        hessian::add_models(
            &mut system,
            self.set,
            &self.fit,
            &smoothed.slopes,
            &self.point,
        );
        for (variable, curvature) in self.curvature.iter_mut().enumerate() {
            *curvature = system.entry(variable, variable);
        }
        hessian::add_worst_case(&mut system, &self.fit, &smoothed.curvatures);
        let gain = self.fit.gain(&smoothed.slopes).0;
        Step::new(system, gain, &self.constraints, &self.point, self.barrier)
    }

    /// Moves the point as far as `length`, or less, so that the barrier function does not rise by
    /// more than feasibility costs. Returns the length taken.
    fn line_search(&mut self, step: &Step, value: f64, mut length: f64) -> Option<f64> {
        let allowance = step.cost_of_feasibility(&self.constraints, &self.point);
        for _ in 0..BACKTRACKS {
            let (point, log_ratio) = step.trial(&self.constraints, &self.point, length);
            if log_ratio.is_finite() {
                let fit = Fit::new(self.set, &point);
                let rise = self.smoothed(&fit).value - value - self.barrier * log_ratio;
                if rise <= length * allowance + tolerance::LINE_SEARCH * value.abs() {
                    (self.point, self.fit) = (point, fit);
                    return Some(length);
                }
            }
            length *= BACKTRACK_RATIO;
        }
        None
    }
}

/// The models' weights in the smoothed worst case after `change`, to first order.
fn predicted_weights(fit: &Fit, smoothed: &Smoothed, change: &[f64]) -> Option<Vec<f64>> {
    let curvatures = Some(&smoothed.curvatures).filter(|curvatures| !curvatures.is_empty())?;
    let falls: Vec<f64> = fit
        .models
        .iter()
        .map(|model| dot(&model.gain, change))
        .collect();
    let centre = dot(curvatures, &falls) / curvatures.iter().sum::<f64>();
    let moved = |model: usize| {
        (smoothed.slopes[model] - curvatures[model] * (falls[model] - centre)).max(0.0)
    };
    let total: f64 = (0..falls.len()).map(moved).sum();
    (total > 0.0).then(|| (0..falls.len()).map(|model| moved(model) / total).collect())
}
