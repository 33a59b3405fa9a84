//! A design that is changed one move at a time.

use super::grouped::Grouped;
use super::information::Information;
use super::interface::{Allowed, Objective, Swap};
use super::kriging::Kriging;
use super::scan::Scan;
use super::table::Table;
use crate::control::Control;
use crate::criterion::Scores;
use crate::error::Result;
use crate::problem::Problem;
use crate::simd::{lane, to_tiles, Tile, WIDTH};
use crate::tolerance::REDUNDANT;
use crate::vectorised;

#[derive(Debug, Clone)]
pub struct State<'a, C> {
    table: Table<'a>,
    counts: Vec<u32>,
    /// 1 for each choice that can be taken again, and otherwise 0.
    room: Vec<Tile>,
    choices_with_room: u64,
    choices_taken: u64,
    taken_with_room: u64,
    /// One per model; emptied by each move and rebuilt when it is next needed.
    information: Vec<Information>,
    /// One per model if every choice is a single unit, and otherwise empty.
    kriging: Vec<Kriging<C>>,
    /// Whether some unit has so little noise that taking it could make Σ singular.
    can_be_singular: bool,
    evaluations: u64,
    effort: f64,
}

impl<'a, C: Scores> State<'a, C> {
    /// The empty design.
    pub fn new(problem: &'a Problem) -> Self {
        let (table, space) = (Table::new(problem), &problem.space);
        let room: Vec<f64> = problem
            .limits
            .upper
            .iter()
            .map(|&upper| f64::from(upper > 0))
            .collect();
        let scanned = if space.has_single_unit_choices() {
            space.models.len()
        } else {
            0
        };
        let can_be_singular =
            space
                .models
                .iter()
                .zip(&table.candidates)
                .any(|(model, candidates)| {
                    let mut noises = model.noise.iter().enumerate();
                    noises
                        .any(|(unit, &noise)| noise <= REDUNDANT * lane(&candidates.variance, unit))
                });
        Self {
            counts: vec![0; room.len()],
            choices_with_room: room.iter().sum::<f64>() as u64,
            choices_taken: 0,
            taken_with_room: 0,
            room: to_tiles(&room),
            information: Vec::new(),
            kriging: (0..scanned)
                .map(|model| Kriging::new(&table, model))
                .collect(),
            can_be_singular,
            evaluations: 0,
            effort: table.setup_effort(),
            table,
        }
    }

    fn refresh_information(&mut self) {
        if self.information.is_empty() {
            self.effort += self.table.slots_effort();
            let models = 0..self.table.candidates.len();
            self.information
                .extend(models.map(|model| Information::new::<C>(&self.table, model)));
        }
    }

    /// `room` is 1 for each candidate to be scored, and otherwise 0.
    fn refresh_columns(&mut self, room: &[Tile]) {
        self.refresh_information();
        for (model, kriging) in self.kriging.iter_mut().enumerate() {
            kriging.refresh_columns(
                &self.table.candidates[model],
                &self.information[model],
                room,
            );
        }
    }

    fn refresh_rows(&mut self) {
        self.refresh_information();
        for (model, kriging) in self.kriging.iter_mut().enumerate() {
            kriging.refresh_rows(&self.table.slots, model, &self.information[model]);
        }
    }

    fn grouped(&self) -> Option<Grouped<'_, C>> {
        self.kriging.is_empty().then_some(Grouped {
            table: &self.table,
            information: &self.information,
            criterion: C::default(),
        })
    }

    fn has_room(&self, choice: usize) -> bool {
        lane(&self.room, choice) > 0.0
    }

    /// Each chosen choice with its first slot.
    fn chosen(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        let space = &self.table.problem.space;
        self.table
            .slots
            .units
            .iter()
            .enumerate()
            .filter_map(|(slot, &unit)| {
                let choice = space.choice_of_unit[unit];
                (space.choices[choice].units.start == unit).then_some((choice, slot))
            })
    }
}

impl<C: Scores> Objective for State<'_, C> {
    fn value(&mut self) -> f64 {
        self.refresh_information();
        self.table
            .problem
            .aggregate
            .combine(self.information.iter().map(|information| information.value))
    }

    fn is_estimable(&mut self) -> bool {
        self.refresh_information();
        self.information
            .iter()
            .all(|information| information.is_estimable)
    }

    fn unknowns(&self) -> usize {
        self.table
            .problem
            .scaled
            .iter()
            .map(|model| model.coefficients() + 1)
            .sum()
    }

    fn exact_value(&self, counts: &[u32], control: &Control) -> Result<f64> {
        self.table.problem.value(counts, control)
    }

    fn additions(&mut self) -> Vec<f64> {
        self.refresh_columns(&self.room.clone());
        self.effort += self.table.additions_effort(self.choices_with_room as f64);
        self.evaluations += self.choices_with_room;
        let (grouped, aggregate) = (self.grouped(), &self.table.problem.aggregate);
        let mut totals = vec![Tile::ZERO; self.room.len()];
        vectorised!(|simd| {
            for (model, kriging) in self.kriging.iter().enumerate() {
                for (tile, total) in totals.iter_mut().enumerate() {
                    *total = aggregate.accumulate_tile(
                        simd,
                        model,
                        total,
                        &kriging.after_adding(simd, tile),
                    );
                }
            }
        });
        let score = |choice: usize| match &grouped {
            _ if !self.has_room(choice) => f64::INFINITY,
            Some(grouped) => grouped.after_adding(choice),
            None if self.can_be_singular && self.table.is_redundant(choice, |_| 0.0) => {
                f64::INFINITY
            }
            None => aggregate.finish(lane(&totals, choice)),
        };
        (0..self.counts.len()).map(score).collect()
    }

    fn removals(&mut self) -> Vec<(usize, f64)> {
        self.refresh_rows();
        self.effort += self.table.removals_effort(self.choices_taken as f64);
        let (grouped, aggregate) = (self.grouped(), &self.table.problem.aggregate);
        let score = |(choice, slot): (usize, usize)| match &grouped {
            Some(grouped) => (choice, grouped.after_dropping(choice)),
            None => (
                choice,
                aggregate.combine(self.kriging.iter().map(|model| model.after_dropping(slot))),
            ),
        };
        let scores: Vec<(usize, f64)> = self.chosen().map(score).collect();
        self.evaluations += scores.len() as u64;
        scores
    }

    fn best_swap_without(
        &mut self,
        barred: &[usize],
        below: f64,
        allowed: Allowed,
    ) -> Option<Swap> {
        let (mut room, mut candidates) = (self.room.clone(), self.choices_with_room);
        for choice in barred {
            candidates -= std::mem::take(&mut room[choice / WIDTH].0[choice % WIDTH]) as u64;
        }
        self.refresh_columns(&room);
        self.refresh_rows();
        self.evaluations += self.choices_taken * self.choices_with_room - self.taken_with_room;
        if !self.kriging.is_empty() {
            self.effort += self
                .table
                .scan_effort(self.choices_taken as f64, candidates as f64);
            let scan = Scan {
                table: &self.table,
                models: &self.kriging,
                room: &room,
                allowed,
            };
            return scan.best_swap(below);
        }
        // A choice of several units is slow to score, so only those in an allowed swap are.
        let mut chosen: Vec<usize> = self.chosen().map(|(choice, _)| choice).collect();
        let (mut is_needed, mut open, mut pairs) = (vec![false; self.counts.len()], Vec::new(), 0);
        for add in (0..self.counts.len()).filter(|&choice| lane(&room, choice) > 0.0) {
            let before = pairs;
            for &drop in chosen
                .iter()
                .filter(|&&drop| drop != add && allowed(drop, add))
            {
                (is_needed[drop], pairs) = (true, pairs + 1);
            }
            open.extend((pairs > before).then_some(add));
        }
        chosen.retain(|&choice| is_needed[choice]);
        self.effort += self
            .table
            .grouped_scan_effort(chosen.len() + open.len(), pairs);
        self.grouped()?.best_swap(&chosen, &open, below, allowed)
    }

    fn set_count(&mut self, choice: usize, count: u32) -> bool {
        let problem = self.table.problem;
        let (units, before) = (
            problem.space.choices[choice].units.clone(),
            self.counts[choice],
        );
        self.information.clear();
        self.effort += self.table.pivot_effort(choice);
        for unit in units.clone() {
            if count < before {
                self.table.release(unit, before - count);
            } else if count > before {
                if self.can_be_singular && self.table.is_redundant(unit, |_| 0.0) {
                    (units.start..unit).for_each(|taken| self.table.release(taken, count - before));
                    return false;
                }
                self.table.take(unit, count - before);
            }
        }
        let has_room = count < problem.limits.upper[choice];
        let had_room = self.has_room(choice);
        for (tally, was, is) in [
            (&mut self.choices_with_room, had_room, has_room),
            (&mut self.choices_taken, before > 0, count > 0),
            (
                &mut self.taken_with_room,
                had_room && before > 0,
                has_room && count > 0,
            ),
        ] {
            *tally = *tally + u64::from(is) - u64::from(was);
        }
        self.room[choice / WIDTH].0[choice % WIDTH] = f64::from(has_room);
        self.counts[choice] = count;
        true
    }

    fn clear(&mut self) {
        // The old weights go first, so that two tables are never held at once.
        self.table.weights.clear();
        *self = Self {
            evaluations: self.evaluations,
            effort: self.effort + self.table.setup_effort(),
            ..Self::new(self.table.problem)
        };
    }

    fn evaluations(&self) -> u64 {
        self.evaluations
    }

    fn effort(&self) -> f64 {
        self.effort
    }
}
