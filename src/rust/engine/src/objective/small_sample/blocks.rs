//! The sums of any block at any counts, under each model in turn.

use crate::control::Control;
use crate::criterion::small_sample::{dense_block, DenseBlock, Layout, Matrices};
use crate::effort::moves::recomputed;
use crate::problem::Problem;
use crate::space::whitening::{gradients, Taken};
use crate::space::Space;

/// K and its derivatives are kept for a block of up to this many units.
const KEPT_UNITS: usize = 64;

pub struct Blocks<'a> {
    /// The space that has the derivatives. Its choices are the problem's.
    pub space: &'a Space,
    are_copies: bool,
    pub layouts: Vec<Layout>,
    /// For each block, once it has been used: the matrices of each model.
    kept: Vec<Vec<Matrices>>,
    control: Control,
    pub effort: f64,
}

impl<'a> Blocks<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let space = problem.space.copied.as_deref().unwrap_or(&problem.space);
        Self {
            space,
            are_copies: problem.space.copied.is_some(),
            layouts: space.models.iter().map(Layout::of).collect(),
            kept: vec![Vec::new(); space.blocks.len()],
            control: Control::default(),
            effort: 0.0,
        }
    }

    /// The length of the sums of all the models.
    pub fn length(&self) -> usize {
        self.layouts.iter().map(|layout| layout.length()).sum()
    }

    /// The most units of a block that a design of `size` conditions is likely to take.
    pub fn likely_units(&self, block: usize, size: f64) -> usize {
        let block = &self.space.blocks[block];
        let share = (size / block.choices.len() as f64).min(1.0);
        (share * block.units.len() as f64).ceil() as usize
    }

    /// The rough nanoseconds of [`Self::sums`] for this many units.
    pub fn effort_of(&self, units: usize) -> f64 {
        let of_model = |layout: &Layout| layout.block_effort(units);
        self.layouts.iter().map(of_model).sum()
    }

    /// An upper estimate of the bytes of the matrices, for a design of `size` conditions.
    pub fn bytes(&self, size: f64) -> f64 {
        let blocks = self.space.blocks.iter().map(|block| block.units.len());
        let kept: usize = blocks
            .filter(|&units| units <= KEPT_UNITS)
            .map(|units| units * units)
            .sum();
        let units = (0..self.kept.len()).map(|block| self.likely_units(block, size));
        let largest = units.max().unwrap_or(0) as f64;
        let matrices: usize = self
            .layouts
            .iter()
            .map(|layout| layout.parameters + 4)
            .sum();
        8.0 * matrices as f64 * (kept as f64 + largest * largest)
    }

    /// `None` if Σ is singular. `counts` has every choice, but only the block's are read.
    pub fn sums(&mut self, block: usize, counts: &[u32]) -> Option<Vec<f64>> {
        let (space, own) = (self.space, &self.space.blocks[block]);
        let (mut taken, mut copies) = (Vec::<Taken>::new(), 1);
        for choice in own.choices.clone().filter(|&choice| counts[choice] > 0) {
            let repeats;
            (repeats, copies) = match self.are_copies {
                true => (1, counts[choice]),
                false => (counts[choice], 1),
            };
            taken.extend(
                space.choices[choice]
                    .units
                    .clone()
                    .map(|unit| (unit, repeats)),
            );
        }
        let mut sums = vec![0.0; self.length()];
        if taken.is_empty() {
            return Some(sums);
        }
        if self.kept[block].is_empty() && own.units.len() <= KEPT_UNITS {
            let units = Vec::from_iter(own.units.clone());
            self.kept[block] = Vec::from_iter(
                space
                    .models
                    .iter()
                    .map(|model| Matrices::new(model, &units)),
            );
        }
        let mut rest = &mut sums[..];
        for model in 0..space.models.len() {
            let out;
            (out, rest) = rest.split_at_mut(self.layouts[model].length());
            if !self
                .dense(block, model, &taken)?
                .add_to(out, f64::from(copies), &|| false)
            {
                return None;
            }
        }
        Some(sums)
    }

    fn dense(&mut self, block: usize, index: usize, taken: &[Taken]) -> Option<DenseBlock> {
        let (model, layout) = (&self.space.models[index], self.layouts[index]);
        let x = gradients(model, taken);
        let Some(all) = self.kept[block].get(index) else {
            let dense = dense_block(model, taken, x, layout, f64::INFINITY, &self.control);
            let (dense, effort) = dense.ok()?;
            let entries = (1 + layout.parameters) * taken.len() * taken.len().min(KEPT_UNITS);
            self.effort += effort + recomputed::ENTRY * entries as f64;
            return Some(dense);
        };
        let first = self.space.blocks[block].units.start;
        let rows = Vec::from_iter(taken.iter().map(|&(unit, _)| unit - first));
        self.effort += layout.block_effort(taken.len());
        Some(DenseBlock::new(model, taken, all.select(&rows), x))
    }
}
