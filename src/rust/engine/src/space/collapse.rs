//! Collapsing rows and conditions into units, choices and blocks.

use super::labels::{mix, Components, Labels, Lists};
use super::model::{distinct_rows, Model};
use crate::control::Control;
use crate::error::{Error, Result};
use std::ops::Range;

#[derive(Debug, Clone)]
pub struct Choice {
    pub units: Range<usize>,
    pub block: usize,
}

#[derive(Debug, Clone)]
pub struct Block {
    pub choices: Range<usize>,
    pub units: Range<usize>,
}

#[derive(Debug, Clone)]
pub struct Space {
    /// The models, with one row per unit.
    pub models: Vec<Model<'static>>,
    pub choices: Vec<Choice>,
    pub blocks: Vec<Block>,
    /// The conditions that each choice stands for.
    pub conditions: Lists<u32>,
    pub choice_of_unit: Vec<usize>,
    /// A row of the data for each unit, to name in errors.
    pub row_of_unit: Vec<usize>,
    /// In an additive space that keeps its blocks: the space that it was made from, with
    /// the same choices, each a block. A count is that many independent copies of the block.
    pub copied: Option<Box<Space>>,
}

impl Space {
    /// `conditions` labels the rows. Only conditions of the same `kind` may merge.
    pub fn new(
        models: &[Model],
        conditions: &Labels,
        kind: impl Fn(usize) -> u32,
        control: &Control,
    ) -> Result<Self> {
        let mut checks = models.iter().map(|model| model.check(conditions.of.len()));
        checks.try_for_each(|outcome| outcome)?;
        let distinct = distinct_rows(models).of;
        let mut rows = conditions.members();
        rows.sort_each_by_key(|&row| distinct[row as usize]);
        let content = |condition: usize| {
            rows[condition]
                .iter()
                .map(|&row| u64::from(distinct[row as usize]))
        };
        let hashes = (0..rows.count()).map(|c| content(c).fold(mix(1, u64::from(kind(c))), mix));
        let merged = Labels::by_hash(hashes, |a, b| {
            kind(a) == kind(b) && content(a).eq(content(b))
        });

        // The (row, repeats) of each unit of a merged condition.
        let units_of = |choice: usize| {
            let runs = rows[merged.firsts[choice]]
                .chunk_by(|&a, &b| distinct[a as usize] == distinct[b as usize]);
            runs.map(|run| (run[0] as usize, run.len()))
        };
        let owners: Vec<(usize, usize)> = (0..merged.count())
            .flat_map(|choice| units_of(choice).map(move |(row, _)| (row, choice)))
            .collect();
        let (mut choices, mut blocks, mut units) = (Vec::new(), Vec::new(), Vec::new());
        let (mut place, mut choice_of_unit) = (vec![0; merged.count()], Vec::new());
        for members in independent_blocks(models, &owners, merged.count())
            .members()
            .iter()
        {
            let (first_choice, first_unit) = (choices.len(), units.len());
            for &member in members {
                let start = units.len();
                units.extend(units_of(member as usize));
                choice_of_unit.resize(units.len(), choices.len());
                place[member as usize] = choices.len();
                choices.push(Choice {
                    units: start..units.len(),
                    block: blocks.len(),
                });
            }
            blocks.push(Block {
                choices: first_choice..choices.len(),
                units: first_unit..units.len(),
            });
        }

        let row_of_unit: Vec<usize> = units.iter().map(|&(row, _)| row).collect();
        control.room_for(models.iter().map(|model| model.bytes(units.len())).sum())?;
        let mut models: Vec<Model> = models
            .iter()
            .map(|model| model.select(&row_of_unit))
            .collect();
        for (index, model) in models.iter_mut().enumerate() {
            for (noise, &(row, repeats)) in model.noise.to_mut().iter_mut().zip(&units) {
                if repeats > 1 && *noise == 0.0 {
                    return Err(Error::Singular { model: index, row });
                }
                *noise /= repeats as f64;
            }
            if let Some(observations) = &mut model.derivatives.observations {
                (observations.to_mut().iter_mut().zip(&units))
                    .for_each(|(count, &(_, repeats))| *count *= repeats as f64);
            }
        }
        let membership = merged
            .of
            .iter()
            .zip(0..)
            .map(|(&choice, c)| (place[choice as usize], c));
        let conditions = Lists::grouped(choices.len(), membership);
        Ok(Self {
            models,
            choices,
            blocks,
            conditions,
            choice_of_unit,
            row_of_unit,
            copied: None,
        })
    }

    /// The space in which each row is a condition, and the counts that take every row once.
    pub fn of_rows(models: &[Model], control: &Control) -> Result<(Self, Vec<u32>)> {
        let rows = models.first().map_or(0, Model::rows);
        let each_alone = Labels {
            of: (0..rows as u32).collect(),
            firsts: (0..rows).collect(),
        };
        let space = Self::new(models, &each_alone, |_| 0, control)?;
        let counts = space
            .conditions
            .iter()
            .map(|members| members.len() as u32)
            .collect();
        Ok((space, counts))
    }

    /// Gives a block of its own to each choice of the blocks that are `is_separate`.
    pub fn separate(&mut self, is_separate: &[bool]) {
        for (block, &is_separate) in std::mem::take(&mut self.blocks)
            .into_iter()
            .zip(is_separate)
        {
            if is_separate {
                self.blocks.extend(block.choices.map(|choice| Block {
                    choices: choice..choice + 1,
                    units: self.choices[choice].units.clone(),
                }));
            } else {
                self.blocks.push(block);
            }
        }
        for (index, block) in self.blocks.iter().enumerate() {
            for choice in &mut self.choices[block.choices.clone()] {
                choice.block = index;
            }
        }
    }

    pub fn units(&self) -> usize {
        self.row_of_unit.len()
    }

    pub fn has_single_unit_choices(&self) -> bool {
        self.units() == self.choices.len()
    }

    pub fn has_random_effects(&self) -> bool {
        self.models.iter().any(|model| !model.covariance.is_zero())
    }
}

/// Joins the choices that a random effect links. `owners` holds the (row, choice) of each unit.
fn independent_blocks(models: &[Model], owners: &[(usize, usize)], choices: usize) -> Labels {
    let mut components = Components::new(choices);
    (models.iter()).for_each(|model| model.join_linked(owners, &mut components));
    components.labels()
}
