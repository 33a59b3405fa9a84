//! The random effects, sorted by the indicator that each lies behind.
//!
//! An *effect* is one group of one term. It is divided by the smallest indicator that all its units
//! lie behind. A *layer* holds the terms that agree on that indicator at every unit, so that
//!
//! ```text
//! Σ_v K_v / z_v = Σ over the layers of diag(1/z) K
//! ```

use crate::covariance::{Columns, Covariance, Term};
use crate::problem::Problem;
use crate::space::labels::{mix, Labels};

pub struct Layer {
    pub covariance: Covariance<'static>,
    /// The variable z of each unit. Units that differ in it are uncorrelated.
    pub indicators: Vec<Option<usize>>,
    /// Units of a block that have the same row of K share a *site*.
    pub sites: Labels,
}

impl Layer {
    pub fn new(
        covariance: Covariance<'static>,
        indicators: Vec<Option<usize>>,
        block_of: impl Fn(usize) -> usize,
    ) -> Self {
        let (terms, has_known) = (&covariance.terms, covariance.known.is_some());
        let columns: Vec<&[f64]> = terms.iter().flat_map(Term::columns).collect();
        let key = |unit: usize| {
            let groups = terms.iter().map(move |term| term.group_of(unit));
            let numbers = columns.iter().map(move |column| column[unit].to_bits());
            let place = if has_known { unit } else { block_of(unit) };
            groups.chain(numbers).chain([place as u64])
        };
        let hashes = (0..indicators.len()).map(|unit| key(unit).fold(1, mix));
        Self {
            sites: Labels::by_hash(hashes, |a, b| key(a).eq(key(b))),
            covariance,
            indicators,
        }
    }
}

/// The layers of these terms and a known matrix, which is one effect in each block.
pub fn layers(
    problem: &Problem,
    terms: Vec<Term<'static>>,
    known: Option<Columns<'static>>,
) -> Vec<Layer> {
    let space = &problem.space;
    let block_of = |unit: usize| space.choices[space.choice_of_unit[unit]].block;
    let of_blocks = space.blocks.iter().flat_map(|block| {
        let indicator = covering_indicator(problem, block.units.clone());
        block.units.clone().map(move |_| indicator)
    });
    let of_blocks: Vec<Option<usize>> = of_blocks.collect();
    let mut sorted: Vec<(Covariance, Vec<Option<usize>>)> = Vec::new();
    if known.is_some() {
        let terms = Vec::new();
        sorted.push((Covariance { terms, known }, of_blocks.clone()));
    }
    for term in terms.into_iter().filter(|term| term.scale != 0.0) {
        let mut indicators = of_blocks.clone();
        for members in effects(&term, space.units()).members().iter() {
            let units = members.iter().map(|&unit| unit as usize);
            let touched = units.filter(|&unit| term.touches(unit));
            let indicator = covering_indicator(problem, touched.clone());
            touched.for_each(|unit| indicators[unit] = indicator);
        }
        match sorted.iter_mut().find(|layer| layer.1 == indicators) {
            Some((covariance, _)) => covariance.terms.push(term),
            None => sorted.push((alone(term), indicators)),
        }
    }
    let layer = |(covariance, indicators)| Layer::new(covariance, indicators, block_of);
    sorted.into_iter().map(layer).collect()
}

pub fn alone(term: Term<'static>) -> Covariance<'static> {
    Covariance {
        terms: vec![term],
        known: None,
    }
}

/// The effect that each unit has of a term.
pub fn effects(term: &Term, units: usize) -> Labels {
    Labels::by_value((0..units).map(|unit| term.group_of(unit)))
}

/// The variable of the smallest indicator that all these units lie behind.
pub fn covering_indicator(
    problem: &Problem,
    units: impl Iterator<Item = usize> + Clone,
) -> Option<usize> {
    let limits = &problem.limits;
    let of_unit = |unit: usize| &limits.indicators_by_choice[problem.space.choice_of_unit[unit]];
    let covers = |indicator: &&usize| units.clone().all(|unit| of_unit(unit).contains(indicator));
    of_unit(units.clone().next()?)
        .iter()
        .filter(covers)
        .min_by_key(|&&indicator| limits.indicators[indicator].len())
        .map(|indicator| limits.choices() + indicator)
        .filter(|_| problem.criterion.properties().has_perspective)
}
