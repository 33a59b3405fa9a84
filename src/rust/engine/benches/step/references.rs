//! What a step is measured against. Both use the same vector instructions as the engine.

use glmmdesign_engine::dense::{add_scaled, dot, Cholesky, Matrix};
use glmmdesign_engine::simd::{Tile, WIDTH};
use glmmdesign_engine::space::Model;
use glmmdesign_engine::vectorised;

/// One read-modify-write pass through memory.
pub fn touch(table: &mut [Tile]) {
    vectorised!(|simd| {
        for tile in table {
            *tile = Tile([1.0; WIDTH]).plus_scaled(simd, 0.5, tile);
        }
    });
}

/// The baseline: the lowest variance after one swap, as in the paper's appendix. Each candidate
/// costs O(n²), for a rank-1 update of Σ⁻¹ and then X'Σ⁻¹X. K is computed beforehand.
pub fn best_swap_by_updates(model: &Model, k: &Matrix, contrast: &[f64], design: &[usize]) -> f64 {
    let (n, p) = (design.len(), contrast.len());
    let sigma = |i: usize, j: usize| k[i][j] + if i == j { model.noise[i] } else { 0.0 };
    let inverse = Cholesky::new(
        Matrix::from_fn(n, n, |i, j| sigma(design[i], design[j])),
        0.0,
    )
    .inverse();
    let (mut best, mut updated) = (f64::INFINITY, inverse.clone());
    for out in 0..n {
        // Dropping a row leaves its row and column of Σ⁻¹ zero, ready for the new one.
        let without = Matrix::from_fn(n, n, |i, j| {
            inverse[i][j] - inverse[i][out] * inverse[out][j] / inverse[out][out]
        });
        let mut x = Matrix::from_fn(p, n, |c, i| model.x.at(design[i], c));
        for new in (0..k.rows).filter(|row| !design.contains(row)) {
            let column = Matrix::from_fn(1, n, |_, i| k[new][design[i]]);
            let mut u = column.times_transposed(&without).values;
            let pivot = sigma(new, new) - dot(&u, &column.values);
            u[out] = -1.0;
            updated.values.copy_from_slice(&without.values);
            vectorised!(|_| {
                for i in 0..n {
                    add_scaled(&mut updated[i], u[i] / pivot, &u);
                }
            });
            (0..p).for_each(|c| x[c][out] = model.x.at(new, c));
            let mut solved = contrast.to_vec();
            Cholesky::new(x.times_transposed(&updated).times_transposed(&x), 0.0)
                .solve(&mut solved);
            best = best.min(dot(contrast, &solved));
        }
    }
    best
}
