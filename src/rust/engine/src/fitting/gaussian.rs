//! Drawing the sufficient statistics of a Gaussian study: normal means and Wishart scatter.

use super::sample::{symmetric, Piece, Sample};
use crate::dense::{covariance_root, dot, Matrix};
use rand::Rng;
use rand_distr::{ChiSquared, Distribution, StandardNormal};

/// out = root × independent standard normals, which are left in `normals`.
#[inline]
pub fn draw_normal(root: &Matrix, normals: &mut Vec<f64>, out: &mut [f64], rng: &mut impl Rng) {
    normals.clear();
    normals.extend((0..root.columns).map(|_| rng.sample::<f64, _>(StandardNormal)));
    (out.iter_mut().zip(root.iter())).for_each(|(out, row)| *out = dot(row, normals));
}

/// The root of each piece's true covariance, and room to work.
#[derive(Debug, Clone, Default)]
pub struct Gaussian {
    roots: Vec<Matrix>,
    normals: Vec<f64>,
    column: Vec<f64>,
}

impl Gaussian {
    /// `table` has the slots of the truth.
    pub fn new(sample: &Sample, table: &Matrix) -> Self {
        let of_piece = |piece: &Piece| {
            let entries = piece.truth.shared.iter().chain(&piece.truth.personal);
            covariance_root(&symmetric(piece.size, entries, table))
        };
        Self {
            roots: sample
                .between
                .iter()
                .chain(&sample.within)
                .map(of_piece)
                .collect(),
            ..Self::default()
        }
    }

    /// Draws the sample about a mean of zero.
    pub fn draw(&mut self, sample: &mut Sample, rng: &mut impl Rng) {
        for (piece, root) in sample
            .between
            .iter_mut()
            .chain(&mut sample.within)
            .zip(&self.roots)
        {
            for member in &mut piece.members {
                draw_normal(root, &mut self.normals, &mut member.y, rng);
                let spread = member.copies.sqrt().recip();
                member.y.iter_mut().for_each(|y| *y *= spread);
            }
            // Bartlett's decomposition, a column at a time.
            piece.scatter.clear();
            for j in 0..root.columns.min(piece.contrasts as usize) {
                let square =
                    ChiSquared::new(piece.contrasts - j as f64).map_or(0.0, |own| own.sample(rng));
                self.normals.clear();
                self.normals.push(square.sqrt());
                self.normals
                    .extend((j + 1..root.columns).map(|_| rng.sample::<f64, _>(StandardNormal)));
                self.column.clear();
                self.column
                    .extend(root.iter().map(|row| dot(&row[j..], &self.normals)));
                piece.scatter.resize(piece.size * piece.size, 0.0);
                for (row, &factor) in piece.scatter.chunks_exact_mut(piece.size).zip(&self.column) {
                    crate::dense::add_scaled(row, factor, &self.column);
                }
            }
        }
    }
}
