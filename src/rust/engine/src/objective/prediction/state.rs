//! A design for prediction that is changed one move at a time.

use super::corner::Fitted;
use super::scan::{Columns, Dropped};
use super::tableau::Tableau;
use crate::control::Control;
use crate::effort::moves::prediction;
use crate::error::Result;
use crate::objective::interface::{Allowed, BestSwap, Objective, Swap};
use crate::problem::Problem;
use crate::simd::{lane, lanes_at_most, Tile, WIDTH};
use crate::vectorised;

/// The tableaux are rebuilt after this many pivots for each chosen unit and each of a few more.
const PIVOTS_PER_UNIT: usize = 8;
const SPARE_UNITS: usize = 8;
/// A swap must gain this many times the drift that rebuilding has shown, or rounding could cycle.
const DRIFT_MARGIN: f64 = 4.0;

pub struct Predicting<'a> {
    problem: &'a Problem,
    counts: Vec<u32>,
    /// One of each per model. The second is emptied by each move, and rebuilt when next needed.
    tableaux: Vec<Tableau<'a>>,
    fitted: Vec<Fitted>,
    pivots: usize,
    drift: f64,
    evaluations: u64,
    effort: f64,
}

impl<'a> Predicting<'a> {
    /// The empty design.
    pub fn new(problem: &'a Problem) -> Self {
        let models = 0..problem.scaled.len();
        Self {
            problem,
            counts: vec![0; problem.space.choices.len()],
            tableaux: models.map(|model| Tableau::new(problem, model)).collect(),
            fitted: Vec::new(),
            pivots: 0,
            drift: 0.0,
            evaluations: 0,
            effort: 4.0 * pivot_effort(problem, 0.0),
        }
    }

    /// An upper estimate of the bytes needed for a design of `size` conditions.
    pub fn bytes(problem: &Problem, size: f64) -> f64 {
        let units = (problem.space.units() + WIDTH) as f64;
        let of_model = |sums: &crate::criterion::Products| {
            let slots = (size * sums.band.rows as f64).min(units);
            let rows = slots + (2 * sums.fixed.rows + sums.band.rows + 4) as f64;
            16.0 * rows * (units + 2.0 * rows)
        };
        problem.criterion.targets().iter().map(of_model).sum()
    }

    /// Roughly the nanoseconds of one best-swap step for a design of `size` conditions.
    pub fn step_effort(problem: &Problem, size: f64) -> f64 {
        let choices = problem.space.choices.len() as f64;
        let (chosen, width) = (size.min(choices), width(problem));
        chosen * choices * score_effort(problem)
            + 2.0 * width * pivot_effort(problem, chosen * width)
    }

    fn refresh(&mut self) {
        if self.fitted.is_empty() {
            let fit = |own: &Tableau| own.corner.fitted(own.scaled, 0.0, None);
            self.fitted = self.tableaux.iter().map(fit).collect();
        }
    }

    fn models(&self) -> impl Iterator<Item = (&Tableau<'a>, &Fitted)> {
        self.tableaux.iter().zip(&self.fitted)
    }

    fn has_room(&self, choice: usize) -> bool {
        self.counts[choice] < self.problem.limits.upper[choice]
    }

    fn chosen(&self) -> Vec<usize> {
        Vec::from_iter((0..self.counts.len()).filter(|&choice| self.counts[choice] > 0))
    }

    fn charge(&mut self, scores: usize) {
        self.evaluations += scores as u64;
        self.effort += scores as f64 * score_effort(self.problem) + pivot_effort(self.problem, 0.0);
    }

    /// The value after a move between choices of any number of units.
    fn after(&self, drop: Option<usize>, add: Option<usize>) -> f64 {
        let choices = &self.problem.space.choices;
        let units = |choice: Option<usize>| choice.map_or(0..0, |own| choices[own].units.clone());
        let of_model = |(tableau, fitted): (&Tableau, &Fitted)| {
            let slots = Vec::from_iter(units(drop).filter_map(|unit| tableau.slot_of(unit)));
            let Some(corner) = tableau.after(&slots, units(add)) else {
                return f64::INFINITY;
            };
            let diagonal =
                (0..tableau.scaled.coefficients()).map(|k| -tableau.corner.entries[k][k]);
            let ridge = (fitted.ridge > 0.0).then_some(fitted.ridge);
            let after = corner.fitted(tableau.scaled, diagonal.sum(), ridge);
            if after.ridge > fitted.ridge {
                return f64::INFINITY;
            }
            after.value
        };
        self.problem.aggregate.combine(self.models().map(of_model))
    }

    fn columns(&self) -> Vec<Columns> {
        Vec::from_iter(self.models().map(|(own, fitted)| Columns::new(own, fitted)))
    }

    /// A single unit under each model.
    fn dropped(&self, unit: usize) -> Vec<Dropped<'_>> {
        let of_model =
            |(own, fitted)| Some(Dropped::new(own, fitted, Tableau::slot_of(own, unit)?));
        self.models().filter_map(of_model).collect()
    }

    /// Whether taking a single unit would make Σ singular, after any `drop`.
    fn is_redundant(&self, drop: Option<usize>, add: usize) -> bool {
        self.tableaux.iter().any(|own| {
            let slot = drop.and_then(|unit| own.slot_of(unit));
            let freed = slot.map_or(0.0, |slot| {
                let row = &own.rows[own.scaled.coefficients() + slot];
                (lane(&row.entries, add) / own.chosen[slot].1).powi(2) / own.precision_of_copy(slot)
            });
            own.is_redundant(add, own.variance(add) + freed)
        })
    }

    fn scan_units(&self, open: &[bool], allowed: Allowed, best: &mut BestSwap) {
        let (aggregate, columns) = (&self.problem.aggregate, self.columns());
        for drop in self.chosen() {
            let dropped = self.dropped(drop);
            let consider = |add: usize, total: f64, best: &mut BestSwap| {
                let value = aggregate.finish(total);
                let swap = Swap { drop, add, value };
                let is_open = add != drop && open.get(add) == Some(&true);
                if is_open
                    && best.is_beaten_by(&swap)
                    && allowed(drop, add)
                    && !self.is_redundant(Some(drop), add)
                {
                    best.take(swap);
                }
            };
            vectorised!(|simd| {
                for tile in 0..open.len().div_ceil(WIDTH) {
                    let mut totals = Tile::ZERO;
                    for (model, (columns, dropped)) in columns.iter().zip(&dropped).enumerate() {
                        let after = columns.after_swapping(simd, dropped, tile);
                        totals = aggregate.accumulate_tile(simd, model, &totals, &after);
                    }
                    let bar = aggregate.total_of(best.threshold);
                    if totals.reaches(simd, bar) {
                        for place in lanes_at_most(simd, &totals, bar) {
                            consider(tile * WIDTH + place, totals.0[place], best);
                        }
                    }
                }
            });
        }
    }

    fn scan_choices(&self, open: &[bool], allowed: Allowed, best: &mut BestSwap) {
        for drop in self.chosen() {
            for add in (0..open.len()).filter(|&add| open[add] && add != drop && allowed(drop, add))
            {
                let value = self.after(Some(drop), Some(add));
                let swap = Swap { drop, add, value };
                if best.is_beaten_by(&swap) {
                    best.take(swap);
                }
            }
        }
    }

    /// Gives every unit of a choice this count, and says whether Σ stayed regular.
    fn place(&mut self, choice: usize, count: u32) -> bool {
        let mut units = self.problem.space.choices[choice].units.clone();
        let pivots = units.len() * (usize::from(self.counts[choice] > 0) + usize::from(count > 0));
        self.effort += pivots as f64 * pivot_effort(self.problem, self.slots() as f64);
        self.pivots += pivots;
        self.fitted.clear();
        units.all(|unit| (self.tableaux.iter_mut()).all(|own| own.set(unit, f64::from(count))))
    }

    fn slots(&self) -> usize {
        self.tableaux.first().map_or(0, |own| own.chosen.len())
    }

    /// Clears the rounding error that the pivots have gathered.
    fn rebuild(&mut self) {
        self.effort += self.slots() as f64 * pivot_effort(self.problem, 0.5 * self.slots() as f64);
        for (model, own) in self.tableaux.iter_mut().enumerate() {
            let (chosen, simple) = (std::mem::take(&mut own.chosen), own.corner.simple);
            *own = Tableau::new(self.problem, model);
            for (unit, count) in chosen {
                own.take(unit, count);
            }
            own.sum_information();
            self.drift = self.drift.max((own.corner.simple - simple).abs());
        }
        self.pivots = 0;
    }
}

fn width(problem: &Problem) -> f64 {
    problem.space.units() as f64 / problem.space.choices.len() as f64
}

/// The rough nanoseconds of one score under every model, and of one pivot among this many `slots`.
fn score_effort(problem: &Problem) -> f64 {
    let of_model = |p: f64| prediction::score(width(problem), p);
    let models = problem.scaled.iter();
    models.map(|own| of_model(own.coefficients() as f64)).sum()
}

fn pivot_effort(problem: &Problem, slots: f64) -> f64 {
    let units = (problem.space.units() + WIDTH) as f64;
    let of_model = |p: f64| prediction::pivot(units, width(problem), slots, p);
    let models = problem.scaled.iter();
    models.map(|own| of_model(own.coefficients() as f64)).sum()
}

impl Objective for Predicting<'_> {
    fn value(&mut self) -> f64 {
        self.refresh();
        let values = self.fitted.iter().map(|fitted| fitted.value);
        self.problem.aggregate.combine(values)
    }

    fn is_estimable(&mut self) -> bool {
        self.refresh();
        self.fitted.iter().all(|fitted| fitted.ridge == 0.0)
    }

    fn unknowns(&self) -> usize {
        let models = self.tableaux.iter();
        models.map(|own| own.scaled.coefficients() + 1).sum()
    }

    fn exact_value(&self, counts: &[u32], control: &Control) -> Result<f64> {
        self.problem.value(counts, control)
    }

    fn additions(&mut self) -> Vec<f64> {
        self.refresh();
        let choices = 0..self.counts.len();
        self.charge(choices.clone().filter(|&add| self.has_room(add)).count());
        let columns = (self.problem.space.has_single_unit_choices()).then(|| self.columns());
        let score = |add: usize| match &columns {
            _ if !self.has_room(add) => f64::INFINITY,
            None => self.after(None, Some(add)),
            Some(_) if self.is_redundant(None, add) => f64::INFINITY,
            Some(all) => (self.problem.aggregate).combine(all.iter().map(|c| c.after_adding(add))),
        };
        choices.map(score).collect()
    }

    fn removals(&mut self) -> Vec<(usize, f64)> {
        self.refresh();
        let chosen = self.chosen();
        self.charge(chosen.len());
        let score = |drop: usize| {
            if !self.problem.space.has_single_unit_choices() {
                return (drop, self.after(Some(drop), None));
            }
            let models = self.dropped(drop).into_iter().zip(&self.fitted);
            let values = models.map(|(dropped, fitted)| fitted.value + dropped.loss());
            (drop, self.problem.aggregate.combine(values))
        };
        chosen.into_iter().map(score).collect()
    }

    fn best_swap_without(
        &mut self,
        barred: &[usize],
        below: f64,
        allowed: Allowed,
    ) -> Option<Swap> {
        let (value, upper) = (self.value(), &self.problem.limits.upper);
        let mut open = Vec::from_iter(self.counts.iter().zip(upper).map(|(own, most)| own < most));
        barred.iter().for_each(|&choice| open[choice] = false);
        let (chosen, room) = (self.chosen(), open.iter().filter(|&&open| open).count());
        self.charge(
            chosen
                .iter()
                .map(|&own| room - usize::from(open[own]))
                .sum(),
        );
        let margin = if below < value { self.drift } else { 0.0 };
        let mut best = BestSwap::below(below - DRIFT_MARGIN * margin);
        if self.problem.space.has_single_unit_choices() {
            self.scan_units(&open, allowed, &mut best);
        } else {
            self.scan_choices(&open, allowed, &mut best);
        }
        best.swap
    }

    fn set_count(&mut self, choice: usize, count: u32) -> bool {
        if count == self.counts[choice] {
            return true;
        }
        if !self.place(choice, count) {
            self.place(choice, self.counts[choice]);
            return false;
        }
        self.counts[choice] = count;
        if self.pivots > PIVOTS_PER_UNIT * (self.slots() + SPARE_UNITS) {
            self.rebuild();
        }
        true
    }

    fn clear(&mut self) {
        self.tableaux.clear();
        *self = Self {
            evaluations: self.evaluations,
            effort: self.effort,
            ..Self::new(self.problem)
        };
    }

    fn evaluations(&self) -> u64 {
        self.evaluations
    }

    fn effort(&self) -> f64 {
        self.effort
    }
}
