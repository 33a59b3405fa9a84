//! A block in the space of its random effects: K = Z Z', with Z sparse.
//!
//! With W the precision of the noise and u = (I + Z'W Z)⁻¹ Z'W x, the vector
//!
//! ```text
//! v = [ W^½ (x − Z u) ;  u ]        has        v'v = x'Σ⁻¹x
//! ```
//!
//! and an error in u changes that only to second order. The effects of the finest grouping are
//! eliminated first, so nested terms fill nothing in, and crossed ones only the coarser grouping.

use super::labels::{mix, Labels, Lists};
use crate::control::Control;
use crate::covariance::{Covariance, Term};
use crate::dense::{Matrix, Semidefinite};
use crate::effort::evaluation;
use crate::error::{Error, Result};
use crate::tolerance::{EFFECTS_NOISE, KERNEL_RANK};

/// An entry of a sparse row or column: where it is, and its value.
type Entry = (u32, f64);

/// A = W^½ Z, and the factor L L' = I + A'A.
pub struct Effects {
    root_precision: Vec<f64>,
    rows: Lists<Entry>,
    /// Each column of L below its diagonal, and the diagonal.
    factor: Vec<Vec<Entry>>,
    diagonal: Vec<f64>,
}

impl Effects {
    /// `None` if this form does not apply, or would take more than `effort`, in rough nanoseconds.
    pub fn new(
        covariance: &Covariance,
        noise: &[f64],
        effort: f64,
        control: &Control,
    ) -> Result<Option<Self>> {
        let is_noisy =
            |(row, &noise): (usize, &f64)| noise > EFFECTS_NOISE * covariance.variance(row);
        if covariance.known.is_some() || !noise.iter().enumerate().all(is_noisy) {
            return Ok(None);
        }
        let mut terms: Vec<Levels> = (covariance.terms.iter().filter(|term| term.scale > 0.0))
            .map(|term| Levels::new(term, noise.len()))
            .collect();
        terms.sort_by_key(|levels| std::cmp::Reverse(levels.groups.count()));
        let width: f64 = terms.iter().map(Levels::width).sum();
        let roots: f64 = terms.iter().map(Levels::root_effort).sum();
        let left = effort - roots - evaluation::effects_products(noise.len() as f64, width);
        if left < 0.0 {
            return Ok(None);
        }
        control.room_for(64.0 * width * noise.len() as f64)?;
        let (mut entries, mut count) = (Vec::new(), 0);
        terms
            .iter()
            .for_each(|levels| levels.list(&mut count, &mut entries));
        let root_precision: Vec<f64> = noise.iter().map(|noise| noise.sqrt().recip()).collect();
        let weighted = entries
            .iter()
            .map(|&(row, effect, z)| (row, effect, z * root_precision[row]));
        let columns = Lists::grouped(
            count,
            weighted.clone().map(|(row, k, a)| (k, (row as u32, a))),
        );
        let mut effects = Self {
            rows: Lists::grouped(
                noise.len(),
                weighted.map(|(row, k, a)| (row, (k as u32, a))),
            ),
            root_precision,
            factor: Vec::new(),
            diagonal: Vec::new(),
        };
        drop(entries);
        let Some((parents, lengths)) = effects.analyse(&columns, left) else {
            return Ok(None);
        };
        control.room_for(16.0 * lengths.iter().sum::<usize>() as f64)?;
        effects.factor = lengths.into_iter().map(Vec::with_capacity).collect();
        effects.factorise(&columns, &parents, control)?;
        Ok(Some(effects))
    }

    pub fn count(&self) -> usize {
        self.diagonal.len()
    }

    /// The elimination tree, and the length of each column of L; `None` if factorising would take
    /// more than `effort`.
    fn analyse(&self, columns: &Lists<Entry>, mut effort: f64) -> Option<(Vec<usize>, Vec<usize>)> {
        let count = columns.count();
        let (mut parents, mut lengths) = (vec![usize::MAX; count], vec![0; count]);
        let mut visited = vec![usize::MAX; count];
        for k in 0..count {
            visited[k] = k;
            for &(row, _) in &columns[k] {
                for mut j in self.rows[row as usize]
                    .iter()
                    .map(|entry| entry.0 as usize)
                    .filter(|&j| j < k)
                {
                    while visited[j] != k {
                        parents[j] = parents[j].min(k);
                        (visited[j], lengths[j]) = (k, lengths[j] + 1);
                        effort -= lengths[j] as f64;
                        j = parents[j];
                    }
                }
            }
            if effort < 0.0 {
                return None;
            }
        }
        Some((parents, lengths))
    }

    /// Finds L a row at a time. Row k is non-zero on the paths up the tree from column k of A'A.
    fn factorise(
        &mut self,
        columns: &Lists<Entry>,
        parents: &[usize],
        control: &Control,
    ) -> Result<()> {
        let (mut work, mut visited) = (vec![0.0; parents.len()], vec![usize::MAX; parents.len()]);
        let mut pattern = Vec::new();
        for k in 0..parents.len() {
            if control.is_interrupted() {
                return Err(Error::Interrupted);
            }
            visited[k] = k;
            for &(row, a) in &columns[k] {
                for &(other, b) in self.rows[row as usize]
                    .iter()
                    .filter(|entry| entry.0 as usize <= k)
                {
                    let mut j = other as usize;
                    work[j] += a * b;
                    while visited[j] != k {
                        pattern.push(j);
                        (visited[j], j) = (k, parents[j]);
                    }
                }
            }
            pattern.sort_unstable();
            let mut pivot = 1.0 + std::mem::take(&mut work[k]);
            for j in pattern.drain(..) {
                let entry = std::mem::take(&mut work[j]) / self.diagonal[j];
                (self.factor[j].iter()).for_each(|&(i, below)| work[i as usize] -= below * entry);
                self.factor[j].push((k as u32, entry));
                pivot -= entry * entry;
            }
            self.diagonal.push(pivot.max(1.0).sqrt());
        }
        Ok(())
    }

    /// Replaces x by the first part of v, and returns the second.
    pub fn whiten(&self, x: &mut [f64]) -> Vec<f64> {
        let mut u = vec![0.0; self.count()];
        for ((x, root), row) in x.iter_mut().zip(&self.root_precision).zip(self.rows.iter()) {
            *x *= root;
            row.iter().for_each(|&(k, a)| u[k as usize] += a * *x);
        }
        let times = |entries: &[Entry], u: &[f64]| {
            entries.iter().map(|&(k, a)| a * u[k as usize]).sum::<f64>()
        };
        for (k, column) in self.factor.iter().enumerate() {
            u[k] /= self.diagonal[k];
            column
                .iter()
                .for_each(|&(i, below)| u[i as usize] -= below * u[k]);
        }
        for (k, column) in self.factor.iter().enumerate().rev() {
            u[k] = (u[k] - times(column, &u)) / self.diagonal[k];
        }
        (x.iter_mut().zip(self.rows.iter())).for_each(|(x, row)| *x -= times(row, &u));
        u
    }
}

/// Labels the rows that share a term's effects: those of one group, at one point of its kernels.
pub fn term_points(term: &Term, rows: usize) -> Labels {
    let place = |row: usize| {
        let axes = (term.kernels.iter()).flat_map(|(_, coordinates)| coordinates.iter());
        axes.map(move |axis| axis[row].to_bits())
            .chain(term.group.as_ref().map(|group| group[row] as u64))
    };
    Labels::by_hash((0..rows).map(|row| place(row).fold(1, mix)), |a, b| {
        place(a).eq(place(b))
    })
}

/// The groups of a term, and the distinct points of its kernels within each.
struct Levels<'a> {
    term: &'a Term<'a>,
    points: Labels,
    /// The points of each group.
    groups: Lists<u32>,
}

impl<'a> Levels<'a> {
    fn new(term: &'a Term<'a>, rows: usize) -> Self {
        let group = |row: usize| term.group.as_ref().map_or(0, |group| group[row]) as u64;
        let points = term_points(term, rows);
        let groups = Labels::by_value(points.firsts.iter().map(|&row| group(row))).members();
        Self {
            term,
            points,
            groups,
        }
    }

    fn loadings(&self) -> usize {
        self.term
            .loadings
            .as_ref()
            .map_or(1, |loadings| loadings.count())
    }

    /// The most entries that the term puts in a row of Z.
    fn width(&self) -> f64 {
        (self.loadings() * self.groups.iter().map(<[u32]>::len).max().unwrap_or(0)) as f64
    }

    fn root_effort(&self) -> f64 {
        self.groups
            .iter()
            .map(|points| evaluation::group_root(points.len() as f64))
            .sum()
    }

    /// Appends the term's (row, effect, Z) entries, numbering its effects from `count` on.
    fn list(&self, count: &mut usize, entries: &mut Vec<(usize, usize, f64)>) {
        let (members, loadings) = (self.points.members(), self.loadings());
        let correlation = Covariance {
            terms: vec![Term {
                scale: 1.0,
                group: None,
                loadings: None,
                kernels: self.term.kernels.clone(),
            }],
            known: None,
        };
        let unit = Matrix::from_fn(1, 1, |_, _| 1.0);
        for points in self.groups.iter() {
            let kernel_root = (points.len() > 1).then(|| {
                let rows: Vec<usize> = points
                    .iter()
                    .map(|&point| self.points.firsts[point as usize])
                    .collect();
                Semidefinite::new(
                    &correlation.select(&rows).matrix(0..rows.len()),
                    1.0,
                    KERNEL_RANK,
                )
                .root()
            });
            let root = kernel_root.as_ref().unwrap_or(&unit);
            for (&point, root_row) in points.iter().zip(root.iter()) {
                for row in members[point as usize].iter().map(|&row| row as usize) {
                    for effect in 0..loadings {
                        let loading = self
                            .term
                            .loadings
                            .as_ref()
                            .map_or(1.0, |z| z.at(row, effect));
                        let first = *count + effect * root.columns;
                        let scaled = root_row
                            .iter()
                            .map(|entry| self.term.scale.sqrt() * loading * entry);
                        entries.extend(
                            (first..)
                                .zip(scaled)
                                .filter(|&(_, z)| z != 0.0)
                                .map(|(k, z)| (row, k, z)),
                        );
                    }
                }
            }
            *count += loadings * root.columns;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::covariance::{Columns, Kernel};
    use crate::dense::{squared_norm, Cholesky};

    /// Crossed, nested, sloped, decaying and nearly singular terms, against a dense factor of Σ.
    #[test]
    fn the_whitened_vector_has_the_dense_length() -> Result<()> {
        const ROWS: usize = 120;
        let wave = |rate: f64| Vec::from_iter((0..ROWS).map(|row| (rate * row as f64).sin()));
        let time = Columns::new(ROWS, Vec::from_iter((0..ROWS).map(|row| (row % 9) as f64)));
        let term = |scale: f64, group: fn(i32) -> i32| Term {
            scale,
            group: Some((0..ROWS as i32).map(group).collect()),
            loadings: None,
            kernels: Vec::new(),
        };
        let slopes = Some(Columns::new(
            ROWS,
            [wave(1.0), wave(0.0), wave(2.7)].concat(),
        ));
        let terms = vec![
            term(0.5, |row| row % 7),
            term(40.0, |row| row / 30),
            term(0.0, |row| row / 2),
            Term {
                loadings: slopes.clone(),
                ..term(0.2, |row| row / 3)
            },
            Term {
                kernels: vec![(Kernel::Autoregressive { rho: 0.6 }, time.clone())],
                loadings: slopes,
                ..term(0.3, |row| row / 30)
            },
            Term {
                kernels: vec![(Kernel::SquaredExponential { range: 30.0 }, time)],
                group: None,
                ..term(2.0, |_| 0)
            },
        ];
        let covariance = Covariance { terms, known: None };
        let noise = Vec::from_iter(wave(0.4).iter().map(|x| 0.01 + x * x));
        let mut sigma = covariance.matrix(0..ROWS);
        (0..ROWS).for_each(|row| sigma[row][row] += noise[row]);
        let (mut dense, mut sparse) = (wave(0.05), wave(0.05));
        Cholesky::new(sigma, 0.0).forward(&mut dense);

        let control = Control::default();
        let effects = Effects::new(&covariance, &noise, f64::INFINITY, &control)?;
        let further = effects.map_or(Vec::new(), |effects| effects.whiten(&mut sparse));
        let ratio = (squared_norm(&sparse) + squared_norm(&further)) / squared_norm(&dense);
        assert!((ratio - 1.0).abs() < 1e-10, "{ratio}");
        assert!(Effects::new(&covariance, &noise, 1e3, &control)?.is_none());
        Ok(())
    }
}
