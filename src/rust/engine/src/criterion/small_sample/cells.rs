//! The sums of a cluster at any sizes and copies, at a cost that depends on neither.

use super::block::{DenseBlock, Row};
use super::matrices::Matrices;
use crate::dense::Matrix;
use crate::space::whitening::gradients;
use crate::space::Model;

/// Some rows of a model, which share no effect with its other rows.
#[derive(Debug, Clone)]
pub struct Cells {
    blocks: Vec<CellBlock>,
}

/// Rows that are independent of the rest, as a variant of a cluster's size is.
#[derive(Debug, Clone)]
struct CellBlock {
    /// Where its rows are among those of the cells.
    places: Vec<usize>,
    rows: Vec<Row>,
    matrices: Matrices,
    gradients: Matrix,
}

impl Cells {
    pub fn new(model: &Model, rows: &[usize]) -> Self {
        let mut model = model.select(rows);
        // The matrices keep their personal part only where rows have people.
        (model.multiplicity.people).get_or_insert_with(|| vec![1.0; rows.len()]);
        let block = |places: Vec<usize>| {
            let taken = Vec::from_iter(places.iter().map(|&place| (place, 1)));
            CellBlock {
                rows: Row::all(&model, &taken),
                matrices: Matrices::new(&model, &places),
                gradients: gradients(&model, &taken),
                places,
            }
        };
        Self {
            blocks: model.independent_rows().into_iter().map(block).collect(),
        }
    }

    /// Adds `copies` of the rows to `sums`, each with its entry of `sizes` times its people. A size
    /// of 0 leaves a row out. Returns false, and spoils `sums`, if Σ is singular or the rows of
    /// one person differ in size.
    pub fn add_to(&self, sums: &mut [f64], sizes: &[f64], copies: f64) -> bool {
        (self.blocks.iter()).all(|block| block.add_to(sums, sizes, copies))
    }
}

impl CellBlock {
    fn add_to(&self, sums: &mut [f64], sizes: &[f64], copies: f64) -> bool {
        let sizes = self.places.iter().map(|&place| sizes[place]).enumerate();
        let (kept, sizes): (Vec<usize>, Vec<f64>) = sizes.filter(|&(_, size)| size > 0.0).unzip();
        if kept.is_empty() {
            return true;
        }
        let row = |(&row, size): (&usize, &f64)| Row {
            noise: self.rows[row].noise / size,
            people: self.rows[row].people * size,
            ..self.rows[row]
        };
        let rows = Vec::from_iter(kept.iter().zip(&sizes).map(row));
        let entry = |k: usize, i: usize| self.gradients[k][kept[i]];
        let x = Matrix::from_fn(self.gradients.rows, kept.len(), entry);
        let mut matrices = self.matrices.select(&kept);
        matrices.average(&sizes)
            && DenseBlock::of_rows(&rows, matrices, x).add_to(sums, copies, &|| false)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Layout;
    use super::*;
    use crate::covariance::{Columns, Covariance, Derivative, Derivatives, Term};
    use crate::space::Multiplicity;

    /// One cluster, with a row for each (person, period), and effects of the cluster and the person.
    fn cohort(rows: &[(i32, f64)]) -> Model<'static> {
        let term = |scale, is_personal: bool| Term {
            scale,
            group: is_personal.then(|| rows.iter().map(|row| row.0).collect()),
            loadings: None,
            kernels: Vec::new(),
        };
        let derivative = |is_personal| Derivative {
            term: term(1.0, is_personal),
            along: None,
        };
        let x = (rows.iter().map(|_| 1.0)).chain(rows.iter().map(|row| row.1));
        let flags = |is_personal: bool| is_personal.then(|| vec![true; rows.len()]);
        Model {
            x: Columns::new(rows.len(), Vec::from_iter(x)),
            noise: rows.iter().map(|row| 0.5 + row.1).collect(),
            covariance: Covariance {
                terms: vec![term(0.2, false), term(0.7, true)],
                known: None,
            },
            derivatives: Derivatives {
                random: vec![derivative(false), derivative(true)],
                observations: Some(vec![1.0; rows.len()].into()),
                spent_df: 0.0,
            },
            prior_root: Matrix::zeros(2, 0),
            multiplicity: Multiplicity {
                is_personal: [false, true, false, true].map(flags).into(),
                ..Default::default()
            },
        }
    }

    fn sums(rows: &[(i32, f64)], sizes: &[f64], copies: f64) -> Option<Vec<f64>> {
        let model = cohort(rows);
        let mut sums = vec![0.0; Layout::of(&model).length()];
        let cells = Cells::new(&model, &Vec::from_iter(0..rows.len()));
        cells.add_to(&mut sums, sizes, copies).then_some(sums)
    }

    #[test]
    fn cells_have_the_sums_of_their_people_one_by_one() {
        let cells = [(0, 0.0), (0, 1.0), (0, 2.0), (9, 2.0)];
        let people = (0..3).flat_map(|person| [(person, 0.0), (person, 2.0)]);
        let people = Vec::from_iter(people.chain([(8, 2.0), (9, 2.0)]));
        let both = sums(&cells, &[3.0, 0.0, 3.0, 2.0], 2.5).zip(sums(&people, &[1.0; 8], 1.0));
        assert!(both.is_some_and(|(found, one)| {
            (found.iter().zip(one)).all(|(found, one)| (found - 2.5 * one).abs() < 1e-11)
        }));
        assert_eq!(sums(&cells, &[3.0, 1.0, 3.0, 2.0], 1.0), None);
    }
}
