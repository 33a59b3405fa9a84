//! A primal-dual interior-point method for the relaxation on one support.
//!
//! Every count stays positive on the way, so M keeps its rank even when the optimum is singular,
//! and h tends to the generalised inverse that certifies it. The iterates need not be accurate:
//! whatever they are, the certificate made from them is valid.

use super::certificate::Certificate;
use super::inequalities::{sides, Side, Wall};
use super::layout::{layout, Layout};
use super::newton::{Restraint, System};
use super::polytope::Bounds;
use super::support::{Fit, Support};
use crate::dense::dot;
use crate::objective::Smoothed;

/// How much of the way to a bound one step may go.
const REACH: f64 = 0.995;

pub struct Interior<'a> {
    support: &'a Support<'a>,
    layout: Layout,
    sides: Vec<Side>,
    walls: Vec<Wall>,
    barrier: f64,
    /// The shorter of the last primal and dual step lengths.
    stride: f64,
    /// For the worst case, the models' weights as the last step predicted them. Near the optimum
    /// they are more accurate than those of the barrier, which divide by tiny differences.
    predicted: Option<Vec<f64>>,
    pub point: Vec<f64>,
    pub fit: Fit,
    /// The diagonal of the objective's Hessian at the last step.
    pub curvature: Vec<f64>,
}

impl<'a> Interior<'a> {
    /// `point` must be strictly inside `bounds` wherever they differ.
    pub fn new(support: &'a Support<'a>, bounds: &Bounds, point: Vec<f64>) -> Self {
        let free: Vec<usize> = (0..point.len())
            .filter(|&variable| bounds.is_free(variable))
            .collect();
        let walls = free.iter().flat_map(|&variable| {
            [
                (1.0, bounds.lower[variable]),
                (-1.0, bounds.upper[variable]),
            ]
            .map(|(sign, at)| Wall {
                variable,
                sign,
                at,
                dual: 0.0,
            })
        });
        let fit = support.fit(&point);
        let value = support
            .relaxation
            .problem
            .criterion
            .combine(fit.variances.iter().copied());
        let mut solver = Self {
            layout: layout(support, &free, point.len()),
            sides: sides(support, bounds, &point),
            walls: walls.collect(),
            barrier: 1e-2 * value,
            stride: 1.0,
            predicted: None,
            curvature: vec![0.0; point.len()],
            support,
            point,
            fit,
        };
        let certificate = solver.certificate(bounds);
        solver.barrier = (value - certificate.bound).max(1e-4 * value) / solver.pairs();
        // These duals nearly satisfy the stationarity condition.
        let ceiling = &certificate.ceiling;
        for wall in &mut solver.walls {
            wall.dual = solver.barrier / wall.slack(&solver.point)
                + (-wall.sign * ceiling.reduced[wall.variable]).max(0.0);
        }
        for side in &mut solver.sides {
            let price = if side.sum == 0 {
                side.sign * ceiling.price
            } else {
                0.0
            };
            side.dual = side
                .slack
                .map_or(price, |slack| price.max(solver.barrier / slack));
        }
        solver
    }

    pub fn effort(&self) -> f64 {
        let sums = &self.support.relaxation.polytope.sums;
        let terms: usize = sums.iter().map(|sum| sum.terms.len() + 2).sum();
        self.support.effort()
            + self.layout.effort(
                self.sides
                    .iter()
                    .map(|side| (&side.terms[..], side.slack.is_none())),
            )
            + 60.0 * terms as f64
    }

    pub fn value(&self) -> f64 {
        self.support
            .relaxation
            .problem
            .criterion
            .combine(self.fit.variances.iter().copied())
    }

    pub fn is_feasible(&self) -> bool {
        let holds = |side: &Side| {
            let (excess, tolerance) = (
                side.along(&self.point) - side.limit,
                1e-10 * (1.0 + side.limit.abs()),
            );
            excess <= tolerance && (side.slack.is_some() || -excess <= tolerance)
        };
        self.sides.iter().all(holds)
    }

    fn smoothed(&self, fit: &Fit) -> Smoothed {
        self.support
            .relaxation
            .problem
            .criterion
            .smoothed(&fit.variances, self.barrier)
    }

    /// The number of complementary pairs.
    fn pairs(&self) -> f64 {
        (self.walls.len()
            + self
                .sides
                .iter()
                .filter(|side| side.slack.is_some())
                .count())
        .max(1) as f64
    }

    /// The bound that this point proves for designs within `bounds`, for all of whose choices the
    /// fit must have gains.
    pub fn certificate(&self, bounds: &Bounds) -> Certificate {
        let plain = self.certificate_with(&self.smoothed(&self.fit).slopes, bounds);
        let predicted = self
            .predicted
            .as_ref()
            .map(|weights| self.certificate_with(weights, bounds));
        predicted
            .filter(|other| other.bound > plain.bound)
            .unwrap_or(plain)
    }

    fn certificate_with(&self, weights: &[f64], bounds: &Bounds) -> Certificate {
        let polytope = &self.support.relaxation.polytope;
        let mut multipliers = vec![0.0; polytope.sums.len()];
        self.sides
            .iter()
            .for_each(|side| multipliers[side.sum] += side.sign * side.dual);
        let (gain, constant) = self.fit.gain(weights);
        Certificate::new(
            dot(weights, &self.fit.variances),
            constant,
            polytope.ceiling(bounds, &gain, &multipliers),
        )
    }

    /// Takes one step, given the gap that is left to prove. False means that it is stuck.
    pub fn step(&mut self, gap: f64) -> bool {
        let wall_products = self
            .walls
            .iter()
            .map(|wall| wall.dual * wall.slack(&self.point));
        let side_products = self
            .sides
            .iter()
            .map(|side| side.dual * side.slack.unwrap_or(0.0));
        let mean_product = wall_products.chain(side_products).sum::<f64>() / self.pairs();
        // The barrier waits for the proven gap, or the iterates would jam against the walls.
        let shrink = (1.0 - self.stride).powi(2).clamp(0.05, 0.5);
        self.barrier = (shrink * mean_product)
            .max(0.02 * gap / self.pairs())
            .min(self.barrier.max(mean_product));

        let smoothed = self.smoothed(&self.fit);
        let gain = self.fit.gain(&smoothed.slopes).0;
        let (change, dual_changes) = self.direction(&smoothed, &gain);
        self.predicted = self.predict(&smoothed, &change);
        let slack_changes: Vec<f64> = self
            .sides
            .iter()
            .map(|side| side.residual(&self.point) - side.along(&change))
            .collect();
        let wall_changes: Vec<f64> = self
            .walls
            .iter()
            .map(|wall| {
                (self.barrier - wall.dual * wall.sign * change[wall.variable])
                    / wall.slack(&self.point)
                    - wall.dual
            })
            .collect();

        let (mut primal, mut dual) = (1.0, 1.0);
        let limit = |length: &mut f64, value: f64, change: f64| {
            if change < 0.0 {
                *length = length.min(-REACH * value / change);
            }
        };
        for (wall, &dual_change) in self.walls.iter().zip(&wall_changes) {
            limit(
                &mut primal,
                wall.slack(&self.point),
                wall.sign * change[wall.variable],
            );
            limit(&mut dual, wall.dual, dual_change);
        }
        for (index, side) in self.sides.iter().enumerate() {
            if let Some(slack) = side.slack {
                limit(&mut primal, slack, slack_changes[index]);
                limit(&mut dual, side.dual, dual_changes[index]);
            }
        }
        // Reaching feasibility may cost objective, at no more than about the duals' rates.
        let penalties = self.sides.iter().zip(&dual_changes);
        let allowance: f64 = penalties
            .map(|(side, dy)| 2.0 * ((side.dual + dy) * side.residual(&self.point)).abs())
            .sum();
        let Some(primal) = self.advance(smoothed.value, &change, &slack_changes, primal, allowance)
        else {
            return false;
        };

        self.walls
            .iter_mut()
            .zip(wall_changes)
            .for_each(|(wall, change)| wall.dual += dual * change);
        for (index, side) in self.sides.iter_mut().enumerate() {
            side.dual += dual * dual_changes[index];
            side.slack = side
                .slack
                .map(|slack| slack + primal * slack_changes[index]);
        }
        self.stride = primal.min(dual);
        true
    }

    fn predict(&self, smoothed: &Smoothed, change: &[f64]) -> Option<Vec<f64>> {
        let curvatures = Some(&smoothed.curvatures).filter(|curvatures| !curvatures.is_empty())?;
        let falls: Vec<f64> = (0..curvatures.len())
            .map(|model| dot(self.fit.gain_of(model), change))
            .collect();
        let centre = dot(curvatures, &falls) / curvatures.iter().sum::<f64>();
        let moved = |model: usize| {
            (smoothed.slopes[model] - curvatures[model] * (falls[model] - centre)).max(0.0)
        };
        let total: f64 = (0..falls.len()).map(moved).sum();
        (total > 0.0).then(|| (0..falls.len()).map(|model| moved(model) / total).collect())
    }

    fn direction(&mut self, smoothed: &Smoothed, gain: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut system = System::new(&self.layout);
        for (model, &weight) in smoothed.slopes.iter().enumerate() {
            self.support
                .add_hessian(&self.fit, model, weight, &self.point, &mut system);
        }
        for wall in self.walls.iter().step_by(2) {
            self.curvature[wall.variable] = system.diagonal(wall.variable);
        }
        if !smoothed.curvatures.is_empty() {
            let total: f64 = smoothed.curvatures.iter().sum();
            let centre = self.fit.gain(&smoothed.curvatures).0;
            for (model, curvature) in smoothed.curvatures.iter().enumerate() {
                let row = system.claim_factors(1);
                for (variable, (own, centre)) in
                    self.fit.gain_of(model).iter().zip(&centre).enumerate()
                {
                    system.add_to_factors(variable, row, curvature.sqrt(), &[own - centre / total]);
                }
            }
        }
        let mut rhs = gain.to_vec();
        for wall in &self.walls {
            let slack = wall.slack(&self.point);
            system.add_diagonal(wall.variable, wall.dual / slack);
            rhs[wall.variable] += wall.sign * self.barrier / slack;
        }
        let restrain = |side: &'_ Side| {
            side.terms
                .iter()
                .for_each(|&(variable, weight)| rhs[variable] -= weight * side.dual);
            let centring = side
                .slack
                .map_or(0.0, |slack| slack - self.barrier / side.dual);
            (
                side.slack.map_or(0.0, |slack| slack / side.dual),
                side.residual(&self.point) + centring,
            )
        };
        let numbers: Vec<(f64, f64)> = self.sides.iter().map(restrain).collect();
        let restraints = self
            .sides
            .iter()
            .zip(numbers)
            .map(|(side, (give, target))| Restraint {
                terms: &side.terms,
                give,
                target,
            });
        system.solve(rhs, &restraints.collect::<Vec<_>>())
    }

    /// Moves as far as `length`, or less, so that the barrier function does not rise.
    fn advance(
        &mut self,
        value: f64,
        change: &[f64],
        slack_changes: &[f64],
        mut length: f64,
        allowance: f64,
    ) -> Option<f64> {
        for _ in 0..12 {
            let point: Vec<f64> = self
                .point
                .iter()
                .zip(change)
                .map(|(x, dx)| x + length * dx)
                .collect();
            let of_walls = self
                .walls
                .iter()
                .map(|wall| wall.slack(&point) / wall.slack(&self.point));
            let of_sides = self
                .sides
                .iter()
                .zip(slack_changes)
                .filter_map(|(side, ds)| Some(1.0 + length * ds / side.slack?));
            let room_gained: f64 = of_walls.chain(of_sides).map(f64::ln).sum();
            if room_gained.is_finite() {
                let fit = self.support.fit(&point);
                let rise = self.smoothed(&fit).value - value - self.barrier * room_gained;
                if rise <= length * allowance + 1e-13 * value.abs() {
                    (self.point, self.fit) = (point, fit);
                    return Some(length);
                }
            }
            length *= 0.4;
        }
        None
    }
}
