//! An upper bound on a linear function over the polytope, by Lagrangian duality.
//!
//! For any multipliers y on the sums A x, with b_i the maximum of sum i where y_i > 0 and its
//! minimum where y_i < 0, and reduced costs ρ = gain − A'y,
//!
//! ```text
//! gain·x ≤ y·b + Σ max(ρ_j lower_j, ρ_j upper_j)
//! ```

use crate::limits::Sum;
use crate::relaxation::convex::polytope::{Bounds, Polytope};
use crate::tolerance;

#[derive(Debug, Clone, Default)]
pub struct DualBound {
    pub value: f64,
    /// Moving a variable off its best bound lowers the value at this rate.
    pub reduced_costs: Vec<f64>,
    /// The multiplier of the primary sum.
    pub price: f64,
    /// The multiplier of each sum, that price among them.
    pub multipliers: Vec<f64>,
}

impl DualBound {
    /// Valid for any `multipliers`, one per sum. That of the primary sum is not used: a fractional
    /// knapsack finds the best one.
    pub fn new(polytope: &Polytope, bounds: &Bounds, gain: &[f64], multipliers: &[f64]) -> Self {
        let mut reduced_costs = gain.to_vec();
        let (mut value, mut magnitude) = (0.0, 0.0);
        let mut add = |term: f64| (value, magnitude) = (value + term, magnitude + term.abs());
        let mut charge = |index: usize, multiplier: f64, reduced_costs: &mut [f64]| {
            if multiplier != 0.0 {
                let sum = &polytope.sums[index];
                let limit = if multiplier > 0.0 {
                    polytope.max(index, bounds)
                } else {
                    sum.min
                };
                add(multiplier * limit);
                for &(variable, weight) in &sum.terms {
                    reduced_costs[variable] -= multiplier * weight;
                }
            }
        };
        for index in (0..multipliers.len()).filter(|&index| index != polytope.primary) {
            charge(index, multipliers[index], &mut reduced_costs);
        }
        let price = knapsack_price(polytope.primary_sum(), bounds, &reduced_costs);
        charge(polytope.primary, price, &mut reduced_costs);
        for (variable, &rate) in reduced_costs.iter().enumerate() {
            let best = if rate > 0.0 {
                &bounds.upper
            } else {
                &bounds.lower
            };
            add(rate * best[variable]);
        }
        let mut multipliers = multipliers.to_vec();
        multipliers[polytope.primary] = price;
        Self {
            multipliers,
            value: value + tolerance::DUAL_BOUND_ROUNDING * magnitude,
            reduced_costs,
            price,
        }
    }
}

/// The gain per unit of the primary `sum` at which filling the best variables first uses it up.
fn knapsack_price(sum: &Sum, bounds: &Bounds, gain: &[f64]) -> f64 {
    let free = sum.terms.iter().filter(|term| bounds.is_free(term.0));
    let item = |&(v, weight): &(usize, f64)| {
        (
            gain[v] / weight,
            weight * (bounds.upper[v] - bounds.lower[v]),
        )
    };
    let mut items: Vec<(f64, f64)> = free.map(item).collect();
    items.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let mut room = bounds.primary_max - bounds.reach(sum).0;
    let mut price = 0.0;
    for (rate, amount) in items {
        (price, room) = (rate, room - amount);
        if room < 0.0 {
            break;
        }
    }
    if sum.min == sum.max {
        price
    } else if room < 0.0 {
        price.max(0.0)
    } else {
        0.0
    }
}
