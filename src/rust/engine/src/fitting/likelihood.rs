//! Minus twice the restricted log likelihood, and its derivatives.
//!
//! These come from the sums of `criterion::small_sample`, with the outcome y as a last column of X.
//! With Φ = M⁻, v = (−β, 1) and f_i the part of F_i v that belongs to X,
//!
//! ```text
//! deviance   = Σ log |Σ| + log |M| + v'M v
//! gradient_i = tr(Q Σ_i) − tr(Φ F_i) − v'F_i v
//! expected_ij = T_ij − 2 tr(Φ S_ij) + tr(Φ F_i Φ F_j)
//! observed_ij = 2 (v'S_ij v − f_i'Φ f_j) − expected_ij + the gradient along Σ_ij
//! ```
//!
//! A piece has one *stack* of Q, each Q Σ_i Q and each Q Σ_i Q Σ_j Q, which serves all its members.

use super::parameters::{packed, triangle, Parameters};
use super::sample::{Entries, Entry, Member, Piece};
use super::square::{invert, product, sized, trace_of_product};
use crate::criterion::small_sample::Layout;
use crate::dense::{add_scaled, dot, Matrix};
use crate::tolerance::{SCORE_RANK, SINGULAR};

/// How much of the likelihood is found. What is not found stays as it was.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Detail {
    Value,
    Gradient,
    Curvature,
}

/// How many of each kind of matrix a stack holds, after Q.
#[derive(Debug, Clone, Copy, Default)]
struct Depth {
    parameters: usize,
    /// The first derivatives, and then the second.
    directions: usize,
}

impl Depth {
    fn total(self) -> usize {
        self.pair(self.parameters, 0)
    }

    fn pair(self, i: usize, j: usize) -> usize {
        1 + self.directions + packed(i, j)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Likelihood {
    pub deviance: f64,
    pub coefficients: Vec<f64>,
    /// Φ
    pub covariance: Vec<f64>,
    pub gradient: Vec<f64>,
    pub expected: Matrix,
    pub observed: Matrix,
    /// T_ii: the expected curvature in each parameter, if the coefficients were known.
    pub own_traces: Vec<f64>,
    /// The Q of each piece that has members, end to end.
    pub inverses: Vec<f64>,
    full: Depth,
    bends: Vec<(usize, usize)>,
    /// For each entry of the lower triangle of [X y]'(·)[X y], its value under each matrix of the
    /// stack; and the traces of those matrices times Σ, with the log determinant for Q.
    sums: Vec<f64>,
    traces: Vec<f64>,
    /// The same sums for X alone, as whole matrices.
    blocks: Vec<f64>,
    matrices: Vec<f64>,
    stack: Vec<f64>,
    scratch: Vec<f64>,
}

fn zeroed(buffer: &mut Vec<f64>, length: usize) -> &mut [f64] {
    buffer.clear();
    buffer.resize(length, 0.0);
    buffer
}

fn at_least(buffer: &mut Vec<f64>, length: usize) -> &mut [f64] {
    buffer.resize(buffer.len().max(length), 0.0);
    &mut buffer[..length]
}

impl Likelihood {
    pub fn new(coefficients: usize, parameters: &Parameters) -> Self {
        let q = parameters.all.len();
        Self {
            coefficients: vec![0.0; coefficients],
            covariance: vec![0.0; coefficients * coefficients],
            gradient: vec![0.0; q + parameters.bends.len()],
            expected: Matrix::zeros(q, q),
            observed: Matrix::zeros(q, q),
            own_traces: vec![0.0; q],
            full: Depth {
                parameters: q,
                directions: q + parameters.bends.len(),
            },
            bends: parameters.bends.clone(),
            ..Self::default()
        }
    }

    /// The number of matrices in a stack.
    pub fn depth(&self) -> usize {
        self.full.total()
    }

    /// Takes each piece with one of its covariances, whose slots are in `table`. Returns false if
    /// any is singular.
    pub fn evaluate<'a>(
        &mut self,
        pieces: impl Iterator<Item = (&'a Piece, &'a Entries)>,
        table: &Matrix,
        detail: Detail,
    ) -> bool {
        let depth = match detail {
            Detail::Value => Depth::default(),
            Detail::Gradient => Depth {
                parameters: 0,
                directions: self.full.parameters,
            },
            Detail::Curvature => self.full,
        };
        let (p, m) = (self.coefficients.len(), depth.total());
        zeroed(&mut self.sums, packed(p + 1, 0) * m);
        zeroed(&mut self.traces, m);
        self.inverses.clear();
        for (piece, entries) in pieces.filter(|(piece, _)| piece.size > 0) {
            self.assemble(piece, entries, table, depth);
            if !sized!(piece.size, |n| self.build_stack(n, piece, depth)) {
                return false;
            }
            // These are the depths that a cluster trial's parameters give.
            sized!(m, m, self.add_piece(piece, m), 1 2 3 4 5 6 10 12 15);
        }
        sized!(p, |p| self.finish(p, depth));
        self.deviance.is_finite()
    }

    /// Writes the lower triangles of Σ and its derivatives to `matrices`.
    fn assemble(&mut self, piece: &Piece, entries: &Entries, table: &Matrix, depth: Depth) {
        let (n, count) = (piece.size, 1 + depth.directions);
        let matrices = at_least(&mut self.matrices, (2 * count + 1) * n * n);
        matrices[..count * n * n].fill(0.0);
        for (list, is_personal) in [(&entries.shared, false), (&entries.personal, true)] {
            for entry in list {
                let (i, j) = (entry.row as usize, entry.column as usize);
                let scale = if is_personal {
                    piece.scales[i] * piece.scales[j]
                } else {
                    1.0
                };
                for (k, rate) in table[entry.slot as usize][..count].iter().enumerate() {
                    matrices[k * n * n + i * n + j] += entry.value * scale * rate;
                }
            }
        }
    }

    /// The stack is laid out entry by entry, so that every sum runs along all its matrices at once.
    #[inline(always)]
    fn build_stack(&mut self, n: usize, piece: &Piece, depth: Depth) -> bool {
        let (square, m, count) = (n * n, depth.total(), piece.count());
        let (own, rest) = self.matrices.split_at_mut((1 + depth.directions) * square);
        for matrix in own.chunks_exact_mut(square) {
            (0..n).for_each(|i| (0..i).for_each(|j| matrix[j * n + i] = matrix[i * n + j]));
        }
        let (q, derivatives) = own.split_at_mut(square);
        let (work, images) = rest.split_at_mut(square);
        (0..n).for_each(|i| work[i] = SINGULAR * q[i * n + i]);
        self.traces[0] += count * invert(n, q, work, at_least(&mut self.scratch, n));
        if (0..n).any(|i| q[i * n + i] == 0.0) {
            return false;
        }
        if !piece.members.is_empty() {
            self.inverses.extend_from_slice(q);
        }
        let stack = at_least(&mut self.stack, square * m);
        push(n, q, stack, m);
        for (k, derivative) in derivatives.chunks_exact_mut(square).enumerate() {
            let image = &mut images[k * square..][..square];
            product(n, derivative, q, image);
            self.traces[1 + k] += count * (0..n).fold(0.0, |sum, i| sum + image[i * n + i]);
            product(n, q, image, derivative);
            push(n, derivative, &mut stack[1 + k..], m);
        }
        for i in 0..depth.parameters {
            for j in 0..=i {
                let (left, right) = (&images[i * square..], &images[j * square..]);
                self.traces[depth.pair(i, j)] += count * trace_of_product(n, left, right);
                product(n, &derivatives[i * square..], right, work);
                push(n, work, &mut stack[depth.pair(i, j)..], m);
            }
        }
        true
    }

    #[inline(always)]
    fn add_piece(&mut self, piece: &Piece, m: usize) {
        let (p, n) = (self.coefficients.len(), piece.size);
        let image = at_least(&mut self.scratch, n * m);
        for member in &piece.members {
            add_member(member, &self.stack, image, &mut self.sums, p, m);
        }
        let corner = &mut self.sums[packed(p, p) * m..][..m];
        for (weight, entries) in piece.scatter.iter().zip(self.stack.chunks_exact(m)) {
            add_scaled(corner, *weight, entries);
        }
    }

    #[inline(always)]
    fn finish(&mut self, p: usize, depth: Depth) {
        let (square, m, q) = (p * p, depth.total(), depth.parameters);
        let blocks = at_least(&mut self.blocks, m * square);
        let scratch = at_least(&mut self.scratch, m * (p + 2) + q * (square + p) + 2 * p);
        let (sides, scratch) = scratch.split_at_mut(m * p);
        let (forms, scratch) = scratch.split_at_mut(m);
        let (spans, scratch) = scratch.split_at_mut(m);
        for k in 0..m {
            for a in 0..p {
                (0..p)
                    .for_each(|b| blocks[k * square + a * p + b] = self.sums[packed(a, b) * m + k]);
                sides[k * p + a] = self.sums[packed(p, a) * m + k];
            }
        }
        let (phi, beta) = (&mut self.covariance[..square], &mut self.coefficients[..p]);
        phi.copy_from_slice(&blocks[..square]);
        (0..p).for_each(|a| beta[a] = SCORE_RANK * phi[a * p + a]);
        let determinant = invert(p, phi, beta, scratch);
        (0..p).for_each(|a| beta[a] = dot(&phi[a * p..][..p], sides));
        for k in 0..m {
            let (block, side) = (&blocks[k * square..][..square], &mut sides[k * p..][..p]);
            let before = dot(beta, side);
            (0..p).for_each(|a| side[a] -= dot(&block[a * p..][..p], beta));
            forms[k] = self.sums[packed(p, p) * m + k] - before - dot(beta, side);
            spans[k] = dot(phi, block);
        }
        self.deviance = self.traces[0] + determinant + forms[0];
        for k in 1..=depth.directions {
            self.gradient[k - 1] = self.traces[k] - spans[k] - forms[k];
        }
        let (products, solved) = scratch.split_at_mut(q * square);
        for i in 0..q {
            self.own_traces[i] = self.traces[depth.pair(i, i)];
            product(
                p,
                phi,
                &blocks[(1 + i) * square..],
                &mut products[i * square..],
            );
            (0..p).for_each(|a| solved[a] = dot(&phi[a * p..][..p], &sides[(1 + i) * p..]));
            for j in 0..=i {
                let k = depth.pair(i, j);
                let crossed = trace_of_product(p, &products[i * square..], &products[j * square..]);
                let expected = self.traces[k] - 2.0 * spans[k] + crossed;
                let observed =
                    2.0 * (forms[k] - dot(&solved[..p], &sides[(1 + j) * p..])) - expected;
                (self.expected[i][j], self.expected[j][i]) = (expected, expected);
                (self.observed[i][j], self.observed[j][i]) = (observed, observed);
            }
        }
        for (&(i, j), along) in self.bends.iter().filter(|_| q > 0).zip(&self.gradient[q..]) {
            self.observed[i][j] += along;
            self.observed[j][i] = self.observed[i][j];
        }
    }

    /// Writes the sums for X alone, after an evaluation of the curvature.
    pub fn write_sums(&self, layout: Layout, sums: &mut [f64]) {
        let (p, q) = (layout.coefficients, layout.parameters);
        let [information, first, second, traces] = layout.split_mut(sums);
        let pairs = self.full.pair(0, 0);
        information.copy_from_slice(&self.blocks[..p * p]);
        for (index, row) in first.chunks_exact_mut(p).enumerate() {
            row.copy_from_slice(&self.blocks[((1 + index % q) * p + index / q) * p..][..p]);
        }
        second.copy_from_slice(&self.blocks[pairs * p * p..][..triangle(q).count() * p * p]);
        traces[..self.traces.len() - pairs].copy_from_slice(&self.traces[pairs..]);
    }

    /// M
    pub fn information(&self) -> &[f64] {
        &self.blocks[..self.covariance.len()]
    }
}

/// Puts the symmetric part of a matrix in a stack whose entries are `stride` apart.
#[inline(always)]
fn push(n: usize, matrix: &[f64], stack: &mut [f64], stride: usize) {
    for i in 0..n {
        for j in 0..n {
            stack[(i * n + j) * stride] = 0.5 * (matrix[i * n + j] + matrix[j * n + i]);
        }
    }
}

/// Adds [X y]'(·)[X y] to the sums a column at a time, by way of that column's `image`.
#[inline(always)]
fn add_member(
    member: &Member,
    stack: &[f64],
    image: &mut [f64],
    sums: &mut [f64],
    p: usize,
    m: usize,
) {
    let mut done = 0;
    for column in member.x.chunk_by(|a, b| a.column == b.column) {
        image.fill(0.0);
        for entry in column {
            add_row(
                image,
                member.copies * entry.value,
                stack,
                entry.row as usize,
                m,
            );
        }
        done += column.len();
        let first = packed(column[0].column as usize, 0);
        add_columns(&mut sums[first * m..], &member.x[..done], image, m);
    }
    image.fill(0.0);
    for (row, y) in member.y.iter().enumerate() {
        add_row(image, member.copies * y, stack, row, m);
    }
    add_columns(&mut sums[packed(p, 0) * m..], &member.x, image, m);
    for (y, entries) in member.y.iter().zip(image.chunks_exact(m)) {
        add_scaled(&mut sums[packed(p, p) * m..][..m], *y, entries);
    }
}

/// image += weight × a row of the stack
#[inline(always)]
fn add_row(image: &mut [f64], weight: f64, stack: &[f64], row: usize, m: usize) {
    let entries = stack[row * image.len()..].chunks_exact(m);
    for (out, entries) in image.chunks_exact_mut(m).zip(entries) {
        add_scaled(out, weight, entries);
    }
}

/// sums += X' image
#[inline(always)]
fn add_columns(sums: &mut [f64], x: &[Entry], image: &[f64], m: usize) {
    for entry in x {
        let out = &mut sums[entry.column as usize * m..][..m];
        add_scaled(out, entry.value, &image[entry.row as usize * m..][..m]);
    }
}
