//! Penalised quasi-likelihood (Breslow and Clayton, 1993).
//!
//! With the predicted shared effects in η, the working response and its own scale are
//!
//! ```text
//! z = η + (y − μ) / μ'        s = √v(μ) / μ'
//! ```
//!
//! Each iteration takes one step of the Gaussian fit to z, and predicts η again. A person's own
//! effects stay out of η: they are a correlation between that person's residuals, which s scales.
//! Under a link that lets the mean leave its range, the shared effects stay out of η too. Otherwise
//! they would take a cell with no events to the edge, where its weight is infinite.
//!
//! The contrasts between a stratum's people count in proportion to its mean v(μ). The estimate rests
//! on the clusters that have events. Those that have none show no scatter, and if they counted as
//! much as the others they would shrink the dispersion, and the standard error with it.

use super::events::Events;
use super::likelihood::Detail;
use super::reml::{Ending, Reml};
use super::sample::Sample;
use super::study::Cluster;
use crate::control::Control;
use crate::dense::dot;
use crate::tolerance::{NEARLY_FITTED, QUASI_FITTED, SEPARATED};

const MOST_ITERATIONS: usize = 150;
/// After this many, each change is halved, which ends a cycle.
const UNDAMPED_ITERATIONS: usize = 30;
/// After a step that promises less than this, the curvature is kept, for up to this many iterations.
const SETTLED: f64 = 0.3;
const CURVATURE_LIFE: usize = 6;
/// The share of the way to the edge of its range that a linear predictor may go at once.
const TOWARDS_EDGE: f64 = 0.9;

/// One row of the sample's means.
#[derive(Debug, Clone, Copy)]
struct Cell {
    outcome: f64,
    exposure: f64,
    eta: f64,
}

pub struct Pql<'a> {
    events: &'a Events<'a>,
    /// Whether the analysis estimates anything from the contrasts between people.
    uses_within: bool,
    cells: Vec<Cell>,
    scratch: [Vec<f64>; 3],
}

impl<'a> Pql<'a> {
    pub fn new(events: &'a Events<'a>, uses_within: bool) -> Self {
        Self {
            events,
            uses_within,
            cells: Vec::new(),
            scratch: Default::default(),
        }
    }

    /// `sample` has a piece for each of the `clusters`.
    pub fn fit(
        &mut self,
        reml: &mut Reml,
        sample: &mut Sample,
        clusters: &[Cluster],
        control: &Control,
    ) -> Ending {
        self.read(sample, clusters);
        reml.restart();
        let (mut has_looked_round, mut promise) = (false, f64::INFINITY);
        for iteration in (0..MOST_ITERATIONS).take_while(|_| !control.is_interrupted()) {
            self.linearise(sample, clusters);
            let is_settled = promise < SETTLED && iteration % CURVATURE_LIFE != 0;
            if !reml.evaluate(
                sample,
                if is_settled {
                    Detail::Gradient
                } else {
                    Detail::Curvature
                },
            ) {
                break;
            }
            promise = reml.propose();
            let has_moved = promise > QUASI_FITTED && reml.advance(sample, Detail::Value);
            let share = if iteration < UNDAMPED_ITERATIONS {
                1.0
            } else {
                0.5
            };
            if self.predict(reml, sample, share) > QUASI_FITTED || has_moved {
                continue;
            }
            if promise > NEARLY_FITTED {
                break;
            }
            if std::mem::replace(&mut has_looked_round, true) || !reml.look_round(sample) {
                let family = self.events.family;
                let is_extreme =
                    |own: &Cell| own.exposure * family.variance(family.mean(own.eta).0) < SEPARATED;
                return if self.cells.iter().any(is_extreme) {
                    Ending::Separated
                } else {
                    Ending::Converged
                };
            }
        }
        Ending::Unconverged
    }

    /// Whether any visit of a class has no events, in all its strata together.
    pub fn has_empty_cell(clusters: &[Cluster]) -> bool {
        let mut classes = clusters
            .iter()
            .flat_map(|own| own.strata.chunk_by(|a, b| a.class == b.class));
        classes.any(|strata| {
            let visits = strata.iter().map(|own| own.totals.len()).max().unwrap_or(0);
            (0..visits).any(|visit| {
                strata
                    .iter()
                    .all(|own| own.totals.get(visit).is_none_or(|y| *y == 0.0))
            })
        })
    }

    fn read(&mut self, sample: &mut Sample, clusters: &[Cluster]) {
        let (lower, upper) = self.events.family.range();
        self.cells.clear();
        for (piece, cluster) in sample.between.iter().zip(clusters) {
            let totals = cluster
                .strata
                .iter()
                .flat_map(|own| own.totals.iter().map(|total| (total, own.people)));
            let units = piece.members.iter().flat_map(|member| &member.units);
            self.cells
                .extend(totals.zip(units).map(|((total, people), &unit)| Cell {
                    outcome: total / people,
                    exposure: people * self.events.exposure[unit],
                    eta: self.events.baseline[unit].max(lower).min(upper),
                }));
        }
        (sample.within.iter_mut()).for_each(|piece| piece.contrasts = 0.0);
    }

    /// Puts the working response in the sample.
    fn linearise(&mut self, sample: &mut Sample, clusters: &[Cluster]) {
        let (family, precisions) = (self.events.family, &mut self.scratch[0]);
        let mut cells = self.cells.iter();
        precisions.clear();
        for piece in &mut sample.between {
            let member = &mut piece.members[0];
            for (row, cell) in cells.by_ref().take(piece.size).enumerate() {
                let (mean, slope) = family.mean(cell.eta);
                let spread = family.variance(mean).sqrt();
                let change = cell.eta - self.events.baseline[member.units[row]];
                member.y[row] = change + (cell.outcome - mean) / slope;
                piece.scales[row] = spread / slope;
                precisions.push(spread.recip());
            }
        }
        if self.uses_within {
            weigh_contrasts(sample, clusters, precisions);
        }
    }

    /// Moves η a `share` of the way to X β + K Q (z − X β), where K is of the shared effects, and
    /// returns the weighted sum of the squares of the whole way.
    fn predict(&mut self, reml: &Reml, sample: &Sample, share: f64) -> f64 {
        let (family, [fitted, residual, solved]) = (self.events.family, &mut self.scratch);
        let ((lower, upper), stride) = (family.range(), family.longest_stride());
        let (mut cells, mut inverses) = (self.cells.iter_mut(), &reml.likelihood.inverses[..]);
        let mut distance = 0.0;
        for piece in sample.between.iter().filter(|piece| piece.size > 0) {
            let (n, member, inverse);
            (n, member) = (piece.size, &piece.members[0]);
            (inverse, inverses) = inverses.split_at(n * n);
            fitted.clear();
            fitted.resize(n, 0.0);
            for own in &member.x {
                fitted[own.row as usize] +=
                    own.value * reml.likelihood.coefficients[own.column as usize];
            }
            residual.clear();
            residual.extend(member.y.iter().zip(&*fitted).map(|(z, fitted)| z - fitted));
            solved.clear();
            solved.extend(inverse.chunks_exact(n).map(|row| dot(row, residual)));
            for own in piece
                .analysis
                .shared
                .iter()
                .filter(|_| family.keeps_range())
            {
                let (i, j) = (own.row as usize, own.column as usize);
                let covariance = own.value * reml.table[own.slot as usize][0];
                fitted[i] += covariance * solved[j];
                fitted[j] += f64::from(i != j) * covariance * solved[i];
            }
            for (row, cell) in cells.by_ref().take(n).enumerate() {
                let change = (fitted[row] + self.events.baseline[member.units[row]] - cell.eta)
                    .max((TOWARDS_EDGE * (lower - cell.eta)).max(-stride))
                    .min((TOWARDS_EDGE * (upper - cell.eta)).min(stride));
                distance += cell.exposure * (change / piece.scales[row]).powi(2);
                cell.eta += share * change;
            }
        }
        distance
    }
}

/// Puts in the sample the contrasts between people, given 1 / √v(μ) for each visit of each stratum.
/// Their weights have a mean of 1.
fn weigh_contrasts(sample: &mut Sample, clusters: &[Cluster], precisions: &[f64]) {
    let strata = || {
        let all = clusters.iter().flat_map(|cluster| &cluster.strata);
        all.scan(0, |end, stratum| {
            let own = &precisions[*end..][..stratum.visits.len()];
            *end += own.len();
            let variance = own.iter().map(|own| (own * own).recip()).sum::<f64>();
            Some((stratum, own, variance / own.len() as f64))
        })
    };
    let (mut count, mut total) = (0.0, 0.0);
    for (stratum, _, variance) in strata() {
        count += stratum.people - 1.0;
        total += (stratum.people - 1.0) * variance;
    }
    for piece in &mut sample.within {
        piece.scatter.fill(0.0);
        piece.contrasts = 0.0;
    }
    for (stratum, precisions, variance) in strata().filter(|_| total > 0.0) {
        let (piece, weight) = (sample.within_piece(stratum), variance * count / total);
        piece.contrasts += weight * (stratum.people - 1.0);
        stratum.add_scatter(precisions, weight, &mut piece.scatter);
    }
}
