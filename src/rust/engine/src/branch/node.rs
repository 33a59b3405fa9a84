//! One node of branch and bound: bound it, fix variables by their reduced costs, and branch.
//!
//! The children of a node are x_j ≤ ⌊v⌋ and x_j ≥ ⌊v⌋ + 1, for a variable j with relaxed value v.
//! With f the fraction of v, rounding costs about f (1 − f) ∂²g/∂x_j², and the costliest is chosen.

use super::symmetry::orbit;
use crate::classes::Classes;
use crate::control::Control;
use crate::effort;
use crate::error::{Error, Result};
use crate::patterns::Relaxed;
use crate::relaxation::{solve, Bounds, Certificate, Goal, Relaxation, Solution, DENSE_UNITS};
use crate::tolerance;

/// An indicator is branched on before any count when f (1 − f) is above this.
const UNDECIDED: f64 = 0.02;

#[derive(Debug, Clone)]
pub struct Node {
    pub bounds: Bounds,
    /// No design in the node is below this.
    pub bound: f64,
    pub warm: Option<Vec<f64>>,
}

#[derive(Debug, Default)]
pub struct Visit {
    /// No design within the bounds that the node came with is below this.
    pub bound: f64,
    /// Together they hold every design of the node that could be below the cutoff, or its twin,
    /// unless the node holds `point` alone. The more promising comes last.
    pub children: Vec<Node>,
    /// A relaxed design that is worth rounding.
    pub point: Option<Vec<f64>>,
    /// What bounds the node, if it has children.
    pub certificate: Certificate,
    pub effort: f64,
}

impl Visit {
    /// Its point, with the prices that bound it.
    pub fn relaxed(&self) -> Option<Relaxed<'_>> {
        Some(Relaxed {
            point: self.point.as_ref()?,
            value: self.certificate.bound,
            directions: &self.certificate.directions,
            multipliers: &self.certificate.dual.multipliers,
        })
    }
}

impl Node {
    pub fn root(relaxation: &Relaxation) -> Self {
        Self {
            bounds: relaxation.polytope.root.clone(),
            bound: 0.0,
            warm: None,
        }
    }

    pub fn visit(self, relaxation: &Relaxation, goal: Goal, control: &Control) -> Result<Visit> {
        let Self {
            mut bounds,
            bound,
            warm,
        } = self;
        let choices = relaxation.problem.space.choices.len();
        let mut visit = Visit {
            effort: effort::relaxation::visit(choices as f64),
            ..Visit::default()
        };
        if !relaxation.polytope.tighten(&mut bounds) {
            return Ok(visit);
        }
        if !(0..choices).any(|choice| bounds.is_free(choice)) {
            return Ok(Visit {
                point: Some(settled_point(bounds, choices)),
                ..visit
            });
        }
        let solution = match solve(relaxation, &bounds, warm.as_deref(), goal, control) {
            Err(Error::NoRelaxation | Error::Memory { .. }) => Solution {
                point: bounds.lower.clone(),
                ..Solution::default()
            },
            solved => solved?,
        };
        let mut bound = bound.max(solution.certificate.bound);
        if !solution.is_estimable && bound < goal.cutoff {
            bound = bound.max(value_of_everything(
                relaxation,
                &bounds,
                &mut visit.effort,
                control,
            ));
        }
        visit.effort += solution.effort;
        visit.bound = bound;
        if bound >= goal.cutoff {
            return Ok(visit);
        }
        solution
            .certificate
            .fix_by_reduced_cost(&mut bounds, goal.cutoff);
        let warm = (solution.effort > 0.0).then_some(&solution.point);
        let child = |bounds: Bounds| Node {
            bounds,
            bound,
            warm: warm.cloned(),
        };
        let parts = match branching_variable(&bounds, &solution, choices) {
            Some(variable) => branch(
                bounds,
                variable,
                solution.point[variable],
                &relaxation.classes,
            ),
            None => vec![bounds],
        };
        visit.children = parts.into_iter().map(child).collect();
        (visit.point, visit.certificate) = (Some(solution.point), solution.certificate);
        Ok(visit)
    }
}

/// The two sides of a variable's relaxed `value`, the nearer last. The lower side holds for every
/// twin of the variable.
fn branch(bounds: Bounds, variable: usize, value: f64, classes: &Classes) -> Vec<Bounds> {
    let split = value
        .floor()
        .clamp(bounds.lower[variable], bounds.upper[variable] - 1.0);
    let (mut down, mut up) = (bounds.clone(), bounds);
    for twin in orbit(classes, variable, &up) {
        down.upper[twin] = split;
    }
    up.lower[variable] = split + 1.0;
    if value - split < 0.5 {
        vec![up, down]
    } else {
        vec![down, up]
    }
}

/// The one design of a node whose counts are all fixed. Open indicators leave rounding nothing to alter.
fn settled_point(bounds: Bounds, choices: usize) -> Vec<f64> {
    let mut point = bounds.lower;
    point[choices..].fill(1.0);
    point
}

/// If more observations never raise the value, taking all that the node allows bounds it. This
/// serves where the relaxation cannot: without noise, or when the contrast may not be estimable.
fn value_of_everything(
    relaxation: &Relaxation,
    bounds: &Bounds,
    effort: &mut f64,
    control: &Control,
) -> f64 {
    let (problem, space) = (relaxation.problem, &relaxation.problem.space);
    let is_large = space
        .blocks
        .iter()
        .any(|block| block.units.len() > DENSE_UNITS);
    if is_large || !problem.criterion.properties().is_monotone {
        return 0.0;
    }
    let counts: Vec<u32> = bounds.upper[..space.choices.len()]
        .iter()
        .map(|&upper| upper as u32)
        .collect();
    *effort += problem.value_effort(&counts);
    let value = problem.interruptible_value(&counts, control);
    value.map_or(0.0, |value| value * (1.0 - tolerance::VALUE_ROUNDING))
}

/// A fractional indicator if there is one, and else the count whose rounding would cost most.
fn branching_variable(bounds: &Bounds, solution: &Solution, choices: usize) -> Option<usize> {
    let urgency = |variable: usize| {
        let fraction = solution.point[variable]
            .clamp(bounds.lower[variable], bounds.upper[variable])
            .fract();
        let spread = fraction * (1.0 - fraction);
        let curvature = solution.curvature.get(variable).copied().unwrap_or(0.0);
        let is_undecided = variable >= choices && spread > UNDECIDED;
        (
            is_undecided,
            if is_undecided {
                spread
            } else {
                spread * curvature.max(tolerance::LEAST_CURVATURE)
            },
        )
    };
    let rated = bounds.free().map(|variable| (urgency(variable), variable));
    rated
        .max_by(|(a, i), (b, j)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(j.cmp(i)))
        .map(|(_, variable)| variable)
}
