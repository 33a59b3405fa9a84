//! The rounds of the search: price patterns, assign them, and price again around the result.
//!
//! The first prices and the first patterns come from the relaxation, rounded from the outside in.

use super::assignment::{Assignment, Random};
use super::clusters::{Clusters, Kind};
use super::pool::{Pool, Prices};
use super::pricing::Pricing;
use crate::classes::Classes;
use crate::control::Control;
use crate::dense::{add_scaled, Cholesky, Matrix};
use crate::problem::Problem;
use rand::SeedableRng;
use rayon::prelude::*;
use std::collections::BTreeSet;

const ROUNDS: usize = 6;
/// With no more choices than this, branch and bound is quicker.
const FEW_CHOICES: usize = 24;
/// The gap to the relaxation at which no further round is made.
const CLOSE_ENOUGH: f64 = 3e-4;
/// With many different clusters, the search may take this many times the effort allowed.
const MOST_EXCESS: f64 = 3.0;
/// The share of the effort that goes on pricing.
const PRICING_SHARE: f64 = 0.5;
/// The most patterns of a kind that an assignment draws from.
const MENU: usize = 100;
/// Directions with less than this share of the mean information keep the relaxation's h.
const UNINFORMED: f64 = 1e-3;

/// A solution of the relaxation.
pub struct Relaxed<'a> {
    pub point: &'a [f64],
    pub value: f64,
    /// The h of each model with its weight, and the multiplier of each sum.
    pub directions: &'a [(Matrix, f64)],
    pub multipliers: &'a [f64],
}

impl Relaxed<'_> {
    fn is_close_to(&self, value: f64) -> bool {
        value * (1.0 - CLOSE_ENOUGH) <= self.value
    }
}

struct Search<'a> {
    problem: &'a Problem,
    relaxed: &'a Relaxed<'a>,
    clusters: Clusters,
    /// For each kind, its patterns and the relaxed one, rounded.
    pools: Vec<Pool>,
    seeds: Vec<Vec<u32>>,
    /// The kind of each cluster.
    kinds: Vec<usize>,
}

/// Whether there are too many choices for the tree alone, and a gap left above `best`.
pub fn is_worthwhile(problem: &Problem, relaxed: &Relaxed, best: f64) -> bool {
    problem.limits.choices() > FEW_CHOICES && relaxed.value > 0.0 && !relaxed.is_close_to(best)
}

/// A design that is good, and usually feasible, for about this much effort in rough nanoseconds.
/// `None` if the problem does not fall into clusters, or they are too many.
pub fn search(
    problem: &Problem,
    classes: &Classes,
    relaxed: &Relaxed,
    allowance: f64,
    control: &Control,
) -> Option<Vec<u32>> {
    let clusters = Clusters::new(problem, classes)?;
    // Every kind is priced in every round, however many there are.
    let least: f64 = clusters
        .kinds
        .iter()
        .map(|kind| Pricing::least_effort(problem, kind))
        .sum();
    let rounds = (MOST_EXCESS * allowance / least).min(ROUNDS as f64) as usize;
    if rounds == 0 {
        return None;
    }
    let kinds = clusters.kinds.iter().enumerate();
    let mut search = Search {
        pools: clusters.kinds.iter().map(|_| Pool::default()).collect(),
        seeds: clusters
            .kinds
            .iter()
            .map(|kind| rounded(problem, kind, relaxed.point))
            .collect(),
        kinds: kinds
            .flat_map(|(index, kind)| vec![index; kind.clusters.len()])
            .collect(),
        problem,
        relaxed,
        clusters,
    };
    let mut prices = Prices {
        directions: relaxed.directions.to_vec(),
        multipliers: relaxed.multipliers.to_vec(),
    };
    let (mut random, each) = (Random::seed_from_u64(1), allowance / rounds as f64);
    // The first patterns are far from their seeds, and are needed whatever they cost.
    search.price(&prices, &[], 2.0 * PRICING_SHARE * each, control);
    let mut chosen = search.first_assignment(&prices)?;
    let mut best: Option<(f64, Vec<usize>)> = None;
    for round in 1..=rounds {
        let mut assignment = search.assignment(chosen);
        assignment.anneal(
            &search.menus(&prices, &assignment.chosen),
            (1.0 - PRICING_SHARE) * each,
            &mut random,
            control,
        );
        best = best
            .into_iter()
            .chain(assignment.best.take())
            .min_by(|a, b| a.0.total_cmp(&b.0));
        search.reprice(&assignment, &mut prices);
        chosen = assignment.chosen;
        let is_close = best
            .as_ref()
            .is_some_and(|best| relaxed.is_close_to(best.0));
        if round == rounds || is_close || control.should_stop() {
            break;
        }
        search.price(&prices, &chosen, PRICING_SHARE * each, control);
    }
    Some(search.counts(&best.map_or(chosen, |best| best.1)))
}

impl Search<'_> {
    /// Adds to each pool, searching from the `chosen` patterns of its kind.
    fn price(&mut self, prices: &Prices, chosen: &[usize], allowance: f64, control: &Control) {
        let mut used = vec![BTreeSet::new(); self.pools.len()];
        for (&kind, &position) in self.kinds.iter().zip(chosen) {
            used[kind].insert(position);
        }
        let (clusters, share) = (&self.clusters, allowance / self.pools.len() as f64);
        self.pools
            .par_iter_mut()
            .enumerate()
            .for_each(|(index, pool)| {
                let (kind, seed) = (&clusters.kinds[index], &self.seeds[index]);
                let mut pricing = Pricing::new(
                    self.problem,
                    kind,
                    &clusters.is_local,
                    prices,
                    self.relaxed.value,
                    seed,
                );
                pricing.keep_least(pool);
                let starts = starts(pool, &used[index], prices, seed);
                for (done, start) in starts.iter().enumerate() {
                    if (done > 0 && pricing.effort >= share) || control.should_stop() {
                        break;
                    }
                    pricing.explore(start, share * (done + 1) as f64 / starts.len() as f64, pool);
                }
            });
    }

    /// As many clusters of each kind as the relaxation opens take its best pattern, and the rest
    /// its smallest. `None` if some kind has no pattern that keeps to its own limits.
    fn first_assignment(&self, prices: &Prices) -> Option<Vec<usize>> {
        let (mut chosen, mut owed) = (Vec::new(), 0.5);
        for (kind, pool) in self.clusters.kinds.iter().zip(&self.pools) {
            let size = |&position: &usize| {
                pool.patterns[position]
                    .counts
                    .iter()
                    .map(|&count| u64::from(count))
                    .sum::<u64>()
            };
            let smallest = (0..pool.patterns.len()).min_by_key(size)?;
            let best = pool
                .best(prices, 2)
                .into_iter()
                .find(|position| size(position) > 0);
            for choices in &kind.clusters {
                owed += openness(self.problem, choices, self.relaxed.point);
                chosen.push(best.filter(|_| owed >= 1.0).unwrap_or(smallest));
                owed = owed.fract();
            }
        }
        Some(chosen)
    }

    fn assignment(&self, chosen: Vec<usize>) -> Assignment<'_> {
        let spanning =
            (0..self.problem.limits.sums.len()).filter(|&sum| !self.clusters.is_local[sum]);
        let rates = spanning.map(|sum| (sum, self.relaxed.multipliers[sum] / self.relaxed.value));
        Assignment::new(
            self.problem,
            &self.pools,
            &self.kinds,
            chosen,
            rates.collect(),
        )
    }

    /// The most profitable patterns of each kind, with its first, which is the smallest.
    fn menus(&self, prices: &Prices, chosen: &[usize]) -> Vec<Vec<usize>> {
        let mut menus = Vec::from_iter(self.pools.iter().map(|pool| pool.best(prices, MENU)));
        for (&kind, &position) in self.kinds.iter().zip(chosen) {
            for position in [position, 0] {
                if !menus[kind].contains(&position) {
                    menus[kind].push(position);
                }
            }
        }
        menus
    }

    /// Takes h from an assignment. Where that has no information, as on a period that it leaves
    /// out, h is not unique, and the relaxation's is kept: h += ε (M + ε I)⁻¹ (relaxed h − h).
    fn reprice(&self, assignment: &Assignment, prices: &mut Prices) {
        let models = assignment
            .tangents
            .iter()
            .zip(assignment.information())
            .zip(self.relaxed.directions);
        for (((tangent, information), (relaxed, _)), (h, _)) in models.zip(&mut prices.directions) {
            if !tangent.is_estimable {
                continue;
            }
            let (mut shifted, ridge) = (
                information.clone(),
                UNINFORMED * information.trace() / information.rows as f64,
            );
            (0..shifted.rows).for_each(|k| shifted[k][k] += ridge);
            let mut difference = relaxed.values.clone();
            add_scaled(&mut difference, -1.0, &tangent.h.values);
            Cholesky::new(shifted, 0.0).solve(&mut difference);
            h.clone_from(&tangent.h);
            add_scaled(&mut h.values, ridge, &difference);
        }
    }

    fn counts(&self, chosen: &[usize]) -> Vec<u32> {
        let mut counts = vec![0; self.problem.limits.choices()];
        let clusters = self.clusters.kinds.iter().flat_map(|kind| &kind.clusters);
        for ((choices, &kind), &position) in clusters.zip(&self.kinds).zip(chosen) {
            for (&choice, &count) in choices
                .iter()
                .zip(&self.pools[kind].patterns[position].counts)
            {
                counts[choice] = count;
            }
        }
        counts
    }
}

/// The patterns in use; or for a kind that is left out, its best one, or else its seed.
fn starts(pool: &Pool, used: &BTreeSet<usize>, prices: &Prices, seed: &[u32]) -> Vec<Vec<u32>> {
    let counts = |position: usize| {
        Some(pool.patterns[position].counts.clone())
            .filter(|counts| counts.iter().any(|&count| count > 0))
    };
    let mut starts = Vec::from_iter(used.iter().copied().filter_map(counts));
    if starts.is_empty() {
        starts.push(
            pool.best(prices, 2)
                .into_iter()
                .find_map(counts)
                .unwrap_or(seed.to_vec()),
        );
    }
    starts
}

/// The relaxed value of the indicators that cover these choices, or 1 if none does.
pub(super) fn openness(problem: &Problem, choices: &[usize], point: &[f64]) -> f64 {
    let limits = &problem.limits;
    let covering = limits.indicators_by_choice[choices[0]]
        .iter()
        .filter(|&&z| limits.indicators[z].len() == choices.len());
    covering
        .map(|z| point[limits.choices() + z])
        .fold(1.0, f64::min)
}

/// The relaxed design of a kind's most open cluster, with every group opened fully.
fn rounded(problem: &Problem, kind: &Kind, point: &[f64]) -> Vec<u32> {
    let limits = &problem.limits;
    let by_openness = |a: &&Vec<usize>, b: &&Vec<usize>| {
        openness(problem, a, point).total_cmp(&openness(problem, b, point))
    };
    let whole = |&choice: &usize| {
        let indicators = limits.indicators_by_choice[choice]
            .iter()
            .map(|z| point[limits.choices() + z]);
        let count = point[choice] / indicators.fold(1.0, f64::min);
        (count.round() as u32).clamp(
            limits.lower[choice],
            limits.upper[choice].max(limits.lower[choice]),
        )
    };
    kind.clusters
        .iter()
        .max_by(by_openness)
        .into_iter()
        .flatten()
        .map(whole)
        .collect()
}
