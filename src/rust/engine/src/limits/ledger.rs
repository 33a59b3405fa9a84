//! Counts kept against the limits. Every search asks it, and only it, what is allowed.

use super::sums::{Indexed, Sum};
use crate::tolerance::OVERSPEND;

/// A move seldom alters more sums than this, so their changes need no allocation.
const FEW_SUMS: usize = 8;

#[derive(Debug, Clone)]
pub struct Ledger<'a> {
    pub limits: &'a Indexed,
    counts: Vec<u32>,
    /// The conditions taken behind each indicator.
    behind: Vec<u64>,
    totals: Vec<f64>,
    size: u64,
}

/// One count fewer of `drop` and one more of `add`.
#[derive(Debug, Clone, Copy)]
pub struct Move {
    pub drop: Option<usize>,
    pub add: Option<usize>,
}

impl Move {
    pub fn add(choice: usize) -> Self {
        Self {
            drop: None,
            add: Some(choice),
        }
    }

    pub fn drop(choice: usize) -> Self {
        Self {
            drop: Some(choice),
            add: None,
        }
    }

    pub fn swap(drop: usize, add: usize) -> Self {
        Self {
            drop: Some(drop),
            add: Some(add),
        }
    }
}

fn violation(sum: &Sum, total: f64) -> f64 {
    (total - sum.max).max(sum.min - total).max(0.0)
}

impl<'a> Ledger<'a> {
    pub fn empty(limits: &'a Indexed) -> Self {
        let (counts, behind) = (vec![0; limits.choices()], vec![0; limits.indicators.len()]);
        Self {
            limits,
            counts,
            behind,
            totals: vec![0.0; limits.sums.len()],
            size: 0,
        }
    }

    /// These counts, each brought within its bounds.
    pub fn at(limits: &'a Indexed, counts: &[u32]) -> Self {
        let mut ledger = Self::empty(limits);
        for (choice, &count) in counts.iter().enumerate() {
            ledger.set(
                choice,
                count.min(limits.upper[choice]).max(limits.lower[choice]),
            );
        }
        ledger
    }

    pub fn counts(&self) -> &[u32] {
        &self.counts
    }

    /// The value of every variable: the counts, then the indicators.
    pub fn point(&self) -> Vec<f64> {
        let counts = self.counts.iter().map(|&count| f64::from(count));
        counts
            .chain(self.behind.iter().map(|&taken| f64::from(taken > 0)))
            .collect()
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    #[inline]
    pub fn total(&self, sum: usize) -> f64 {
        self.totals[sum]
    }

    pub fn is_open(&self, indicator: usize) -> bool {
        self.behind[indicator] > 0
    }

    pub fn set(&mut self, choice: usize, count: u32) {
        let before = std::mem::replace(&mut self.counts[choice], count);
        if before == count {
            return;
        }
        self.size = self.size + u64::from(count) - u64::from(before);
        self.shift(choice, f64::from(count) - f64::from(before));
        for &indicator in &self.limits.indicators_by_choice[choice] {
            let was_open = self.is_open(indicator);
            self.behind[indicator] = self.behind[indicator] + u64::from(count) - u64::from(before);
            self.shift(
                self.counts.len() + indicator,
                f64::from(self.is_open(indicator)) - f64::from(was_open),
            );
        }
    }

    pub fn apply(&mut self, Move { drop, add }: Move) {
        drop.into_iter()
            .for_each(|choice| self.set(choice, self.counts[choice] - 1));
        add.into_iter()
            .for_each(|choice| self.set(choice, self.counts[choice] + 1));
    }

    fn shift(&mut self, variable: usize, change: f64) {
        for &(sum, coefficient) in &self.limits.sums_by_variable[variable] {
            self.totals[sum] += change * coefficient;
        }
    }

    /// Calls `visit` with each term that a move alters: its sum, and its change.
    #[inline(always)]
    fn terms(&self, Move { drop, add }: Move, mut visit: impl FnMut(usize, f64)) {
        let indicators = |choice: Option<usize>| {
            choice.map_or(&[][..], |choice| &self.limits.indicators_by_choice[choice])
        };
        let mut alter = |variable: usize, sign: f64| {
            for &(sum, weight) in &self.limits.sums_by_variable[variable] {
                visit(sum, sign * weight);
            }
        };
        if let Some(choice) = drop {
            alter(choice, -1.0);
            for indicator in indicators(drop) {
                if self.behind[*indicator] == 1 && !indicators(add).contains(indicator) {
                    alter(self.counts.len() + indicator, -1.0);
                }
            }
        }
        if let Some(choice) = add {
            alter(choice, 1.0);
            for &indicator in indicators(add) {
                if self.behind[indicator] == 0 {
                    alter(self.counts.len() + indicator, 1.0);
                }
            }
        }
    }

    /// Calls `visit` with each sum that a move alters and its change.
    #[inline(always)]
    pub fn effects(&self, step: Move, mut visit: impl FnMut(usize, f64)) {
        let (mut few, mut used, mut rest) = ([(0, 0.0); FEW_SUMS], 0, Vec::new());
        self.terms(step, |sum, change| {
            let mut seen = few[..used].iter_mut().chain(&mut rest);
            if let Some(entry) = seen.find(|entry| entry.0 == sum) {
                entry.1 += change;
            } else if used < FEW_SUMS {
                few[used] = (sum, change);
                used += 1;
            } else {
                rest.push((sum, change));
            }
        });
        for &(sum, change) in few[..used].iter().chain(&rest) {
            visit(sum, change);
        }
    }

    /// How many more of a choice its sums have room for, once its fees are paid.
    pub fn room(&self, choice: usize) -> u32 {
        self.copies_to_maxima(choice).fold(f64::INFINITY, f64::min) as u32
    }

    /// How many of a choice would have to go, to bring its sums down to their maxima.
    pub fn excess(&self, choice: usize) -> u32 {
        -self.copies_to_maxima(choice).fold(0.0, f64::min) as u32
    }

    fn copies_to_maxima(&self, choice: usize) -> impl Iterator<Item = f64> + '_ {
        let sums = self.limits.sums_by_variable[choice].iter();
        sums.map(|&(sum, weight)| (self.limits.sums[sum].max - self.totals[sum]) / weight)
    }

    #[inline]
    pub fn keeps_bounds(&self, Move { drop, add }: Move) -> bool {
        let limits = self.limits;
        drop.is_none_or(|choice| self.counts[choice] > limits.lower[choice])
            && add.is_none_or(|choice| self.counts[choice] < limits.upper[choice])
    }

    /// Whether a move breaks no limit, nor any further one that is broken already.
    pub fn allows(&self, step: Move) -> bool {
        let mut allowed = self.keeps_bounds(step);
        if allowed {
            self.effects(step, |index, change| {
                let (sum, total) = (&self.limits.sums[index], self.totals[index] + change);
                allowed &=
                    (change <= 0.0 || total <= sum.max) && (change >= 0.0 || total >= sum.min);
            });
        }
        allowed
    }

    /// Whether the design would be feasible after these (drop, add) swaps, which it then undoes.
    pub fn allows_together(&mut self, swaps: &[(usize, usize)]) -> bool {
        let Some((&(drop, add), rest)) = swaps.split_first() else {
            return self.breaches().next().is_none();
        };
        if !self.keeps_bounds(Move::swap(drop, add)) {
            return false;
        }
        self.apply(Move::swap(drop, add));
        let is_allowed = self.allows_together(rest);
        self.apply(Move::swap(add, drop));
        is_allowed
    }

    /// What a move adds to the primary sum: the size, or the budget when the size is free.
    pub fn price(&self, step: Move) -> f64 {
        let (primary, mut price) = (self.limits.primary, 0.0);
        self.terms(step, |sum, change| {
            price += if sum == primary { change } else { 0.0 }
        });
        price
    }

    /// What a move adds to the breaches of all sums, each in units of its typical coefficient.
    pub fn harm(&self, step: Move) -> f64 {
        let mut harm = 0.0;
        self.effects(step, |index, change| {
            let (sum, total) = (&self.limits.sums[index], self.totals[index]);
            harm += (violation(sum, total + change) - violation(sum, total))
                / self.limits.sum_units[index];
        });
        harm
    }

    /// How much of the overspent sums a move gives back.
    pub fn relief(&self, step: Move) -> f64 {
        let mut relief = 0.0;
        self.effects(step, |index, change| {
            if self.totals[index] > self.limits.sums[index].max {
                relief -= change / self.limits.sum_units[index];
            }
        });
        relief
    }

    /// The total of each sum, and whether it binds: a maximum when it forbids adding some choice
    /// that has room, and a minimum when it is only just met.
    pub fn usage(&self) -> Vec<(f64, bool)> {
        let sums = self.limits.sums.iter().zip(&self.totals);
        let is_reached =
            |sum: &Sum, total: f64| total >= sum.max || (sum.min > 0.0 && total <= sum.min);
        let mut usage = Vec::from_iter(sums.map(|(sum, &total)| (total, is_reached(sum, total))));
        for step in (0..self.counts.len())
            .map(Move::add)
            .filter(|&step| self.keeps_bounds(step))
        {
            self.effects(step, |index, change| {
                let most = self.limits.sums[index].max * (1.0 + OVERSPEND);
                usage[index].1 |= self.totals[index] + change > most;
            });
        }
        usage
    }

    /// The size of a design that takes as much as fits of each choice in turn, the costliest first.
    /// A design that spends its budget is hardly smaller.
    pub fn filled_size(mut self) -> u64 {
        let mut order = Vec::from_iter(
            (0..self.counts.len()).map(|choice| (self.price(Move::add(choice)), choice)),
        );
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, choice) in order {
            if self.allows(Move::add(choice)) {
                // The first pays any fees.
                self.apply(Move::add(choice));
                let count = self.counts[choice].saturating_add(self.room(choice));
                self.set(choice, count.min(self.limits.upper[choice]));
            }
        }
        self.size
    }

    /// The quotas that are at their minimum or maximum.
    pub fn tight_quotas(&self) -> Vec<usize> {
        let is_tight = |&index: &usize| {
            let (sum, total) = (&self.limits.sums[index], self.totals[index]);
            total >= sum.max || (sum.min > 0.0 && total <= sum.min)
        };
        self.limits.quotas().filter(is_tight).collect()
    }

    /// Each broken sum, and whether it is too high.
    pub fn breaches(&self) -> impl Iterator<Item = (&'a Sum, bool)> + '_ {
        let sums = self.limits.sums.iter().zip(&self.totals);
        sums.filter(|(sum, &total)| violation(sum, total) > 0.0)
            .map(|(sum, &total)| (sum, total > sum.max))
    }

    pub fn is_feasible(&self) -> bool {
        let limits = self.limits;
        let within = |choice: usize| {
            (limits.lower[choice]..=limits.upper[choice]).contains(&self.counts[choice])
        };
        self.breaches().next().is_none() && (0..self.counts.len()).all(within)
    }
}
