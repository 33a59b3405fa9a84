//! The floor on a lattice against the eigenvalues of the dense matrix.

use super::case::uniform;
use crate::covariance::{Columns, Kernel, Term};
use crate::relaxation::convex::lattice::share_on_lattice;
use crate::relaxation::convex::layers::alone;
use nalgebra::DMatrix;

/// About four fifths of a 14 × 11 lattice with unequal steps, as x and then y.
fn sites(seed: u64) -> Vec<f64> {
    let draws = uniform(seed)(154, 0.0, 1.0);
    let kept = || (0..154).filter(|&i| draws[i] < 0.8);
    let x = kept().map(|i| 1e3 + 0.1 * (i % 14) as f64);
    x.chain(kept().map(|i| 0.15 * (i / 14) as f64)).collect()
}

fn term(kernels: &[Kernel], sites: &[f64]) -> Term<'static> {
    let columns = sites.chunks(sites.len() / kernels.len());
    let columns = columns.map(|axes| Columns::new(sites.len() / 2, axes.to_vec()));
    Term {
        scale: 1.0,
        group: None,
        loadings: None,
        kernels: kernels.iter().copied().zip(columns).collect(),
    }
}

#[test]
fn the_floor_is_below_the_least_eigenvalue_and_near_it_at_short_range() {
    for (seed, range) in [(0, 0.1), (1, 0.2), (2, 1.0), (3, 30.0)] {
        let (sites, smoothness) = (sites(seed), 1.5);
        let exponential = Kernel::Exponential { range };
        for kernels in [
            &[exponential][..],
            &[Kernel::Matern { smoothness, range }],
            &[exponential, Kernel::Autoregressive { rho: 1e-3 }],
        ] {
            let (term, n) = (term(kernels, &sites), sites.len() / 2);
            let floor = share_on_lattice(&term, &Vec::from_iter(0..n)).unwrap_or(f64::NAN);
            let matrix = DMatrix::from_vec(n, n, alone(term).matrix(0..n).values);
            let least = matrix.symmetric_eigenvalues().min();
            assert!(floor <= least, "{floor} is above {least}");
            assert!(
                range > 0.2 || floor > 0.7 * least,
                "{floor} is far from {least}"
            );
        }
    }
}

#[test]
fn a_site_that_is_repeated_or_off_the_lattice_gives_no_floor() {
    let (mut sites, kernels) = (sites(0), [Kernel::Exponential { range: 0.2 }]);
    let mut units = Vec::from_iter(0..sites.len() / 2);
    units.push(0);
    assert_eq!(share_on_lattice(&term(&kernels, &sites), &units), None);
    sites[5] += 0.031_415_9;
    assert_eq!(share_on_lattice(&term(&kernels, &sites), &units[1..]), None);
}
