//! Uncorrelated conditions, whose information adds: M = Σ_J m_J M_J + Λ.
//!
//! Each M_J is F_J' F_J for an F_J of at most p rows. Those rows, as independent observations with
//! unit noise, make an equivalent space with no random effects, so nothing larger than p × p is
//! handled afterwards, however many rows or copies a design has.

use super::collapse::{Choice, Space};
use super::labels::{Labels, Lists};
use super::model::Model;
use super::whitening::{gradients, whiten, Taken};
use crate::control::Control;
use crate::covariance::{Columns, Covariance, Derivatives};
use crate::dense::Matrix;
use crate::error::Result;

impl Space {
    /// Whether a random effect reaches this choice, so that its repeats are correlated.
    fn is_random(&self, choice: usize) -> bool {
        let units = &self.choices[choice].units;
        self.models
            .iter()
            .any(|model| units.clone().any(|unit| model.is_random(unit)))
    }

    /// Whether the information adds up over the conditions, and over the repeats of each that
    /// `has_shared_repeats`.
    pub fn adds_up(&self, has_shared_repeats: impl Fn(usize) -> bool) -> bool {
        self.adds_up_over_choices(|choice| self.shares_effects(choice, &has_shared_repeats))
    }

    /// Whether two counts of a choice would have the same random effects.
    pub fn shares_effects(
        &self,
        choice: usize,
        has_shared_repeats: impl Fn(usize) -> bool,
    ) -> bool {
        !matches!(self.conditions[choice], [only] if !has_shared_repeats(only as usize))
    }

    /// Whether the information adds up over the choices, and over the counts of each that
    /// `is_repeated`.
    pub fn adds_up_over_choices(&self, is_repeated: impl Fn(usize) -> bool) -> bool {
        let stands_alone = |choice: usize| !(is_repeated(choice) && self.is_random(choice));
        self.blocks.len() == self.choices.len() && (0..self.choices.len()).all(stands_alone)
    }

    /// The equivalent space without random effects, in which every repeat is a fresh copy. If it
    /// `keeps_blocks`, they are in [`Space::copied`], for a criterion that needs more than M.
    pub fn into_additive(
        self,
        kind: impl Fn(usize) -> u32,
        keeps_blocks: bool,
        control: &Control,
    ) -> Result<Self> {
        if !self.has_random_effects() && self.has_single_unit_choices() && !keeps_blocks {
            return Ok(self);
        }
        let once = |choice: &Choice| choice.units.clone().map(|unit| (unit, 1)).collect();
        let sets = Vec::from_iter(self.choices.iter().map(once));
        // Choices with the same information may differ in what else is needed.
        let kind = |choice: usize| match keeps_blocks {
            true => choice as u32,
            false => kind(self.conditions[choice][0] as usize),
        };
        let mut reduced = self.of_roots(&sets, kind, control)?;
        let members = reduced
            .conditions
            .iter()
            .enumerate()
            .flat_map(|(choice, earlier)| {
                let conditions = earlier
                    .iter()
                    .flat_map(|&earlier| &self.conditions[earlier as usize]);
                conditions.map(move |&condition| (choice, condition))
            });
        reduced.conditions = Lists::grouped(reduced.choices.len(), members);
        reduced.copied = keeps_blocks.then(|| Box::new(self));
        Ok(reduced)
    }

    /// A space without random effects whose conditions have the information of these `sets` of
    /// units. No set may be empty, and only those of one `kind` may merge.
    pub fn of_roots(
        &self,
        sets: &[Vec<Taken>],
        kind: impl Fn(usize) -> u32,
        control: &Control,
    ) -> Result<Self> {
        let widest = self
            .models
            .iter()
            .map(Model::coefficients)
            .max()
            .unwrap_or(0)
            .max(1);
        let (mut owner, mut source_rows) = (Vec::new(), Vec::new());
        for (index, set) in sets.iter().enumerate() {
            owner.resize(owner.len() + set.len().min(widest), index as u64);
            source_rows.resize(owner.len(), self.row_of_unit[set[0].0]);
        }
        let labels = Labels::by_value(owner.into_iter());
        let rows = labels.of.len();
        let mut models = Vec::new();
        for (index, model) in self.models.iter().enumerate() {
            let mut x = Matrix::try_zeros(model.coefficients(), rows)?;
            for (units, &first) in sets.iter().zip(&labels.firsts) {
                let mut root = whiten(self, index, units, gradients(model, units), control)?;
                if root.columns > units.len().min(widest) {
                    root = root.into_triangle();
                }
                for (k, values) in root.iter().enumerate() {
                    x[k][first..first + values.len()].copy_from_slice(values);
                }
            }
            models.push(Model {
                x: Columns::new(rows, x.values),
                noise: vec![1.0; rows].into(),
                covariance: Covariance::default(),
                derivatives: Derivatives::default(),
                prior_root: model.prior_root.clone(),
                multiplicity: Default::default(),
            });
        }
        let mut reduced = Self::new(&models, &labels, kind, control)?;
        reduced
            .row_of_unit
            .iter_mut()
            .for_each(|row| *row = source_rows[*row]);
        Ok(reduced)
    }
}
