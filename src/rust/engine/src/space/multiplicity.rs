//! Rows that stand for many alike people, and blocks that stand for many copies.
//!
//! A person's noise and *personal* effects are theirs alone. An orthogonal transformation turns m
//! alike people into their mean, and m − 1 contrasts that have no gradient and no shared effect:
//!
//! ```text
//! Σ(mean) = K_shared + (K_personal + D) / m          Σ(contrast) = K_personal + D
//! ```
//!
//! And k independent copies of a block have the information of one whose X is √k times as large.
//! A model in that *mean form* serves every variance as it stands, for any real m and k. Only the
//! information on the covariance parameters needs to know more.

/// What the rows of a model in mean form stand for. By default, each is itself alone.
#[derive(Debug, Clone, Default)]
pub struct Multiplicity {
    /// The m and the k of each row.
    pub people: Option<Vec<f64>>,
    pub copies: Option<Vec<f64>>,
    /// For each of [`Model::terms`], whether each row's effect is personal, if any is. A known
    /// covariance always is.
    pub is_personal: Vec<Option<Vec<bool>>>,
    /// Whether the people are the expected values of numbers that are left to chance.
    pub is_expected: bool,
}

impl Multiplicity {
    pub fn select(&self, rows: &[usize]) -> Self {
        fn pick<T: Copy>(all: &Option<Vec<T>>, rows: &[usize]) -> Option<Vec<T>> {
            (all.as_ref()).map(|all| rows.iter().map(|&row| all[row]).collect())
        }
        Self {
            people: pick(&self.people, rows),
            copies: pick(&self.copies, rows),
            is_personal: self.is_personal.iter().map(|own| pick(own, rows)).collect(),
            is_expected: self.is_expected,
        }
    }

    pub fn people_of(&self, row: usize) -> f64 {
        self.people.as_ref().map_or(1.0, |all| all[row])
    }

    pub fn copies_of(&self, row: usize) -> f64 {
        self.copies.as_ref().map_or(1.0, |all| all[row])
    }
}
