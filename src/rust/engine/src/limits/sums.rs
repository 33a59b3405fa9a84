//! The limits as they are stated, and restated for the choices of a space.

use crate::error::{Error, Result};
use crate::space::labels::{mix, Labels, Lists};
use crate::tolerance;

/// min ≤ Σ coefficient × variable ≤ max. Variables are the counts, then the indicators.
#[derive(Debug, Clone)]
pub struct Sum {
    pub terms: Vec<(usize, f64)>,
    pub min: f64,
    pub max: f64,
}

impl Sum {
    fn mean_coefficient(&self) -> f64 {
        let total: f64 = self.terms.iter().map(|term| term.1).sum();
        if total > 0.0 {
            total / self.terms.len() as f64
        } else {
            1.0
        }
    }

    pub fn at(&self, point: &[f64]) -> f64 {
        self.terms
            .iter()
            .map(|&(variable, coefficient)| coefficient * point[variable])
            .sum()
    }
}

#[derive(Debug, Clone)]
pub struct Limits {
    pub lower: Vec<u32>,
    pub upper: Vec<u32>,
    /// The choices behind each indicator.
    pub indicators: Vec<Vec<usize>>,
    /// Coefficients are non-negative.
    pub sums: Vec<Sum>,
    /// The index of the sum that prices a choice: the size, or a budget if the size is free. The
    /// size becomes a sum in [`Self::for_choices`].
    pub primary: usize,
    pub size: Option<u32>,
}

/// Limits with the lists that a move needs.
#[derive(Debug, Clone)]
pub struct Indexed {
    limits: Limits,
    /// The (sum, coefficient) pairs of each variable.
    pub sums_by_variable: Lists<(usize, f64)>,
    pub indicators_by_choice: Lists<usize>,
    /// The mean coefficient of each sum, which puts sizes and money on one scale.
    pub sum_units: Vec<f64>,
}

impl std::ops::Deref for Indexed {
    type Target = Limits;
    fn deref(&self) -> &Limits {
        &self.limits
    }
}

impl Limits {
    pub fn indexed(self) -> Indexed {
        Indexed {
            sums_by_variable: self.sums_by_variable(),
            indicators_by_choice: self.indicators_by_choice(),
            sum_units: self.sums.iter().map(Sum::mean_coefficient).collect(),
            limits: self,
        }
    }

    /// A design of `size` conditions, each taken at most `upper` times.
    pub fn of_size(size: u32, upper: Vec<u32>) -> Self {
        let lower = vec![0; upper.len()];
        Self {
            lower,
            upper,
            indicators: Vec::new(),
            sums: Vec::new(),
            primary: 0,
            size: Some(size),
        }
    }

    pub fn choices(&self) -> usize {
        self.lower.len()
    }

    /// The *quotas*: the sums that count the conditions of one group.
    pub fn quotas(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.sums.len()).filter(|&sum| {
            let terms = &self.sums[sum].terms;
            let counts = |term: &(usize, f64)| term.0 < self.choices() && term.1 == 1.0;
            terms.len() < self.choices() && terms.iter().all(counts)
        })
    }

    /// Whether one-for-one swaps cannot reach every design: the size is free, or groups open and close.
    pub fn needs_regrouping(&self) -> bool {
        self.size.is_none() || !self.indicators.is_empty()
    }

    pub fn check(&self, choices: usize) -> Result<()> {
        let variables = choices + self.indicators.len();
        let consistent = self.lower.len() == choices
            && self.upper.len() == choices
            && (self.size.is_some() || self.primary < self.sums.len())
            && self
                .indicators
                .iter()
                .flatten()
                .all(|&choice| choice < choices)
            && self
                .sums
                .iter()
                .flat_map(|sum| &sum.terms)
                .all(|&(v, weight)| v < variables && weight >= 0.0);
        consistent
            .then_some(())
            .ok_or_else(|| Error::Malformed("the limits do not fit the space".into()))
    }

    fn sums_by_variable(&self) -> Lists<(usize, f64)> {
        let entries = self.sums.iter().enumerate().flat_map(|(index, sum)| {
            sum.terms
                .iter()
                .map(move |&(variable, coefficient)| (variable, (index, coefficient)))
        });
        Lists::grouped(self.choices() + self.indicators.len(), entries)
    }

    fn indicators_by_choice(&self) -> Lists<usize> {
        let indicators = self.indicators.iter().enumerate();
        Lists::grouped(
            self.choices(),
            indicators.flat_map(|(indicator, behind)| behind.iter().map(move |&c| (c, indicator))),
        )
    }

    /// Labels conditions that no sum or indicator tells apart; `None` when that is all of them.
    pub fn kinds(&self) -> Option<Labels> {
        if self.sums.is_empty() {
            return None;
        }
        let (sums, indicators) = (self.sums_by_variable(), self.indicators_by_choice());
        let hash = |condition: usize| {
            let in_sums = sums[condition]
                .iter()
                .flat_map(|&(sum, weight)| [sum as u64, weight.to_bits()]);
            in_sums
                .chain(
                    indicators[condition]
                        .iter()
                        .map(|&indicator| indicator as u64),
                )
                .fold(1, mix)
        };
        Some(Labels::by_hash((0..self.choices()).map(hash), |a, b| {
            sums[a] == sums[b] && indicators[a] == indicators[b]
        }))
    }

    /// These limits on conditions, restated for the choices that merge them, with the size as the
    /// primary sum and each upper bound cut to what the sums allow.
    pub fn for_choices(&self, conditions: &Lists<u32>) -> Self {
        let choices = conditions.count();
        let mut renamed = vec![None; self.choices()];
        for (choice, members) in conditions.iter().enumerate() {
            renamed[members[0] as usize] = Some(choice);
        }
        renamed.extend((0..self.indicators.len()).map(|indicator| Some(choices + indicator)));
        let pooled = |bounds: &[u32]| -> Vec<u32> {
            let total = |members: &[u32]| {
                members
                    .iter()
                    .fold(0u32, |sum, &c| sum.saturating_add(bounds[c as usize]))
            };
            conditions.iter().map(total).collect()
        };
        let size = self.size.map(|size| Sum {
            terms: (0..choices).map(|choice| (choice, 1.0)).collect(),
            min: f64::from(size),
            max: f64::from(size),
        });
        let others = self.sums.iter().map(|sum| {
            let kept = sum.terms.iter().filter(|term| term.1 > 0.0);
            let terms: Vec<_> = kept
                .filter_map(|&(v, weight)| Some((renamed[v]?, weight)))
                .collect();
            let is_whole = terms.iter().all(|term| term.1.fract() == 0.0);
            let max = if is_whole {
                (sum.max * (1.0 + tolerance::WHOLE_MAXIMUM)).floor()
            } else {
                sum.max * (1.0 + tolerance::OVERSPEND)
            };
            Sum {
                terms,
                min: sum.min,
                max,
            }
        });
        let sums: Vec<Sum> = size.into_iter().chain(others).collect();
        let mut upper = pooled(&self.upper);
        for sum in &sums {
            for &(choice, weight) in sum.terms.iter().filter(|term| term.0 < choices) {
                upper[choice] = upper[choice].min((sum.max / weight) as u32);
            }
        }
        let indicators = self
            .indicators
            .iter()
            .map(|behind| behind.iter().filter_map(|&c| renamed[c]).collect());
        Self {
            lower: pooled(&self.lower),
            upper,
            indicators: indicators.collect(),
            sums,
            primary: if self.size.is_some() { 0 } else { self.primary },
            size: self.size,
        }
    }

    /// No feasible design takes more conditions than this.
    pub fn largest_size(&self) -> f64 {
        let everything: f64 = self.upper.iter().map(|&upper| f64::from(upper)).sum();
        let by_sum = |sum: &Sum| {
            let (mut free, mut cheapest) = (everything, f64::INFINITY);
            for &(choice, price) in &sum.terms {
                if choice < self.choices() && price > 0.0 {
                    free -= f64::from(self.upper[choice]);
                    cheapest = cheapest.min(price);
                }
            }
            free + (sum.max / cheapest).floor()
        };
        self.sums.iter().map(by_sum).fold(everything, f64::min)
    }
}
