//! Drawing binary and count outcomes.
//!
//! A conditional model adds its random effects to the linear predictor. A population cuts a latent
//! normal variable at thresholds. Given the shared effects, people who are seen once are independent,
//! so their total is drawn at once; people with several visits are drawn one by one.

use super::family::{normal_chance, Family};
use super::gaussian::draw_normal;
use super::sample::{symmetric, Entries};
use super::study::{binomial, Block, Cluster, Stratum};
use crate::dense::{covariance_root, Matrix};
use rand::Rng;
use rand_distr::{Distribution, Poisson};

/// The events are `least`, plus the number of `thresholds` that the latent variable exceeds.
#[derive(Debug, Clone)]
pub struct Margin<'a> {
    pub least: f64,
    pub thresholds: &'a [f64],
}

#[derive(Debug, Clone)]
pub struct Thresholds<'a> {
    pub margins: Vec<Margin<'a>>,
    pub margin_of_unit: Vec<usize>,
}

/// A binary or count outcome. Each slice has an entry for each unit.
#[derive(Debug, Clone)]
pub struct Events<'a> {
    pub family: Family,
    /// A person's binomial trials, or the weight of their count. The outcome is events over this.
    pub exposure: &'a [f64],
    /// The linear predictor that a fit starts from, and that its coefficients are changes to.
    pub baseline: &'a [f64],
    pub population: Option<Thresholds<'a>>,
}

/// The roots of the true covariance of a block's shared effects, and of each class's own.
#[derive(Debug, Clone)]
pub struct Roots {
    shared: Matrix,
    personal: Vec<Matrix>,
}

impl Roots {
    pub fn new(block: &Block, table: &Matrix) -> Self {
        let whole = |(class, own): (usize, &super::study::Class)| Stratum {
            class,
            visits: own.visits.clone(),
            people: 1.0,
            ..Stratum::default()
        };
        let strata: Vec<Stratum> = block.classes.iter().enumerate().map(whole).collect();
        let personal = |own: &[Stratum]| {
            covariance_root(&symmetric(
                own[0].visits.len(),
                &Entries::new(&block.truth, own).personal,
                table,
            ))
        };
        let shared = Entries::new(&block.truth, &strata).shared;
        Self {
            shared: covariance_root(&symmetric(block.units.len(), &shared, table)),
            personal: strata.chunks(1).map(personal).collect(),
        }
    }
}

/// Draws the outcomes of clusters.
pub struct EventSource<'a> {
    pub events: &'a Events<'a>,
    /// The true linear predictor of a conditional model, or the mean of the latent variable.
    pub mean: &'a [f64],
    /// Whether the analysis uses the products of outcomes.
    pub needs_products: bool,
    pub scratch: [Vec<f64>; 3],
}

impl Events<'_> {
    /// The events of `people` together, or `None` if this linear predictor is out of range.
    fn draw_given(&self, unit: usize, eta: f64, people: f64, rng: &mut impl Rng) -> Option<f64> {
        let ((mean, _), exposure) = (self.family.mean(eta), people * self.exposure[unit]);
        if self.family.variance(mean) < 0.0 {
            None
        } else if self.family.is_binomial {
            Some(binomial(rng, exposure, mean))
        } else if mean == 0.0 {
            Some(0.0)
        } else {
            Some(Poisson::new(exposure * mean).ok()?.sample(rng))
        }
    }

    fn margin(&self, unit: usize) -> Option<&Margin<'_>> {
        (self.population.as_ref()).map(|own| &own.margins[own.margin_of_unit[unit]])
    }

    /// Counts the people of a stratum with one visit at each number of events in turn.
    fn count_by_level(
        &self,
        stratum: &mut Stratum,
        unit: usize,
        (centre, spread): (f64, f64),
        rng: &mut impl Rng,
    ) {
        let Some(margin) = self.margin(unit) else {
            return;
        };
        let (mut left, mut reaching, mut level) = (stratum.people, 1.0, margin.least);
        for threshold in margin.thresholds {
            let chance = normal_chance((centre - threshold) / spread);
            let beyond = binomial(rng, left, chance / reaching);
            stratum.count(&[level / self.exposure[unit]], left - beyond);
            (left, reaching, level) = (beyond, chance, level + 1.0);
            if left == 0.0 {
                break;
            }
        }
        stratum.count(&[level / self.exposure[unit]], left);
    }
}

impl EventSource<'_> {
    /// `None` if the random effects take a mean out of its range.
    pub fn draw(
        &mut self,
        cluster: &mut Cluster,
        block: &Block,
        roots: &Roots,
        rng: &mut impl Rng,
    ) -> Option<()> {
        let ([shared, outcomes, normals], events) = (&mut self.scratch, self.events);
        shared.resize(block.units.len(), 0.0);
        draw_normal(&roots.shared, normals, shared, rng);
        (shared.iter_mut().zip(&block.units)).for_each(|(own, &unit)| *own += self.mean[unit]);
        for stratum in &mut cluster.strata {
            stratum.clear();
            let (units, centres) = (
                &block.units[stratum.visits.clone()],
                &shared[stratum.visits.clone()],
            );
            let root = &roots.personal[stratum.class];
            match (units, events.margin(units[0])) {
                (&[unit], Some(margin)) if margin.thresholds.len() as f64 <= stratum.people => {
                    let spread = crate::dense::squared_norm(&root[0]).sqrt();
                    events.count_by_level(stratum, unit, (centres[0], spread), rng);
                    continue;
                }
                (&[unit], None) if root.columns == 0 && !self.needs_products => {
                    let total = events.draw_given(unit, centres[0], stratum.people, rng)?;
                    stratum.totals[0] = total / events.exposure[unit];
                    continue;
                }
                _ => outcomes.resize(units.len(), 0.0),
            }
            for _ in 0..stratum.people as u64 {
                draw_normal(root, normals, outcomes, rng);
                for ((own, centre), &unit) in outcomes.iter_mut().zip(centres).zip(units) {
                    let value = centre + *own;
                    *own = match events.margin(unit) {
                        Some(own) => {
                            own.least + own.thresholds.partition_point(|t| *t < value) as f64
                        }
                        None => events.draw_given(unit, value, 1.0, rng)?,
                    } / events.exposure[unit];
                }
                stratum.count(outcomes, 1.0);
            }
        }
        Some(())
    }
}
