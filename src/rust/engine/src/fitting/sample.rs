//! The sufficient statistics of one study, as independent pieces.
//!
//! A piece is some vectors with one covariance Σ. Those with the same X are a *member*, and are known
//! by their mean. All the contrasts between them have a mean of zero, and are known by their scatter.

use super::parameters::{packed, triangle};
use super::study::{Block, Cluster, Links, Stratum, Study};
use crate::dense::{add_scaled, Matrix};
use crate::space::labels::{mix, Labels};

/// An entry of a matrix. In a covariance it is in the lower triangle, and is `value` × a slot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry {
    pub row: u32,
    pub column: u32,
    pub slot: u32,
    pub value: f64,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Entries {
    pub shared: Vec<Entry>,
    pub personal: Vec<Entry>,
}

#[derive(Debug, Clone)]
pub struct Member {
    /// What is not zero in X, column by column.
    pub x: Vec<Entry>,
    pub units: Vec<usize>,
    pub y: Vec<f64>,
    pub copies: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Piece {
    pub size: usize,
    pub analysis: Entries,
    pub truth: Entries,
    /// What each row of the personal covariance is multiplied by.
    pub scales: Vec<f64>,
    pub members: Vec<Member>,
    /// The number of contrasts, and the sum of their squares and products.
    pub contrasts: f64,
    pub scatter: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Sample {
    /// The means of the strata of each cluster.
    pub between: Vec<Piece>,
    /// The contrasts among the people of a stratum.
    pub within: Vec<Piece>,
    /// The piece of `within` for each ending of each class.
    pub piece_of_ending: Vec<u32>,
}

fn entry(row: usize, column: usize, slot: u32, value: f64) -> Entry {
    Entry {
        row: row as u32,
        column: column as u32,
        slot,
        value,
    }
}

fn hash(entries: &[Entry]) -> u64 {
    let one = |own: &Entry| mix(mix(own.value.to_bits(), own.slot.into()), own.row.into());
    entries.iter().map(one).fold(0, mix)
}

/// The stratum of each row, and its position in the block.
fn rows(strata: &[Stratum]) -> Vec<(usize, usize)> {
    let visits = |(index, own): (usize, &Stratum)| own.visits.clone().map(move |at| (index, at));
    strata.iter().enumerate().flat_map(visits).collect()
}

impl Entries {
    /// The covariance of the means of these strata.
    pub fn new(links: &Links, strata: &[Stratum]) -> Self {
        let (rows, mut entries) = (rows(strata), Self::default());
        for (i, j) in triangle(rows.len()) {
            let ((stratum, a), (other, b)) = (rows[i], rows[j]);
            let shared = links.shared[packed(a, b)].iter();
            entries
                .shared
                .extend(shared.map(|&(slot, value)| entry(i, j, slot, value)));
            if stratum == other {
                let mean =
                    |&(slot, value): &(u32, f64)| entry(i, j, slot, value / strata[stratum].people);
                entries
                    .personal
                    .extend(links.personal[packed(a, b)].iter().map(mean));
            }
        }
        entries
    }
}

/// The symmetric matrix of some entries, given the value of each slot.
pub fn symmetric<'a>(
    size: usize,
    entries: impl IntoIterator<Item = &'a Entry>,
    table: &Matrix,
) -> Matrix {
    let mut matrix = Matrix::zeros(size, size);
    for own in entries {
        let (i, j) = (own.row as usize, own.column as usize);
        matrix[i][j] += own.value * table[own.slot as usize][0];
        matrix[j][i] = matrix[i][j];
    }
    matrix
}

impl Piece {
    fn new(block: &Block, strata: &[Stratum]) -> Self {
        let size = strata.iter().map(|own| own.visits.len()).sum();
        Self {
            size,
            analysis: Entries::new(&block.analysis, strata),
            truth: Entries::new(&block.truth, strata),
            scales: vec![1.0; size],
            ..Self::default()
        }
    }

    /// The means of the strata, in this many copies of a block.
    fn of_means(study: &Study, block: &Block, strata: &[Stratum], copies: f64) -> Self {
        let units: Vec<usize> = rows(strata)
            .iter()
            .map(|&(_, at)| block.units[at])
            .collect();
        let mut x = Vec::new();
        for (k, column) in study.x.iter().enumerate() {
            let all = units
                .iter()
                .enumerate()
                .map(|(row, &unit)| entry(row, k, 0, column[unit]));
            x.extend(all.filter(|own| own.value != 0.0));
        }
        let means = strata
            .iter()
            .flat_map(|own| own.totals.iter().map(|total| total / own.people));
        let y = means
            .chain(std::iter::repeat(0.0))
            .take(units.len())
            .collect();
        Self {
            members: vec![Member {
                x,
                units,
                y,
                copies,
            }],
            contrasts: copies - 1.0,
            ..Self::new(block, strata)
        }
    }

    fn alike(pieces: &[Self]) -> Labels {
        let key = |own: &Self| mix(hash(&own.analysis.shared), hash(&own.analysis.personal));
        Labels::by_hash(pieces.iter().map(key), |a, b| {
            let (a, b) = (&pieces[a], &pieces[b]);
            a.size == b.size && a.analysis == b.analysis && a.truth == b.truth
        })
    }

    /// Merges the members that have the same X and the same true `mean`.
    fn merge_members(&mut self, mean: &[f64]) {
        let (n, members) = (self.size, std::mem::take(&mut self.members));
        let means = |index: usize| members[index].units.iter().map(|&unit| mean[unit]);
        let labels = Labels::by_hash(members.iter().map(|own| hash(&own.x)), |a, b| {
            members[a].x == members[b].x && means(a).eq(means(b))
        });
        self.scatter.resize(n * n, 0.0);
        for (own, &label) in members.into_iter().zip(&labels.of) {
            let Some(merged) = self.members.get_mut(label as usize) else {
                self.members.push(own);
                continue;
            };
            let gap: Vec<f64> = own.y.iter().zip(&merged.y).map(|(a, b)| a - b).collect();
            let share = own.copies / (own.copies + merged.copies);
            for (row, part) in self.scatter.chunks_exact_mut(n).zip(&gap) {
                add_scaled(row, share * merged.copies * part, &gap);
            }
            add_scaled(&mut merged.y, share, &gap);
            merged.copies += own.copies;
            self.contrasts += 1.0;
        }
    }

    /// The number of its vectors.
    pub fn count(&self) -> f64 {
        self.contrasts + self.members.len() as f64
    }
}

impl Sample {
    /// A sample with no one in it yet.
    pub fn new(blocks: &[Block]) -> Self {
        let mut pieces = Vec::new();
        for block in blocks {
            for (index, class) in block.classes.iter().enumerate() {
                for ending in 0..class.endings.len() {
                    let mut piece = Piece::new(block, &[class.stratum(index, ending, 1.0)]);
                    (piece.analysis.shared, piece.truth.shared) = (Vec::new(), Vec::new());
                    piece.scatter = vec![0.0; piece.size * piece.size];
                    pieces.push(piece);
                }
            }
        }
        let labels = Piece::alike(&pieces);
        Self {
            between: Vec::new(),
            within: labels
                .firsts
                .iter()
                .map(|&first| pieces[first].clone())
                .collect(),
            piece_of_ending: labels.of,
        }
    }

    /// Takes these clusters in place of those that it had, each as `copies` of itself.
    pub fn fill(
        &mut self,
        study: &Study,
        blocks: &[Block],
        clusters: &[Cluster],
        copies: fn(&Block) -> usize,
    ) {
        self.between.clear();
        self.within
            .iter_mut()
            .for_each(|piece| piece.contrasts = 0.0);
        for Cluster { block, strata } in clusters {
            let (block, copies) = (&blocks[*block], copies(&blocks[*block]) as f64);
            self.between
                .push(Piece::of_means(study, block, strata, copies));
            for stratum in strata {
                self.within_piece(stratum).contrasts += copies * (stratum.people - 1.0);
            }
        }
    }

    pub fn within_piece(&mut self, stratum: &Stratum) -> &mut Piece {
        &mut self.within[self.piece_of_ending[stratum.ending] as usize]
    }

    /// Merges the clusters that have the same covariance, and among them those that are identical.
    pub fn pool(&mut self, mean: &[f64]) {
        let labels = Piece::alike(&self.between);
        for (piece, label) in std::mem::take(&mut self.between).into_iter().zip(labels.of) {
            if let Some(pooled) = self.between.get_mut(label as usize) {
                pooled.members.extend(piece.members);
                pooled.contrasts += piece.contrasts;
            } else {
                self.between.push(piece);
            }
        }
        self.between
            .iter_mut()
            .for_each(|piece| piece.merge_members(mean));
    }

    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.between
            .iter()
            .chain(self.within.iter().filter(|piece| piece.contrasts > 0.0))
    }
}
