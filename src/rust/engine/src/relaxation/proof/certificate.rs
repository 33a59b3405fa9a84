//! The lower bound that any h proves, however it was found.
//!
//! Every design x has g(x) ≥ numerator / h'M(x) h, and h'M(x) h ≤ constant + gain·x. So in a node
//!
//! ```text
//! g ≥ numerator / (constant + the dual bound on gain·x)
//! ```

use super::dual_bound::DualBound;
use crate::dense::Matrix;
use crate::relaxation::convex::polytope::Bounds;
use crate::tolerance;

#[derive(Debug, Clone, Default)]
pub struct Certificate {
    pub bound: f64,
    numerator: f64,
    denominator: f64,
    pub dual: DualBound,
    /// The h of each model, with its weight in the gains.
    pub directions: Vec<(Matrix, f64)>,
    /// The a of each model and layer, if they were asked for.
    pub(in crate::relaxation) weights: Vec<Vec<Matrix>>,
}

impl Certificate {
    /// `value` is that of the tangents, summed over the models with the weights of the gains.
    pub fn new(value: f64, constant: f64, dual: DualBound) -> Self {
        let numerator = value * value * (1.0 - tolerance::NUMERATOR_ROUNDING);
        Self::of_ratio(numerator, constant, dual)
    }

    /// What the same h proves with another bound on h'M h.
    pub(in crate::relaxation) fn with_denominator(self, constant: f64, dual: DualBound) -> Self {
        Self {
            directions: self.directions,
            ..Self::of_ratio(self.numerator, constant, dual)
        }
    }

    fn of_ratio(numerator: f64, constant: f64, dual: DualBound) -> Self {
        let denominator = constant + dual.value;
        // h'M h is never negative, so a negative denominator proves that there is no design.
        let bound = match numerator / denominator {
            _ if !(numerator.is_finite() && denominator.is_finite()) => 0.0,
            _ if denominator < 0.0 => f64::INFINITY,
            ratio if ratio.is_nan() => 0.0,
            ratio => ratio,
        };
        Self {
            bound,
            numerator,
            denominator,
            dual,
            directions: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// Reduced-cost fixing: cuts from `bounds` the whole-number values that this certificate puts
    /// at or above `cutoff`.
    pub fn fix_by_reduced_cost(&self, bounds: &mut Bounds, cutoff: f64) {
        let room = self.denominator - self.numerator / cutoff;
        for (variable, &rate) in self.dual.reduced_costs.iter().enumerate() {
            let steps = (room / rate.abs() * (1.0 + tolerance::FIXING_ROUNDING)).floor();
            if steps >= 0.0 && steps < bounds.upper[variable] - bounds.lower[variable] {
                if rate > 0.0 {
                    bounds.lower[variable] = bounds.upper[variable] - steps;
                } else {
                    bounds.upper[variable] = bounds.lower[variable] + steps;
                }
            }
        }
    }
}
