//! Many alike clusters or people, as a count for every pattern that one of them may follow.
//!
//! With n_P of them on pattern P, the information is M = Λ + Σ n_P M_P. So the problem is one of
//! uncorrelated choices, whose number does not grow with the people. It has the same designs up to
//! their order, and a relaxation that is at least as tight.

use super::clusters::{Clusters, Kind};
use crate::classes::Classes;
use crate::control::Control;
use crate::limits::{Indexed, Limits, Sum};
use crate::problem::Problem;
use crate::space::whitening::Taken;
use crate::space::{Block, Space};
use std::collections::BTreeMap;

/// The most patterns that are listed, in all. They must also be under half as many as the choices.
const MOST_PATTERNS: usize = 10_000;

pub struct Enumeration {
    /// It has a choice for each pattern, in order, but for the empty ones.
    pub problem: Problem,
    kinds: Vec<Kind>,
    /// The kind of each pattern, and its counts.
    pub(super) patterns: Vec<(usize, Vec<u32>)>,
    choices: usize,
}

impl Enumeration {
    /// `None` unless the problem is made of many alike parts, with few patterns each.
    pub fn new(problem: &Problem, control: &Control) -> Option<Self> {
        let (limits, properties) = (&problem.limits, problem.criterion.properties());
        let most = MOST_PATTERNS.min(limits.choices() / 2) as f64;
        let has_few = |block: &Block| number(limits, block.choices.clone()) <= most;
        let is_additive = properties.adds_up_blocks && properties.has_symmetry;
        if !is_additive || !problem.space.blocks.iter().all(has_few) {
            return None;
        }
        let alike = Clusters::new(problem, &Classes::new(problem))?;
        let kinds = &alike.kinds;
        let of_kind = |kind: &Kind| number(limits, kind.choices().iter().copied());
        if kinds.iter().map(of_kind).sum::<f64>() > most || alike.is_local[limits.primary] {
            return None;
        }
        let every = |kind: usize| {
            let ranks = 0..of_kind(&kinds[kind]) as u32;
            Vec::from_iter(ranks.map(|rank| pattern(limits, &kinds[kind], rank)))
        };
        let taken = |(kind, counts): &(usize, Vec<u32>)| -> Vec<Taken> {
            let chosen = kinds[*kind].choices().iter().zip(counts);
            let units = |(&choice, &count): (&usize, &u32)| {
                let units = problem.space.choices[choice].units.clone();
                units.map(move |unit| (unit, count))
            };
            chosen.filter(|own| *own.1 > 0).flat_map(units).collect()
        };
        Self::of_menus(problem, &alike, every, |patterns| {
            let sets = Vec::from_iter(patterns.iter().map(taken));
            (problem.space.of_roots(&sets, |set| set as u32, control)).ok()
        })
    }

    /// The problem in which each kind has a `menu` of patterns. `space` has a choice for each.
    pub(super) fn of_menus(
        problem: &Problem,
        alike: &Clusters,
        menu: impl Fn(usize) -> Vec<Vec<u32>>,
        space: impl FnOnce(&[(usize, Vec<u32>)]) -> Option<Space>,
    ) -> Option<Self> {
        let (patterns, limits) = list(problem, alike, menu);
        if patterns.is_empty() {
            return None;
        }
        Some(Self {
            problem: problem.restated(space(&patterns)?, limits),
            choices: problem.limits.choices(),
            kinds: alike.kinds.clone(),
            patterns,
        })
    }

    /// The counts of the original problem, from the numbers on each pattern.
    pub fn counts(&self, numbers: &[u32]) -> Vec<u32> {
        let mut counts = vec![0; self.choices];
        let mut free = Vec::from_iter(self.kinds.iter().map(|kind| kind.clusters.iter()));
        for ((kind, pattern), &number) in self.patterns.iter().zip(numbers) {
            for choices in free[*kind].by_ref().take(number as usize) {
                (choices.iter().zip(pattern)).for_each(|(&choice, &count)| counts[choice] = count);
            }
        }
        counts
    }
}

/// The ways to give these choices counts within their bounds.
fn number(limits: &Limits, choices: impl Iterator<Item = usize>) -> f64 {
    let ways = |choice: usize| f64::from(limits.upper[choice]) - f64::from(limits.lower[choice]);
    choices
        .map(|choice| (ways(choice) + 1.0).max(0.0))
        .product()
}

/// The patterns that keep to their own limits and are not empty, and the limits on their numbers.
fn list(
    problem: &Problem,
    Clusters { kinds, is_local }: &Clusters,
    menu: impl Fn(usize) -> Vec<Vec<u32>>,
) -> (Vec<(usize, Vec<u32>)>, Limits) {
    let stated = &problem.limits;
    let emptied = |sum: &Sum| Sum {
        terms: Vec::new(),
        ..*sum
    };
    let mut sums = Vec::from_iter(stated.sums.iter().map(emptied));
    let (mut patterns, mut upper) = (Vec::new(), Vec::new());
    for (index, kind) in kinds.iter().enumerate() {
        let size = kind.clusters.len() as f64;
        let mut members = Sum {
            terms: Vec::new(),
            min: size,
            max: size,
        };
        for counts in menu(index) {
            let used = usage(problem, kind, &counts);
            if !fits(stated, is_local, &used) {
                continue;
            }
            if counts.iter().all(|&count| count == 0) {
                members.min = 0.0;
                continue;
            }
            let mut most = size;
            for (sum, total) in used
                .into_iter()
                .filter(|own| !is_local[own.0] && own.1 > 0.0)
            {
                sums[sum].terms.push((patterns.len(), total));
                most = most.min(sums[sum].max / total);
            }
            members.terms.push((patterns.len(), 1.0));
            patterns.push((index, counts));
            upper.push(most as u32);
        }
        sums.push(members);
    }
    let indicators = spanning_indicators(stated, kinds, &patterns);
    for (place, indicator) in indicators.keys().enumerate() {
        for &(sum, fee) in &stated.sums_by_variable[stated.choices() + indicator] {
            sums[sum].terms.push((patterns.len() + place, fee));
        }
    }
    let mut is_local = is_local.iter();
    let primary = (is_local.clone().take(stated.primary)).filter(|&&own| !own);
    sums.retain(|_| is_local.next() != Some(&true));
    let limits = Limits {
        lower: vec![0; upper.len()],
        upper,
        indicators: indicators.into_values().collect(),
        sums,
        primary: primary.count(),
        size: None,
    };
    (patterns, limits)
}

/// The patterns behind each indicator that does not lie within one cluster or person.
fn spanning_indicators(
    limits: &Indexed,
    kinds: &[Kind],
    patterns: &[(usize, Vec<u32>)],
) -> BTreeMap<usize, Vec<usize>> {
    let mut behind = BTreeMap::<usize, Vec<usize>>::new();
    for (place, (kind, counts)) in patterns.iter().enumerate() {
        let taken = (kinds[*kind].choices().iter().zip(counts)).filter(|own| *own.1 > 0);
        let opened = taken.flat_map(|(&choice, _)| &limits.indicators_by_choice[choice]);
        for &indicator in opened.filter(|own| !kinds[*kind].indicators.contains(own)) {
            behind.entry(indicator).or_default().push(place);
        }
    }
    behind.values_mut().for_each(Vec::dedup);
    behind
}

/// Whether a pattern with this usage keeps to its own limits, and leaves the others within reach.
pub(super) fn fits(limits: &Limits, is_local: &[bool], used: &BTreeMap<usize, f64>) -> bool {
    used.iter().all(|(&sum, &total)| {
        total <= limits.sums[sum].max && (!is_local[sum] || total >= limits.sums[sum].min)
    })
}

/// The counts of a kind's choices, as the digits of `rank`.
fn pattern(limits: &Limits, kind: &Kind, mut rank: u32) -> Vec<u32> {
    let digit = |&choice: &usize| {
        let base = limits.upper[choice] - limits.lower[choice] + 1;
        let count = limits.lower[choice] + rank % base;
        rank /= base;
        count
    };
    kind.choices().iter().map(digit).collect()
}

/// What a pattern adds to each sum in which its cluster has a term.
pub(super) fn usage(problem: &Problem, kind: &Kind, counts: &[u32]) -> BTreeMap<usize, f64> {
    let limits = &problem.limits;
    let chosen = || kind.choices().iter().copied().zip(counts.iter().copied());
    let open = kind.indicators.iter().map(|indicator| {
        let opens = |(choice, count): (usize, u32)| {
            count > 0 && limits.indicators_by_choice[choice].contains(indicator)
        };
        (limits.choices() + indicator, chosen().any(opens).into())
    });
    let mut used = BTreeMap::new();
    for (variable, value) in chosen().chain(open) {
        for &(sum, coefficient) in &limits.sums_by_variable[variable] {
            *used.entry(sum).or_default() += coefficient * f64::from(value);
        }
    }
    used
}
