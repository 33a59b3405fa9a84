//! The polytope as the interior-point method holds it, with slacks and duals.
//!
//! ```text
//! a·x + slack = limit        sign × (x_j − at) = slack        slack × dual = μ
//! ```

use crate::relaxation::convex::polytope::{Bounds, Polytope};
use crate::relaxation::proof::dual_bound::DualBound;
use crate::tolerance;

/// The least first slack of an inequality: a share of its total, and a share of its range.
const SLACK_OF_TOTAL: f64 = 0.01;
const SLACK_OF_RANGE: f64 = 1e-4;

/// a·x + slack = limit, for one side of a sum. An equality has no slack, and a dual of either sign.
pub struct Inequality {
    pub sum: usize,
    pub is_primary: bool,
    /// 1 for the sum's maximum and −1 for its minimum.
    pub sign: f64,
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
    pub slack: Option<f64>,
    pub dual: f64,
}

impl Inequality {
    /// a·x
    pub fn at(&self, point: &[f64]) -> f64 {
        self.terms
            .iter()
            .map(|&(variable, weight)| weight * point[variable])
            .sum()
    }

    pub fn residual(&self, point: &[f64]) -> f64 {
        self.limit - self.at(point) - self.slack.unwrap_or(0.0)
    }

    fn holds(&self, point: &[f64]) -> bool {
        let excess = self.at(point) - self.limit;
        let margin = tolerance::FEASIBILITY * (1.0 + self.limit.abs());
        excess <= margin && (self.slack.is_some() || -excess <= margin)
    }
}

/// sign × (x − at) ≥ 0, for one bound of a free variable.
pub struct Bound {
    pub variable: usize,
    pub sign: f64,
    pub at: f64,
    pub dual: f64,
}

impl Bound {
    pub fn slack(&self, point: &[f64]) -> f64 {
        self.sign * (point[self.variable] - self.at)
    }
}

pub struct Constraints {
    /// The lower and the upper bound of each free variable.
    pub bounds: Vec<Bound>,
    /// The sides of the sums that the bounds alone do not settle.
    pub inequalities: Vec<Inequality>,
}

impl Constraints {
    /// Every slack is positive, whether or not `point` keeps to the sums. Every dual is zero.
    pub fn new(polytope: &Polytope, bounds: &Bounds, point: &[f64]) -> Self {
        let of_variable = |variable: usize| {
            [
                (1.0, bounds.lower[variable]),
                (-1.0, bounds.upper[variable]),
            ]
            .map(|(sign, at)| Bound {
                variable,
                sign,
                at,
                dual: 0.0,
            })
        };
        let of_sum = |index: usize| inequalities_of(polytope, index, bounds, point);
        Self {
            bounds: bounds.free().flat_map(of_variable).collect(),
            inequalities: (0..polytope.sums.len()).flat_map(of_sum).collect(),
        }
    }

    /// Sets duals that are near the central path and nearly satisfy the stationarity condition.
    pub fn start_duals(&mut self, point: &[f64], barrier: f64, dual: &DualBound) {
        for bound in &mut self.bounds {
            bound.dual = barrier / bound.slack(point)
                + (-bound.sign * dual.reduced_costs[bound.variable]).max(0.0);
        }
        for row in &mut self.inequalities {
            let price = if row.is_primary {
                row.sign * dual.price
            } else {
                0.0
            };
            row.dual = row.slack.map_or(price, |slack| price.max(barrier / slack));
        }
    }

    pub fn hold(&self, point: &[f64]) -> bool {
        self.inequalities.iter().all(|row| row.holds(point))
    }

    /// The number of complementary pairs.
    pub fn pairs(&self) -> f64 {
        let with_slack = self.inequalities.iter().filter(|row| row.slack.is_some());
        (self.bounds.len() + with_slack.count()).max(1) as f64
    }

    /// The mean of slack × dual.
    pub fn complementarity(&self, point: &[f64]) -> f64 {
        let of_bounds = self
            .bounds
            .iter()
            .map(|bound| bound.dual * bound.slack(point));
        let of_sums = self
            .inequalities
            .iter()
            .map(|row| row.dual * row.slack.unwrap_or(0.0));
        of_bounds.chain(of_sums).sum::<f64>() / self.pairs()
    }

    /// The multiplier of each of the polytope's sums.
    pub fn multipliers(&self, polytope: &Polytope) -> Vec<f64> {
        let mut multipliers = vec![0.0; polytope.sums.len()];
        for row in &self.inequalities {
            multipliers[row.sum] += row.sign * row.dual;
        }
        multipliers
    }
}

/// The sides of one sum that can bind.
fn inequalities_of<'a>(
    polytope: &'a Polytope,
    index: usize,
    bounds: &'a Bounds,
    point: &'a [f64],
) -> impl Iterator<Item = Inequality> + 'a {
    let (sum, max) = (&polytope.sums[index], polytope.max(index, bounds));
    let ((least, most), is_equality) = (bounds.reach(sum), sum.min == sum.max);
    let sides = [
        (1.0, max, most > max || is_equality),
        (-1.0, -sum.min, least < sum.min && !is_equality),
    ];
    let binding = sides
        .into_iter()
        .filter(move |&(_, _, can_bind)| can_bind && least < most);
    binding.map(move |(sign, limit, _)| {
        let used = sum.terms.iter().filter(|term| bounds.upper[term.0] > 0.0);
        let (total, span) = (sum.at(point), limit - (sign * least).min(sign * most));
        let slack = (limit - sign * total)
            .max(SLACK_OF_TOTAL * span.min(total.abs()))
            .max(SLACK_OF_RANGE * (most - least).min(span.abs() + 1.0));
        Inequality {
            sum: index,
            is_primary: index == polytope.primary,
            sign,
            terms: used
                .map(|&(variable, weight)| (variable, sign * weight))
                .collect(),
            limit,
            slack: (!is_equality).then_some(slack),
            dual: 0.0,
        }
    })
}
