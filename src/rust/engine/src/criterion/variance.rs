//! The c-optimality criterion g = Σ c'M⁻c, summed over the contrasts.
//!
//! ```text
//! add j     g − r²/V
//! drop i    g + a²/P
//! swap      g + a²/P − (r + W a/P)² / (V + W²/P)  =  g + (a²V − r²P − 2 a r W) / (P V + W²)
//! ```
//!
//! The last form stays accurate as P → 0, where row i alone identifies a coefficient.
//!
//! With M h = c for each contrast, and M_j the derivative of M by variable j,
//!
//! ```text
//! g = Σ c'h        ∂g/∂x_j = −Σ h'M_j h        ∂²g/∂x_j∂x_k = Σ 2 (M_j h)'M⁻(M_k h) − h'M_jk h
//! ```
//!
//! By Cauchy-Schwarz, every design has g ≥ (Σ c'h)² / Σ h'M h, whatever h is.

use super::roles::{Criterion, Current, Curvature, Dropping, Properties, Scores, Scoring, Tangent};
use crate::dense::{dot, squared_norm, Matrix, Semidefinite};
use crate::simd::{Simd, Tile, WIDTH};
use crate::tolerance;
use std::f64::consts::SQRT_2;

#[derive(Debug, Clone, Copy, Default)]
pub struct Variance;

impl Variance {
    /// The value under this M, or infinity if it is not estimable. M is first scaled to a unit
    /// diagonal, so that the coefficients' units cannot change its rank.
    pub fn of_information(information: &Matrix, contrasts: &Matrix) -> f64 {
        let p = information.rows;
        let diagonal = (0..p).map(|k| information[k][k]);
        let units = Vec::from_iter(diagonal.map(|x| if x > 0.0 { x.sqrt() } else { 1.0 }));
        let scaled = Matrix::from_fn(p, p, |i, j| information[i][j] / (units[i] * units[j]));
        let contrasts = Matrix::from_fn(contrasts.rows, p, |c, k| contrasts[c][k] / units[k]);
        match Semidefinite::new(&scaled, p as f64, tolerance::SCORE_RANK).whiten(&contrasts) {
            (root, true) => Self.value(&root),
            (_, false) => f64::INFINITY,
        }
    }
}

impl Criterion for Variance {
    fn properties(&self) -> Properties {
        Properties {
            is_monotone: true,
            adds_up_blocks: true,
            moves_variance: true,
            has_symmetry: true,
            has_perspective: true,
        }
    }

    fn scoring(&self) -> Scoring<'_> {
        Scoring::SumOfVariances
    }

    fn value(&self, root: &Matrix) -> f64 {
        squared_norm(&root.values)
    }

    fn tangent(&self, contrasts: &Matrix, information: &Matrix) -> Tangent {
        let information =
            Semidefinite::new(information, information.trace(), tolerance::INTERIOR_RANK);
        let (root, is_estimable) = information.whiten(contrasts);
        let h = information.unwhiten_rows(root);
        Tangent {
            value: dot(&h.values, &contrasts.values),
            h,
            is_estimable,
            information,
        }
    }

    fn curvature_rank(&self, contrasts: &Matrix) -> usize {
        contrasts.values.len()
    }

    fn curvature<'a>(&self, tangent: &'a Tangent) -> Curvature<'a> {
        let factor = &tangent.information;
        Box::new(move |derivative, out| {
            out.fill(0.0);
            for (row, out) in derivative
                .iter()
                .zip(out.chunks_exact_mut(derivative.columns))
            {
                factor.whiten_into(row, out);
                out[..factor.rank].iter_mut().for_each(|x| *x *= SQRT_2);
                out[factor.rank..].fill(0.0);
            }
        })
    }
}

impl Scores for Variance {
    const GAINS_ADD: bool = true;
    const ARE_VALUES: bool = true;

    fn directions(root: Matrix) -> (f64, Matrix) {
        (Self.value(&root), root)
    }

    #[inline(always)]
    fn after_adding<S: Simd>(simd: S, current: Current, gains: &Tile) -> Tile {
        Tile([current.value; WIDTH]).plus_scaled(simd, -1.0, gains)
    }

    #[inline(always)]
    fn after_dropping(current: Current, dropped: Dropping) -> f64 {
        current.value + dropped.loss
    }

    /// With r and W over √V, the change is (a²/P − r (r + 2 W a/P)) / (1 + W²/P).
    #[inline(always)]
    fn after_swapping<'a, S: Simd>(
        simd: S,
        current: Current,
        dropped: Dropping,
        _: &Tile,
        w: &Tile,
        pairs: impl Iterator<Item = (&'a Tile, f64)>,
    ) -> Tile {
        let mut fall = Tile([-dropped.loss; WIDTH]);
        for (r, slope) in pairs {
            fall = fall.plus_product(simd, r, &r.plus_scaled(simd, 2.0 * slope, w));
        }
        let spread =
            Tile([-1.0; WIDTH]).plus_product(simd, w, &w.scaled(simd, -dropped.inverse_precision));
        Tile([current.value; WIDTH]).plus(simd, &fall.over(simd, &spread))
    }

    /// g + a²/P − (|r| + |W| |a|/P)², less a margin for rounding.
    #[inline(always)]
    fn swap_floor(Current { value, .. }: Current, loss: f64, gain: f64, coupling: f64) -> f64 {
        let root = gain + coupling;
        root.mul_add(-root, (value + loss) * (1.0 - tolerance::SCREEN_ROUNDING))
    }
}
