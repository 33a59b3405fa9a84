//! One run of one algorithm. The searches see the statistics only through [`Objective`].

mod compound;
mod draw;
mod exchanges;
mod greedy;
mod local;
mod partners;
mod swaps;
mod sweep;
mod walk;

use crate::control::Control;
use crate::effort::moves;
use crate::error::Result;
use crate::limits::{Ledger, Limits};
use crate::objective;
use crate::problem::Problem;
use crate::space::labels::mix;
use crate::tolerance::DRIFT;
use draw::Random;
use rand::SeedableRng;
use walk::Walk;

/// Starts that a run draws before it gives up on finding a design.
const DRAWS: usize = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    I,
    II,
    III,
    IV,
    Greedy,
    Reverse,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// A local search at the size that the design has.
    Swap,
    /// A greedy search up to the full size.
    Grow,
    /// The same, from a design that is first brought within the limits.
    Complete,
    /// A greedy search down to the full size.
    Shed,
    /// A local search at the full size.
    Descend,
}

impl Algorithm {
    /// Algorithms I to IV are those of Watson and Pan (2022, section 2.1.2).
    fn phases(self) -> &'static [Phase] {
        use Phase::{Descend, Grow, Shed, Swap};
        match self {
            Self::I => &[Descend],
            Self::II => &[Swap, Grow, Descend],
            Self::III => &[Swap, Grow],
            Self::IV => &[Grow, Descend],
            Self::Greedy => &[Grow],
            Self::Reverse => &[Shed],
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Plan {
    pub algorithm: Algorithm,
    /// The size of the random start for the algorithms that grow one: the paper's s.
    pub start_size: Option<u32>,
    pub seed: u64,
    /// The effort, in rough nanoseconds, after which a search ends on the design that it has.
    pub allowance: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Run {
    pub counts: Vec<u32>,
    /// The objective, computed afresh.
    pub value: f64,
    pub evaluations: u64,
    pub swaps: u64,
    /// Whether a local search ran to its end on this design.
    pub is_local_optimum: bool,
}

/// What a search found, and its counted effort in rough nanoseconds.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Outcome {
    /// `None` if it found no feasible design that estimates the contrast.
    pub found: Option<Run>,
    pub effort: f64,
}

/// Run number `index` of a plan, which depends on nothing else, from `start` if one is given.
pub fn run(
    problem: &Problem,
    plan: &Plan,
    index: u64,
    start: Option<&[u32]>,
    control: &Control,
) -> Result<Outcome> {
    let mut walk = new_walk(problem, plan.seed, index, control);
    walk.allowance = plan.allowance;
    let mut outcome = Outcome::default();
    for draw in 0..DRAWS {
        begin(&mut walk, plan, start.filter(|_| draw == 0));
        outcome = finish(problem, &mut walk, plan.algorithm.phases())?;
        if outcome.found.is_some() || !walk.may_go_on() {
            break;
        }
    }
    Ok(outcome)
}

/// Roughly the nanoseconds of one run from a random start.
pub fn effort(problem: &Problem) -> f64 {
    let size = problem.limits.largest_size();
    let step = objective::step_effort(problem, size);
    let needs_regrouping = problem.limits.needs_regrouping();
    match objective::sweep_effort(problem) {
        Some(descent) if !needs_regrouping => moves::swept_run(descent, step),
        _ => moves::run(size, step, needs_regrouping),
    }
}

/// Whether the choices share their parts, so that sweeps and annealing apply.
pub fn is_swept(problem: &Problem) -> bool {
    objective::sweep_effort(problem).is_some()
}

/// Random design number `index`, which keeps to the limits unless they are hard to meet; and the
/// effort of drawing it.
pub fn random_design(problem: &Problem, index: u64, control: &Control) -> (Vec<u32>, f64) {
    let (mut drawn, mut random) = (
        Ledger::at(&problem.limits, &problem.limits.lower),
        stream(0, index),
    );
    let looks = drawn.fill(u64::MAX, &mut random, control) + drawn.repair(&mut random, control);
    (drawn.counts().to_vec(), moves::LOOK * looks as f64)
}

/// Anneals a feasible design for `allowance`, and then makes a local search from the best it met.
pub fn anneal(
    problem: &Problem,
    counts: &[u32],
    allowance: f64,
    control: &Control,
) -> Result<Outcome> {
    let mut walk = new_walk(problem, 0, 0, control);
    walk.go_to(counts);
    walk.anneal(allowance);
    walk.allowance = walk.effort() + allowance;
    finish(problem, &mut walk, &[Phase::Descend])
}

/// A local search from counts that need not be feasible. It first spends what the limits leave.
pub fn polish(
    problem: &Problem,
    counts: &[u32],
    allowance: f64,
    control: &Control,
) -> Result<Outcome> {
    let mut walk = new_walk(problem, 0, 0, control);
    walk.allowance = allowance;
    walk.go_to(Ledger::at(&problem.limits, counts).counts());
    finish(problem, &mut walk, &[Phase::Complete, Phase::Descend])
}

fn new_walk<'a>(problem: &'a Problem, seed: u64, index: u64, control: &'a Control) -> Walk<'a> {
    Walk::new(problem, stream(seed, index), control)
}

fn stream(seed: u64, index: u64) -> Random {
    Random::seed_from_u64(mix(mix(1, seed), index))
}

fn begin(walk: &mut Walk, plan: &Plan, start: Option<&[u32]>) {
    let limits = walk.ledger.limits;
    let default = if plan.algorithm == Algorithm::Reverse {
        &limits.upper
    } else {
        &limits.lower
    };
    let mut drawn = Ledger::at(limits, start.unwrap_or(default));
    let looks = match plan.algorithm {
        Algorithm::Reverse => 0,
        Algorithm::I if start.is_some() => drawn.fill(
            limits.size.map_or(0, u64::from),
            &mut walk.random,
            walk.control,
        ),
        Algorithm::I => {
            drawn.fill(u64::MAX, &mut walk.random, walk.control)
                + drawn.repair(&mut walk.random, walk.control)
        }
        _ if start.is_some() => 0,
        _ => drawn.fill(
            plan.start_size
                .map_or_else(|| default_start_size(limits), u64::from),
            &mut walk.random,
            walk.control,
        ),
    };
    walk.charge_looks(looks);
    walk.restart_at(drawn.counts());
}

/// Three fifths of the design. A greedy search from less tends to stay in the periods of a trial
/// that it began with, since one observation in a new period adds nothing.
fn default_start_size(limits: &Limits) -> u64 {
    3 * limits.largest_size() as u64 / 5
}

fn finish(problem: &Problem, walk: &mut Walk, phases: &[Phase]) -> Result<Outcome> {
    if phases.last() == Some(&Phase::Descend) && !walk.objective.is_estimable() {
        walk.sweep_shared();
    }
    walk.make_estimable();
    for phase in phases {
        match phase {
            Phase::Swap => walk.take_swaps(),
            Phase::Grow => walk.grow(walk.full_size(), |_| true),
            Phase::Complete => {
                walk.make_feasible();
                walk.grow(walk.full_size(), |_| true);
            }
            Phase::Shed => walk.shed(u64::MAX, |_| true),
            Phase::Descend => {
                walk.make_feasible();
                walk.descend();
            }
        }
    }
    walk.make_feasible();
    let control = walk.control;
    let mut counts = walk.ledger.counts().to_vec();
    if !walk.ledger.is_feasible() {
        return Ok(Outcome {
            found: None,
            effort: walk.effort(),
        });
    }
    let descends = phases.last() == Some(&Phase::Descend);
    let exact_effort = problem.value_effort(&counts);
    let mut value = walk.objective.exact_value(&counts, control)?;
    let has_drifted =
        control.halt().is_none() && (walk.objective.value() / value - 1.0).abs() > DRIFT;
    if has_drifted && value.is_finite() && descends && walk.may_go_on() {
        walk.restart_at(&counts);
        walk.descend();
        walk.charge(exact_effort);
        let second = walk.objective.exact_value(walk.ledger.counts(), control)?;
        if walk.ledger.is_feasible() && second < value {
            (counts, value) = (walk.ledger.counts().to_vec(), second);
        }
    }
    control.report_value(value);
    let found = value.is_finite().then_some(Run {
        counts,
        value,
        evaluations: walk.objective.evaluations() + walk.rescored,
        swaps: walk.swaps,
        is_local_optimum: descends && !walk.is_cut_short,
    });
    walk.charge(exact_effort);
    Ok(Outcome {
        found,
        effort: walk.effort(),
    })
}
