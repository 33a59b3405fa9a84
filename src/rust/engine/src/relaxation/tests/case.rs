//! Seeded problems, with their objective written out densely from its definition.

use crate::control::Control;
use crate::covariance::{Columns, Covariance, Kernel, Term};
use crate::criterion::{Aggregate, Determinant, Robust, Variance};
use crate::dense::Matrix;
use crate::error::Result;
use crate::limits::{Limits, Sum};
use crate::problem::{Problem, Statement};
use crate::space::labels::Labels;
use crate::space::Model;
use rand::{Rng, SeedableRng};

pub const CLUSTERS: usize = 3;
/// Two conditions in each cluster.
pub const CHOICES: usize = 2 * CLUSTERS;
/// More than one, so that no variance is moved into the noise.
pub const CAPACITY: u32 = 2;
pub const SIZE: u32 = 5;
/// The conditions have one row and two rows in turn.
const CONDITION_OF_ROW: [usize; 9] = [0, 1, 1, 2, 3, 3, 4, 5, 5];
const ROWS: usize = CONDITION_OF_ROW.len();
const COEFFICIENTS: usize = 3;

/// Seeded uniform draws: `count` of them between `low` and `high`.
pub fn uniform(seed: u64) -> impl FnMut(usize, f64, f64) -> Vec<f64> {
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
    move |count, low, high| (0..count).map(|_| random.random_range(low..high)).collect()
}

/// Gaussian elimination with partial pivoting.
pub fn solve_densely(matrix: &Matrix, rhs: &[f64]) -> Vec<f64> {
    let mut rows: Vec<Vec<f64>> = matrix
        .iter()
        .zip(rhs)
        .map(|(row, &b)| [row, &[b]].concat())
        .collect();
    for k in 0..rhs.len() {
        rows[k..].sort_by(|a, b| b[k].abs().total_cmp(&a[k].abs()));
        let pivot: Vec<f64> = rows[k].iter().map(|entry| entry / rows[k][k]).collect();
        for row in &mut rows {
            let factor = row[k];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(entry, p)| *entry -= factor * p);
        }
        rows[k] = pivot;
    }
    rows.iter().map(|row| row[rhs.len()]).collect()
}

/// By expansion along the first row.
fn determinant(matrix: &Matrix) -> f64 {
    let size = matrix.rows;
    let term = |k: usize| {
        let minor = |i: usize, j: usize| matrix[i + 1][j + usize::from(j >= k)];
        [1.0, -1.0][k % 2] * matrix[0][k] * determinant(&Matrix::from_fn(size - 1, size - 1, minor))
    };
    (0..size).map(term).reduce(|a, b| a + b).unwrap_or(1.0)
}

pub fn inner(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// Each entry agrees to within `tolerance` times the largest expected.
#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let scale = expected.iter().fold(0.0, |top: f64, x| top.max(x.abs()));
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * scale;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{found:?} is not {expected:?}"
    );
}

/// Every list of whole numbers up to these.
pub fn whole_points(upper: &[u32]) -> Vec<Vec<f64>> {
    upper.iter().fold(vec![Vec::new()], |points, &most| {
        let extended = |point: &Vec<f64>| {
            Vec::from_iter((0..=most).map(|count| [&point[..], &[f64::from(count)]].concat()))
        };
        points.iter().flat_map(extended).collect()
    })
}

/// One model, with covariance exp(−distance / range) within a cluster.
pub struct Truth {
    /// One row per coefficient.
    x: Matrix,
    sites: Vec<f64>,
    pub range: f64,
    pub noise: Vec<f64>,
    prior_root: Matrix,
    contrasts: Matrix,
}

impl Truth {
    fn random(seed: u64, contrasts: usize, prior_rank: usize) -> Self {
        let mut draw = uniform(seed);
        let mut matrix = |rows, columns| Matrix {
            rows,
            columns,
            values: draw(rows * columns, -1.0, 1.0),
        };
        Self {
            x: matrix(COEFFICIENTS, ROWS),
            prior_root: matrix(COEFFICIENTS, prior_rank),
            contrasts: matrix(contrasts, COEFFICIENTS),
            sites: draw(ROWS, 0.0, 1.0),
            range: 1.0,
            noise: draw(ROWS, 0.3, 2.0),
        }
    }

    fn model(&self) -> Model<'_> {
        let term = Term {
            scale: 1.0,
            group: Some(CONDITION_OF_ROW.iter().map(|&c| c as i32 / 2).collect()),
            loadings: None,
            kernels: vec![(
                Kernel::Exponential { range: self.range },
                Columns::new(ROWS, &self.sites),
            )],
        };
        Model {
            x: Columns::new(ROWS, &self.x.values),
            noise: (&self.noise).into(),
            covariance: Covariance {
                terms: vec![term],
                known: None,
            },
            derivatives: Default::default(),
            multiplicity: Default::default(),
            prior_root: self.prior_root.clone(),
        }
    }

    /// C'M⁻¹C, with M = Λ + X'(K/z + diag(d/m))⁻¹X over the rows that are taken.
    fn covariance(&self, point: &[f64]) -> Matrix {
        let (count, cluster) = (
            |row: usize| point[CONDITION_OF_ROW[row]],
            |row: usize| CONDITION_OF_ROW[row] / 2,
        );
        let rows: Vec<usize> = (0..ROWS).filter(|&row| count(row) > 0.0).collect();
        let sigma = Matrix::from_fn(rows.len(), rows.len(), |i, j| {
            let (a, b) = (rows[i], rows[j]);
            let z = point.get(CHOICES + cluster(a)).unwrap_or(&1.0);
            let k = libm::exp(-(self.sites[a] - self.sites[b]).abs() / self.range);
            f64::from(cluster(a) == cluster(b)) * k / z
                + f64::from(a == b) * self.noise[a] / count(a)
        });
        let x = Matrix::from_fn(COEFFICIENTS, rows.len(), |k, i| self.x[k][rows[i]]);
        let solved: Vec<Vec<f64>> = x.iter().map(|x| solve_densely(&sigma, x)).collect();
        let information = Matrix::from_fn(COEFFICIENTS, COEFFICIENTS, |k, l| {
            inner(&x[k], &solved[l]) + inner(&self.prior_root[k], &self.prior_root[l])
        });
        let contrasts = &self.contrasts;
        let solved = Vec::from_iter(contrasts.iter().map(|c| solve_densely(&information, c)));
        Matrix::from_fn(contrasts.rows, contrasts.rows, |i, j| {
            inner(&contrasts[i], &solved[j])
        })
    }
}

pub struct Case {
    pub truths: Vec<Truth>,
    pub robust: Robust,
    pub weights: Vec<f64>,
    pub limits: Limits,
    pub is_determinant: bool,
}

impl Case {
    /// The seed's bits choose two contrasts, a prior and two models, so 0 to 7 give every mixture.
    /// From 8 to 15 the criterion is the determinant, of two contrasts or of all three.
    pub fn new(seed: u64, robust: Robust) -> Self {
        let is_determinant = seed & 8 != 0;
        let contrasts = 1 + usize::from(is_determinant) + (seed & 1) as usize;
        let prior_rank = (seed & 2) as usize;
        let weights = if seed & 4 == 0 {
            vec![1.0]
        } else {
            vec![0.3, 0.7]
        };
        let truth = |model: u64| Truth::random(2 * seed + model, contrasts, prior_rank);
        Self {
            truths: (0..weights.len() as u64).map(truth).collect(),
            robust,
            weights,
            limits: Limits::of_size(SIZE, vec![CAPACITY; CHOICES]),
            is_determinant,
        }
    }

    /// Frees the size under a budget with a fee for each cluster, and asks for one or two of the
    /// first conditions of the clusters. The budget is not the first sum.
    pub fn with_fees(mut self) -> Self {
        let prices =
            (0..CHOICES + CLUSTERS).map(|variable| (variable, 1.0 + 0.25 * variable as f64));
        self.limits.indicators = (0..CLUSTERS).map(|c| vec![2 * c, 2 * c + 1]).collect();
        self.limits.sums = vec![
            Sum {
                terms: (0..CLUSTERS).map(|c| (2 * c, 1.0)).collect(),
                min: 1.0,
                max: 2.0,
            },
            Sum {
                terms: prices.collect(),
                min: 0.0,
                max: 13.1,
            },
        ];
        (self.limits.size, self.limits.primary) = (None, 1);
        self
    }

    pub fn problem(&self) -> Result<Problem> {
        let statement = Statement {
            models: self.truths.iter().map(Truth::model).collect(),
            contrasts: self
                .truths
                .iter()
                .map(|truth| truth.contrasts.clone())
                .collect(),
            criterion: match self.is_determinant {
                true => Box::new(Determinant),
                false => Box::new(Variance),
            },
            aggregate: Aggregate::new(self.robust, self.weights.clone()),
            conditions: Labels::by_value(CONDITION_OF_ROW.iter().map(|&c| c as u64)),
            limits: self.limits.clone(),
            bases: None,
            copies: false,
        };
        let problem = Problem::new(statement, &Control::default())?;
        assert!(problem.space.row_of_unit.iter().copied().eq(0..ROWS));
        Ok(problem)
    }

    /// The objective at real counts, followed by the indicators if there are any.
    pub fn value(&self, point: &[f64]) -> f64 {
        let covariances = self.truths.iter().map(|truth| truth.covariance(point));
        let variances = covariances.map(|own| match self.is_determinant {
            true => libm::pow(determinant(&own), (own.rows as f64).recip()),
            false => own.trace(),
        });
        let weighted = variances.zip(&self.weights);
        match self.robust {
            Robust::Mean => weighted.map(|(g, weight)| weight * g).sum(),
            Robust::Log => weighted.map(|(g, &weight)| libm::pow(g, weight)).product(),
            Robust::Max => weighted.map(|(g, _)| g).fold(0.0, f64::max),
        }
    }

    /// Every whole design within the limits, with its indicators.
    pub fn designs(&self) -> Vec<Vec<f64>> {
        let limits = &self.limits;
        let mut designs = whole_points(&limits.upper);
        designs.retain(|m| {
            limits
                .size
                .is_none_or(|size| m.iter().sum::<f64>() == f64::from(size))
        });
        for design in &mut designs {
            for behind in &limits.indicators {
                design.push(f64::from(behind.iter().any(|&choice| design[choice] > 0.0)));
            }
        }
        designs.retain(|x| {
            limits
                .sums
                .iter()
                .all(|sum| (sum.min..=sum.max).contains(&sum.at(x)))
        });
        designs
    }
}

/// `point`, with one variable changed.
pub fn nudged(point: &[f64], variable: usize, change: f64) -> Vec<f64> {
    let mut moved = point.to_vec();
    moved[variable] += change;
    moved
}

/// The derivative of `f` by one variable, by central differences.
pub fn slope(f: impl Fn(&[f64]) -> f64, point: &[f64], variable: usize) -> f64 {
    const STEP: f64 = 1e-4;
    (f(&nudged(point, variable, STEP)) - f(&nudged(point, variable, -STEP))) / (2.0 * STEP)
}
