//! The structured Newton system against Gaussian elimination on the whole KKT matrix.

use super::case::{assert_close, inner, solve_densely, uniform};
use crate::dense::Matrix;
use crate::relaxation::interior::layout::Layout;
use crate::relaxation::interior::newton::{KktRow, System};
use crate::space::labels::Labels;

const VARIABLES: usize = 10;
const RANK: usize = 2;
/// Variables 4 and 9 are fixed. The rest lie in three blocks, by their remainder.
const FREE: [usize; 8] = [0, 1, 2, 3, 5, 6, 7, 8];

/// The variables, entry of E and density of a dense equality, a dense inequality within a block,
/// one across blocks, an equality within a block, and two that are eliminated.
const ROWS: [(&[usize], f64, bool); 6] = [
    (&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9], 0.0, true),
    (&[0, 3], 0.2, true),
    (&[1, 2, 9], 0.5, false),
    (&[2, 5], 0.0, false),
    (&[0, 4, 6], 0.3, false),
    (&[1, 7], 2.0, false),
];

fn check(seed: u64, blocks: Option<Labels>) {
    let mut draw = uniform(seed);
    let mut matrix = |rows, columns| Matrix {
        rows,
        columns,
        values: draw(rows * columns, -1.0, 1.0),
    };
    let (root, f, a) = (
        matrix(VARIABLES, 4),
        matrix(VARIABLES, RANK),
        matrix(ROWS.len(), VARIABLES),
    );
    let b = |i: usize, j: usize| f64::from(i % 3 == j % 3) * inner(&root[i], &root[j]);
    let (rhs, e) = (draw(VARIABLES, -1.0, 1.0), draw(ROWS.len(), -1.0, 1.0));

    let layout = Layout::new(VARIABLES, &FREE, blocks, RANK);
    let mut system = System::new(&layout);
    for first in 0..3 {
        let members = Vec::from_iter((first..VARIABLES).step_by(3));
        let block = Matrix::from_fn(members.len(), members.len(), |i, j| {
            b(members[i], members[j])
        });
        system.add_block(members.into_iter(), &block);
    }
    let first = system.claim_factors(RANK);
    (0..VARIABLES).for_each(|v| system.add_to_factors(v, first, 1.0, &f[v]));
    let terms_of = |k: usize| Vec::from_iter(ROWS[k].0.iter().map(|&v| (v, a[k][v])));
    let terms = Vec::from_iter((0..ROWS.len()).map(terms_of));
    let row = |k: usize| KktRow {
        terms: &terms[k],
        diagonal: ROWS[k].1,
        rhs: e[k],
        is_dense: ROWS[k].2,
    };
    let (step, duals) = system.solve(rhs.clone(), &Vec::from_iter((0..ROWS.len()).map(row)));

    let (n, size) = (FREE.len(), FREE.len() + ROWS.len());
    let kkt = Matrix::from_fn(size, size, |i, j| {
        let (low, high) = (i.min(j), i.max(j));
        match (FREE.get(low), FREE.get(high)) {
            (Some(&u), Some(&v)) => b(u, v) + inner(&f[u], &f[v]),
            (Some(&v), None) => f64::from(ROWS[high - n].0.contains(&v)) * a[high - n][v],
            _ => -f64::from(i == j) * ROWS[high - n].1,
        }
    });
    let expected = solve_densely(&kkt, &[&FREE.map(|v| rhs[v])[..], &e].concat());
    assert_close(&FREE.map(|v| step[v]), &expected[..n], 1e-9);
    assert_close(&duals, &expected[n..], 1e-9);
    assert_eq!([step[4], step[9]], [0.0; 2]);
}

#[test]
fn several_blocks_match_a_dense_solve() {
    for seed in 0..10 {
        check(
            seed,
            Some(Labels::by_value(FREE.iter().map(|&v| v as u64 % 3))),
        );
    }
}

#[test]
fn one_folded_block_matches_a_dense_solve() {
    (0..10).for_each(|seed| check(seed, None));
}
