//! Vector instructions, chosen at run time.
//!
//! Hot loops work on fixed-width [`Tile`]s inside [`vectorised`], which compiles them once for each
//! instruction set. Every fused multiply-add is explicit and every sum has a fixed order, so all
//! instruction sets give the same bits.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Candidates per tile.
pub const WIDTH: usize = 32;

static SCALAR_ONLY: AtomicBool = AtomicBool::new(false);

/// Switches the run-time choice of instructions off or on, to compare the two paths.
pub fn use_scalar_path(scalar: bool) {
    SCALAR_ONLY.store(scalar, Relaxed);
}

/// Runs `work` with the widest instructions of this processor. Mark it `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    struct Job<F>(F);
    impl<T, F: FnOnce() -> T> pulp::WithSimd for Job<F> {
        type Output = T;
        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, _: S) -> T {
            (self.0)()
        }
    }
    let instructions = if SCALAR_ONLY.load(Relaxed) {
        pulp::Arch::Scalar
    } else {
        pulp::Arch::new()
    };
    instructions.dispatch(Job(work))
}

/// One number for each of [`WIDTH`] neighbouring candidates.
#[derive(Debug, Clone, Copy)]
#[repr(C, align(64))]
pub struct Tile(pub [f64; WIDTH]);

impl Tile {
    pub const ZERO: Self = Self([0.0; WIDTH]);

    #[inline(always)]
    pub fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        let mut tile = Self::ZERO;
        for (index, value) in tile.0.iter_mut().enumerate() {
            *value = lane(index);
        }
        tile
    }

    /// self + factor × other
    #[inline(always)]
    pub fn plus_scaled(&self, factor: f64, other: &Self) -> Self {
        Self::from_fn(|l| other.0[l].mul_add(factor, self.0[l]))
    }

    /// self + left × right
    #[inline(always)]
    pub fn plus_product(&self, left: &Self, right: &Self) -> Self {
        Self::from_fn(|l| left.0[l].mul_add(right.0[l], self.0[l]))
    }

    #[inline(always)]
    pub fn scaled(&self, factor: f64) -> Self {
        Self::from_fn(|l| self.0[l] * factor)
    }

    #[inline(always)]
    pub fn any_at_least(&self, threshold: f64) -> bool {
        self.0.iter().fold(false, |any, &x| any | (x >= threshold))
    }
}

/// `values` in tiles, the last one padded with zeros.
pub fn to_tiles(values: &[f64]) -> Vec<Tile> {
    let tile = |part: &[f64]| {
        let mut tile = Tile::ZERO;
        tile.0[..part.len()].copy_from_slice(part);
        tile
    };
    values.chunks(WIDTH).map(tile).collect()
}

#[inline(always)]
pub fn lane(tiles: &[Tile], index: usize) -> f64 {
    tiles[index / WIDTH].0[index % WIDTH]
}
