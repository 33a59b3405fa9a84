//! Square matrices in borrowed slices, most of them too small to repay a call or an allocation.

use crate::dense::add_scaled;

/// The largest size for which [`sized`] compiles a copy of its own.
const UNROLLED: usize = 8;

/// `sized!(n, |n| body)` runs `body` with a small `n` as a constant, so that its loops unroll, and
/// otherwise with vector instructions.
macro_rules! sized {
    ($size:expr, |$n:ident| $body:expr) => {
        sized!($size, $n, $body, 1 2 3 4 5 6 7 8)
    };
    ($size:expr, $n:ident, $body:expr, $($small:literal)*) => {
        match $size {
            $($small => {
                let $n: usize = $small;
                $body
            })*
            $n => $crate::vectorised!(|_| $body),
        }
    };
}
pub(super) use sized;

/// out = left × right
#[inline(always)]
pub fn product(n: usize, left: &[f64], right: &[f64], out: &mut [f64]) {
    let (left, right, out) = (&left[..n * n], &right[..n * n], &mut out[..n * n]);
    out.fill(0.0);
    for i in 0..n {
        let (out, weights) = (&mut out[i * n..][..n], &left[i * n..][..n]);
        // In a large matrix, four rows are added for each pass through the result.
        let fours = if n <= UNROLLED { 0 } else { n / 4 * 4 };
        for k in (0..fours).step_by(4) {
            if weights[k..k + 4] == [0.0; 4] {
                continue;
            }
            let part = |own: usize| (weights[k + own], &right[(k + own) * n..][..n]);
            let (a, b, c, d) = (part(0), part(1), part(2), part(3));
            for (j, out) in out.iter_mut().enumerate() {
                *out += (a.0 * a.1[j] + b.0 * b.1[j]) + (c.0 * c.1[j] + d.0 * d.1[j]);
            }
        }
        for k in fours..n {
            add_scaled(out, weights[k], &right[k * n..][..n]);
        }
    }
}

/// tr(left × right)
#[inline(always)]
pub fn trace_of_product(n: usize, left: &[f64], right: &[f64]) -> f64 {
    let (left, right) = (&left[..n * n], &right[..n * n]);
    let row = |i: usize| (0..n).fold(0.0, |sum, k| sum + left[i * n + k] * right[k * n + i]);
    (0..n).fold(0.0, |sum, i| sum + row(i))
}

/// Inverts a symmetric matrix by sweeps in order, and returns its log determinant. A pivot that is
/// not above its entry of `floors` is passed over, and leaves a row and column of zeros.
#[inline(always)]
pub fn invert(n: usize, matrix: &mut [f64], floors: &[f64], scratch: &mut [f64]) -> f64 {
    let (a, pivot_row) = (&mut matrix[..n * n], &mut scratch[..n]);
    let (mut logarithm, mut determinant) = (0.0, 1.0);
    for (k, &floor) in floors[..n].iter().enumerate() {
        let pivot = a[k * n + k];
        if pivot.is_nan() || pivot <= floor.max(0.0) {
            (0..n).for_each(|i| (a[i * n + k], a[k * n + i]) = (0.0, 0.0));
            continue;
        }
        determinant *= pivot;
        if !(1e-100..1e100).contains(&determinant) {
            logarithm += libm::log(std::mem::replace(&mut determinant, 1.0));
        }
        let reciprocal = pivot.recip();
        a[k * n + k] = 1.0;
        (0..n).for_each(|j| pivot_row[j] = a[k * n + j] * reciprocal);
        for i in 0..n {
            let factor = std::mem::take(&mut a[i * n + k]);
            add_scaled(&mut a[i * n..][..n], -factor, pivot_row);
        }
        a[k * n..][..n].copy_from_slice(pivot_row);
    }
    logarithm + libm::log(determinant)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The second row is twice the first. The rest is [[4, 2], [2, 3]], whose determinant is 8.
    #[test]
    fn a_dependent_row_is_passed_over() {
        let mut matrix = [4.0, 8.0, 2.0, 8.0, 16.0, 4.0, 2.0, 4.0, 3.0];
        let logarithm = invert(3, &mut matrix, &[1e-9; 3], &mut [0.0; 3]);
        assert_eq!(logarithm, libm::log(8.0));
        assert_eq!(matrix, [0.375, 0.0, -0.25, 0.0, 0.0, 0.0, -0.25, 0.0, 0.5]);
    }
}
