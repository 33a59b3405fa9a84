//! A design as the sums of its blocks, with what each addition and removal would change in them.
//!
//! Where scoring every such move would be too slow, as in one large spatial block, g ranks them.
//! The most promising are scored exactly, and the rest as if they changed the value as they do g.

use super::blocks::Blocks;
use super::scorer::{Score, Scorer};
use super::swaps::{best_swap, Moves};
use crate::control::Control;
use crate::criterion::small_sample::Penalty;
use crate::criterion::Variance;
use crate::dense::add_scaled;
use crate::effort::{allowed::RECOMPUTED_SCAN, moves::recomputed};
use crate::error::Result;
use crate::objective::interface::{Allowed, Objective, Swap};
use crate::objective::state::State;
use crate::objective::table::Table;
use crate::problem::Problem;
use std::collections::BTreeSet;

/// The fewest moves that are scored exactly, whatever they cost.
const FEWEST_SCORED: usize = 4;
/// A swap is made again, with no scan, while it gains this share of what it gained when it was best.
const STILL_WORTHWHILE: f64 = 0.3;

/// What a move adds to the sums; `None` if it makes Σ singular.
type Change = Option<Vec<f64>>;

#[derive(Clone, Copy)]
enum Step {
    Add,
    Drop,
}

pub struct Recomputed<'a> {
    problem: &'a Problem,
    blocks: Blocks<'a>,
    scorer: Scorer<'a>,
    counts: Vec<u32>,
    /// The sums of each block that has been used.
    sums: Vec<Vec<f64>>,
    /// The blocks whose sums wait to be computed, so that many moves in one cost no more than one.
    stale: BTreeSet<usize>,
    /// For each choice and [`Step`], once it is known. A move empties those of its block.
    changes: Vec<[Option<Change>; 2]>,
    /// These hold until the next move: the totals, their score, and the scores of each [`Step`].
    totals: Vec<f64>,
    score: Option<Score>,
    steps: [Option<Vec<(usize, f64)>>; 2],
    /// The same design under g, if there are too many moves to score them all.
    guide: Option<State<'a, Variance>>,
    /// The last swap that a scan found, and its gain.
    last_swap: Option<(usize, usize, f64)>,
}

impl<'a> Recomputed<'a> {
    /// The empty design.
    pub fn new(problem: &'a Problem, penalty: &'a Penalty) -> Self {
        let (blocks, choices) = (Blocks::new(problem), problem.space.choices.len());
        let is_guided = scan_effort(&blocks, problem.limits.largest_size()) > RECOMPUTED_SCAN;
        Self {
            problem,
            scorer: Scorer::new(problem, penalty, &blocks.space.models),
            counts: vec![0; choices],
            sums: vec![Vec::new(); blocks.space.blocks.len()],
            stale: BTreeSet::new(),
            changes: vec![[None, None]; choices],
            totals: Vec::new(),
            score: None,
            steps: [None, None],
            guide: is_guided.then(|| State::new(problem)),
            last_swap: None,
            blocks,
        }
    }

    pub fn bytes(problem: &Problem, size: f64) -> f64 {
        let (blocks, choices) = (Blocks::new(problem), problem.space.choices.len() as f64);
        let sums = 8.0 * blocks.length() as f64 * (choices + 2.0 * choices.min(size));
        sums + blocks.bytes(size) + Table::bytes(problem, size)
    }

    pub fn step_effort(problem: &Problem, size: f64) -> f64 {
        2.0 * scan_effort(&Blocks::new(problem), size).min(RECOMPUTED_SCAN)
    }

    fn block_of(&self, choice: usize) -> usize {
        self.blocks.space.choices[choice].block
    }

    /// Computes the sums of a block, unless Σ is singular.
    fn refresh(&mut self, block: usize) -> bool {
        let choices = self.blocks.space.blocks[block].choices.clone();
        let is_used = self.counts[choices].iter().any(|&count| count > 0);
        let sums = self.blocks.sums(block, &self.counts);
        sums.map(|sums| self.sums[block] = if is_used { sums } else { Vec::new() })
            .is_some()
    }

    /// Added up afresh, the totals have no drift in directions that no block reaches.
    fn current(&mut self) -> Score {
        for block in std::mem::take(&mut self.stale) {
            if !self.refresh(block) {
                self.sums[block].clear();
            }
        }
        *self.score.get_or_insert_with(|| {
            self.totals = self.scorer.prior();
            for sums in &self.sums {
                add_scaled(&mut self.totals, 1.0, sums);
                self.blocks.effort += recomputed::adding_up(sums.len() as f64);
            }
            self.scorer.score(&self.totals, &[], f64::INFINITY)
        })
    }

    /// What these steps, all in one block, add to its sums.
    fn change(&mut self, block: usize, steps: &[(usize, Step)]) -> Change {
        let shift = |counts: &mut [u32], sign: i32| {
            for &(choice, step) in steps {
                counts[choice] = counts[choice].wrapping_add_signed(sign * [1, -1][step as usize]);
            }
        };
        shift(&mut self.counts, 1);
        let after = self.blocks.sums(block, &self.counts);
        shift(&mut self.counts, -1);
        after.map(|mut sums| {
            add_scaled(&mut sums, -1.0, &self.sums[block]);
            sums
        })
    }

    /// The score after steps in different blocks; perhaps infinite if it is above `ceiling`.
    fn score_apart(&mut self, steps: &[(usize, Step)], ceiling: f64) -> f64 {
        for &(choice, step) in steps {
            if self.changes[choice][step as usize].is_none() {
                let change = self.change(self.block_of(choice), &[(choice, step)]);
                self.changes[choice][step as usize] = Some(change);
            }
        }
        let mut changes = [&[][..]; 2];
        for (out, &(choice, step)) in changes.iter_mut().zip(steps) {
            let Some(Some(change)) = &self.changes[choice][step as usize] else {
                return f64::INFINITY;
            };
            *out = change;
        }
        self.scorer.score(&self.totals, &changes, ceiling).value
    }

    /// Each choice that can take this step, with its score.
    fn scores(&mut self, step: Step) -> Vec<(usize, f64)> {
        if let Some(known) = &self.steps[step as usize] {
            return known.clone();
        }
        let value = self.current().value;
        let mut scores = Vec::from_iter((0..self.counts.len()).filter_map(|choice| {
            let is_possible = match step {
                Step::Add => self.counts[choice] < self.problem.limits.upper[choice],
                Step::Drop => self.counts[choice] > 0,
            };
            is_possible.then_some((choice, 0.0))
        }));
        let mut allowed = f64::INFINITY;
        if let Some(guide) = &mut self.guide {
            match step {
                Step::Drop => scores = guide.removals(),
                Step::Add => {
                    let all = guide.additions();
                    scores.iter_mut().for_each(|own| own.1 = all[own.0]);
                }
            }
            let ratio = value / guide.value();
            scores.iter_mut().for_each(|own| own.1 *= ratio);
            scores.sort_by(|a, b| a.1.total_cmp(&b.1));
            allowed = self.effort() + RECOMPUTED_SCAN;
        }
        for (rank, (choice, score)) in scores.iter_mut().enumerate() {
            if rank >= FEWEST_SCORED && self.effort() > allowed {
                break;
            }
            *score = self.score_apart(&[(*choice, step)], f64::INFINITY);
        }
        self.steps[step as usize].insert(scores).clone()
    }

    /// The last swap again, if it is still worthwhile. Counts often have far to go.
    fn repeated_swap(&mut self, barred: &[usize], below: f64, allowed: Allowed) -> Option<Swap> {
        let (drop, add, gain) = self.last_swap?;
        let is_possible =
            self.counts[drop] > 0 && self.counts[add] < self.problem.limits.upper[add];
        if !is_possible || barred.contains(&add) || !allowed(drop, add) {
            return None;
        }
        let ceiling = below.min(self.current().value - STILL_WORTHWHILE * gain);
        let value = self.after_swapping(drop, add, ceiling);
        (value < ceiling).then_some(Swap { drop, add, value })
    }
}

/// The rough nanoseconds of scoring every addition, after a move in the slowest block.
fn scan_effort(blocks: &Blocks, size: f64) -> f64 {
    let scoring: f64 = blocks
        .layouts
        .iter()
        .map(|layout| layout.moments_effort())
        .sum();
    let recomputing = blocks
        .space
        .blocks
        .iter()
        .enumerate()
        .map(|(index, block)| {
            block.choices.len() as f64 * blocks.effort_of(blocks.likely_units(index, size))
        });
    scoring * blocks.space.choices.len() as f64 + recomputing.fold(0.0, f64::max)
}

impl Moves for Recomputed<'_> {
    fn after_swapping(&mut self, drop: usize, add: usize, ceiling: f64) -> f64 {
        let (steps, block) = ([(drop, Step::Drop), (add, Step::Add)], self.block_of(add));
        if self.block_of(drop) != block {
            return self.score_apart(&steps, ceiling);
        }
        self.change(block, &steps).map_or(f64::INFINITY, |change| {
            self.scorer.score(&self.totals, &[&change], ceiling).value
        })
    }

    fn charge(&mut self, effort: f64) -> f64 {
        self.scorer.effort += effort;
        self.effort()
    }
}

impl Objective for Recomputed<'_> {
    fn value(&mut self) -> f64 {
        self.current().value
    }

    fn is_estimable(&mut self) -> bool {
        self.current().is_estimable
    }

    /// A parameter may need a pair of observations.
    fn unknowns(&self) -> usize {
        let layouts = self.blocks.layouts.iter();
        layouts
            .map(|own| own.coefficients + 2 * own.parameters)
            .sum()
    }

    fn exact_value(&self, counts: &[u32], control: &Control) -> Result<f64> {
        self.problem.value(counts, control)
    }

    fn additions(&mut self) -> Vec<f64> {
        let mut all = vec![f64::INFINITY; self.counts.len()];
        (self.scores(Step::Add).into_iter()).for_each(|(choice, score)| all[choice] = score);
        all
    }

    fn removals(&mut self) -> Vec<(usize, f64)> {
        self.scores(Step::Drop)
    }

    /// The best of the promising swaps, which need not be the best of all.
    fn best_swap_without(
        &mut self,
        barred: &[usize],
        below: f64,
        allowed: Allowed,
    ) -> Option<Swap> {
        if let Some(swap) = self.repeated_swap(barred, below, allowed) {
            return Some(swap);
        }
        let (drops, mut adds) = (self.scores(Step::Drop), self.scores(Step::Add));
        let mut is_barred = vec![false; self.counts.len()];
        barred.iter().for_each(|&choice| is_barred[choice] = true);
        adds.retain(|&(choice, _)| !is_barred[choice]);
        let (value, best) = (self.value(), best_swap(self, drops, adds, below, allowed));
        self.last_swap = best.map(|swap| (swap.drop, swap.add, value - swap.value));
        best
    }

    fn set_count(&mut self, choice: usize, count: u32) -> bool {
        let (block, before) = (self.block_of(choice), self.counts[choice]);
        if count == before {
            return true;
        }
        self.counts[choice] = count;
        // A guide refuses a count that would make Σ singular, so the sums can wait.
        let is_accepted = match &mut self.guide {
            Some(guide) => {
                self.stale.insert(block);
                guide.set_count(choice, count)
            }
            None => self.refresh(block),
        };
        if !is_accepted {
            self.counts[choice] = before;
            return false;
        }
        let choices = self.blocks.space.blocks[block].choices.clone();
        self.changes[choices].fill([None, None]);
        (self.score, self.steps) = (None, [None, None]);
        true
    }

    fn clear(&mut self) {
        self.counts.fill(0);
        self.sums.fill(Vec::new());
        self.stale.clear();
        self.changes.fill([None, None]);
        (self.score, self.steps, self.last_swap) = (None, [None, None], None);
        self.guide.iter_mut().for_each(State::clear);
    }

    fn evaluations(&self) -> u64 {
        self.scorer.evaluations
    }

    fn effort(&self) -> f64 {
        self.scorer.effort + self.blocks.effort + self.guide.as_ref().map_or(0.0, State::effort)
    }
}
