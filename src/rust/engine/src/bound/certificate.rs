//! The lower bound that any h proves, however it was found.

use super::polytope::{Bounds, Ceiling};

/// For any h, c'M⁻c ≥ (c'h)² / h'M h, and h'M h is at most a linear function of the design. So
/// every feasible design is at least (c'h)² over the ceiling of that function.
#[derive(Debug, Clone, Default)]
pub struct Certificate {
    pub bound: f64,
    numerator: f64,
    denominator: f64,
    pub ceiling: Ceiling,
}

impl Certificate {
    pub fn new(overlap: f64, constant: f64, ceiling: Ceiling) -> Self {
        let (numerator, denominator) =
            (overlap * overlap * (1.0 - 1e-13), constant + ceiling.value);
        // h'M h is never negative, so a negative ceiling proves that there is no design.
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
            ceiling,
        }
    }

    /// Cuts from `bounds` the whole-number values that this certificate puts at or above `cutoff`.
    pub fn narrow(&self, bounds: &mut Bounds, cutoff: f64) {
        let room = self.denominator - self.numerator / cutoff;
        for (variable, &rate) in self.ceiling.reduced.iter().enumerate() {
            let steps = (room / rate.abs() * (1.0 + 1e-9)).floor();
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
