//! Entry points that make a problem, and then search it or bound it.

use crate::input::Value;
use crate::output::{self, answer};
use crate::session::supervised;
use extendr_api::prelude::*;
use glmmdesign_engine::branch::{self, Effort, Start};
use glmmdesign_engine::effort;
use glmmdesign_engine::error::{Error, Result};
use glmmdesign_engine::limits::Ledger;
use glmmdesign_engine::objective::Neighbours;
use glmmdesign_engine::problem::Problem;
use glmmdesign_engine::relaxation::optimal_weights;
use glmmdesign_engine::solve::{self, Record};

fn with_problem(pointer: &Robj, work: impl FnOnce(&Problem) -> Result<Robj>) -> Robj {
    answer(|| {
        let malformed = |error: extendr_api::Error| Error::Malformed(error.to_string());
        work(
            <&ExternalPtr<Problem>>::try_from(pointer)
                .and_then(ExternalPtr::try_addr)
                .map_err(malformed)?,
        )
    })
}

fn optional_counts(problem: &Problem, counts: Robj) -> Result<Option<Vec<u32>>> {
    (!counts.is_null())
        .then(|| Ok(problem.pool(&Value::new("counts", counts).counts()?)))
        .transpose()
}

/// A pointer to a problem that is ready to search, the restarts that "auto" plans on it with their
/// allowance, and about the least size of its best design.
/// @noRd
#[extendr]
fn engine_problem(statement: Robj, settings: Robj) -> Robj {
    answer(|| {
        let statement = Value::new("statement", statement);
        let statement = statement.statement()?;
        let (problem, control) = supervised(settings, |control| Problem::new(statement, control))?;
        let restarts = solve::affordable_restarts(&problem) as f64;
        let filled = || Ledger::at(&problem.limits, &problem.limits.lower).filled_size() as f64;
        let size = problem.limits.size.map_or_else(filled, f64::from);
        Ok(list!(
            size = size,
            pointer = ExternalPtr::new(problem),
            restarts = restarts,
            allowance = effort::allowed::RESTARTS,
            halt = output::halt(&control)
        )
        .into())
    })
}

/// Runs `first` to `last` of a plan, counted from 1.
/// @noRd
#[extendr]
fn engine_restarts(
    pointer: Robj,
    plan: Robj,
    first: f64,
    last: f64,
    start: Robj,
    settings: Robj,
) -> Robj {
    with_problem(&pointer, |problem| {
        let (plan, start) = (
            Value::new("plan", plan).plan()?,
            optional_counts(problem, start)?,
        );
        let indices = (first - 1.0) as u64..last as u64;
        let (found, control) = supervised(settings, |control| {
            solve::restarts(problem, &plan, indices, start.as_deref(), control)
        })?;
        let column = |of: fn(&Record) -> f64| found.records.iter().map(of).collect::<Vec<f64>>();
        let counts = found
            .best
            .as_ref()
            .map(|(_, counts)| output::counts(&problem.share(counts)));
        Ok(list!(
            value = column(|run| run.value),
            evaluations = column(|run| run.evaluations as f64),
            swaps = column(|run| run.swaps as f64),
            is_local_optimum = found
                .best
                .as_ref()
                .is_some_and(|best| best.0.is_local_optimum),
            counts = counts.unwrap_or_else(|| NULL.into()),
            halt = output::halt(&control)
        )
        .into())
    })
}

/// Branch and bound from `NULL`, or from what runs `found`: any `counts`, and `is_local_optimum`.
/// @noRd
#[extendr]
fn engine_prove(pointer: Robj, found: Robj, effort: Robj, settings: Robj) -> Robj {
    with_problem(&pointer, |problem| {
        let efforts = [
            ("any", Effort::AnyDesign),
            ("brief", Effort::Brief),
            ("auto", Effort::Counted),
            ("exact", Effort::Unlimited),
        ];
        let effort = Value::new("effort", effort).one_of(&efforts)?;
        let found = Value::new("found", found);
        let counts = found.optional("counts").map(Value::counts).transpose()?;
        let counts = counts.map(|counts| problem.pool(&counts));
        let is_finished = found.optional("is_local_optimum").map(Value::number);
        let is_local_optimum = is_finished.transpose()? == Some(1.0);
        let start = counts.as_deref().map(|counts| Start {
            counts,
            is_local_optimum,
        });
        let (proof, control) = supervised(settings, |control| {
            branch::prove(problem, start, effort, control)
        })?;
        Ok(list!(
            value = proof.best.value,
            evaluations = proof.best.evaluations as f64,
            swaps = proof.best.swaps as f64,
            counts = output::counts(&problem.share(&proof.best.counts)),
            is_local_optimum = proof.best.is_local_optimum,
            lower_bound = proof.lower_bound,
            nodes = proof.nodes as f64,
            halt = output::halt(&control)
        )
        .into())
    })
}

/// The lower bound from the relaxation alone.
/// @noRd
#[extendr]
fn engine_bound(pointer: Robj, settings: Robj) -> Robj {
    with_problem(&pointer, |problem| {
        let (bound, _) = supervised(settings, |control| branch::root_bound(problem, control))?;
        Ok(bound.into())
    })
}

/// The optimal real count of each condition.
/// @noRd
#[extendr]
fn engine_weights(pointer: Robj, settings: Robj) -> Robj {
    with_problem(&pointer, |problem| {
        let (found, _) = supervised(settings, |control| optimal_weights(problem, control))?;
        Ok(list!(
            counts = problem.share_weights(&found.counts),
            value = found.value,
            lower_bound = found.lower_bound
        )
        .into())
    })
}

/// The scores that a search sees after moving through each of `path`, a list of counts.
/// @noRd
#[extendr]
fn engine_scores(pointer: Robj, path: Robj, settings: Robj) -> Robj {
    with_problem(&pointer, |problem| {
        let path = Value::new("path", path).each(|counts| Ok(problem.pool(&counts.counts()?)))?;
        let (scores, _) = supervised(settings, |_| Ok(Neighbours::at_end_of(problem, &path)))?;
        let mut choice = vec![0; problem.space.conditions.iter().map(<[u32]>::len).sum()];
        for (members, position) in problem.space.conditions.iter().zip(1..) {
            members
                .iter()
                .for_each(|&condition| choice[condition as usize] = position);
        }
        let swap = RMatrix::new_matrix(scores.swaps.rows, scores.swaps.columns, |i, j| {
            scores.swaps[i][j]
        });
        Ok(list!(
            choice = choice,
            value = scores.value,
            add = scores.additions,
            drop = scores.removals,
            swap = swap
        )
        .into())
    })
}

extendr_module! {
    mod searches;
    fn engine_problem;
    fn engine_restarts;
    fn engine_prove;
    fn engine_bound;
    fn engine_weights;
    fn engine_scores;
}
