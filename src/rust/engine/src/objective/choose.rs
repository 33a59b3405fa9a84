//! The one place where a problem's criterion becomes an objective.

use super::interface::{Objective, Rescorer};
use super::prediction::Predicting;
use super::rescoring::{Additive, Parts, Sharing};
use super::small_sample::Recomputed;
use super::state::State;
use super::table::Table;
use crate::criterion::{Determinant, Scoring, Variance};
use crate::effort::{allowed, moves};
use crate::problem::Problem;

/// The objective of a problem, at the empty design.
pub fn objective(problem: &Problem) -> Box<dyn Objective + '_> {
    match problem.criterion.scoring() {
        Scoring::SumOfVariances => Box::new(State::<Variance>::new(problem)),
        Scoring::Determinant => Box::new(State::<Determinant>::new(problem)),
        Scoring::Prediction => Box::new(Predicting::new(problem)),
        Scoring::SmallSample(penalty) => Box::new(Recomputed::new(problem, penalty)),
    }
}

/// The rescorer of a design whose choices share their parts, if the problem has one.
pub fn sharing<'a>(problem: &'a Problem, counts: &[u32]) -> Option<Box<dyn Rescorer + 'a>> {
    let (parts, _) = shared_parts(problem)?;
    Some(match problem.criterion.scoring() {
        Scoring::Determinant => Box::new(Sharing::<Determinant>::new(problem, parts, counts)),
        _ => Box::new(Sharing::<Variance>::new(problem, parts, counts)),
    })
}

/// Only the criteria of the table depend on nothing but the contrasts' covariance.
fn has_table(problem: &Problem) -> bool {
    matches!(
        problem.criterion.scoring(),
        Scoring::SumOfVariances | Scoring::Determinant
    )
}

/// The parts, and the effort of a descent through them. With many parts and few coefficients, the
/// table is quicker.
fn shared_parts(problem: &Problem) -> Option<(Vec<Parts>, f64)> {
    let parts = has_table(problem).then(|| Parts::of(problem))??;
    let (size, choices) = (
        problem.limits.largest_size(),
        problem.limits.choices() as f64,
    );
    let of_model = |own: &Parts| {
        moves::sharing::descent(
            own.count() as f64,
            own.width as f64,
            size.min(choices),
            choices,
        )
    };
    let descent: f64 = parts.iter().map(of_model).sum();
    let by_table = moves::run(size, step_effort(problem, size), false);
    (descent <= allowed::SHARING_FACTOR * by_table).then_some((parts, descent))
}

/// The effort of a descent by [`sharing`], if the problem has that.
pub fn sweep_effort(problem: &Problem) -> Option<f64> {
    shared_parts(problem).map(|(_, effort)| effort)
}

/// The rescorer of a design whose information adds up over its choices, if the problem has one.
pub fn additive<'a>(problem: &'a Problem, counts: &[u32]) -> Option<Box<dyn Rescorer + 'a>> {
    adds_up(problem).then(|| -> Box<dyn Rescorer> {
        match problem.criterion.scoring() {
            Scoring::Determinant => Box::new(Additive::<Determinant>::new(problem, counts)),
            _ => Box::new(Additive::<Variance>::new(problem, counts)),
        }
    })
}

fn adds_up(problem: &Problem) -> bool {
    has_table(problem) && !problem.space.has_random_effects()
}

/// Whether the problem has quotas, and a rescorer of either kind for their exchanges.
pub fn has_rescorer(problem: &Problem) -> bool {
    problem.limits.quotas().next().is_some()
        && (adds_up(problem) || shared_parts(problem).is_some())
}

/// An upper estimate of the objective's bytes, for a design of `size` conditions.
pub fn bytes(problem: &Problem, size: f64) -> f64 {
    match problem.criterion.scoring() {
        Scoring::SumOfVariances | Scoring::Determinant => Table::bytes(problem, size),
        Scoring::Prediction => Predicting::bytes(problem, size),
        Scoring::SmallSample(_) => Recomputed::bytes(problem, size),
    }
}

/// Roughly the nanoseconds of one best-swap step for a design of `size` conditions. Effort is
/// counted in this unit, never timed, so that results can be reproduced.
pub fn step_effort(problem: &Problem, size: f64) -> f64 {
    match problem.criterion.scoring() {
        Scoring::SumOfVariances | Scoring::Determinant => Table::step_effort(problem, size),
        Scoring::Prediction => Predicting::step_effort(problem, size),
        Scoring::SmallSample(_) => Recomputed::step_effort(problem, size),
    }
}
