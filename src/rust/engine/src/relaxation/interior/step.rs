//! One Newton step towards the central path, and how far it may be followed.
//!
//! The bounds, with slacks s and duals w, are eliminated. The inequalities A x + t = b have duals y.
//!
//! ```text
//! (∇²g + diag(w/s)) dx + A'dy = gain + Σ sign μ/s − A'y
//!           A dx − diag(t/y) dy = b − A x − μ/y
//! dt = b − A x − t − A dx         dw = (μ − w ds)/s − w
//! ```

use super::inequalities::{Bound, Constraints, Inequality};
use super::newton::{KktRow, System};

/// How much of the way to a bound one step may go.
const FRACTION_TO_BOUNDARY: f64 = 0.995;

/// The change in each part of the iterate.
pub struct Step {
    pub point: Vec<f64>,
    slacks: Vec<f64>,
    inequality_duals: Vec<f64>,
    bound_duals: Vec<f64>,
}

impl Step {
    /// `system` holds the Hessian of the objective at `point`, and `gain` is minus its gradient.
    pub fn new(
        mut system: System,
        gain: Vec<f64>,
        constraints: &Constraints,
        point: &[f64],
        barrier: f64,
    ) -> Self {
        let Constraints {
            bounds,
            inequalities,
        } = constraints;
        let mut rhs = gain;
        for bound in bounds {
            let slack = bound.slack(point);
            system.add_diagonal(bound.variable, bound.dual / slack);
            rhs[bound.variable] += bound.sign * barrier / slack;
        }
        for row in inequalities {
            for &(variable, weight) in &row.terms {
                rhs[variable] -= weight * row.dual;
            }
        }
        let rows: Vec<KktRow> = inequalities
            .iter()
            .map(|row| kkt_row(row, point, barrier))
            .collect();
        let (change, inequality_duals) = system.solve(rhs, &rows);
        let of_slack = |row: &Inequality| row.residual(point) - row.at(&change);
        let of_dual = |bound: &Bound| {
            (barrier - bound.dual * bound.sign * change[bound.variable]) / bound.slack(point)
                - bound.dual
        };
        Self {
            slacks: inequalities.iter().map(of_slack).collect(),
            bound_duals: bounds.iter().map(of_dual).collect(),
            inequality_duals,
            point: change,
        }
    }

    /// The longest primal and dual lengths, up to 1, that keep every slack and dual positive.
    pub fn longest(&self, constraints: &Constraints, point: &[f64]) -> (f64, f64) {
        let (mut primal, mut dual) = (1.0, 1.0);
        let shorten = |length: &mut f64, value: f64, change: f64| {
            if change < 0.0 {
                *length = length.min(-FRACTION_TO_BOUNDARY * value / change);
            }
        };
        for (bound, &dual_change) in constraints.bounds.iter().zip(&self.bound_duals) {
            let change = bound.sign * self.point[bound.variable];
            shorten(&mut primal, bound.slack(point), change);
            shorten(&mut dual, bound.dual, dual_change);
        }
        for (index, row) in constraints.inequalities.iter().enumerate() {
            if let Some(slack) = row.slack {
                shorten(&mut primal, slack, self.slacks[index]);
                shorten(&mut dual, row.dual, self.inequality_duals[index]);
            }
        }
        (primal, dual)
    }

    /// What reaching feasibility may add to the objective: about the duals' rates, with room to spare.
    pub fn cost_of_feasibility(&self, constraints: &Constraints, point: &[f64]) -> f64 {
        let rows = constraints.inequalities.iter().zip(&self.inequality_duals);
        rows.map(|(row, change)| 2.0 * ((row.dual + change) * row.residual(point)).abs())
            .sum()
    }

    /// The point after a step of this length, and the change in Σ log slack.
    pub fn trial(&self, constraints: &Constraints, point: &[f64], length: f64) -> (Vec<f64>, f64) {
        let moved: Vec<f64> = point
            .iter()
            .zip(&self.point)
            .map(|(x, dx)| x + length * dx)
            .collect();
        let of_bounds = constraints
            .bounds
            .iter()
            .map(|bound| bound.slack(&moved) / bound.slack(point));
        let rows = constraints.inequalities.iter().zip(&self.slacks);
        let of_sums = rows.filter_map(|(row, change)| Some(1.0 + length * change / row.slack?));
        let log_ratio = of_bounds.chain(of_sums).map(libm::log).sum();
        (moved, log_ratio)
    }

    /// Moves the slacks and the duals by these lengths.
    pub fn apply(&self, constraints: &mut Constraints, primal: f64, dual: f64) {
        for (bound, change) in constraints.bounds.iter_mut().zip(&self.bound_duals) {
            bound.dual += dual * change;
        }
        for (index, row) in constraints.inequalities.iter_mut().enumerate() {
            row.dual += dual * self.inequality_duals[index];
            row.slack = row.slack.map(|slack| slack + primal * self.slacks[index]);
        }
    }
}

fn kkt_row<'a>(row: &'a Inequality, point: &[f64], barrier: f64) -> KktRow<'a> {
    let centring = row.slack.map_or(0.0, |slack| slack - barrier / row.dual);
    KktRow {
        terms: &row.terms,
        diagonal: row.slack.map_or(0.0, |slack| slack / row.dual),
        rhs: row.residual(point) + centring,
        is_dense: row.is_primary,
    }
}
