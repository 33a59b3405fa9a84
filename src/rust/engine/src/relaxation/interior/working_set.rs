//! The choices whose counts may be positive in one solve, with their K and X.
//!
//! With the noise of a choice written L L', its units are whitened: K becomes L⁻¹K L⁻ᵀ and X becomes
//! L⁻¹X. The covariance of a block is then Σ = Σ K_v / z_v + diag(1/m).

use crate::dense::Matrix;
use crate::effort;
use crate::relaxation::convex::formulation::Formulation;
use crate::relaxation::convex::layers::Layer;
use crate::relaxation::convex::split::Split;
use crate::relaxation::proof::predictor;
use crate::space::labels::Labels;
use crate::space::{Block, Choice};

pub struct WorkingSet<'a> {
    pub formulation: &'a Formulation<'a>,
    pub parts: Vec<Part>,
}

/// The working set's share of one block.
pub struct Part {
    pub choices: Vec<usize>,
    /// The variables z of its pieces, in order.
    pub indicators: Vec<usize>,
    pub units: Vec<usize>,
    /// The index in `choices` of each unit's choice.
    pub owners: Vec<usize>,
    pub models: Vec<Whitened>,
}

/// K and X for the whitened units, whose noise is 1.
pub struct Whitened {
    pub pieces: Vec<Piece>,
    /// One row per coefficient.
    pub x: Matrix,
    /// For a prediction, K between the targets, one per row, and the units.
    pub targets: Option<Matrix>,
}

/// The effects of one layer that lie behind one indicator.
pub struct Piece {
    pub indicator: Option<usize>,
    /// The places in the part of the units that K is among, in order.
    pub places: Vec<usize>,
    pub k: Matrix,
}

impl<'a> WorkingSet<'a> {
    /// The choices with a positive upper bound.
    pub fn new(formulation: &'a Formulation<'a>, upper: &[f64]) -> Self {
        let blocks = formulation.blocks.iter();
        let parts = blocks.filter_map(|block| Part::new(formulation, block, upper));
        Self {
            formulation,
            parts: parts.collect(),
        }
    }

    /// The rough nanoseconds of a fit and its Hessian.
    pub fn effort(&self) -> f64 {
        let of_model = |model: &Whitened| -> f64 {
            let (p, n) = (model.x.rows as f64, model.x.columns as f64);
            let targets = model.targets.as_ref().map_or(0.0, |k| k.rows as f64);
            effort::relaxation::fit_and_hessian(n, p, model.pieces.len() as f64, targets)
        };
        let models = self.parts.iter().flat_map(|part| &part.models);
        models.map(of_model).sum()
    }

    pub fn largest_part(&self) -> usize {
        self.parts
            .iter()
            .map(|part| part.units.len())
            .max()
            .unwrap_or(0)
    }
}

impl Part {
    fn new(formulation: &Formulation, block: &Block, upper: &[f64]) -> Option<Self> {
        let all = &*formulation.choices;
        let inside = block.choices.clone().filter(|&choice| upper[choice] > 0.0);
        let choices: Vec<usize> = inside.collect();
        let owned = choices
            .iter()
            .enumerate()
            .flat_map(|(owner, &choice)| all[choice].units.clone().map(move |unit| (owner, unit)));
        let (owners, units): (Vec<usize>, Vec<usize>) = owned.unzip();
        if units.is_empty() {
            return None;
        }
        let mut part = Self {
            choices,
            indicators: Vec::new(),
            units,
            owners,
            models: Vec::new(),
        };
        let whiten = |index| Whitened::new(formulation, index, &part);
        part.models = (0..formulation.splits.len()).map(whiten).collect();
        let pieces = part.models.iter().flat_map(|model| &model.pieces);
        part.indicators = pieces.filter_map(|piece| piece.indicator).collect();
        part.indicators.sort_unstable();
        part.indicators.dedup();
        Some(part)
    }

    /// The choices, then the indicators.
    pub fn variables(&self) -> impl Iterator<Item = usize> + '_ {
        self.choices.iter().chain(&self.indicators).copied()
    }

    /// 1/m for the unit at this place in the part.
    pub fn noise(&self, place: usize, point: &[f64]) -> f64 {
        point[self.choices[self.owners[place]]].recip()
    }
}

impl Whitened {
    fn new(formulation: &Formulation, index: usize, part: &Part) -> Self {
        let (all, split) = (&*formulation.choices, &formulation.splits[index]);
        let mut pieces = Vec::new();
        for layer in &split.layers {
            let indicators = part.units.iter().map(|&unit| layer.indicators[unit]);
            let labels = Labels::by_value(indicators.map(|z| z.map_or(u64::MAX, |z| z as u64)));
            let piece = |places| Piece::new(all, split, layer, part, places);
            pieces.extend(labels.members().iter().map(piece));
        }
        let units = &part.units;
        let mut x = Matrix::from_fn(split.x.columns, units.len(), |k, i| split.x[units[i]][k]);
        split.whiten(all, &part.choices, &mut x);
        let targets = predictor::targets(formulation.problem, index).map(|own| {
            let k = &own.covariances;
            let mut k = Matrix::from_fn(k.rows, units.len(), |t, i| k[t][units[i]]);
            split.whiten(all, &part.choices, &mut k);
            k
        });
        Self { pieces, x, targets }
    }
}

impl Piece {
    /// Whitening mixes the units of a choice, so K is among all the units of the choices of `own`.
    fn new(all: &[Choice], split: &Split, layer: &Layer, part: &Part, own: &[u32]) -> Self {
        let indicator = layer.indicators[part.units[own[0] as usize]];
        let mut owners: Vec<usize> = own.iter().map(|&i| part.owners[i as usize]).collect();
        owners.dedup();
        let places_of = |&owner: &usize| {
            let first = part.owners.partition_point(|&other| other < owner);
            first..first + all[part.choices[owner]].units.len()
        };
        let places: Vec<usize> = owners.iter().flat_map(places_of).collect();
        let units: Vec<usize> = places.iter().map(|&place| part.units[place]).collect();
        let mut k = layer.covariance.select(&units).matrix(0..units.len());
        for i in (0..units.len()).filter(|&i| layer.indicators[units[i]] != indicator) {
            k[i].fill(0.0);
        }
        let choices: Vec<usize> = owners.iter().map(|&owner| part.choices[owner]).collect();
        split.whiten(all, &choices, &mut k);
        let mut k = k.transposed();
        split.whiten(all, &choices, &mut k);
        Self {
            indicator,
            places,
            k,
        }
    }

    pub fn z(&self, point: &[f64]) -> f64 {
        self.indicator.map_or(1.0, |indicator| point[indicator])
    }
}
