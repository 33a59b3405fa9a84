//! A floor under the information on the covariance parameters, where people are expected numbers.
//!
//! A shared effect takes one person's worth from the P that its people would give without it. Where
//! fewer than one is expected that is more than there is, and T is not even semi-definite. In a real
//! study some effects then have no one, and others have several. So T is raised, only in the
//! directions where it falls short, to a share of P: until T − κP is semi-definite.
//!
//! With m people to an effect, T is θP in such a direction, where θ = (m − 1)/m. If κm of them
//! are beside another, only (1 − κ) m of the effects have anyone, and the information is cut to that.

use super::sums::Layout;
use crate::dense::{add_scaled, dot, Cholesky, Matrix};
use crate::tolerance::PARAMETER_RANK;
use nalgebra::DMatrix;

/// κ. Two people, each seen with chance p, leave p / 2 of their information beside a shared effect.
/// This is for p = 0.4, and no floor is reached while an effect has 1.25 people or more.
const LEAST_SHARE: f64 = 0.2;

/// Raises T, given as `pairs` of a [`Layout`], to the floor that P sets. Returns the share of the
/// thinnest effects that have anyone, which is 1 if T was above the floor.
pub fn raise_to_floor(traces: &mut [f64], personal: &[f64], layout: Layout) -> f64 {
    if personal.iter().all(|&entry| entry == 0.0) {
        return 1.0;
    }
    let q = layout.parameters;
    let at = |i: usize, j: usize| i.max(j) * (i.max(j) + 1) / 2 + i.min(j);
    let size = |i: usize| (traces[at(i, i)].abs() + personal[at(i, i)].abs()).sqrt();
    let sizes = Vec::from_iter((0..q).map(|i| Some(size(i)).filter(|&s| s > 0.0).unwrap_or(1.0)));
    let square = |of: &[f64]| Matrix::from_fn(q, q, |i, j| of[at(i, j)] / sizes[i] / sizes[j]);
    let (whole, mut own) = (square(traces), square(personal));
    // L L' = T + (c − κ) P, for the first c that makes this positive definite.
    let factor = |c: f64| {
        let mut sum = whole.clone();
        add_scaled(&mut sum.values, c - LEAST_SHARE, &own.values);
        (0..q).for_each(|i| sum[i][i] += PARAMETER_RANK);
        Some((c, Cholesky::new(sum, 0.0))).filter(|(_, factor)| factor.dependent.is_none())
    };
    if factor(0.0).is_some() {
        return 1.0;
    }
    // Twice what is needed keeps the factor well away from singular.
    let mut powers = (0..31).map(|k| f64::from(1_u32 << k));
    let Some((c, factor)) = powers.find_map(factor).and_then(|(c, _)| factor(2.0 * c)) else {
        return 1.0;
    };
    // If L⁻¹P L⁻ᵀ = Σ μ u u', then T − κP = Σ (1 − cμ) (L u)(L u)', and L u = P L⁻ᵀu / μ.
    factor.forward(&mut own.values);
    let mut inner = own.transposed();
    factor.forward(&mut inner.values);
    let parts = DMatrix::from_vec(q, q, inner.values).symmetric_eigen();
    let mut shortfall = 0.0_f64;
    for (&mu, u) in (parts.eigenvalues.iter()).zip(parts.eigenvectors.as_slice().chunks(q)) {
        if c * mu > 1.0 {
            shortfall = shortfall.max(c - mu.recip());
            let image = |i: usize| sizes[i] * dot(&own[i], u) / mu;
            for (trace, (i, j)) in traces.iter_mut().zip(layout.pairs()) {
                *trace += (c * mu - 1.0) * image(i) * image(j);
            }
        }
    }
    (1.0 - LEAST_SHARE) / (1.0 - LEAST_SHARE + shortfall)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Means of m people with variance τ + σ/m = 1 give T_ττ = 1, T_στ = 1/m and
    /// T_σσ = 1/m² + (m − 1)/σ², where P_σσ = m/σ². The floor makes m − 1 at least κm.
    #[test]
    fn too_few_people_get_a_share_of_their_contrasts() {
        let layout = Layout {
            coefficients: 0,
            parameters: 2,
        };
        for m in [0.01, 0.8, 1.2, 1.3, 50.0] {
            let mut traces = [1.0, 1.0 / m, 1.0 / (m * m) + 4.0 * (m - 1.0)];
            let share = raise_to_floor(&mut traces, &[0.0, 0.0, 4.0 * m], layout);
            assert!((share - f64::min(1.0, (1.0 - LEAST_SHARE) * m)).abs() < 1e-5);
            let contrasts = (traces[2] - traces[1].powi(2) / traces[0]) / 4.0;
            assert!((contrasts - f64::max(m - 1.0, LEAST_SHARE * m)).abs() < 1e-5);
            assert!((traces[0] - 1.0).abs() < 1e-9);
        }
    }
}
