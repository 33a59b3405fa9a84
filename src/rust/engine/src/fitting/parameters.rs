//! The covariance as a function of the parameters that an analysis estimates.
//!
//! Each entry of Σ is a weighted sum of *slots*. A slot is one entry of a term's covariance of
//! effects, times its kernels at one distance, so a table of the slots and their derivatives serves
//! every block. A covariance matrix of effects is searched for as its Cholesky factor.

use super::ranges::{moved, unit_direction, Kind, Parameter};
use crate::covariance::{Columns, Kernel, Term};
use crate::dense::Matrix;
use std::collections::HashMap;
use std::ops::Range;

/// The slots of what is known, and of the noise.
const KNOWN: u32 = 0;
const NOISE: u32 = 1;
/// The relative step of the difference that gives a kernel's second derivatives.
const CURVATURE_STEP: f64 = 1e-6;

/// What is estimated of the covariance of a term's effects, and where the search for it starts.
#[derive(Debug, Clone)]
pub enum Effects {
    Known,
    Variances(Vec<f64>),
    /// The lower Cholesky factor.
    Correlated(Matrix),
}

#[derive(Debug, Clone)]
pub struct RandomTerm<'a> {
    /// Its loadings are the effects.
    pub term: Term<'a>,
    /// Whether each person of a class has their own copy of the effects.
    pub is_personal: bool,
    pub effects: Effects,
    /// For each free parameter of the kernels, its kernel and the direction in which it moves that.
    pub directions: Vec<(usize, [f64; 2])>,
}

/// All that varies at random in a study.
#[derive(Debug, Clone, Default)]
pub struct Randomness<'a> {
    pub terms: Vec<RandomTerm<'a>>,
    pub noise: &'a [f64],
    pub estimates_noise: bool,
    /// A matrix that is added as it stands, and whether it is personal.
    pub known: Option<(Columns<'a>, bool)>,
}

/// Where a term's parameters are: those of its effects, and those of its kernels.
#[derive(Debug, Clone)]
pub struct Place {
    pub effects: Range<usize>,
    pub kernels: Range<usize>,
    /// The first of its second derivatives, in the order of [`Parameters::bends`].
    first_bend: usize,
}

#[derive(Debug, Clone)]
pub struct Parameters<'a> {
    randomness: &'a Randomness<'a>,
    /// The residual's is the last, as a multiple of the noise.
    pub all: Vec<Parameter>,
    pub places: Vec<Place>,
    /// The pairs of parameters by which Σ has a second derivative.
    pub bends: Vec<(usize, usize)>,
    /// A term, its kernels' distances and its first slot there; and the last, by the other two.
    points: Vec<(usize, Vec<f64>, usize)>,
    slot_of: HashMap<(usize, Vec<u64>), usize>,
    slots: usize,
}

/// Each (row, column) of a lower triangle, row by row.
pub fn triangle(size: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..size).flat_map(|row| (0..=row).map(move |column| (row, column)))
}

/// The position of an entry in that order.
#[inline(always)]
pub fn packed(i: usize, j: usize) -> usize {
    let row = i.max(j);
    row * (row + 1) / 2 + i.min(j)
}

impl RandomTerm<'_> {
    /// The product of the kernels at these distances and `values` of their parameters, or its slope
    /// by one of those.
    fn correlation(&self, values: &[f64], distances: &[f64], by: Option<usize>) -> f64 {
        let mut product = [1.0];
        for (index, (&(mut kernel, _), &d)) in self.term.kernels.iter().zip(distances).enumerate() {
            for (&(owner, direction), &value) in self.directions.iter().zip(values) {
                if owner == index {
                    kernel = moved(kernel, unit_direction(direction), value);
                }
            }
            match by.map(|k| self.directions[k]).filter(|own| own.0 == index) {
                Some((_, direction)) => product[0] *= kernel.slope(unit_direction(direction), d),
                None => kernel.multiply(&[d * d], &mut product),
            }
        }
        product[0]
    }

    fn loading(&self, unit: usize, effect: usize) -> f64 {
        (self.term.loadings.as_ref()).map_or(1.0, |loadings| loadings.at(unit, effect))
    }

    pub fn effect_count(&self) -> usize {
        self.term.loadings.as_ref().map_or(1, Columns::count)
    }

    /// The weight that each of its slots has in the covariance of two units.
    fn weights(&self, i: usize, j: usize) -> Vec<f64> {
        let both = |a: usize, b: usize| self.term.scale * self.loading(i, a) * self.loading(j, b);
        let own = (0..self.effect_count()).map(|a| both(a, a));
        match self.effects {
            Effects::Known => vec![own.sum()],
            Effects::Variances(_) => own.collect(),
            Effects::Correlated(_) => triangle(self.effect_count())
                .map(|(a, b)| {
                    if a == b {
                        both(a, a)
                    } else {
                        both(a, b) + both(b, a)
                    }
                })
                .collect(),
        }
    }
}

impl<'a> Parameters<'a> {
    pub fn new(randomness: &'a Randomness<'a>) -> Self {
        let (mut all, mut places, mut bends) = (Vec::new(), Vec::new(), Vec::new());
        for own in &randomness.terms {
            let (first, top) = (all.len(), f64::INFINITY);
            match &own.effects {
                Effects::Known => {}
                Effects::Variances(starts) => all.extend(
                    starts
                        .iter()
                        .map(|&v| Parameter::new(Kind::Variance, v, 0.0, top)),
                ),
                Effects::Correlated(root) => {
                    all.extend(triangle(root.rows).map(|(row, column)| {
                        let kind = Kind::Factor { first, row, column };
                        Parameter::new(kind, root[row][column], -top, top)
                    }))
                }
            }
            let effects = first..all.len();
            all.extend(own.directions.iter().map(|&(index, direction)| {
                let (kernel, at) = &own.term.kernels[index];
                Parameter::of_kernel(*kernel, at, direction)
            }));
            let (kernels, first_bend) = (effects.end..all.len(), bends.len());
            bends.extend(
                kernels
                    .clone()
                    .flat_map(|k| (first..=k).map(move |l| (k, l))),
            );
            places.push(Place {
                effects,
                kernels,
                first_bend,
            });
        }
        all.extend(
            randomness
                .estimates_noise
                .then(|| Parameter::positive(1.0, f64::INFINITY)),
        );
        let (points, slot_of, slots) = (Vec::new(), HashMap::new(), NOISE as usize + 1);
        Self {
            randomness,
            all,
            places,
            bends,
            points,
            slot_of,
            slots,
        }
    }

    pub fn starts(&self) -> Vec<f64> {
        self.all.iter().map(|own| own.start).collect()
    }

    /// The slots and weights of the personal, or the shared, covariance between two units.
    pub fn between(&mut self, i: usize, j: usize, is_personal: bool) -> Vec<(u32, f64)> {
        let mut found = Vec::new();
        for (index, own) in self.randomness.terms.iter().enumerate() {
            let is_apart = own
                .term
                .group
                .as_ref()
                .is_some_and(|group| group[i] != group[j]);
            if own.is_personal != is_personal || is_apart {
                continue;
            }
            let distance = |(_, at): &(Kernel, Columns)| {
                at.iter()
                    .map(|axis| (axis[i] - axis[j]).powi(2))
                    .sum::<f64>()
                    .sqrt()
            };
            let distances: Vec<f64> = own.term.kernels.iter().map(distance).collect();
            let weights = own.weights(i, j);
            let key = (index, distances.iter().map(|d| d.to_bits()).collect());
            let first = *self.slot_of.entry(key).or_insert_with(|| {
                self.points.push((index, distances, self.slots));
                self.slots += weights.len();
                self.slots - weights.len()
            });
            found.extend((first as u32..).zip(weights));
        }
        if let Some((known, _)) =
            (self.randomness.known.as_ref()).filter(|own| own.1 == is_personal)
        {
            found.push((KNOWN, known.at(i, j)));
        }
        if is_personal && i == j {
            found.push((NOISE, self.randomness.noise[i]));
        }
        found.retain(|&(_, weight)| weight != 0.0);
        found
    }

    /// A table for [`Self::tabulate`]: a row for each slot, with its value, its derivative by each
    /// parameter and then its second derivatives.
    pub fn table(&self) -> Matrix {
        let mut table = Matrix::zeros(self.slots, 1 + self.all.len() + self.bends.len());
        self.tabulate(&self.starts(), false, &mut table);
        table
    }

    /// The derivatives are by the entries of a covariance of effects, and not by its factor's.
    pub fn tabulate(&self, values: &[f64], with_derivatives: bool, table: &mut Matrix) {
        let count = self.all.len();
        (table[KNOWN as usize][0], table[NOISE as usize][0]) = (1.0, 1.0);
        if self.randomness.estimates_noise {
            (table[NOISE as usize][0], table[NOISE as usize][count]) = (values[count - 1], 1.0);
        }
        for (index, distances, first) in &self.points {
            let (own, place) = (&self.randomness.terms[*index], &self.places[*index]);
            let shape = &values[place.kernels.clone()];
            let correlation = own.correlation(shape, distances, None);
            let effect = |k: usize| place.effects.clone().nth(k);
            let size = |k: usize| effect(k).map_or(1.0, |at| self.covariance(values, at));
            let slots = 0..place.effects.len().max(1);
            for k in slots.clone() {
                table[first + k][0] = size(k) * correlation;
                effect(k).inspect(|at| table[first + k][1 + at] = correlation);
            }
            let mut bend = 1 + count + place.first_bend;
            for (a, at) in place
                .kernels
                .clone()
                .enumerate()
                .filter(|_| with_derivatives)
            {
                let slope = own.correlation(shape, distances, Some(a));
                for k in slots.clone() {
                    table[first + k][1 + at] = size(k) * slope;
                    effect(k).inspect(|_| table[first + k][bend + k] = slope);
                }
                bend += place.effects.len();
                for b in 0..=a {
                    let mut near = shape.to_vec();
                    let step = self.inward_step(place.kernels.start + b, shape[b]);
                    near[b] += step;
                    let curvature = (own.correlation(&near, distances, Some(a)) - slope) / step;
                    slots
                        .clone()
                        .for_each(|k| table[first + k][bend] = size(k) * curvature);
                    bend += 1;
                }
            }
        }
    }

    /// A small change in a kernel's parameter that keeps it valid.
    fn inward_step(&self, index: usize, value: f64) -> f64 {
        match self.all[index].kind {
            Kind::Correlation if value < 0.5 => CURVATURE_STEP,
            _ => -CURVATURE_STEP * value,
        }
    }

    /// The entry of a covariance of effects that stands in this parameter's place.
    fn covariance(&self, values: &[f64], index: usize) -> f64 {
        let Kind::Factor { first, row, column } = self.all[index].kind else {
            return values[index];
        };
        let entry = |of: usize, k: usize| values[first + packed(of, k)];
        (0..=column).map(|k| entry(row, k) * entry(column, k)).sum()
    }

    /// The derivative by parameter `by` of the entry that stands in the place of `index`.
    pub fn rate(&self, values: &[f64], index: usize, by: usize) -> f64 {
        match (self.all[index].kind, self.all[by].kind) {
            (
                Kind::Factor {
                    first,
                    row: a,
                    column: b,
                },
                Kind::Factor {
                    first: own,
                    row,
                    column,
                },
            ) if first == own => {
                let entry =
                    |of: usize| f64::from(column <= of) * values[first + packed(of, column)];
                f64::from(a == row) * entry(b) + f64::from(b == row) * entry(a)
            }
            _ => f64::from(index == by),
        }
    }

    /// What the factor's own curvature adds to a second derivative by two parameters, given the
    /// `gradient` by the entries of the covariance.
    pub fn factor_curvature(&self, gradient: &[f64], i: usize, j: usize) -> f64 {
        match (self.all[i].kind, self.all[j].kind) {
            (
                Kind::Factor {
                    first,
                    row: a,
                    column: k,
                },
                Kind::Factor {
                    first: own,
                    row: b,
                    column,
                },
            ) if first == own && k == column => {
                gradient[first + packed(a, b)] * if a == b { 2.0 } else { 1.0 }
            }
            _ => 0.0,
        }
    }
}
