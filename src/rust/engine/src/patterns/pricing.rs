//! Patterns that pay: a local search within one cluster, for the most h'M h less the priced cost.
//!
//! A move changes one count, opens or closes a whole group such as a person, or swaps two choices
//! of a group. The assignment needs variety as much as profit, so the search also keeps the
//! patterns on its way, their best neighbours, and the best at other prices and with fewer groups.

use super::clusters::Kind;
use super::pool::{Pattern, Pool, Prices};
use super::posterior::{Posterior, Step};
use super::tally::{Change, Tally};
use crate::effort;
use crate::problem::Problem;
use crate::tolerance::{PATTERN_PROFIT, SAME_RATING};
use std::ops::Range;

/// The neighbours that are kept, of each of the four kinds: larger or smaller, by a choice or a group.
const NEIGHBOURS: usize = 4;
/// The other prices that are tried, as multiples of the given ones.
const MARKUPS: [f64; 2] = [1.3, 0.75];
/// The most groups that are closed, one after another, although they pay.
const CLOSURES: usize = 6;

#[derive(Clone)]
pub struct Pricing<'a> {
    tally: Tally<'a>,
    models: Vec<Posterior>,
    /// The units of each choice.
    units: Vec<Range<usize>>,
    /// The count that each choice gets when its group is opened: the last that it had.
    template: Vec<u32>,
    /// Whether groups may be opened.
    may_open: bool,
    /// Whether any two choices may be swapped, and not just those of one group.
    swaps_anywhere: bool,
    least_profit: f64,
    steps: Vec<Step>,
    /// In rough nanoseconds.
    pub effort: f64,
}

impl<'a> Pricing<'a> {
    /// The empty cluster. `value` is that of a good design, which sets the scale of profits.
    pub fn new(
        problem: &'a Problem,
        kind: &Kind,
        is_local: &[bool],
        prices: &Prices,
        value: f64,
        template: &[u32],
    ) -> Self {
        let models = problem.space.models.iter().zip(&prices.directions);
        let models =
            models.map(|(model, (h, weight))| Posterior::new(model, &kind.units, h, *weight));
        Self {
            template: template.to_vec(),
            swaps_anywhere: false,
            ..Self::of_person(problem, kind, is_local, prices, value, models.collect())
        }
    }

    /// The same for a person, whose `models` allow for the rest of their cluster.
    pub fn of_person(
        problem: &'a Problem,
        kind: &Kind,
        is_local: &[bool],
        prices: &Prices,
        value: f64,
        models: Vec<Posterior>,
    ) -> Self {
        let mut end = 0;
        let units = kind.choices().iter().map(|&choice| {
            end += problem.space.choices[choice].units.len();
            end - problem.space.choices[choice].units.len()..end
        });
        Self {
            tally: Tally::new(&problem.limits, kind, is_local, &prices.multipliers, value),
            models,
            units: units.collect(),
            template: vec![1; kind.choices().len()],
            swaps_anywhere: true,
            may_open: true,
            least_profit: PATTERN_PROFIT * value,
            steps: Vec::new(),
            effort: effort::patterns::setup(kind.units.len() as f64)
                * prices.directions.len() as f64,
        }
    }

    /// The rough nanoseconds of reaching a pattern that takes half of the units, and looking round it.
    pub fn least_effort(problem: &Problem, kind: &Kind) -> f64 {
        problem.scaled.len() as f64 * effort::patterns::least_pricing(kind.units.len() as f64)
    }

    /// Adds the smallest pattern to `pool`: that of the lower bounds.
    pub fn keep_least(&mut self, pool: &mut Pool) {
        let lower = Vec::from_iter(self.tally.bounds.iter().map(|bounds| bounds.0));
        self.go_to(&lower);
        self.keep(&[], pool);
    }

    /// Searches from `start`, until the effort reaches `allowance`.
    pub fn explore(&mut self, start: &[u32], allowance: f64, pool: &mut Pool) {
        self.go_to(start);
        self.keep_neighbours(pool);
        self.descend(allowance, pool);
        self.keep_neighbours(pool);
        let best = self.tally.counts.clone();
        self.close_groups(allowance, pool);
        for markup in MARKUPS {
            if self.effort < allowance {
                self.go_to(&best);
                self.tally.markup = markup;
                self.descend(allowance, pool);
                self.tally.markup = 1.0;
            }
        }
    }

    fn go_to(&mut self, counts: &[u32]) {
        let differences = counts
            .iter()
            .zip(&self.tally.counts)
            .map(|(&to, &from)| i64::from(to) - i64::from(from));
        let changes: Vec<Change> = differences
            .enumerate()
            .filter(|change| change.1 != 0)
            .collect();
        self.make(&changes);
    }

    fn make(&mut self, changes: &[Change]) {
        self.list_steps(changes);
        for model in &mut self.models {
            self.steps.iter().for_each(|&step| model.apply(step));
            self.effort += model.update_effort() * self.steps.len() as f64;
        }
        self.tally.apply(changes.iter().copied());
    }

    fn list_steps(&mut self, changes: &[Change]) {
        self.steps.clear();
        for &(choice, change) in changes {
            self.steps
                .extend(self.units[choice].clone().map(|unit| (unit, change as f64)));
        }
    }

    /// Adds to `pool` the pattern that these changes would make.
    fn keep(&mut self, changes: &[Change], pool: &mut Pool) {
        let found = self.tally.trying(changes, |tally, _| {
            Some((tally.usage()?, tally.counts.clone()))
        });
        let Some((usage, counts)) = found else { return };
        self.list_steps(changes);
        let information = Vec::from_iter(
            self.models
                .iter_mut()
                .map(|model| model.information_after(&self.steps)),
        );
        self.effort += information
            .iter()
            .map(|m| effort::patterns::information(self.steps.len() as f64, m.rows as f64))
            .sum::<f64>();
        pool.add(Pattern {
            counts,
            information,
            usage,
        });
    }

    /// Takes the best move while it pays.
    fn descend(&mut self, allowance: f64, pool: &mut Pool) {
        while self.effort < allowance {
            let Some(changes) = self
                .best_of(Self::plain_moves)
                .or_else(|| self.best_of(Self::swaps))
            else {
                break;
            };
            self.remember(&changes);
            self.make(&changes);
            self.keep(&[], pool);
        }
    }

    /// Closes the group that is least missed, and settles the rest, several times over.
    fn close_groups(&mut self, allowance: f64, pool: &mut Pool) {
        self.may_open = false;
        for _ in 0..CLOSURES {
            let mut closures = Vec::new();
            self.group_moves(&mut |profit, changes| closures.push((profit, changes.to_vec())));
            let best = closures.into_iter().max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, changes)) = best.filter(|_| self.effort < allowance) else {
                break;
            };
            self.make(&changes);
            self.keep(&[], pool);
            self.descend(allowance, pool);
        }
        self.may_open = true;
    }

    /// Notes the counts of a group that is about to close.
    fn remember(&mut self, changes: &[Change]) {
        if changes.len() > 2 && changes.iter().all(|change| change.1 < 0) {
            for &choice in self
                .inner_group(changes[0].0)
                .map_or(&[][..], |group| &self.tally.groups[group])
            {
                self.template[choice] = self.tally.counts[choice];
            }
        }
    }

    fn keep_neighbours(&mut self, pool: &mut Pool) {
        self.keep(&[], pool);
        for list in [Self::count_moves as Lister, Self::group_moves] {
            let mut moves = Vec::new();
            list(self, &mut |profit, changes| {
                moves.push((profit, changes.to_vec()))
            });
            moves.sort_by(|a, b| b.0.total_cmp(&a.0));
            moves.dedup_by(|next, kept| (next.0 - kept.0).abs() <= SAME_RATING * kept.0.abs());
            for is_larger in [false, true] {
                let alike = moves
                    .iter()
                    .filter(|(_, changes)| (changes[0].1 > 0) == is_larger);
                alike
                    .take(NEIGHBOURS)
                    .for_each(|(_, changes)| self.keep(changes, pool));
            }
        }
    }

    fn best_of(&mut self, list: Lister<'a>) -> Option<Vec<Change>> {
        let mut best = (self.least_profit, Vec::new());
        list(self, &mut |profit, changes| {
            if profit > best.0 {
                best = (profit, changes.to_vec());
            }
        });
        Some(best.1).filter(|changes| !changes.is_empty())
    }

    fn offer(&mut self, changes: &[Change], visit: Visitor) {
        let (cost, is_empty) = self
            .tally
            .trying(changes, |tally, cost| (cost, tally.is_empty()));
        // The empty pattern is known, and there would be no way back from it.
        if is_empty {
            return;
        }
        self.list_steps(changes);
        let gain: f64 = self
            .models
            .iter_mut()
            .map(|model| model.gain(&self.steps))
            .sum();
        self.effort += effort::patterns::score(self.steps.len() as f64, self.models.len() as f64);
        visit(gain - cost, changes);
    }

    /// The smallest group of a choice, unless that is the whole cluster.
    fn inner_group(&self, choice: usize) -> Option<usize> {
        let group = self.tally.indicators[choice].first().copied();
        group.filter(|&group| self.tally.groups[group].len() < self.units.len())
    }

    /// How far the count of a choice may fall and rise.
    fn room(&self, choice: usize) -> [i64; 2] {
        let (count, (lower, upper)) = (self.tally.counts[choice], self.tally.bounds[choice]);
        let is_barred = !self.may_open
            && self
                .inner_group(choice)
                .is_some_and(|group| !self.tally.is_open(group));
        [
            count.saturating_sub(lower),
            if is_barred { 0 } else { upper - count },
        ]
        .map(i64::from)
    }

    fn plain_moves(&mut self, visit: Visitor) {
        self.count_moves(visit);
        self.group_moves(visit);
    }

    /// Each count moved by a power of two, or as far as it can go.
    fn count_moves(&mut self, visit: Visitor) {
        for choice in 0..self.units.len() {
            for (sign, room) in [-1, 1].into_iter().zip(self.room(choice)) {
                let powers = (0..32)
                    .map(|power| 1 << power)
                    .take_while(|&size| size < room);
                for size in powers.chain((room > 0).then_some(room)) {
                    self.offer(&[(choice, sign * size)], visit);
                }
            }
        }
    }

    /// Each group within the cluster closed, or opened with its template.
    fn group_moves(&mut self, visit: Visitor) {
        for group in 0..self.tally.groups.len() {
            let (members, is_open) = (&self.tally.groups[group], self.tally.is_open(group));
            if members.len() == self.units.len() || !(is_open || self.may_open) {
                continue;
            }
            let change = |&choice: &usize| {
                (
                    choice,
                    if is_open {
                        -self.room(choice)[0]
                    } else {
                        i64::from(self.template[choice])
                    },
                )
            };
            let changes: Vec<Change> = members
                .iter()
                .map(change)
                .filter(|change| change.1 != 0)
                .collect();
            if !changes.is_empty() {
                self.offer(&changes, visit);
            }
        }
    }

    /// One count moved within a group, or anywhere if the cluster has limits of its own.
    fn swaps(&mut self, visit: Visitor) {
        let everything = Vec::from_iter(0..self.units.len());
        for drop in 0..self.units.len() {
            let partners = match self.inner_group(drop) {
                _ if self.room(drop)[0] == 0 => continue,
                _ if self.swaps_anywhere || self.tally.has_local_sums() => everything.clone(),
                Some(group) => self.tally.groups[group].clone(),
                None => continue,
            };
            for add in partners {
                if add != drop && self.room(add)[1] > 0 {
                    self.offer(&[(add, 1), (drop, -1)], visit);
                }
            }
        }
    }
}

/// Is given each move with its profit.
type Visitor<'v> = &'v mut dyn FnMut(f64, &[Change]);
type Lister<'a> = fn(&mut Pricing<'a>, Visitor);
