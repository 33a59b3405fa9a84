//! A trial's models, cut into one cluster for each sequence.

use super::rules::{Design, Prices, Rules};
use crate::covariance::Derivatives;
use crate::criterion::small_sample::{Calculator, Cells, Layout, Penalty};
use crate::dense::Matrix;
use crate::error::{Error, Result};
use crate::space::Model;

#[derive(Debug, Clone)]
struct Cluster {
    cells: Cells,
    /// Drop-out and varying sizes give a period several rows.
    periods: Vec<usize>,
}

/// One model of a trial, which has one cluster on each sequence and one person in each cell.
#[derive(Debug, Clone)]
pub struct TrialModel {
    /// With the covariance parameters estimated, and known.
    estimated: Vec<Cluster>,
    known: Vec<Cluster>,
    prior: Matrix,
    /// The numbers of sequences and of periods.
    pub shape: (usize, usize),
    pub contrast: Matrix,
    pub calculator: Calculator,
    /// The variance at which a z test has the power.
    pub goal: f64,
}

impl TrialModel {
    /// `cells` has the sequence and the period of each row, and `shape` the number of each.
    pub fn new(
        model: &Model,
        cells: &[(usize, usize)],
        shape: (usize, usize),
        contrast: Matrix,
        goal: f64,
    ) -> Result<Self> {
        let fits = cells.len() == model.rows()
            && cells.iter().all(|&(s, t)| s < shape.0 && t < shape.1)
            && (contrast.rows, contrast.columns) == (1, model.coefficients());
        if !fits {
            return Err(Error::Malformed("a trial's cells do not fit it".into()));
        }
        let cut = |model: &Model| {
            let cluster = |sequence| {
                let rows = Vec::from_iter((0..cells.len()).filter(|&row| cells[row].0 == sequence));
                Cluster {
                    cells: Cells::new(model, &rows),
                    periods: rows.iter().map(|&row| cells[row].1).collect(),
                }
            };
            (0..shape.0).map(cluster).collect()
        };
        Ok(Self {
            estimated: cut(model),
            known: cut(&Model {
                derivatives: Derivatives::default(),
                ..model.clone()
            }),
            prior: model.prior_precision(),
            shape,
            calculator: Calculator::of(model, contrast.clone(), 0.0),
            contrast,
            goal,
        })
    }

    pub fn layout(&self) -> Layout {
        self.calculator.layout()
    }

    /// More than 1 where drop-out or varying sizes give a cell several.
    pub fn rows_per_cell(&self) -> f64 {
        let rows = self.known.iter().map(|own| own.periods.len());
        (rows.sum::<usize>() as f64 / (self.shape.0 * self.shape.1) as f64).max(1.0)
    }

    pub fn prior(&self) -> &[f64] {
        &self.prior.values
    }

    /// The sums of no cluster at all.
    pub fn reset(&self, sums: &mut Vec<f64>) {
        sums.clear();
        sums.extend_from_slice(self.prior());
        sums.resize(self.layout().length(), 0.0);
    }

    /// The sums of one cluster, averaged over the pools. `None` if its covariance is singular.
    pub fn sums(&self, sequence: usize, sizes: &[f64], pools: &[Pool]) -> Option<Vec<f64>> {
        self.estimated[sequence].sums(self.layout().length(), sizes, pools)
    }

    /// Its M alone, which is much less work.
    pub fn information(&self, sequence: usize, sizes: &[f64]) -> Option<Vec<f64>> {
        self.known[sequence].sums(self.prior().len(), sizes, &[Pool::boundless(sizes.len())])
    }
}

impl Cluster {
    fn sums(&self, length: usize, sizes: &[f64], pools: &[Pool]) -> Option<Vec<f64>> {
        let mut sums = vec![0.0; length];
        let mut add = |pool: &Pool| {
            let of_rows = self.periods.iter().map(|&t| sizes[t].min(pool.people[t]));
            (self.cells).add_to(&mut sums, &Vec::from_iter(of_rows), pool.share)
        };
        pools.iter().all(&mut add).then_some(sums)
    }
}

/// The people that some share of the clusters have in each period. A plan's sizes are limits on
/// those, and a cluster is as likely to follow one sequence as any other cluster is.
#[derive(Debug, Clone)]
pub struct Pool {
    pub share: f64,
    pub people: Vec<f64>,
}

impl Pool {
    pub fn boundless(periods: usize) -> Self {
        Self {
            share: 1.0,
            people: vec![f64::INFINITY; periods],
        }
    }
}

/// All that says which plan is best.
#[derive(Debug, Clone)]
pub struct Task {
    pub models: Vec<TrialModel>,
    pub penalty: Penalty,
    pub rules: Rules,
    pub prices: Vec<Prices>,
    pub pools: Vec<Pool>,
    pub budget: Option<f64>,
}

impl Task {
    pub fn cost(&self, design: &Design) -> f64 {
        let of_cluster = |sequence: usize| {
            let of_pool = |pool: &Pool| {
                let sizes = design.sizes[sequence].iter().zip(&pool.people);
                let taken = sizes.map(|(&size, &people)| people.min(size.into()));
                pool.share * self.prices[sequence].of(taken)
            };
            self.pools.iter().map(of_pool).sum::<f64>()
        };
        (design.clusters.iter().enumerate())
            .map(|(sequence, &count)| f64::from(count) * of_cluster(sequence))
            .sum()
    }

    /// Refuses parts that differ in shape, which would otherwise be indexed out of range.
    pub fn check(&self, designs: &[Design]) -> Result<()> {
        let periods = self.models.first().map_or(0, |model| model.shape.1);
        let (rules, count) = (&self.rules, self.rules.sequences());
        let is_priced = |own: &Prices| [own.fees.len(), own.measurements.len()] == [periods; 2];
        let is_shaped = |design: &Design| {
            [design.clusters.len(), design.sizes.len()] == [count; 2]
                && design.sizes.iter().all(|sizes| sizes.len() == periods)
        };
        let is_sound = [rules.kept.len(), rules.ratio.len(), self.prices.len()] == [count; 3]
            && (count > 0 && !self.models.is_empty() && !designs.is_empty())
            && rules.observable.iter().flatten().all(|&t| t < periods)
            && rules.observable.iter().all(|own| !own.is_empty())
            && rules.ratio.iter().all(|&part| part > 0)
            && (0 < rules.step && rules.step <= rules.min_size && rules.min_size <= rules.max_size)
            && self.pools.iter().all(|pool| pool.people.len() == periods)
            && self.models.iter().all(|own| own.shape == (count, periods))
            && self.prices.iter().all(is_priced)
            && designs.iter().all(is_shaped);
        (is_sound.then_some(())).ok_or_else(|| Error::Malformed("a plan's parts differ".into()))
    }
}
