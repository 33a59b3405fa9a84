//! The relaxation of one node, by column generation.
//!
//! Each round solves on a working set and prices the choices outside it. Those whose reduced cost
//! gain_j − (A'y)_j is positive enter, and those that have all but vanished leave. Every round's
//! certificate covers the whole node, so the solve may stop after any of them.

use super::convex::formulation::Formulation;
use super::convex::polytope::Bounds;
use super::entering::entering;
use super::interior::method::Interior;
use super::interior::start::starting_point;
use super::interior::working_set::WorkingSet;
use super::proof::certificate::Certificate;
use super::proof::dual_bound::DualBound;
use super::proof::predictor;
use crate::control::{Control, Halt};
use crate::effort;
use crate::error::{Error, Result};
use crate::space::Block;

/// No block of the working set grows past this many units.
const LARGEST_PART: usize = 1600;
/// The most rounds of a solve, and the most steps of a round.
const ROUNDS: usize = 100;
const STEPS: usize = 150;
/// The gap that the first round aims at. Each later one aims at a share of the gap that is left,
/// and at no more than a share of the last aim.
const FIRST_AIM: f64 = 1e-2;
const AIM_OF_GAP: f64 = 0.1;
const AIM_OF_LAST: f64 = 0.7;
/// The share of its aim that a round solves to. The rest is left for the choices outside.
const INNER_SHARE: f64 = 0.5;
/// A choice leaves when its count is below this share of the gap, and its reduced cost is negative
/// by this share of the price.
const LEAVING_COUNT: f64 = 1e-3;
const LEAVING_COST: f64 = 0.1;
/// A cutoff counts as no further above the value than this share of it, or a poor design would
/// leave a poor bound.
const FARTHEST_CUTOFF: f64 = 0.1;

/// When a solve may end.
#[derive(Debug, Clone, Copy)]
pub struct Goal {
    /// The relative gap that is close enough.
    pub tolerance: f64,
    /// The value of the best design: a bound that reaches it has done its job.
    pub cutoff: f64,
    /// A gap of this share of the distance from the value up to the cutoff is also close enough.
    pub share: f64,
    /// In rough nanoseconds.
    pub effort: f64,
}

impl Goal {
    fn is_met(&self, value: f64, bound: f64) -> bool {
        let distance = if self.cutoff.is_finite() {
            self.share * (self.cutoff - value).min(FARTHEST_CUTOFF * value)
        } else {
            0.0
        };
        bound >= self.cutoff
            || (value.is_finite() && value - bound <= distance.max(self.tolerance * value))
    }
}

#[derive(Debug, Clone, Default)]
pub struct Solution {
    pub point: Vec<f64>,
    /// The objective at `point`; infinite if that is not feasible.
    pub value: f64,
    pub certificate: Certificate,
    /// The diagonal of the Hessian near `point`.
    pub curvature: Vec<f64>,
    pub is_estimable: bool,
    /// Whether the value is sure enough to contradict a bound.
    pub is_value_stable: bool,
    /// In rough nanoseconds.
    pub effort: f64,
}

/// What one round ended on.
struct Round {
    point: Vec<f64>,
    /// Infinite unless the point is feasible and estimates the contrast.
    value: f64,
    is_value_stable: bool,
    curvature: Vec<f64>,
    certificate: Certificate,
    /// The relative gap between the point and the certificate.
    gap: f64,
    can_grow: bool,
}

struct Solver<'a> {
    formulation: &'a Formulation<'a>,
    bounds: &'a Bounds,
    goal: Goal,
    control: &'a Control,
    /// The node's bounds, with an upper bound of zero outside the working set.
    working: Bounds,
    warm: Option<Vec<f64>>,
    /// The gap that this round aims at.
    aim: f64,
    best: Solution,
}

/// Solves the relaxation within `bounds`. A large problem's first working set is `warm`'s support.
pub fn generate_columns(
    formulation: &Formulation,
    bounds: &Bounds,
    warm: Option<&[f64]>,
    goal: Goal,
    control: &Control,
) -> Result<Solution> {
    let is_too_wide = |block: &Block| warm.is_none() && block.units.len() > LARGEST_PART;
    let is_too_large = goal.effort.is_finite() && predictor::is_too_large(formulation.problem);
    if is_too_large || formulation.blocks.iter().any(is_too_wide) {
        return Err(Error::NoRelaxation);
    }
    let mut solver = Solver {
        formulation,
        bounds,
        goal,
        control,
        working: first_working_set(formulation, bounds, warm),
        warm: warm.map(<[f64]>::to_vec),
        aim: FIRST_AIM,
        best: Solution {
            point: bounds.lower.clone(),
            value: f64::INFINITY,
            ..Solution::default()
        },
    };
    for _ in 0..ROUNDS {
        if !solver.advance()? {
            break;
        }
    }
    Ok(solver.best)
}

fn first_working_set(formulation: &Formulation, bounds: &Bounds, warm: Option<&[f64]>) -> Bounds {
    let mut working = bounds.clone();
    if let Some(warm) = warm.filter(|_| !formulation.fits_one_working_set()) {
        (0..formulation.choices.len())
            .filter(|&choice| warm[choice] == 0.0 && bounds.lower[choice] == 0.0)
            .for_each(|choice| working.upper[choice] = 0.0);
    }
    working
}

impl Solver<'_> {
    /// Makes one round, and says whether another is called for.
    fn advance(&mut self) -> Result<bool> {
        let outside: Vec<usize> = (0..self.formulation.choices.len())
            .filter(|&choice| self.working.upper[choice] < self.bounds.upper[choice])
            .collect();
        let Some(round) = self.round(&outside)? else {
            return Ok(false);
        };
        let has_grown = !outside.is_empty() && self.revise_working_set(&round, &outside);
        let is_exhausted = !has_grown && (outside.is_empty() || self.aim <= self.goal.tolerance);
        self.aim = (AIM_OF_GAP * round.gap).min(AIM_OF_LAST * self.aim);

        let best = &mut self.best;
        if round.value <= best.value {
            best.is_value_stable = round.is_value_stable;
            (best.point, best.value, best.curvature) = (round.point, round.value, round.curvature);
        }
        if round.certificate.bound >= best.certificate.bound {
            best.certificate = round.certificate;
        }
        let is_done = is_exhausted
            || !round.can_grow
            || self.goal.is_met(best.value, best.certificate.bound)
            || best.effort >= self.goal.effort
            || self.control.should_stop();
        Ok(!is_done)
    }

    /// Solves on the working set and prices the choices `outside` it, unless interrupted first or
    /// short of time.
    fn round(&mut self, outside: &[usize]) -> Result<Option<Round>> {
        self.control.room_for(self.bytes())?;
        if !self.control.has_time_for(self.fitting_effort()) {
            return Ok(None);
        }
        let set = WorkingSet::new(self.formulation, &self.working.upper);
        let start = starting_point(
            &self.formulation.polytope,
            &self.working,
            self.warm.as_deref(),
        );
        let mut interior = Interior::new(&set, &self.working, start);
        self.best.is_estimable = interior.fit.is_estimable;
        let can_grow = set.largest_part() <= LARGEST_PART;
        let goal = self.goal_of_round(outside.is_empty(), can_grow);
        let mut certificate = self.iterate(&mut interior, goal);
        let is_value_stable = interior.is_value_stable();
        if !outside.is_empty() {
            if self.control.halt() == Some(Halt::Interrupted) {
                return Ok(None);
            }
            interior.fit.price(&set, &interior.point, outside);
            certificate = self.with_weights(interior.certificate(self.bounds), &interior);
            self.best.effort += self.pricing_effort();
        }
        Ok(Some(Round {
            value: if interior.fit.is_estimable {
                interior.feasible_value()
            } else {
                f64::INFINITY
            },
            gap: 1.0 - certificate.bound / interior.value(),
            point: interior.point,
            curvature: interior.curvature,
            certificate,
            can_grow,
            is_value_stable,
        }))
    }

    /// A bound on part of the node prunes nothing, so only a whole working set has a cutoff.
    fn goal_of_round(&self, is_whole: bool, can_grow: bool) -> Goal {
        let effort = if can_grow {
            self.goal.effort - self.best.effort
        } else {
            0.0
        };
        if is_whole {
            return Goal {
                effort,
                ..self.goal
            };
        }
        Goal {
            tolerance: self.goal.tolerance.max(self.aim) * INNER_SHARE,
            cutoff: f64::INFINITY,
            share: 0.0,
            effort,
        }
    }

    /// Steps until the goal is met, and returns the best certificate on the way.
    fn iterate(&mut self, interior: &mut Interior, goal: Goal) -> Certificate {
        let (mut best, limit) = (Certificate::default(), self.best.effort + goal.effort);
        for _ in 0..STEPS {
            let certificate = interior.certificate(&self.working);
            let gap = (interior.value() - certificate.bound).max(0.0);
            if certificate.bound >= best.bound {
                best = self.with_weights(certificate, interior);
            }
            self.best.effort += interior.effort();
            if goal.is_met(interior.feasible_value(), best.bound)
                || !interior.fit.is_estimable
                || self.best.effort >= limit
                || self.control.should_stop()
                || !interior.step(gap)
            {
                break;
            }
        }
        best
    }

    /// The certificate of a reduced problem keeps its a, to be evaluated again for the whole.
    fn with_weights(&self, mut certificate: Certificate, interior: &Interior) -> Certificate {
        if self.formulation.is_reduced() {
            certificate.weights = interior.fit.weights(interior.set, &interior.point);
        }
        certificate
    }

    /// Lets choices leave and enter, and says whether any entered.
    fn revise_working_set(&mut self, round: &Round, outside: &[usize]) -> bool {
        let DualBound {
            reduced_costs,
            price,
            ..
        } = &round.certificate.dual;
        let choices = self.formulation.choices.len();
        let is_leaving = |&choice: &usize| {
            self.bounds.lower[choice] == 0.0
                && round.point[choice] < LEAVING_COUNT * round.gap
                && reduced_costs[choice] < -LEAVING_COST * price
        };
        let mut warm = round.point.clone();
        for choice in (0..choices).filter(is_leaving) {
            (self.working.upper[choice], warm[choice]) = (0.0, 0.0);
        }
        self.warm = Some(warm);
        let entering = entering(outside, reduced_costs, choices - outside.len());
        for &choice in &entering {
            self.working.upper[choice] = self.bounds.upper[choice];
        }
        !entering.is_empty()
    }

    /// For each block, its units in the working set and all its units.
    fn sizes(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        let all = &self.formulation.choices;
        self.formulation.blocks.iter().map(|block| {
            let inside = block
                .choices
                .clone()
                .filter(|&choice| self.working.upper[choice] > 0.0);
            let units: usize = inside.map(|choice| all[choice].units.len()).sum();
            (units as f64, block.units.len() as f64)
        })
    }

    fn bytes(&self) -> f64 {
        let matrices = 3.0 * self.formulation.splits.len() as f64 + 4.0;
        let targets = 4.0 * predictor::rows(self.formulation.problem);
        self.sizes()
            .map(|(inside, all)| 8.0 * matrices * (inside * inside + targets * all))
            .sum()
    }

    fn fitting_effort(&self) -> f64 {
        let of_block = |(inside, _): (f64, f64)| effort::relaxation::fit(inside);
        self.sizes().map(of_block).sum::<f64>() * self.formulation.splits.len() as f64
    }

    fn pricing_effort(&self) -> f64 {
        let rows = predictor::rows(self.formulation.problem).max(1.0);
        let of_block = |(inside, all): (f64, f64)| effort::relaxation::pricing(inside, all, rows);
        self.sizes().map(of_block).sum::<f64>() * self.formulation.splits.len() as f64
    }
}
