//! Each unit's linear predictor as a sum of a few *parts*, which many units share.
//!
//! A plot of a block design is its variety plus its block, so v × b candidates have v + b parts.
//! A random term has a part for each of its distinct rows. So has X; or, where that gives fewer,
//! a row of X is that of the first choice in its quota, plus the difference from it.

use crate::covariance::Term;
use crate::dense::{covariance_root, dot, Matrix};
use crate::limits::Indexed;
use crate::problem::Problem;
use crate::space::labels::{mix, Labels};
use crate::tolerance::{SAME_PART, SHARING_NOISE};

/// The most parts. Their covariance is dense, and each move passes over it.
const MOST_PARTS: usize = 1500;
/// The fewest units for each part, at which sharing pays.
const FEWEST_UNITS: usize = 2;

/// The parts under one model: those of X, and then those of each random term.
pub struct Parts {
    /// The parts of each unit, `width` at a time.
    of_units: Vec<u32>,
    pub width: usize,
    /// Each part of X is the row of one unit, perhaps less that of another.
    fixed: Vec<(usize, Option<usize>)>,
    /// For each random term, a unit that has each of its parts.
    random: Vec<Vec<usize>>,
}

impl Parts {
    /// The parts under each model, if the problem has quotas and its units share few enough.
    pub fn of(problem: &Problem) -> Option<Vec<Self>> {
        if !problem.space.has_single_unit_choices() {
            return None;
        }
        let leaders = quota_leaders(&problem.limits)?;
        let models = 0..problem.scaled.len();
        models
            .map(|model| Self::new(problem, model, &leaders))
            .collect()
    }

    fn new(problem: &Problem, index: usize, leaders: &[usize]) -> Option<Self> {
        let (model, units) = (&problem.space.models[index], leaders.len());
        let is_noisy = |unit| model.noise[unit] > SHARING_NOISE * model.covariance.variance(unit);
        if model.covariance.known.is_some() || !(0..units).all(is_noisy) {
            return None;
        }
        let (mut labels, fixed) = fixed_parts(&problem.scaled[index].x, leaders);
        let terms = Vec::from_iter(model.covariance.terms.iter().map(|term| sites(term, units)));
        let random = Vec::from_iter(terms.iter().map(|sites| sites.firsts.clone()));
        labels.extend(terms);
        let (mut of_units, mut count) = (vec![0; units * labels.len()], 0);
        for (place, own) in labels.iter().enumerate() {
            for (unit, label) in own.of.iter().enumerate() {
                of_units[unit * labels.len() + place] = count as u32 + label;
            }
            count += own.count();
        }
        (count <= MOST_PARTS.min(units / FEWEST_UNITS)).then_some(Self {
            of_units,
            width: labels.len(),
            fixed,
            random,
        })
    }

    pub fn count(&self) -> usize {
        self.fixed.len() + self.random.iter().map(Vec::len).sum::<usize>()
    }

    #[inline(always)]
    pub fn of_unit(&self, unit: usize) -> &[u32] {
        &self.of_units[unit * self.width..][..self.width]
    }

    /// A row for each part: its loadings on the coefficients, and then on standard normal effects.
    pub fn loadings(&self, problem: &Problem, model: usize) -> Matrix {
        let terms = &problem.space.models[model].covariance.terms;
        let roots = Vec::from_iter(terms.iter().zip(&self.random).map(|(term, units)| {
            let k = term.select(units).matrix(units.len(), None);
            covariance_root(&k)
        }));
        let x = &problem.scaled[model].x;
        let effects: usize = roots.iter().map(|root| root.columns).sum();
        let mut loadings = Matrix::zeros(self.count(), x.columns + effects);
        for (part, &(unit, less)) in self.fixed.iter().enumerate() {
            for k in 0..x.columns {
                loadings[part][k] = x[unit][k] - less.map_or(0.0, |less| x[less][k]);
            }
        }
        let (mut part, mut first) = (self.fixed.len(), x.columns);
        for root in &roots {
            for row in root.iter() {
                loadings[part][first..][..row.len()].copy_from_slice(row);
                part += 1;
            }
            first += root.columns;
        }
        loadings
    }
}

/// Labels the units that a term cannot tell apart.
fn sites(term: &Term, units: usize) -> Labels {
    let key = |unit: usize| {
        let numbers = term.columns().map(move |column| column[unit].to_bits());
        numbers.chain([term.group_of(unit)])
    };
    let hashes = (0..units).map(|unit| key(unit).fold(1, mix));
    Labels::by_hash(hashes, |a, b| key(a).eq(key(b)))
}

/// For each choice, the first of its smallest quota, or itself; `None` if there is no quota.
fn quota_leaders(limits: &Indexed) -> Option<Vec<usize>> {
    let mut quotas = Vec::from_iter(limits.quotas().map(|sum| &limits.sums[sum].terms));
    quotas.sort_by_key(|terms| std::cmp::Reverse(terms.len()));
    let mut leaders = Vec::from_iter(0..limits.choices());
    for terms in &quotas {
        terms.iter().for_each(|term| leaders[term.0] = terms[0].0);
    }
    (!quotas.is_empty()).then_some(leaders)
}

/// One or two labellings of the units, and what each label stands for. Rows are told apart by two
/// irregular combinations of their entries, rounded, since a difference has rounding error.
fn fixed_parts(x: &Matrix, leaders: &[usize]) -> (Vec<Labels>, Vec<(usize, Option<usize>)>) {
    let weights = Matrix::from_fn(2, x.columns, |row, k| {
        mix(mix(mix(1, row as u64), k as u64), 1) as f64 / u64::MAX as f64 - 0.5
    });
    let marks = Matrix::from_fn(x.rows, 2, |unit, row| dot(&x[unit], &weights[row]));
    let largest = marks
        .values
        .iter()
        .fold(0.0, |top: f64, x| top.max(x.abs()));
    let label = |part: &dyn Fn(usize) -> (usize, Option<usize>)| {
        let labels = Labels::by_value((0..x.rows).map(part).map(|(unit, less)| {
            let mark = |k: usize| marks[unit][k] - less.map_or(0.0, |less| marks[less][k]);
            let rounded = [0, 1].map(|k| (mark(k) / (SAME_PART * largest)).round() as i64 as u64);
            mix(mix(mix(1, rounded[0]), 1), rounded[1])
        }));
        let meanings = Vec::from_iter(labels.firsts.iter().map(|&first| part(first)));
        (labels, meanings)
    };
    let (rows, whole) = label(&|unit| (unit, None));
    let (places, mut split) = label(&|unit| (leaders[unit], None));
    let (differences, rest) = label(&|unit| (unit, Some(leaders[unit])));
    split.extend(rest);
    if split.len() < whole.len() {
        (vec![places, differences], split)
    } else {
        (vec![rows], whole)
    }
}
