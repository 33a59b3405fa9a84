//! The problems that are timed: examples B and C of Watson and Pan (2022), and larger ones like C.

use glmmdesign_engine::control::Control;
use glmmdesign_engine::covariance::{Columns, Covariance, Kernel, Term};
use glmmdesign_engine::criterion::{Aggregate, Criterion, Determinant, Robust, Variance};
use glmmdesign_engine::dense::Matrix;
use glmmdesign_engine::error::Result;
use glmmdesign_engine::limits::Limits;
use glmmdesign_engine::problem::{Problem, Statement};
use glmmdesign_engine::space::labels::Labels;
use glmmdesign_engine::space::Model;
use std::f64::consts::LN_2;

fn columns(rows: usize, count: usize, entry: impl Fn(usize, usize) -> f64) -> Columns<'static> {
    Columns::new(
        rows,
        Matrix::from_fn(count, rows, |k, row| entry(row, k)).values,
    )
}

fn model(x: Columns<'static>, noise: Vec<f64>, term: Term<'static>) -> Model<'static> {
    let covariance = Covariance {
        terms: vec![term],
        known: None,
    };
    Model {
        derivatives: Default::default(),
        multiplicity: Default::default(),
        prior_root: Matrix::zeros(x.count(), 0),
        x,
        noise: noise.into(),
        covariance,
    }
}

fn problem(
    models: Vec<Model>,
    (criterion, contrasts): (Box<dyn Criterion>, Matrix),
    rows_per_condition: usize,
    size: u32,
) -> Result<Problem> {
    let conditions =
        Labels::by_value((0..models[0].rows()).map(|row| (row / rows_per_condition) as u64));
    let statement = Statement {
        contrasts: vec![contrasts; models.len()],
        criterion,
        aggregate: Aggregate::new(Robust::Mean, vec![1.0 / models.len() as f64; models.len()]),
        limits: Limits::of_size(size, vec![1; conditions.count()]),
        bases: None,
        copies: false,
        models,
        conditions,
    };
    Problem::new(statement, &Control::default())
}

fn variance_of(contrast: &[f64]) -> (Box<dyn Criterion>, Matrix) {
    let contrasts = Matrix::from_fn(1, contrast.len(), |_, k| contrast[k]);
    (Box::new(Variance), contrasts)
}

pub const SPATIAL_CONTRAST: [f64; 3] = [0.0, 1.0, 0.1];

/// Counts on a lattice with log mean 1 + log(2) exp(−decay × distance from the centre).
pub fn spatial_model(side: usize, decay: f64) -> Model<'static> {
    let rows = side * side;
    let at = columns(rows, 2, |row, axis| {
        ([row % side, row / side][axis] as f64 + 0.5) / side as f64
    });
    let distance = |row: usize| (at.at(row, 0) - 0.5).hypot(at.at(row, 1) - 0.5);
    let effect = |row: usize| libm::exp(-decay * distance(row));
    let x = columns(rows, 3, |row, k| {
        [1.0, effect(row), -LN_2 * distance(row) * effect(row)][k]
    });
    let noise = (0..rows)
        .map(|row| libm::exp(-1.0 - LN_2 * effect(row)))
        .collect();
    let kernels = vec![(Kernel::Exponential { range: 0.25 }, at)];
    model(
        x,
        noise,
        Term {
            scale: 0.25,
            group: None,
            loadings: None,
            kernels,
        },
    )
}

/// Example C when `side` is 25, `models` is 1 and `size` is 100.
pub fn spatial(side: usize, models: usize, size: u32) -> Result<Problem> {
    let models = (0..models)
        .map(|index| spatial_model(side, 4.0 + 0.25 * index as f64))
        .collect();
    problem(models, variance_of(&SPATIAL_CONTRAST), 1, size)
}

/// Example C for the determinant of all three coefficients.
pub fn spatial_determinant() -> Result<Problem> {
    let all = Matrix::from_fn(3, 3, |i, j| f64::from(i == j));
    problem(
        vec![spatial_model(25, 4.0)],
        (Box::new(Determinant), all),
        1,
        100,
    )
}

/// Example B, with each cell written as this many rows that together carry the same information.
pub fn stepped_wedge(rows_per_cell: usize) -> Result<Problem> {
    let (periods, rows) = (9, 90 * rows_per_cell);
    let (cluster, period) = (
        |row| row / rows_per_cell / periods,
        |row| row / rows_per_cell % periods,
    );
    let x = columns(rows, 1 + periods, |row, k| {
        f64::from(if k == 0 {
            period(row) >= cluster(row)
        } else {
            period(row) + 1 == k
        })
    });
    let term = Term {
        scale: 0.04,
        group: Some((0..rows).map(|row| cluster(row) as i32).collect()),
        loadings: None,
        kernels: vec![(
            Kernel::Autoregressive { rho: 0.6 },
            columns(rows, 1, |row, _| period(row) as f64),
        )],
    };
    let contrast: Vec<f64> = (0..=periods).map(|k| f64::from(k == 0)).collect();
    problem(
        vec![model(x, vec![rows_per_cell as f64 / 10.0; rows], term)],
        variance_of(&contrast),
        rows_per_cell,
        10,
    )
}
