//! A design for the alike people of a cluster, by column generation over their patterns of visits.
//!
//! The relaxation of the whole problem gives every person the same fraction of each visit, and rounds
//! badly. That of a few patterns says how many people follow each, and rounds well.

use super::incumbent::Incumbent;
use super::node::Node;
use super::rounding::round;
use crate::classes::Classes;
use crate::control::Control;
use crate::effort::allowed;
use crate::error::Result;
use crate::patterns::{self, Menus, Relaxed};
use crate::problem::Problem;
use crate::relaxation::{Goal, Relaxation};

const ROUNDS: usize = 8;
/// A round is solved to this relative gap, and is the last if it gains less than that.
const CLOSE_ENOUGH: f64 = 1e-4;

/// A good design, from a `point` of the relaxation. `None` if the problem has no such people. The
/// tree can do without it, so any failure is left for that to meet.
pub fn search(whole: &Relaxation, point: &[f64], control: &Control) -> Option<Vec<u32>> {
    let mut menus = Menus::new(whole.problem, &whole.classes, point)?;
    let (mut best, mut value, mut left) = (None, f64::INFINITY, allowed::PATTERNS);
    for _ in 0..ROUNDS {
        let Some(listed) = menus.listed(control) else {
            break;
        };
        let relaxation = Relaxation::new(&listed.problem, control);
        let goal = Goal {
            tolerance: CLOSE_ENOUGH,
            cutoff: f64::INFINITY,
            share: 0.0,
            effort: allowed::PATTERNS,
        };
        let visit = Node::root(&relaxation)
            .visit(&relaxation, goal, control)
            .ok()?;
        let Some(relaxed) = visit.relaxed().filter(|own| own.value > 0.0) else {
            break;
        };
        left -= visit.effort;
        let is_last = relaxed.value > value * (1.0 - CLOSE_ENOUGH) || left <= 0.0;
        value = relaxed.value;
        if !is_last {
            menus.revise(&listed, &relaxed);
        }
        best = Some((visit, listed));
        if is_last || control.should_stop() {
            break;
        }
    }
    let (visit, listed) = best?;
    let numbers = whole_people(&listed.problem, &visit.relaxed()?, control).ok()?;
    Some(listed.counts(&numbers?))
}

/// The best whole numbers on each pattern that are found from the relaxation of some menus.
fn whole_people(
    problem: &Problem,
    relaxed: &Relaxed,
    control: &Control,
) -> Result<Option<Vec<u32>>> {
    let mut incumbent = Incumbent::new(problem, control);
    incumbent.polish(&round(problem, relaxed.point, 0), allowed::ROUNDINGS)?;
    let has_fees = !problem.limits.indicators.is_empty();
    if has_fees && patterns::is_worthwhile(problem, relaxed, incumbent.run.value) {
        let classes = Classes::new(problem);
        let found = patterns::search(problem, &classes, relaxed, allowed::PATTERNS, control);
        if let Some(numbers) = found {
            incumbent.polish(&numbers, allowed::ROUNDINGS)?;
        }
    }
    Ok(incumbent.exists().then_some(incumbent.run.counts))
}
