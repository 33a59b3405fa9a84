//! A lower bound on the cost of any plan that passes.
//!
//! A plan that passes has c'M⁻c ≤ v, the goal, so for any h it has h'M h ≥ (c'h)² / v. With
//! gₛ(m) = h'Mₛ(m) h for one cluster, and N what that leaves to reach after the prior, any λ ≥ 0 gives
//!
//! ```text
//! cost ≥ λ N − Σ kₛ φₛ(λ)        φₛ(λ) = max over the sizes m of λ gₛ(m) − costₛ(m)
//! ```
//!
//! gₛ is concave in the sizes, so on each run of periods it lies below its tangent at any point, and
//! the maximum of a tangent is at a corner. So the bound holds whatever h, λ and the points are; the
//! rounds below only make it tighter. It takes the covariance parameters as known, and so does not
//! see what a small-sample test adds.

use super::judge::Judge;
use super::rules::{Clusters, Design, People};
use super::trial::{Task, TrialModel};
use crate::control::Control;
use crate::dense::{add_scaled, dot, Sweep};
use crate::effort::{allowed, evaluation};
use crate::tolerance::{PLAN_BOUND, PLAN_SLOPE, SCORE_RANK};
use rayon::prelude::*;

/// The most rounds, and the moves of each point towards its maximum in a round.
const ROUNDS: usize = 30;
const MOVES: usize = 6;
/// The share of the first M that is the complete trial's, so that it says something of every period.
const COMPLETE_SHARE: f64 = 0.02;
/// The least size at which a tangent is taken.
const LEAST_POINT: f64 = 0.05;

/// Periods that share one size, with its price and limits, and the point and slope of the tangent.
#[derive(Debug, Clone)]
struct Group {
    periods: Vec<usize>,
    price: f64,
    limits: (f64, f64),
    size: f64,
    slope: f64,
}

/// One way to observe a cluster: what it costs with no people, and g at the point.
#[derive(Debug, Clone)]
struct Way {
    sequence: usize,
    fees: f64,
    groups: Vec<Group>,
    value: f64,
}

impl Way {
    fn sizes(&self, periods: usize) -> Vec<f64> {
        let mut sizes = vec![0.0; periods];
        for group in &self.groups {
            group.periods.iter().for_each(|&t| sizes[t] = group.size);
        }
        sizes
    }

    /// Takes the tangent, after moving the point to where λ × slope is nearer to the price.
    fn improve(&mut self, g: &impl Fn(usize, &[f64]) -> f64, periods: usize, weight: f64) {
        for moves_left in (0..MOVES).rev() {
            let sizes = self.sizes(periods);
            self.value = g(self.sequence, &sizes);
            for group in self
                .groups
                .iter_mut()
                .filter(|own| own.limits.0 < own.limits.1)
            {
                // A backward difference is never below the slope of a concave function.
                let (mut lower, width) = (sizes.clone(), PLAN_SLOPE * group.size);
                group.periods.iter().for_each(|&t| lower[t] -= width);
                group.slope = (self.value - g(self.sequence, &lower)) / width;
                if moves_left > 0 {
                    let gain = (weight * group.slope.max(0.0) / group.price).clamp(0.01, 100.0);
                    let size = group.size * libm::pow(gain, 0.7);
                    group.size = size
                        .max(group.limits.0.max(LEAST_POINT))
                        .min(group.limits.1);
                }
            }
        }
    }

    /// At least the maximum of λ g − cost.
    fn surplus(&self, weight: f64) -> f64 {
        let of_group = |group: &Group| {
            let gain = weight * group.slope - group.price;
            let corner = if gain > 0.0 {
                group.limits.1
            } else {
                group.limits.0
            };
            gain * corner - weight * group.slope * group.size
        };
        weight * self.value - self.fees + self.groups.iter().map(of_group).sum::<f64>()
    }
}

/// The ways of a sequence. They cover all that the rules allow at no more than `cost`.
fn ways(task: &Task, best: &Design, sequence: usize, cost: f64) -> Vec<Way> {
    let (rules, prices) = (&task.rules, &task.prices[sequence]);
    let own = &best.sizes[sequence];
    let largest = f64::from(own.iter().copied().fold(1, u32::max));
    let count = if rules.clusters == Clusters::Fixed {
        best.clusters[sequence]
    } else {
        rules.fewest
    };
    // With no fees, one way covers all the runs, since any size may be 0.
    let is_open = rules.frees_cells() && prices.fees.iter().all(|&fee| fee == 0.0);
    let group = |periods: &[usize]| {
        let price = prices.place + periods.iter().map(|&t| prices.measurements[t]).sum::<f64>();
        let least = if is_open {
            0.0
        } else {
            f64::from(rules.min_size)
        };
        let most = (cost / f64::from(count) / price).min(rules.max_size.into());
        Group {
            periods: periods.to_vec(),
            price,
            limits: (least, most.max(rules.min_size.into())),
            size: largest,
            slope: 0.0,
        }
    };
    let way = |periods: &[usize]| Way {
        sequence,
        fees: prices.cluster + periods.iter().map(|&t| prices.fees[t]).sum::<f64>(),
        groups: match rules.frees_cells() {
            true => periods.chunks(1).map(group).collect(),
            false => vec![group(periods)],
        },
        value: 0.0,
    };
    if rules.people == People::Fixed {
        let fixed = |(period, &size): (usize, &u32)| Group {
            price: 0.0,
            limits: (size.into(), size.into()),
            size: size.into(),
            ..group(&[period])
        };
        return vec![Way {
            fees: prices.of(own.iter().map(|&size| size.into())),
            groups: own.iter().enumerate().map(fixed).collect(),
            ..way(&[])
        }];
    }
    match is_open {
        true => vec![way(&rules.observable[sequence])],
        false => rules.windows(sequence).into_iter().map(way).collect(),
    }
}

/// The numbers of clusters, not always whole, with the most Σ kₛ φₛ.
fn best_counts(task: &Task, best: &Design, surpluses: &[f64], most: f64) -> Vec<f64> {
    let rules = &task.rules;
    let reals = |counts: &[u32]| Vec::from_iter(counts.iter().map(|&count| f64::from(count)));
    match rules.clusters {
        Clusters::Fixed => reals(&best.clusters),
        Clusters::InRatio => {
            let ratio = reals(&rules.ratio);
            let multiple = match dot(&ratio, surpluses) > 0.0 {
                true => (most / ratio.iter().sum::<f64>()).floor(),
                false => rules.multiples().0.into(),
            };
            ratio.iter().map(|part| part * multiple).collect()
        }
        Clusters::Free => {
            let mut counts = vec![f64::from(rules.fewest); surpluses.len()];
            let spare = most - counts.iter().sum::<f64>();
            let top = (0..counts.len()).max_by(|&a, &b| surpluses[a].total_cmp(&surpluses[b]));
            if let Some(top) = top.filter(|&top| surpluses[top] > 0.0) {
                counts[top] += spare;
            }
            counts
        }
    }
}

/// The M of some clusters, each given by its sequence, its sizes and its number.
fn information(
    model: &TrialModel,
    clusters: impl Iterator<Item = (usize, Vec<f64>, f64)>,
) -> Vec<f64> {
    let mut total = model.prior().to_vec();
    for (sequence, sizes, count) in clusters {
        if let Some(own) = model.information(sequence, &sizes) {
            add_scaled(&mut total, count, &own);
        }
    }
    total
}

fn quadratic(matrix: &[f64], h: &[f64]) -> f64 {
    let rows = matrix.chunks_exact(h.len()).zip(h);
    rows.map(|(row, weight)| weight * dot(row, h)).sum()
}

/// The greatest value of a concave function of λ, near `around`, and where it is.
fn peak(around: f64, function: impl Fn(f64) -> f64) -> (f64, f64) {
    let (mut low, mut high) = (0.0, 4.0 * around);
    for _ in 0..40 {
        let (a, b) = (0.6 * low + 0.4 * high, 0.4 * low + 0.6 * high);
        (low, high) = if function(a) < function(b) {
            (a, high)
        } else {
            (low, b)
        };
    }
    (function(low), low)
}

/// `best` is a plan that passes. It supplies the first h, and the costs that matter.
pub fn cost_bound(task: &Task, best: &Design, control: &Control) -> f64 {
    let (rules, cost, periods) = (&task.rules, task.cost(best), best.sizes[0].len());
    let model = &task.models[Judge::new(task, best).plain_excess(best).1];
    let sequences = 0..rules.sequences();
    let mut all = Vec::from_iter(sequences.clone().flat_map(|s| ways(task, best, s, cost)));
    let least_cost = |way: &Way| -way.surplus(0.0);
    let cheapest = all.iter().map(least_cost).fold(f64::INFINITY, f64::min);
    let most = (cost / cheapest)
        .min(rules.most.into())
        .max(best.total() as f64);
    // For each sequence, φ and the way that has it; and then the bound, with its numbers of clusters.
    let dual = |all: &[Way], need: f64, weight: f64| {
        let mut tops = vec![(f64::NEG_INFINITY, 0); rules.sequences()];
        for (index, way) in all.iter().enumerate() {
            let (surplus, top) = (way.surplus(weight), &mut tops[way.sequence]);
            *top = if surplus > top.0 || surplus.is_nan() {
                (surplus, index)
            } else {
                *top
            };
        }
        let (surpluses, indices): (Vec<f64>, Vec<usize>) = tops.into_iter().unzip();
        let counts = best_counts(task, best, &surpluses, most);
        (weight * need - dot(&counts, &surpluses), counts, indices)
    };
    let mut bound = dual(&all, 0.0, 0.0).0;
    if task
        .pools
        .iter()
        .any(|pool| pool.people.iter().any(|own| own.is_finite()))
    {
        // A cluster may have fewer people than its limit, so only the clusters are sure to be paid for.
        let fees = Vec::from_iter(task.prices.iter().map(|own| own.cluster));
        return dot(
            &fees,
            &Vec::from_iter(best.clusters.iter().map(|&k| k.into())),
        );
    }
    let mut mixture = information(
        model,
        sequences.flat_map(|s| {
            let sizes = Vec::from_iter(best.sizes[s].iter().map(|&size| f64::from(size)));
            let (count, largest) = (
                f64::from(best.clusters[s]),
                sizes.iter().copied().fold(0.0, f64::max),
            );
            [
                (s, sizes, count),
                (s, vec![largest; periods], count * COMPLETE_SHARE),
            ]
        }),
    );
    let (contrast, mut sweep) = (&model.contrast[0], Sweep::new(model.contrast.columns));
    let of_way = |way: &Way| {
        let rows = way
            .groups
            .iter()
            .map(|own| own.periods.len())
            .sum::<usize>();
        model.rows_per_cell()
            * evaluation::plan_tangent(rows as f64, contrast.len() as f64, way.groups.len() as f64)
    };
    let effort = MOVES as f64 * all.iter().map(of_way).sum::<f64>();
    let mut weight = cost;
    for round in 0..ROUNDS.min((allowed::PLAN_BOUND / effort).ceil() as usize) {
        if control.should_stop() {
            break;
        }
        sweep.matrix.values.copy_from_slice(&mixture);
        sweep.invert(sweep.matrix.trace() * SCORE_RANK);
        // Scaled so that (c'h)² / v is 1, which puts λ on the scale of a cost.
        let h = Vec::from_iter(sweep.matrix.iter().map(|row| dot(row, contrast)));
        let scale = model.goal.sqrt() / dot(&h, contrast);
        let h = Vec::from_iter(h.iter().map(|entry| entry * scale));
        let need = 1.0 - quadratic(model.prior(), &h);
        let g = |sequence: usize, sizes: &[f64]| {
            (model.information(sequence, sizes)).map_or(f64::NAN, |own| quadratic(&own, &h))
        };
        all.par_iter_mut()
            .for_each(|way| way.improve(&g, periods, weight));
        let (found, at) = peak(weight, |weight| dual(&all, need, weight).0);
        bound = bound.max(found);
        // The next h is for a mixture with the plan that does best at these prices, and the next λ
        // moves that plan towards having what is needed.
        let (_, counts, indices) = dual(&all, need, at);
        let counts = match rules.clusters {
            Clusters::Fixed => counts,
            _ => best.clusters.iter().map(|&count| count.into()).collect(),
        };
        let chosen = || indices.iter().map(|&index| &all[index]).zip(&counts);
        let priced = information(
            model,
            chosen().map(|(way, &k)| (way.sequence, way.sizes(periods), k)),
        );
        let share = 1.0 / (round as f64 + 4.0);
        mixture.iter_mut().for_each(|entry| *entry *= 1.0 - share);
        add_scaled(&mut mixture, share, &priced);
        let reached: f64 = chosen().map(|(way, count)| way.value * count).sum();
        let is_free = rules.clusters != Clusters::Fixed && at < weight * (1.0 - share / 8.0);
        weight = if is_free {
            at
        } else {
            weight * libm::pow((need / reached).clamp(0.2, 5.0), 4.0 * share)
        };
    }
    (bound * (1.0 - PLAN_BOUND)).clamp(0.0, cost)
}
