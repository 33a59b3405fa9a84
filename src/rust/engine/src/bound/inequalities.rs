//! The polytope as the interior-point method holds it: inequalities, with their slacks and duals.

use super::polytope::Bounds;
use super::support::Support;

/// a·x + slack = limit, for one side of a sum. An equality has no slack, and a dual of either sign.
pub struct Side {
    pub sum: usize,
    pub sign: f64,
    pub terms: Vec<(usize, f64)>,
    pub limit: f64,
    pub slack: Option<f64>,
    pub dual: f64,
}

impl Side {
    pub fn along(&self, point: &[f64]) -> f64 {
        self.terms
            .iter()
            .map(|&(variable, weight)| weight * point[variable])
            .sum()
    }

    pub fn residual(&self, point: &[f64]) -> f64 {
        self.limit - self.along(point) - self.slack.unwrap_or(0.0)
    }
}

/// sign × (x − at) ≥ 0, for one bound of a free variable.
pub struct Wall {
    pub variable: usize,
    pub sign: f64,
    pub at: f64,
    pub dual: f64,
}

impl Wall {
    pub fn slack(&self, point: &[f64]) -> f64 {
        self.sign * (point[self.variable] - self.at)
    }
}

/// The sides of the sums that the bounds alone do not settle.
pub fn sides(support: &Support, bounds: &Bounds, point: &[f64]) -> Vec<Side> {
    let mut sides = Vec::new();
    for (index, sum) in support.relaxation.polytope.sums.iter().enumerate() {
        let (least, most) = bounds.reach(sum);
        let (cap, is_equality) = (bounds.cap(index, sum), sum.min == sum.max);
        for (sign, limit, can_bind) in [
            (1.0, cap, most > cap || is_equality),
            (-1.0, -sum.min, least < sum.min && !is_equality),
        ] {
            if can_bind && least < most {
                let used = sum.terms.iter().filter(|term| bounds.upper[term.0] > 0.0);
                let terms = used
                    .map(|&(variable, weight)| (variable, sign * weight))
                    .collect();
                let (room, span) = (
                    limit - sign * sum.at(point),
                    limit - (sign * least).min(sign * most),
                );
                let slack = (!is_equality).then(|| {
                    room.max(0.01 * span.min(sum.at(point).abs()))
                        .max(1e-4 * (most - least).min(span.abs() + 1.0))
                });
                sides.push(Side {
                    sum: index,
                    sign,
                    terms,
                    limit,
                    slack,
                    dual: 0.0,
                });
            }
        }
    }
    sides
}
