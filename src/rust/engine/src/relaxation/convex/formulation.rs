//! The convex problem that is solved, for the whole space or for its orbits.
//!
//! ```text
//! minimise g(m, z) over the polytope,    with Σ = Σ_v K_v / z_v + diag(d/m) in each block
//! ```
//!
//! The counts m and the indicators z are real. K_v holds the random effects that lie wholly behind
//! indicator v. Dividing it by z is the perspective reformulation: it is the true covariance when z
//! is 1, changes nothing when z and those counts are 0, and keeps g convex between. Effects that lie
//! behind no indicator have z = 1.

use super::polytope::Polytope;
use super::split::Split;
use crate::control::Control;
use crate::problem::Problem;
use crate::space::{Block, Choice};
use rayon::prelude::*;
use std::borrow::Cow;

/// The most choices that are all in the working set at once, with and without random effects.
const SMALL_CORRELATED: usize = 20_000;
const SMALL_INDEPENDENT: usize = 300;
/// Each quota needs choices of its own in a working set, so many leave little out of it.
const SMALL_PER_SUM: usize = 30;
/// Then too Σ size³ over the blocks is at most this for each unit, as it is for blocks of 200.
const SMALL_CUBES: f64 = 4e4;

pub struct Formulation<'a> {
    /// The criterion, contrasts and priors. Its space and limits are those of the whole problem.
    pub problem: &'a Problem,
    pub choices: Cow<'a, [Choice]>,
    pub blocks: Cow<'a, [Block]>,
    pub polytope: Polytope,
    /// One per model.
    pub splits: Vec<Split<'a>>,
}

impl<'a> Formulation<'a> {
    pub fn new(problem: &'a Problem, control: &Control) -> Self {
        let models = (0..problem.scaled.len()).into_par_iter();
        Self {
            problem,
            choices: Cow::Borrowed(&problem.space.choices),
            blocks: Cow::Borrowed(&problem.space.blocks),
            polytope: Polytope::new(&problem.limits),
            splits: models
                .map(|model| Split::new(problem, model, control))
                .collect(),
        }
    }

    pub fn units(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.units.end)
    }

    pub fn is_reduced(&self) -> bool {
        self.choices.len() < self.problem.space.choices.len()
    }

    /// Whether all choices can be in the working set at once. Otherwise it grows from a design.
    pub fn fits_one_working_set(&self) -> bool {
        let cubes: f64 = self
            .blocks
            .iter()
            .map(|block| (block.units.len() as f64).powi(3))
            .sum();
        let most = if self.problem.space.has_random_effects() {
            SMALL_CORRELATED
        } else {
            (SMALL_PER_SUM * self.polytope.sums.len()).clamp(SMALL_INDEPENDENT, SMALL_CORRELATED)
        };
        self.choices.len() <= most && cubes <= SMALL_CUBES * self.units() as f64
    }
}
