//! Optimal real weights: the approximate design, or the relaxation of a design of some size.
//!
//! ```text
//! minimise g(m)    with Σ m = size and 0 ≤ m ≤ upper
//! ```

use super::bounding::{solve, Relaxation};
use super::interior::fit::Fit;
use super::interior::working_set::WorkingSet;
use super::solver::{Goal, Solution};
use crate::control::{Control, Halt};
use crate::dense::dot;
use crate::error::{Error, Result};
use crate::objective;
use crate::problem::Problem;
use crate::tolerance;

/// The choices that the working set begins with when it cannot hold them all.
const SEEDS: usize = 100;

#[derive(Debug, Clone)]
pub struct Weights {
    /// The real count of each choice.
    pub counts: Vec<f64>,
    pub value: f64,
    pub lower_bound: f64,
}

/// The problem must have a size. With a size of 1 this is the classical approximate design.
pub fn optimal_weights(problem: &Problem, control: &Control) -> Result<Weights> {
    control.room_for(objective::bytes(problem, 0.0))?;
    let relaxation = Relaxation::new(problem, control);
    let (root, size) = (&relaxation.polytope.root, problem.limits.largest_size());
    let seeds = (!relaxation.is_small()).then(|| seeds(&root.upper, size));
    let goal = Goal {
        tolerance: tolerance::WEIGHTS_GAP,
        cutoff: f64::INFINITY,
        share: 0.0,
        effort: f64::INFINITY,
    };
    let solution = solve(&relaxation, root, seeds.as_deref(), goal, control)?;
    if control.halt() == Some(Halt::Interrupted) {
        return Err(Error::Interrupted);
    }
    if solution.value.is_infinite() {
        return Err(Error::NoDesign { proven: false });
    }
    Ok(Weights {
        value: solution.value,
        // The solve has checked that only rounding can put the bound above the value.
        lower_bound: solution.certificate.bound.min(solution.value),
        counts: cleared(&relaxation, &solution, size).unwrap_or(solution.point),
    })
}

/// Marks evenly spaced choices, with room for the whole design twice over.
fn seeds(upper: &[f64], size: f64) -> Vec<f64> {
    let mean_room = upper.iter().sum::<f64>() / upper.len() as f64;
    let spacing = (upper.len() as f64 / (2.0 * size / mean_room).max(SEEDS as f64)).max(1.0);
    let is_seed = |choice: usize| f64::from((choice as f64 / spacing).fract() * spacing < 1.0);
    let mut seeds: Vec<f64> = (0..upper.len()).map(is_seed).collect();
    if dot(&seeds, upper) <= size {
        seeds.fill(1.0);
    }
    seeds
}

/// An interior point only approaches zero, so what is left there is cleared if that costs nothing.
fn cleared(relaxation: &Relaxation, solution: &Solution, size: f64) -> Option<Vec<f64>> {
    let (upper, least) = (
        &relaxation.polytope.root.upper,
        tolerance::NEGLIGIBLE_WEIGHT * size,
    );
    let clear = |&count: &f64| if count > least { count } else { 0.0 };
    let mut counts: Vec<f64> = solution.point.iter().map(clear).collect();
    let room = |&choice: &usize| (upper[choice] - counts[choice]).min(counts[choice]);
    let roomiest = (0..counts.len()).max_by(|a, b| room(a).total_cmp(&room(b)))?;
    counts[roomiest] = (counts[roomiest] + size - counts.iter().sum::<f64>()).min(upper[roomiest]);

    let fit = Fit::new(&WorkingSet::new(relaxation, &counts), &counts);
    let value = relaxation.problem.aggregate.combine(fit.values.into_iter());
    let keeps_total = (counts.iter().sum::<f64>() / size - 1.0).abs() < tolerance::CLEARED_TOTAL;
    let keeps_value = (value / solution.value - 1.0).abs() < tolerance::CLEARED_VALUE;
    (keeps_total && fit.is_estimable && keeps_value).then_some(counts)
}
