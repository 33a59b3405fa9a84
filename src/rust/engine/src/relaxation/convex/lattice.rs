//! A floor under the least eigenvalue of a correlation matrix whose sites lie on a lattice.
//!
//! Reflect the lattice into a torus. The matrix is a principal submatrix of the torus's, which is
//! circulant, so none of its eigenvalues is below the least of that one's. Those are the cosine
//! transform of the correlation at each lag. The sites may be any part of the lattice.

use crate::covariance::Term;
use crate::dense::{add_scaled, Matrix};
use crate::space::labels::{mix, Labels};
use crate::tolerance;
use std::f64::consts::PI;

/// The most multiplications that the transform may take.
const MOST_PRODUCTS: f64 = 3e8;

/// Evenly spaced coordinates.
struct Axis {
    step: f64,
    length: usize,
    /// The steps from the origin to each site.
    places: Vec<u64>,
}

impl Axis {
    fn new(coordinates: &[f64]) -> Option<Self> {
        let mut sorted = coordinates.to_vec();
        sorted.sort_by(f64::total_cmp);
        let (origin, span) = (*sorted.first()?, sorted.last()? - sorted[0]);
        let gaps = sorted.windows(2).map(|pair| pair[1] - pair[0]);
        let gaps = gaps.filter(|&gap| gap > tolerance::ON_LATTICE * span);
        let steps = (span / gaps.fold(f64::INFINITY, f64::min)).round();
        let step = if steps > 0.0 { span / steps } else { 1.0 };
        let place = |coordinate: &f64| {
            let place = (coordinate - origin) / step;
            ((place - place.round()).abs() <= tolerance::ON_LATTICE).then_some(place.round() as u64)
        };
        Some(Self {
            step,
            length: steps as usize + 1,
            places: coordinates.iter().map(place).collect::<Option<_>>()?,
        })
    }
}

/// A share t of its diagonal that the term can lose among these units and stay positive
/// semi-definite. `None` unless those of each group lie at distinct points of a lattice.
pub fn share_on_lattice(term: &Term, units: &[usize]) -> Option<f64> {
    let mut axes = Vec::new();
    for (_, coordinates) in &term.kernels {
        for axis in coordinates.select(units).iter() {
            axes.push(Axis::new(axis)?);
        }
    }
    let group = |i: usize| {
        term.group
            .as_ref()
            .map_or(0, |group| group[units[i]] as u64)
    };
    let key = |i: usize| {
        axes.iter()
            .map(move |axis| axis.places[i])
            .chain([group(i)])
    };
    let hashes = (0..units.len()).map(|i| key(i).fold(1, mix));
    let lengths = || axes.iter().map(|axis| axis.length as f64);
    if lengths().product::<f64>() * lengths().sum::<f64>() > MOST_PRODUCTS
        || Labels::by_hash(hashes, |a, b| key(a).eq(key(b))).count() < units.len()
    {
        return None;
    }
    let mut values = correlations(term, &axes);
    let mass = values.iter().map(|x| x.abs()).sum::<f64>() * f64::powi(2.0, axes.len() as i32);
    for axis in &axes {
        values = transform_slowest_axis(values, axis.length);
    }
    let least = values.into_iter().fold(1.0, f64::min);
    Some((least - tolerance::LATTICE_ROUNDING * mass).max(0.0))
}

/// The correlation at each lag, with the first axis varying slowest.
fn correlations(term: &Term, axes: &[Axis]) -> Vec<f64> {
    let mut values = vec![1.0; axes.iter().map(|axis| axis.length).product()];
    let (mut axes, mut stride) = (axes.iter(), values.len());
    for (kernel, coordinates) in &term.kernels {
        let mut squares = vec![0.0; values.len()];
        for axis in axes.by_ref().take(coordinates.count()) {
            stride /= axis.length;
            for (index, square) in squares.iter_mut().enumerate() {
                *square += ((index / stride % axis.length) as f64 * axis.step).powi(2);
            }
        }
        kernel.multiply(&squares, &mut values);
    }
    values
}

/// The cosine transform along the slowest axis, which then becomes the fastest.
fn transform_slowest_axis(values: Vec<f64>, length: usize) -> Vec<f64> {
    if length == 1 {
        return values;
    }
    let (period, columns) = (2 * (length - 1), values.len() / length);
    let cosine = |turn: usize| libm::cos(2.0 * PI * turn as f64 / period as f64);
    let cosines: Vec<f64> = (0..period).map(cosine).collect();
    let mut transformed = Matrix::zeros(length, columns);
    for frequency in 0..length {
        for (lag, row) in values.chunks_exact(columns).enumerate() {
            let images = if lag == 0 || lag == length - 1 {
                1.0
            } else {
                2.0
            };
            let weight = images * cosines[frequency * lag % period];
            add_scaled(&mut transformed[frequency], weight, row);
        }
    }
    transformed.transposed().values
}
