//! What the relaxations of all nodes share, and the solve of one: reduce, solve, lift and check.

use super::convex::formulation::Formulation;
use super::convex::polytope::Bounds;
use super::solver::{generate_columns, Goal, Solution};
use super::symmetry::orbits::Symmetry;
use super::symmetry::reduction::Reduction;
use crate::classes::Classes;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::tolerance;

pub struct Relaxation<'a> {
    whole: Formulation<'a>,
    /// `None` unless enough of the root's variables are interchangeable.
    symmetry: Option<Symmetry>,
    pub classes: Classes,
    /// Whether every usable choice has some noise, without which r²/d proves nothing.
    pub has_noise: bool,
    is_small: bool,
    /// The share by which rounding may put a bound above the value of a design that it covers.
    rounding: f64,
}

impl<'a> std::ops::Deref for Relaxation<'a> {
    type Target = Formulation<'a>;
    fn deref(&self) -> &Formulation<'a> {
        &self.whole
    }
}

impl<'a> Relaxation<'a> {
    pub fn new(problem: &'a Problem, control: &Control) -> Self {
        let whole = Formulation::new(problem, control);
        let splits = || whole.splits.iter();
        let mut usable =
            (0..whole.choices.len()).filter(|&choice| problem.limits.upper[choice] > 0);
        let condition = splits()
            .map(|split| split.condition(problem))
            .fold(1.0, f64::max);
        let (symmetry, orbits) = Symmetry::new(&whole).unzip();
        Self {
            classes: Classes::new(problem),
            has_noise: usable
                .all(|choice| splits().all(|split| split.has_noise(&whole.choices, choice))),
            is_small: orbits.map_or(whole.fits_one_working_set(), |orbits| {
                let reduction = Reduction::new(&whole, orbits, &whole.polytope.root);
                reduction.reduced.fits_one_working_set()
            }),
            rounding: tolerance::CONTRADICTION + tolerance::CONTRADICTION_PER_CONDITION * condition,
            symmetry,
            whole,
        }
    }

    /// Fails if `bound`, claimed for all within `bounds`, is above the value of a point there.
    pub fn check_bound(
        &self,
        bounds: &Bounds,
        bound: f64,
        point: &[f64],
        value: f64,
    ) -> Result<()> {
        if bound > value * (1.0 + self.rounding) && self.polytope.contains(bounds, point) {
            return Err(Error::Contradiction { bound, value });
        }
        Ok(())
    }

    /// Whether the root can be solved with no design to start from.
    pub fn is_small(&self) -> bool {
        self.is_small
    }
}

/// Solves the relaxation within `bounds`. A large problem's first working set is `warm`'s support.
pub fn solve(
    relaxation: &Relaxation,
    bounds: &Bounds,
    warm: Option<&[f64]>,
    goal: Goal,
    control: &Control,
) -> Result<Solution> {
    if !relaxation.has_noise {
        return Err(Error::NoRelaxation);
    }
    let (whole, mut effort) = (&relaxation.whole, 0.0);
    let symmetry = relaxation.symmetry.as_ref();
    let orbits = symmetry.and_then(|symmetry| symmetry.orbits(whole, bounds, &mut effort));
    let mut solution = match orbits {
        Some(orbits) => Reduction::new(whole, orbits, bounds).solve(warm, goal, control)?,
        None => generate_columns(whole, bounds, warm, goal, control)?,
    };
    solution.effort += effort;
    if solution.is_value_stable {
        let bound = solution.certificate.bound;
        relaxation.check_bound(bounds, bound, &solution.point, solution.value)?;
    }
    Ok(solution)
}
