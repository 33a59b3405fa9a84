//! The relaxation with one variable for each orbit.
//!
//! A unit stands for the mean of its orbit. So its noise is divided by the units in that orbit, and
//! each of its random effects by the effects in theirs. A sum stands for its orbit too.
//!
//! The reduced solve only proposes h, a and multipliers. The certificate is evaluated from them for
//! the whole problem, so it holds even if an orbit is wrong.

use super::orbits::Orbits;
use crate::control::Control;
use crate::covariance::Columns;
use crate::dense::{add_scaled, Matrix};
use crate::effort::relaxation::REDUCED_TERM;
use crate::error::Result;
use crate::limits::Sum;
use crate::relaxation::convex::formulation::Formulation;
use crate::relaxation::convex::layers::{effects, Layer};
use crate::relaxation::convex::polytope::{Bounds, Polytope};
use crate::relaxation::convex::split::{Root, Split};
use crate::relaxation::proof::certificate::Certificate;
use crate::relaxation::proof::dual_bound::DualBound;
use crate::relaxation::proof::pricing;
use crate::relaxation::solver::{generate_columns, Goal, Solution};
use crate::space::labels::Labels;
use crate::space::{Block, Choice};
use std::borrow::Cow;
use std::collections::BTreeMap;

pub struct Reduction<'a> {
    whole: &'a Formulation<'a>,
    bounds: &'a Bounds,
    orbits: Orbits,
    /// The root of its polytope is the node.
    pub reduced: Formulation<'a>,
}

impl<'a> Reduction<'a> {
    pub fn new(whole: &'a Formulation<'a>, orbits: Orbits, bounds: &'a Bounds) -> Self {
        let firsts = &orbits.variables.firsts;
        let kept = &firsts[..firsts.partition_point(|&first| first < whole.choices.len())];
        let (mut choices, mut blocks) = (Vec::new(), Vec::new());
        let mut units = 0;
        for members in kept.chunk_by(|&a, &b| whole.choices[a].block == whole.choices[b].block) {
            let (first_choice, first_unit) = (choices.len(), units);
            for &member in members {
                let start = units;
                units += whole.choices[member].units.len();
                choices.push(Choice {
                    units: start..units,
                    block: blocks.len(),
                });
            }
            blocks.push(Block {
                choices: first_choice..choices.len(),
                units: first_unit..units,
            });
        }
        let reduce = |split| reduce_split(whole, split, &orbits, kept);
        let reduced = Formulation {
            problem: whole.problem,
            splits: whole.splits.iter().map(reduce).collect(),
            polytope: reduce_polytope(&whole.polytope, &orbits, bounds),
            choices: Cow::Owned(choices),
            blocks: Cow::Owned(blocks),
        };
        Self {
            whole,
            bounds,
            orbits,
            reduced,
        }
    }

    /// Solves the reduced problem from the mean of `warm` over each orbit, and answers for the whole.
    pub fn solve(&self, warm: Option<&[f64]>, goal: Goal, control: &Control) -> Result<Solution> {
        let (variables, reduced) = (&self.orbits.variables, &self.reduced);
        let warm = warm.map(|warm| {
            let (mut means, sizes) = (vec![0.0; variables.count()], sizes(variables));
            for (&orbit, value) in variables.of.iter().zip(warm) {
                means[orbit as usize] += value / sizes[orbit as usize];
            }
            means
        });
        let root = &reduced.polytope.root;
        let found = generate_columns(reduced, root, warm.as_deref(), goal, control)?;
        let sums = self.whole.polytope.sums.iter();
        let terms: usize = sums.map(|sum| sum.terms.len()).sum();
        Ok(Solution {
            point: (variables.of.iter())
                .map(|&orbit| found.point[orbit as usize])
                .collect(),
            curvature: shared_out(variables, &found.curvature),
            certificate: self.lift(found.certificate),
            effort: found.effort + pricing::effort(self.whole) + REDUCED_TERM * terms as f64,
            ..found
        })
    }

    fn lift(&self, certificate: Certificate) -> Certificate {
        if certificate.directions.is_empty() {
            return Certificate::default();
        }
        let (whole, bounds) = (self.whole, self.bounds);
        let usable = (0..whole.choices.len()).filter(|&choice| bounds.upper[choice] > 0.0);
        let usable: Vec<usize> = usable.collect();
        let lift_weights = |a: &Matrix| Matrix {
            rows: a.rows,
            columns: whole.units(),
            values: (a.iter().flat_map(|a| shared_out(&self.orbits.units, a))).collect(),
        };
        let (mut gain, mut constant) = (vec![0.0; bounds.lower.len()], 0.0);
        for (index, (h, share)) in certificate.directions.iter().enumerate() {
            let weights = Vec::from_iter(certificate.weights[index].iter().map(lift_weights));
            let (own_gain, own_constant) = pricing::gains(whole, index, h, &weights, &usable);
            add_scaled(&mut gain, *share, &own_gain);
            constant += share * own_constant;
        }
        let multipliers = shared_out(&self.orbits.sums, &certificate.dual.multipliers);
        let dual = DualBound::new(&whole.polytope, bounds, &gain, &multipliers);
        certificate.with_denominator(constant, dual)
    }
}

fn sizes(orbits: &Labels) -> Vec<f64> {
    let mut sizes = vec![0.0; orbits.count()];
    orbits
        .of
        .iter()
        .for_each(|&orbit| sizes[orbit as usize] += 1.0);
    sizes
}

/// An equal share of its orbit's total for each member, or nothing if there are no totals.
fn shared_out(orbits: &Labels, totals: &[f64]) -> Vec<f64> {
    let sizes = sizes(orbits);
    let share = |&orbit: &u32| Some(totals.get(orbit as usize)? / sizes[orbit as usize]);
    orbits.of.iter().filter_map(share).collect()
}

/// The first unit of each orbit lies in one of the `kept` choices, and they have no others.
fn reduce_split<'a>(
    whole: &Formulation,
    split: &Split,
    orbits: &Orbits,
    kept: &[usize],
) -> Split<'a> {
    let units = &orbits.units.firsts;
    let scales = units.iter().zip(sizes(&orbits.units));
    let factors = split.root.factors.as_ref();
    Split {
        x: Cow::Owned(Matrix::from_fn(units.len(), split.x.columns, |i, k| {
            split.x[units[i]][k]
        })),
        layers: (split.layers.iter())
            .map(|layer| reduce_layer(whole, layer, orbits))
            .collect(),
        root: Root {
            scales: scales
                .map(|(&unit, size)| split.root.scales[unit] * size.sqrt())
                .collect(),
            factors: factors.map(|all| kept.iter().map(|&choice| all[choice].clone()).collect()),
        },
    }
}

fn reduce_layer(whole: &Formulation, layer: &Layer, orbits: &Orbits) -> Layer {
    let units = &orbits.units.firsts;
    let mut covariance = layer.covariance.select(units);
    for (term, stated) in covariance.terms.iter_mut().zip(&layer.covariance.terms) {
        let effects = effects(stated, whole.units());
        let of_effects = orbits.of_groups(&effects);
        let orbit_of = |&unit: &usize| of_effects.of[effects.of[unit] as usize];
        let (group, sizes) = (
            Vec::from_iter(units.iter().map(orbit_of)),
            sizes(&of_effects),
        );
        let loadings = term.loadings.take();
        let mut loadings = loadings.map_or(vec![1.0; units.len()], |own| own.values.into_owned());
        for (loading, &orbit) in loadings.iter_mut().zip(group.iter().cycle()) {
            *loading /= sizes[orbit as usize].sqrt();
        }
        term.loadings = Some(Columns::new(units.len(), loadings));
        term.group = Some(group.into_iter().map(|orbit| orbit as i32).collect());
    }
    let indicator = |&unit: &usize| layer.indicators[unit].map(|z| orbits.variables.of[z] as usize);
    let block_of = |i: usize| whole.choices[whole.problem.space.choice_of_unit[units[i]]].block;
    Layer::new(covariance, units.iter().map(indicator).collect(), block_of)
}

fn reduce_polytope(polytope: &Polytope, orbits: &Orbits, bounds: &Bounds) -> Polytope {
    let (variables, firsts) = (&orbits.variables, &orbits.sums.firsts);
    let reduce = |&index: &usize| {
        let (sum, mut terms) = (&polytope.sums[index], BTreeMap::new());
        for &(variable, weight) in &sum.terms {
            *terms.entry(variables.of[variable] as usize).or_insert(0.0) += weight;
        }
        Sum {
            terms: terms.into_iter().collect(),
            ..*sum
        }
    };
    let before = |index: usize| firsts.partition_point(|&first| first < index);
    let select = |ends: &[f64]| variables.firsts.iter().map(|&first| ends[first]).collect();
    Polytope {
        sums: firsts.iter().map(reduce).collect(),
        primary: before(polytope.primary),
        links: before(polytope.links.start)..before(polytope.links.end),
        root: Bounds {
            lower: select(&bounds.lower),
            upper: select(&bounds.upper),
            primary_max: bounds.primary_max,
        },
    }
}
