//! Branch and bound on the numbers that follow each pattern, where a problem has that form.

use super::incumbent::{evaluate, Incumbent};
use super::stopping::Effort;
use super::tree::{self, Proof, Start};
use crate::control::Control;
use crate::effort::allowed;
use crate::error::Result;
use crate::objective;
use crate::patterns::Enumeration;
use crate::problem::Problem;
use crate::search::Run;
use crate::tolerance::PROVEN_GAP;

/// Improves on `start`, a feasible design, and bounds what is left to gain.
pub fn prove(
    problem: &Problem,
    start: Option<Start>,
    effort: Effort,
    control: &Control,
) -> Result<Proof> {
    // If the patterns give no design, the whole problem says why.
    let Some(found) = by_patterns(problem, effort, control) else {
        return tree::prove(problem, start, effort, control);
    };
    let mut incumbent = Incumbent::new(problem, control);
    if let Some(start) = start {
        incumbent.offer(evaluate(problem, start.counts, control)?);
        incumbent.run.is_local_optimum = start.is_local_optimum;
    }
    incumbent.offer(Some(found.best));
    let is_open = found.lower_bound < incumbent.run.value * (1.0 - PROVEN_GAP);
    if is_open && objective::step_effort(problem, problem.limits.largest_size()) < allowed::NODE {
        incumbent.run.is_local_optimum = false;
        incumbent.polish(&incumbent.run.counts.clone(), allowed::NODE)?;
    }
    Ok(Proof {
        lower_bound: found.lower_bound.min(incumbent.cutoff()),
        best: incumbent.run,
        nodes: found.nodes,
    })
}

/// What the relaxation alone proves of every design. It is zero when nothing is known.
pub fn root_bound(problem: &Problem, control: &Control) -> Result<f64> {
    let listed = Enumeration::new(problem, control);
    tree::root_bound(listed.as_ref().map_or(problem, |own| &own.problem), control)
}

fn by_patterns(problem: &Problem, effort: Effort, control: &Control) -> Option<Proof> {
    let listed = Enumeration::new(problem, control).filter(|_| effort != Effort::AnyDesign)?;
    let found = tree::prove(&listed.problem, None, effort, control).ok()?;
    let run = evaluate(problem, &listed.counts(&found.best.counts), control).ok()??;
    let best = Run {
        counts: run.counts,
        value: run.value,
        ..found.best
    };
    best.value.is_finite().then_some(Proof { best, ..found })
}
