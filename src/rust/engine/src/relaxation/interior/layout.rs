//! Which variables share a block of B, in the Newton system's B + F'F.
//!
//! Free variables share a block when the objective or an indicator links them.

use super::inequalities::Inequality;
use super::working_set::WorkingSet;
use crate::effort::relaxation::{newton_block, newton_border, NEWTON_ROW};
use crate::relaxation::convex::polytope::Bounds;
use crate::space::labels::{Components, Labels};

/// The free variables, beyond twice the rank of F, that are still solved as one block: with and
/// without random effects.
const FOLDED_CORRELATED: usize = 8;
const FOLDED_INDEPENDENT: usize = 400;

/// The block and the place in it of each variable that is free.
#[derive(Debug)]
pub struct Layout {
    pub places: Vec<Option<(usize, usize)>>,
    pub members: Vec<Vec<usize>>,
    /// The rows of F.
    pub rank: usize,
    /// With one block, F'F is added to it, which is more accurate when B is nearly singular.
    pub is_folded: bool,
}

impl Layout {
    /// There is one block if the free variables are few, or if one part holds most of them.
    pub fn of(set: &WorkingSet, bounds: &Bounds, rank: usize) -> Self {
        let formulation = set.formulation;
        let (free, variables) = (Vec::from_iter(bounds.free()), bounds.lower.len());

        let few = if formulation.problem.space.has_random_effects() {
            FOLDED_CORRELATED
        } else {
            FOLDED_INDEPENDENT
        };
        let is_folded = free.len() <= 2 * rank + few
            || 2 * set.largest_part()
                > free.len() * formulation.units() / formulation.choices.len();
        let blocks = (!is_folded).then(|| linked_blocks(set, &free, variables));
        Self::new(variables, &free, blocks, rank)
    }

    /// `blocks` labels the `free` variables; `None` puts them all in one.
    pub fn new(variables: usize, free: &[usize], blocks: Option<Labels>, rank: usize) -> Self {
        let mut members = vec![Vec::new(); blocks.as_ref().map_or(1, Labels::count)];
        let mut places = vec![None; variables];
        for (index, &variable) in free.iter().enumerate() {
            let block = blocks
                .as_ref()
                .map_or(0, |blocks| blocks.of[index] as usize);
            places[variable] = Some((block, members[block].len()));
            members[block].push(variable);
        }
        Self {
            places,
            members,
            rank,
            is_folded: blocks.is_none(),
        }
    }

    /// The block that holds every free variable of these terms, if one does.
    pub fn block_of(&self, terms: &[(usize, f64)]) -> Option<usize> {
        let mut blocks = terms
            .iter()
            .filter_map(|term| self.places[term.0])
            .map(|place| place.0);
        blocks
            .next()
            .filter(|&first| blocks.all(|block| block == first))
    }

    /// The rough nanoseconds of one solve.
    pub fn effort(&self, inequalities: &[Inequality]) -> f64 {
        let is_bordered =
            |row: &&Inequality| row.slack.is_none() || self.block_of(&row.terms).is_none();
        // For each block, the rows of the border that reach it, and the last of them.
        let (mut widths, mut bordered) = (vec![(self.rank, 0); self.members.len()], 0);
        for row in inequalities.iter().filter(is_bordered) {
            bordered += 1;
            for (block, _) in row.terms.iter().filter_map(|term| self.places[term.0]) {
                let (width, last) = widths[block];
                widths[block] = (width + usize::from(last < bordered), bordered);
            }
        }
        let of_block = |(members, (width, _)): (&Vec<usize>, (usize, usize))| {
            newton_block(members.len() as f64, width as f64, self.is_folded)
        };
        self.members.iter().zip(widths).map(of_block).sum::<f64>()
            + newton_border(bordered as f64)
            + NEWTON_ROW * (inequalities.len() + self.places.len()) as f64
    }
}

/// Labels the `free` variables by the parts and the linking sums that join them.
fn linked_blocks(set: &WorkingSet, free: &[usize], variables: usize) -> Labels {
    let mut components = Components::new(variables);
    for part in &set.parts {
        components.join_all(part.variables());
    }
    let polytope = &set.formulation.polytope;
    for link in &polytope.sums[polytope.links.clone()] {
        components.join_all(link.terms.iter().map(|term| term.0));
    }
    let labels = components.labels().of;
    Labels::by_value(free.iter().map(|&variable| u64::from(labels[variable])))
}
