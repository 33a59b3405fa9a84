//! K and its derivatives among some units, as dense matrices.

use crate::dense::Matrix;
use crate::space::Model;

/// The residual variance's derivative is not among them.
#[derive(Debug, Clone)]
pub struct Matrices {
    pub covariance: Matrix,
    pub derivatives: Vec<Matrix>,
    /// Each set of rows that personal effects link, with the part of the matrices that is personal.
    pub personal: Vec<(Vec<usize>, Matrices)>,
}

impl Matrices {
    pub fn new(model: &Model, units: &[usize]) -> Self {
        let derivatives = model.derivatives.random.iter();
        Self {
            covariance: model.covariance.select(units).matrix(0..units.len()),
            derivatives: derivatives
                .map(|own| own.select(units).matrix(units.len()))
                .collect(),
            personal: match model.multiplicity.people {
                Some(_) => Self::of_people(&model.select(units)),
                None => Vec::new(),
            },
        }
    }

    /// The field `personal`, for all the rows of a model.
    pub(super) fn of_people(model: &Model) -> Vec<(Vec<usize>, Self)> {
        if model.multiplicity.people.is_none() {
            return Vec::new();
        }
        let personal = model.clone().into_personal();
        let sets = personal.independent_rows().into_iter();
        sets.filter(|rows| personal.is_random(rows[0]))
            .map(|rows| {
                let matrices = Self::new(&personal, &rows);
                (rows, matrices)
            })
            .collect()
    }

    /// Those among some of the rows, of which none is repeated.
    pub fn select(&self, rows: &[usize]) -> Self {
        let select =
            |all: &Matrix| Matrix::from_fn(rows.len(), rows.len(), |i, j| all[rows[i]][rows[j]]);
        let of_person = |(members, matrices): &(Vec<usize>, Self)| {
            let place = |(own, member)| Some((own, rows.iter().position(|row| row == member)?));
            let places = members.iter().enumerate().filter_map(place);
            let (kept, members): (Vec<usize>, Vec<usize>) = places.unzip();
            (!kept.is_empty()).then(|| (members, matrices.select(&kept)))
        };
        Self {
            covariance: select(&self.covariance),
            derivatives: self.derivatives.iter().map(select).collect(),
            personal: self.personal.iter().filter_map(of_person).collect(),
        }
    }

    /// Makes each row the mean of this many times its people. Returns false, and spoils the
    /// matrices, if the rows of one person differ in that.
    pub(super) fn average(&mut self, sizes: &[f64]) -> bool {
        for (members, own) in &mut self.personal {
            let size = sizes[members[0]];
            if members.iter().any(|&member| sizes[member] != size) {
                return false;
            }
            let wholes = self.derivatives.iter_mut().chain([&mut self.covariance]);
            for (whole, part) in wholes.zip(own.derivatives.iter_mut().chain([&mut own.covariance]))
            {
                for (i, &row) in members.iter().enumerate() {
                    for (entry, &column) in part[i].iter_mut().zip(&*members) {
                        let shared = whole[row][column] - *entry;
                        *entry /= size;
                        whole[row][column] = shared + *entry;
                    }
                }
            }
        }
        true
    }
}
