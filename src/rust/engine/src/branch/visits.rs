//! A design for the alike people of a cluster, by column generation over their patterns of visits.
//!
//! The relaxation of the whole problem gives every person the same fraction of each visit, and rounds
//! badly. That of a few patterns says how many people follow each, and rounds well.

use super::node::Node;
use super::rounding::round;
use crate::control::Control;
use crate::effort::allowed;
use crate::error::Result;
use crate::patterns::{Enumeration, Menus};
use crate::relaxation::{Goal, Relaxation};
use crate::search;

const ROUNDS: usize = 8;
/// A round is solved to this relative gap, and is the last if it gains less than that.
const CLOSE_ENOUGH: f64 = 1e-4;

/// Counts that are good, and usually feasible, from a `point` of the relaxation. `None` if the problem
/// has no such people.
pub fn search(whole: &Relaxation, point: &[f64], control: &Control) -> Result<Option<Vec<u32>>> {
    let Some(mut menus) = Menus::new(whole.problem, &whole.classes, point) else {
        return Ok(None);
    };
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
        let visit = Node::root(&relaxation).visit(&relaxation, goal, control)?;
        let Some(relaxed) = visit.relaxed().filter(|own| own.value > 0.0) else {
            break;
        };
        left -= visit.effort;
        let is_last = relaxed.value > value * (1.0 - CLOSE_ENOUGH) || left <= 0.0;
        value = relaxed.value;
        menus.revise(&listed, &relaxed);
        best = Some((round(&listed.problem, relaxed.point, 0), listed));
        if is_last || control.should_stop() {
            break;
        }
    }
    let polished = |(numbers, listed): (Vec<u32>, Enumeration)| {
        let found = search::polish(&listed.problem, &numbers, allowed::ROUNDINGS, control)?.found;
        Ok(listed.counts(&found.map_or(numbers, |run| run.counts)))
    };
    best.map(polished).transpose()
}
