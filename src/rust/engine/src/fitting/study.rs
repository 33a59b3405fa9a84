//! A planned study, and its independent blocks and classes of people.

use super::parameters::{packed, triangle, Effects, Parameters, Randomness};
use crate::covariance::Columns;
use crate::dense::Matrix;
use crate::error::{Error, Result};
use crate::space::labels::{Components, Labels, Lists};
use rand::Rng;
use rand_distr::{Binomial, Distribution, Gamma};
use std::ops::Range;

/// A *unit* is one visit of a class of people who are alike. Each slice has an entry for each unit,
/// and the units of a class are in order of falling retention.
#[derive(Debug, Clone)]
pub struct Study<'a> {
    pub x: Columns<'a>,
    /// One to a row.
    pub contrasts: Matrix,
    pub analysis: Randomness<'a>,
    pub truth: Randomness<'a>,
    /// The true linear predictor.
    pub mean: &'a [f64],
    pub classes: Labels,
    pub people: &'a [f64],
    pub copies: &'a [f64],
    pub retention: &'a [f64],
    /// The coefficient of variation of a factor that multiplies the people of each block.
    pub size_variation: f64,
}

/// The slots and weights of each entry of a block's covariance, in [`packed`] order.
#[derive(Debug, Clone)]
pub struct Links {
    pub shared: Lists<(u32, f64)>,
    pub personal: Lists<(u32, f64)>,
}

#[derive(Debug, Clone)]
pub struct Class {
    /// Positions among the block's units.
    pub visits: Range<usize>,
    pub people: f64,
    /// Each number of visits that a person may have, with its chance.
    pub endings: Vec<(usize, f64)>,
    /// The number of its first ending, among all those of the study.
    pub first_ending: usize,
}

#[derive(Debug, Clone)]
pub struct Block {
    pub units: Vec<usize>,
    pub classes: Vec<Class>,
    pub copies: usize,
    pub analysis: Links,
    pub truth: Links,
}

/// The people of a class who have the same visits.
#[derive(Debug, Clone, Default)]
pub struct Stratum {
    pub class: usize,
    pub visits: Range<usize>,
    pub ending: usize,
    pub people: f64,
    /// The sums of their outcomes, and of the products of those, where they have been counted.
    pub totals: Vec<f64>,
    pub products: Vec<f64>,
}

/// A block as it turned out.
#[derive(Debug, Clone)]
pub struct Cluster {
    pub block: usize,
    pub strata: Vec<Stratum>,
}

pub fn binomial(rng: &mut impl Rng, count: f64, chance: f64) -> f64 {
    Binomial::new(count as u64, chance.clamp(0.0, 1.0)).map_or(0.0, |own| own.sample(rng) as f64)
}

impl Randomness<'_> {
    fn fits(&self, units: usize) -> bool {
        let known = self.known.as_ref();
        self.noise.len() == units
            && known.is_none_or(|(own, _)| own.rows == units && own.count() == units)
            && self.terms.iter().all(|own| {
                let mut columns = own
                    .term
                    .kernels
                    .iter()
                    .map(|(_, at)| at)
                    .chain(&own.term.loadings);
                let effects = match &own.effects {
                    Effects::Known => [own.effect_count(); 2],
                    Effects::Variances(starts) => [starts.len(); 2],
                    Effects::Correlated(root) => [root.rows, root.columns],
                };
                columns.all(|own| own.rows == units)
                    && own
                        .term
                        .group
                        .as_ref()
                        .is_none_or(|group| group.len() == units)
                    && effects == [own.effect_count(); 2]
                    && own
                        .directions
                        .iter()
                        .all(|(kernel, _)| *kernel < own.term.kernels.len())
            })
    }

    fn join_shared(&self, components: &mut Components) {
        let units = self.noise.len();
        for own in self.terms.iter().filter(|own| !own.is_personal) {
            let label = |unit: usize| {
                own.term
                    .group
                    .as_ref()
                    .map_or(0, |group| group[unit] as u64)
            };
            let groups = Labels::by_value((0..units).map(label));
            (0..units)
                .for_each(|unit| components.join(unit, groups.firsts[groups.of[unit] as usize]));
        }
        if let Some((known, false)) = &self.known {
            let linked = triangle(units).filter(|&(i, j)| known.at(i, j) != 0.0);
            linked.for_each(|(i, j)| components.join(i, j));
        }
    }
}

impl Study<'_> {
    pub fn units(&self) -> usize {
        self.classes.of.len()
    }

    pub fn check(&self) -> Result<()> {
        let units = self.units();
        let slices = [self.mean, self.people, self.copies, self.retention];
        let is_consistent = slices.iter().all(|own| own.len() == units)
            && (self.x.rows, self.x.count()) == (units, self.contrasts.columns)
            && self.analysis.fits(units)
            && self.truth.fits(units);
        is_consistent
            .then_some(())
            .ok_or_else(|| Error::Malformed("the parts of a study differ in size".into()))
    }

    /// Whether every study has the same people at the same visits.
    pub fn is_fixed(&self) -> bool {
        self.size_variation == 0.0
            && self.retention.iter().all(|&chance| chance == 1.0)
            && self.people.iter().all(|people| people.fract() == 0.0)
    }

    /// The units of each independent block, class by class.
    pub fn independent_units(&self) -> Vec<Vec<usize>> {
        let mut components = Components::new(self.units());
        for (unit, &class) in self.classes.of.iter().enumerate() {
            components.join(unit, self.classes.firsts[class as usize]);
        }
        self.analysis.join_shared(&mut components);
        self.truth.join_shared(&mut components);
        let mut members = components.labels().members();
        members.sort_each_by_key(|&unit| self.classes.of[unit as usize]);
        let numbers = |units: &[u32]| units.iter().map(|&unit| unit as usize).collect();
        members.iter().map(numbers).collect()
    }

    /// `endings` counts those of the blocks so far.
    pub fn block(
        &self,
        units: Vec<usize>,
        [analysis, truth]: [&mut Parameters; 2],
        endings: &mut usize,
    ) -> Block {
        let class_of = |unit: usize| self.classes.of[unit];
        let mut classes: Vec<Class> = Vec::new();
        for own in units.chunk_by(|&a, &b| class_of(a) == class_of(b)) {
            let staying = |visit: usize| own.get(visit).map_or(0.0, |&unit| self.retention[unit]);
            let last_seen =
                (1..=own.len()).map(|visits| (visits, staying(visits - 1) - staying(visits)));
            let first = classes.last().map_or(0, |class| class.visits.end);
            let class = Class {
                visits: first..first + own.len(),
                people: self.people[own[0]],
                endings: last_seen.filter(|&(_, chance)| chance > 0.0).collect(),
                first_ending: *endings,
            };
            *endings += class.endings.len();
            classes.push(class);
        }
        let lists = |parameters: &mut Parameters, is_personal: bool| {
            let mut found = Vec::new();
            for (i, j) in triangle(units.len()) {
                if !is_personal || class_of(units[i]) == class_of(units[j]) {
                    let own = parameters.between(units[i], units[j], is_personal);
                    found.extend(own.into_iter().map(|link| (packed(i, j), link)));
                }
            }
            Lists::grouped(packed(units.len(), 0), found.iter().copied())
        };
        let links = |parameters: &mut Parameters| Links {
            shared: lists(parameters, false),
            personal: lists(parameters, true),
        };
        let (analysis, truth) = (links(analysis), links(truth));
        let copies = self.copies[units[0]] as usize;
        Block {
            units,
            classes,
            copies,
            analysis,
            truth,
        }
    }
}

impl Class {
    /// Its people with one of its endings.
    pub fn stratum(&self, class: usize, ending: usize, people: f64) -> Stratum {
        Stratum {
            class,
            visits: self.visits.start..self.visits.start + self.endings[ending].0,
            ending: self.first_ending + ending,
            people,
            ..Stratum::default()
        }
    }
}

impl Block {
    /// Everyone at every visit, for a study that is fixed.
    pub fn planned_strata(&self) -> Vec<Stratum> {
        let classes = self.classes.iter().enumerate();
        classes
            .map(|(index, class)| class.stratum(index, 0, class.people))
            .collect()
    }

    /// Draws the sizes of one copy, which are rounded at random, and then when each person leaves.
    pub fn draw_strata(&self, size_variation: f64, rng: &mut impl Rng) -> Vec<Stratum> {
        let spread = size_variation * size_variation;
        let factor = Gamma::new(spread.recip(), spread).map_or(1.0, |own| own.sample(rng));
        let mut strata = Vec::new();
        for (index, class) in self.classes.iter().enumerate() {
            let expected = class.people * factor;
            let mut left = expected.floor() + f64::from(rng.random::<f64>() < expected.fract());
            let mut unspent = 1.0;
            for (ending, &(_, chance)) in class.endings.iter().enumerate() {
                let people = binomial(rng, left, chance / unspent);
                (left, unspent) = (left - people, unspent - chance);
                strata.extend((people > 0.0).then(|| class.stratum(index, ending, people)));
            }
        }
        strata
    }
}

impl Stratum {
    pub fn clear(&mut self) {
        let visits = self.visits.len();
        for (sums, length) in [
            (&mut self.totals, visits),
            (&mut self.products, visits * visits),
        ] {
            sums.clear();
            sums.resize(length, 0.0);
        }
    }

    /// Counts some people who have these outcomes.
    #[inline]
    pub fn count(&mut self, outcomes: &[f64], people: f64) {
        for (i, outcome) in outcomes.iter().enumerate().filter(|(_, own)| **own != 0.0) {
            self.totals[i] += people * outcome;
            let row = &mut self.products[i * outcomes.len()..][..outcomes.len()];
            crate::dense::add_scaled(row, people * outcome, outcomes);
        }
    }

    /// Adds `weight` × its scatter about its mean, with each visit's outcome times its `scales`.
    pub fn add_scatter(&self, scales: &[f64], weight: f64, scatter: &mut [f64]) {
        let visits = self.visits.len();
        for i in 0..visits {
            for j in 0..visits {
                let about_mean =
                    self.products[i * visits + j] - self.totals[i] * self.totals[j] / self.people;
                scatter[i * visits + j] += weight * about_mean * scales[i] * scales[j];
            }
        }
    }
}
