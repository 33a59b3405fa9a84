//! Random changes to a plan, each of which keeps to the rules.

use super::rules::{Clusters, Design, People, Rules};
use super::trial::Task;
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::ops::Range;

/// The least and the most that a number changes by, as a share of itself. It is at least one step.
const STRIDES: (f64, f64) = (0.002, 0.6);
/// The chance of each further change in one proposal. A lone cell in a period says nothing, so some
/// gains need two changes at once.
const FURTHER: f64 = 0.45;

/// A number between two, with a uniform logarithm.
fn log_uniform(random: &mut Random, (low, high): (f64, f64)) -> f64 {
    low * libm::exp(random.random::<f64>() * libm::log(high / low))
}

/// A whole number of steps up or down from `value`, within some limits.
fn nudged(random: &mut Random, value: u32, step: u32, (least, most): (u32, u32)) -> u32 {
    let steps = (f64::from(value / step) * log_uniform(random, STRIDES)).max(1.0) as u32;
    match value <= least || (value < most && random.random()) {
        true => value.saturating_add(steps * step).min(most).max(least),
        false => value.saturating_sub(steps * step).min(most).max(least),
    }
}

pub struct Proposer<'a> {
    pub task: &'a Task,
    pub random: Random,
}

impl Proposer<'_> {
    fn rules(&self) -> &Rules {
        &self.task.rules
    }

    /// A neighbour. After a large change it often has the sizes that `spend` buys.
    pub fn propose(&mut self, design: &Design, spend: f64) -> Design {
        let before = design.clusters.as_slice();
        let (mut design, mut is_large) = (design.clone(), false);
        loop {
            is_large |= self.change(&mut design);
            if !self.random.random_bool(FURTHER) {
                break;
            }
        }
        let chance = match self.rules().people {
            People::Fixed => 0.0,
            People::Size | People::Cells => 0.7,
            People::Schedule if design.clusters != before => 0.7,
            // Every sequence's sums must then be found again.
            People::Schedule => (1.2 / design.sizes.len() as f64).min(0.4),
        };
        if is_large && self.random.random_bool(chance) {
            return self.afforded(&design, spend);
        }
        design
    }

    /// Says whether the change was to more than a size.
    fn change(&mut self, design: &mut Design) -> bool {
        let rules = &self.task.rules;
        let of_clusters = match rules.clusters {
            Clusters::Fixed => 0,
            Clusters::InRatio => 1,
            Clusters::Free => 6,
        };
        let (of_sizes, of_cells) = match rules.people {
            People::Fixed => (0, 0),
            People::Size => (2, 0),
            People::Cells => (2, 16),
            People::Schedule => (18, 12),
        };
        let draw = (self.random).random_range(0..(of_clusters + of_sizes + of_cells).max(1));
        let sequence = self.random.random_range(0..rules.sequences());
        if draw < of_clusters {
            self.change_clusters(design, sequence);
        } else if draw < of_clusters + of_cells {
            self.change_cells(design, sequence);
        } else if of_sizes > 0 {
            self.change_size(design, sequence);
            return false;
        }
        true
    }

    fn change_clusters(&mut self, design: &mut Design, sequence: usize) {
        let rules = &self.task.rules;
        let own = design.clusters[sequence];
        if rules.clusters == Clusters::InRatio {
            let multiple = own / rules.ratio[sequence];
            design.clusters =
                rules.in_ratio(nudged(&mut self.random, multiple, 1, rules.multiples()));
            return;
        }
        // Either the total changes, or another sequence makes up for this one.
        let other = self.random.random_range(0..rules.sequences());
        let is_transfer = other != sequence && self.random.random();
        let room = match is_transfer {
            true => design.clusters[other].saturating_sub(rules.fewest),
            false => u64::from(rules.most).saturating_sub(design.total()) as u32,
        };
        let count = nudged(&mut self.random, own, 1, (rules.fewest, own + room));
        design.clusters[sequence] = count;
        if is_transfer {
            design.clusters[other] = (design.clusters[other] + own).saturating_sub(count);
        }
    }

    fn change_size(&mut self, design: &mut Design, sequence: usize) {
        let rules = &self.task.rules;
        let window = rules.window(sequence, &design.sizes[sequence]);
        if window.is_empty() {
            return;
        }
        let period = rules.observable[sequence][self.random.random_range(window)];
        let (own, limits) = (
            design.sizes[sequence][period],
            (rules.min_size, rules.max_size),
        );
        let size = nudged(&mut self.random, own, rules.step, limits);
        if rules.frees_cells() {
            design.sizes[sequence][period] = size;
        } else if rules.people == People::Schedule {
            (design.sizes[sequence].iter_mut()).for_each(|own| *own = size * u32::from(*own > 0));
        } else {
            *design = design.resized(|_| size);
        }
    }

    fn change_cells(&mut self, design: &mut Design, sequence: usize) {
        let rules = &self.task.rules;
        let count = rules.observable[sequence].len();
        let Range { start, end } = rules.window(sequence, &design.sizes[sequence]);
        let (earlier, before) = (start.saturating_sub(1), end.saturating_sub(1));
        let window = match self.random.random_range(0..14) {
            0 | 1 => earlier..end,
            2 | 3 => start + 1..end,
            4 | 5 => start..end + 1,
            6 | 7 => start..before,
            8 => earlier..before,
            9 => start + 1..end + 1,
            10 | 11 => {
                let ends = [(); 2].map(|_| self.random.random_range(0..count));
                ends[0].min(ends[1])..ends[0].max(ends[1]) + 1
            }
            _ => return self.change_period(design, sequence),
        };
        self.observe(design, sequence, window);
    }

    /// Adds one period to this sequence and another, or takes it from all that can spare it.
    fn change_period(&mut self, design: &mut Design, sequence: usize) {
        let rules = &self.task.rules;
        let periods = &rules.observable[sequence];
        let period = periods[self.random.random_range(0..periods.len())];
        let is_added = design.sizes[sequence][period] == 0;
        let partner = self.random.random_range(0..rules.sequences());
        for other in 0..rules.sequences() {
            let Some(place) = rules.observable[other]
                .iter()
                .position(|&own| own == period)
            else {
                continue;
            };
            let Range { start, end } = rules.window(other, &design.sizes[other]);
            if is_added && [sequence, partner].contains(&other) {
                self.observe(design, other, start.min(place)..end.max(place + 1));
            } else if !is_added && place == start {
                self.observe(design, other, start + 1..end);
            } else if !is_added && place + 1 == end {
                self.observe(design, other, start..place);
            }
        }
    }

    /// Observes a sequence in these places among its periods, if the rules allow that.
    fn observe(&mut self, design: &mut Design, sequence: usize, window: Range<usize>) {
        let rules = &self.task.rules;
        if !rules.allows(sequence, &window) {
            return;
        }
        let sizes = &mut design.sizes[sequence];
        let largest = sizes.iter().copied().fold(rules.min_size, u32::max);
        for (place, &period) in rules.observable[sequence].iter().enumerate() {
            if !window.contains(&place) {
                sizes[period] = 0;
            } else if sizes[period] == 0 && rules.frees_cells() {
                let share = log_uniform(&mut self.random, (0.03, 1.5));
                sizes[period] = rules.size_below(f64::from(largest) * share);
            } else if sizes[period] == 0 {
                sizes[period] = largest;
            }
        }
    }

    /// The plan with all its sizes scaled, so that it costs about `spend`.
    fn afforded(&mut self, design: &Design, spend: f64) -> Design {
        let (task, rules) = (self.task, &self.task.rules);
        // But for its fees, the cost is in proportion to the sizes.
        let cost = task.cost(design);
        let of_people = task.cost(&design.resized(|size| size.saturating_mul(2))) - cost;
        let factor = 1.0 + (spend - cost) / of_people;
        if !factor.is_finite() {
            return design.clone();
        }
        // Sizes that are tied must round alike.
        let is_free = rules.people == People::Schedule;
        let shift = f64::from(is_free) * f64::from(rules.step) * self.random.random::<f64>();
        design.resized(|size| rules.size_below(f64::from(size) * factor + shift))
    }
}
