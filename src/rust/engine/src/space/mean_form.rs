//! Putting a model in the mean form that [`super::Multiplicity`] describes.

use super::labels::{Components, Labels};
use super::model::Model;
use crate::covariance::{Columns, Term};
use crate::error::{Error, Result};

impl<'a> Model<'a> {
    /// The mean form in which each row has this many times its people.
    pub fn times_people(mut self, people: &[f64]) -> Result<Self> {
        let is_personal = std::mem::take(&mut self.multiplicity.is_personal);
        let flags = |term: usize| is_personal.get(term).and_then(Option::as_deref);
        self.check_factors(people, "people", |term, row| {
            flags(term).is_some_and(|flags| flags[row])
        })?;
        for (index, term) in self.terms_mut().enumerate() {
            if let Some(flags) = flags(index) {
                let divisor = |row: usize| if flags[row] { people[row].sqrt() } else { 1.0 };
                change_loadings(term, people.len(), |row, loading| loading / divisor(row));
            }
        }
        if let Some(known) = &mut self.covariance.known {
            change_entries(known, |row, entry| entry / people[row]);
        }
        (self.noise.to_mut().iter_mut().zip(people)).for_each(|(noise, count)| *noise /= count);
        self.multiplicity.is_personal = is_personal;
        multiply(&mut self.multiplicity.people, people);
        Ok(self)
    }

    /// The mean form in which each row has this many times its copies.
    pub fn times_copies(mut self, copies: &[f64]) -> Result<Self> {
        self.check_factors(copies, "copies", |_, _| true)?;
        change_entries(&mut self.x, |row, entry| entry * copies[row].sqrt());
        multiply(&mut self.multiplicity.copies, copies);
        Ok(self)
    }

    /// The same rows with no shared effect: a contrast between their people, but for its scale.
    pub fn into_personal(mut self) -> Self {
        let rows = self.rows();
        let is_personal = std::mem::take(&mut self.multiplicity).is_personal;
        for (index, term) in self.terms_mut().enumerate() {
            match is_personal.get(index).and_then(Option::as_ref) {
                Some(flags) => change_loadings(term, rows, |row, z| z * f64::from(flags[row])),
                None => term.scale = 0.0,
            }
        }
        self.covariance.terms.retain(|term| term.scale != 0.0);
        self
    }

    /// The smallest sets of rows between which no effect is shared.
    pub fn independent_rows(&self) -> Vec<Vec<usize>> {
        let mut components = Components::new(self.rows());
        self.join_linked(&Vec::from_iter((0..self.rows()).zip(0..)), &mut components);
        let rows = |members: &[u32]| members.iter().map(|&row| row as usize).collect();
        components.labels().members().iter().map(rows).collect()
    }

    /// Factors must be positive, and equal in rows that share an effect for which `matters(term, row)`.
    fn check_factors(
        &self,
        factors: &[f64],
        name: &str,
        matters: impl Fn(usize, usize) -> bool,
    ) -> Result<()> {
        let is_positive = |&factor: &f64| factor > 0.0 && factor.is_finite();
        if factors.len() != self.rows() || !factors.iter().all(is_positive) {
            return Err(Error::Malformed(format!("each row must have some {name}")));
        }
        let is_even = |(index, term): (usize, &Term)| {
            let is_linked = |&row: &usize| matters(index, row) && term.touches(row);
            let rows = Vec::from_iter((0..self.rows()).filter(is_linked));
            let groups = Labels::by_value(rows.iter().map(|&row| term.group_of(row)));
            let first = |group: u32| rows[groups.firsts[group as usize]];
            (rows.iter().zip(&groups.of)).all(|(&row, &own)| factors[row] == factors[first(own)])
        };
        let known = self.covariance.known.iter();
        let mut known = known.flat_map(|known| known.iter().zip(factors));
        let is_even_column = |(column, own): (&[f64], &f64)| {
            (column.iter().zip(factors)).all(|(&entry, other)| entry == 0.0 || other == own)
        };
        let is_constant = factors.windows(2).all(|pair| pair[0] == pair[1]);
        (is_constant || self.terms().enumerate().all(is_even) && known.all(is_even_column))
            .then_some(())
            .ok_or_else(|| Error::Malformed(format!("linked rows differ in their {name}")))
    }
}

fn multiply(counts: &mut Option<Vec<f64>>, factors: &[f64]) {
    let counts = counts.get_or_insert_with(|| vec![1.0; factors.len()]);
    (counts.iter_mut().zip(factors)).for_each(|(count, factor)| *count *= factor);
}

fn change_entries(table: &mut Columns, change: impl Fn(usize, f64) -> f64) {
    for column in table.values.to_mut().chunks_exact_mut(table.rows.max(1)) {
        (column.iter_mut().enumerate()).for_each(|(row, entry)| *entry = change(row, *entry));
    }
}

fn change_loadings(term: &mut Term, rows: usize, change: impl Fn(usize, f64) -> f64) {
    let ones = || Columns::new(rows, vec![1.0; rows]);
    change_entries(term.loadings.get_or_insert_with(ones), change);
}
