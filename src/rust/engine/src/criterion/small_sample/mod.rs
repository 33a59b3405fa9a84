//! Inference when the covariance parameters are estimated, after Kenward and Roger (1997).
//!
//! With Q = Σ⁻¹, P = Q − Q X M⁻ X'Q, the estimator's weights a = Q X M⁻ c, and Σ_i the derivative of
//! Σ by parameter i,
//!
//! ```text
//! I_ij = ½ tr(P Σ_i P Σ_j)        W = I⁻        b_i = Σ_i a        γ_i = a'b_i
//! adjusted = g + 2 Σ W_ij b_i'P b_j            df = 2 g² / γ'W γ
//! ```
//!
//! Second derivatives of Σ are left out, so nothing depends on how it is parameterised.

mod block;
mod cells;
mod compression;
mod design;
mod matrices;
mod moments;
mod penalty;
mod sums;
mod thinning;

pub use block::DenseBlock;
pub use cells::Cells;
pub use design::{dense_block, moments};
pub use matrices::Matrices;
pub use moments::{Calculator, Moments};
pub use penalty::{Inflation, Penalty};
pub use sums::Layout;
