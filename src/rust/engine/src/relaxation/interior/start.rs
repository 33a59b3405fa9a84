//! Where the interior-point method begins.
//!
//! ```text
//! x = (1 − pull) × warm + pull × (lower + share × (upper − lower))
//! ```
//!
//! The share is that which meets the primary sum. Then x is scaled to meet that sum as a whole.

use crate::relaxation::convex::polytope::{Bounds, Polytope};
use crate::tolerance;

/// The share of a budget that the point spends.
const SPENT: f64 = 0.99;
/// The most of each range that the even point takes.
const LARGEST_SHARE: f64 = 0.95;
/// How far a warm start is drawn towards the even point.
const PULL: f64 = 0.1;

/// A point strictly inside the bounds, near `warm`, that uses up the primary sum.
pub fn starting_point(polytope: &Polytope, bounds: &Bounds, warm: Option<&[f64]>) -> Vec<f64> {
    let (primary, lower, upper) = (polytope.primary_sum(), &bounds.lower, &bounds.upper);
    let ((least, most), is_equality) = (bounds.reach(primary), primary.min == primary.max);
    let target = if is_equality {
        primary.max
    } else {
        least + SPENT * (bounds.primary_max - least)
    };
    let share = ((target - least) / (most - least).max(tolerance::LEAST_RANGE))
        .clamp(tolerance::START_INSIDE, LARGEST_SHARE);
    let pull = if warm.is_some() { PULL } else { 1.0 };
    let place = |v: usize| {
        let near = warm.map_or(0.0, |warm| warm[v].max(lower[v]).min(upper[v]) - lower[v]);
        lower[v] + (1.0 - pull) * near + pull * share * (upper[v] - lower[v])
    };
    let mut point: Vec<f64> = (0..lower.len()).map(place).collect();
    let total = primary.at(&point);
    if total > target || is_equality {
        let (ends, end) = if total > target {
            (lower, least)
        } else {
            (upper, most)
        };
        let scale = ((target - end) / (total - end)).max(tolerance::START_SCALE);
        if scale < 1.0 {
            for (x, end) in point.iter_mut().zip(ends) {
                *x = end + scale * (*x - end);
            }
        }
    }
    point
}
