//! Moving as much of a layer's diagonal as leaves it positive definite.
//!
//! ```text
//! K = (K − diag(s)) + diag(s),    over the sites behind one indicator
//! ```
//!
//! The variance s that a site has to itself joins the noise if the site is one unit, taken at most
//! once. Otherwise it is an effect of its own, if that lies behind a smaller indicator.

use super::lattice::share_on_lattice;
use super::layers::{alone, covering_indicator, Layer};
use crate::control::Control;
use crate::covariance::{Columns, Covariance, Term};
use crate::dense::{dot, Cholesky, Matrix};
use crate::problem::Problem;
use crate::space::labels::{mix, Labels};
use crate::tolerance;

/// The largest block that is factorised whole.
pub const DENSE_UNITS: usize = 1500;
/// The most Σ size³ over all blocks and models that the shift of a layer may cost.
const CUBES: f64 = 5e9;
/// The steps of inverse iteration that estimate the largest shift.
const INVERSE_ITERATIONS: usize = 20;
/// Bisection tries this share of that estimate first, and stops within this share of its upper end.
const FIRST_TRIAL: f64 = 0.95;
const CLOSE_ENOUGH: f64 = 0.998;
const BISECTIONS: usize = 9;
/// Cosines of its multiples make a start that is orthogonal to no regular pattern.
const GOLDEN_ANGLE: f64 = 2.399_963;

#[derive(Clone, Copy, PartialEq)]
enum Destination {
    Nowhere,
    Noise,
    Indicator(usize),
}

/// Moves what it can out of `layer`: into the `noise` of its units, and into the layer returned.
pub fn shift_diagonal(
    problem: &Problem,
    layer: &mut Layer,
    noise: &mut [f64],
    control: &Control,
) -> Option<Layer> {
    if !problem.criterion.properties().moves_variance {
        return None;
    }
    let destinations = destinations(problem, layer);
    let deviations = movable_deviations(problem, layer, &destinations, control);
    let sites = &layer.sites.of;
    let term = |scale: f64, is_kept: fn(Destination) -> bool| {
        let loading = |&site: &u32| {
            deviations[site as usize] * f64::from(is_kept(destinations[site as usize]))
        };
        let loadings: Vec<f64> = sites.iter().map(loading).collect();
        loadings.iter().any(|&loading| loading > 0.0).then(|| Term {
            scale,
            group: Some(sites.iter().map(|&site| site as i32).collect()),
            loadings: Some(Columns::new(sites.len(), loadings)),
            kernels: Vec::new(),
        })
    };
    layer.covariance.terms.push(term(-1.0, |_| true)?);
    let mut indicators = layer.indicators.clone();
    for (unit, &site) in sites.iter().enumerate() {
        match destinations[site as usize] {
            Destination::Nowhere => {}
            Destination::Noise => noise[unit] += deviations[site as usize].powi(2),
            Destination::Indicator(variable) => indicators[unit] = Some(variable),
        }
    }
    let moved = term(1.0, |to| matches!(to, Destination::Indicator(_)))?;
    Some(Layer {
        covariance: alone(moved),
        indicators,
        sites: layer.sites.clone(),
    })
}

/// Where the variance of each site may go.
fn destinations(problem: &Problem, layer: &Layer) -> Vec<Destination> {
    let of_site = |units: &[u32]| {
        let first = units[0] as usize;
        if units.len() == 1 && problem.may_move_variance(first) {
            return Destination::Noise;
        }
        covering_indicator(problem, units.iter().map(|&unit| unit as usize))
            .filter(|&variable| Some(variable) != layer.indicators[first])
            .map_or(Destination::Nowhere, Destination::Indicator)
    };
    layer.sites.members().iter().map(of_site).collect()
}

/// √s for each site. Those of one block and one indicator are shifted together.
fn movable_deviations(
    problem: &Problem,
    layer: &Layer,
    destinations: &[Destination],
    control: &Control,
) -> Vec<f64> {
    let (space, firsts) = (&problem.space, &layer.sites.firsts);
    let key = |site: usize| {
        let block = space.choices[space.choice_of_unit[firsts[site]]].block;
        [block, layer.indicators[firsts[site]].unwrap_or(usize::MAX)].map(|word| word as u64)
    };
    let hashes = (0..firsts.len()).map(|site| key(site).into_iter().fold(1, mix));
    let pieces = Labels::by_hash(hashes, |a, b| key(a) == key(b));
    let is_movable = |&site: &u32| destinations[site as usize] != Destination::Nowhere;
    let (mut deviations, mut cubes) = (vec![0.0; firsts.len()], 0.0);
    for sites in pieces.members().iter() {
        if !sites.iter().any(is_movable) {
            continue;
        }
        if control.should_stop() {
            break;
        }
        let units: Vec<usize> = sites.iter().map(|&site| firsts[site as usize]).collect();
        let mask: Vec<f64> = sites
            .iter()
            .map(|site| f64::from(is_movable(site)))
            .collect();
        let cost = (sites.len() as f64).powi(3) * space.models.len() as f64;
        let shifts = if sites.len() <= DENSE_UNITS && cubes + cost <= CUBES {
            cubes += cost;
            dense_shifts(&layer.covariance, &units, &mask, control)
        } else {
            lattice_shifts(&layer.covariance, &units)
        };
        for ((&site, shift), mask) in sites.iter().zip(shifts).zip(mask) {
            deviations[site as usize] = (mask * shift).sqrt();
        }
    }
    deviations
}

/// The same share of the variance of each unit whose `mask` is 1.
fn dense_shifts(
    covariance: &Covariance,
    units: &[usize],
    mask: &[f64],
    control: &Control,
) -> Vec<f64> {
    let k = covariance.select(units).matrix(0..units.len());
    let movable: Vec<f64> = (0..units.len()).map(|i| k[i][i] * mask[i]).collect();
    let share = largest_share(&k, &movable, control);
    movable.into_iter().map(|most| share * most).collect()
}

/// What the terms that lie on a lattice can each spare, where K is too large to factorise.
fn lattice_shifts(covariance: &Covariance, units: &[usize]) -> Vec<f64> {
    let mut shifts = vec![0.0; units.len()];
    for term in &covariance.terms {
        if let Some(share) = share_on_lattice(term, units) {
            let own = alone(term.select(units));
            for (i, shift) in shifts.iter_mut().enumerate() {
                *shift += share * own.variance(i);
            }
        }
    }
    shifts
}

/// Nearly the largest t for which K − t diag(movable) factorises, and so is positive definite.
fn largest_share(k: &Matrix, movable: &[f64], control: &Control) -> f64 {
    let factorise = |share: f64| {
        let mut shifted = k.clone();
        for (i, most) in movable.iter().enumerate() {
            // A unit with no random effect has a zero row, which must not count as singular.
            shifted[i][i] = if k[i][i] == 0.0 {
                1.0
            } else {
                k[i][i] - share * most
            };
        }
        Cholesky::until(shifted, tolerance::SHIFT_PIVOT, &|| control.should_stop())
            .filter(|factor| factor.dependent.is_none())
    };
    let Some(factor) = factorise(0.0) else {
        return 0.0;
    };
    let Some(mut high) = least_eigenvalue(&factor, movable) else {
        return 0.0;
    };
    let (mut low, mut share) = (0.0, FIRST_TRIAL * high);
    for _ in 0..BISECTIONS {
        if factorise(share).is_some() {
            low = share;
        } else {
            high = share;
        }
        if low > CLOSE_ENOUGH * high || control.should_stop() {
            break;
        }
        share = 0.5 * (low + high);
    }
    low
}

/// The least t with K v = t diag(movable) v, approached from above by inverse iteration.
fn least_eigenvalue(k: &Cholesky, movable: &[f64]) -> Option<f64> {
    let mut vector: Vec<f64> = (0..movable.len())
        .map(|i| libm::cos(i as f64 * GOLDEN_ANGLE))
        .collect();
    let mut estimate = 1.0;
    for _ in 0..INVERSE_ITERATIONS {
        let pushed: Vec<f64> = vector
            .iter()
            .zip(movable)
            .map(|(x, most)| x * most)
            .collect();
        vector.clone_from(&pushed);
        k.solve(&mut vector);
        let norm: f64 = vector
            .iter()
            .zip(movable)
            .map(|(x, most)| x * x * most)
            .sum();
        if norm <= 0.0 {
            return None;
        }
        estimate = dot(&pushed, &vector) / norm;
        vector.iter_mut().for_each(|x| *x /= norm.sqrt());
    }
    Some(estimate)
}
