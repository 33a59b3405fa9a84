//! The coefficients' part of the state: M, its factor and the value, fresh at each step.

use super::table::Table;
use crate::criterion::Scores;
use crate::dense::{dot, Matrix, Semidefinite};
use crate::problem::Scaled;
use crate::tolerance::{RIDGE, SCORE_RANK};
use crate::vectorised;

#[derive(Debug, Clone)]
pub struct Information {
    /// M, with the ridge if there is one.
    pub matrix: Matrix,
    /// M = L L'
    pub factor: Semidefinite,
    /// The criterion's vectors e, one per row, from L⁻¹C.
    pub directions: Matrix,
    pub value: f64,
    pub is_estimable: bool,
    resolution: f64,
}

impl Information {
    pub fn new<C: Scores>(table: &Table, model: usize) -> Self {
        let scaled = &table.problem.scaled[model];
        let p = scaled.coefficients();
        // M = Λ + Σ_i x_i y_i'. Summed afresh, it has no drift in directions that no row reaches.
        let (mut information, chosen) =
            (scaled.prior_precision.clone(), &table.slots.models[model]);
        vectorised!(|_| {
            for i in 0..p {
                for j in 0..i {
                    let sum = dot(&chosen.x[i], &chosen.y[j]) + dot(&chosen.x[j], &chosen.y[i]);
                    information[i][j] += 0.5 * sum;
                    information[j][i] = information[i][j];
                }
                information[i][i] += dot(&chosen.x[i], &chosen.y[i]);
            }
        });
        Self::of::<C>(information, scaled)
    }

    /// From M itself.
    pub fn of<C: Scores>(mut information: Matrix, scaled: &Scaled) -> Self {
        let (p, scale) = (information.rows, information.trace());
        let mut factor =
            Semidefinite::resolved_to(&information, scale, SCORE_RANK, scaled.resolution);
        let (mut contrasts, is_estimable) = factor.whiten(&scaled.contrasts);
        if !is_estimable {
            let ridge = RIDGE * scale.max(1.0 / scaled.x.rows as f64);
            (0..p).for_each(|k| information[k][k] += ridge);
            factor = Semidefinite::new(&information, scale, 0.0);
            contrasts = factor.whiten(&scaled.contrasts).0;
        }
        let (value, directions) = C::directions(contrasts);
        Self {
            matrix: information,
            factor,
            value,
            directions,
            is_estimable,
            resolution: scaled.resolution,
        }
    }

    /// The value under `changed`, which is this information after a move.
    pub fn value_under<C: Scores>(&self, changed: &Matrix, contrasts: &Matrix) -> f64 {
        let scale = self.matrix.trace().max(changed.trace());
        match Semidefinite::resolved_to(changed, scale, SCORE_RANK, self.resolution)
            .whiten(contrasts)
        {
            (whitened, true) => C::default().value(&whitened),
            (_, false) => f64::INFINITY,
        }
    }
}
