//! The objective at one point of the working set, and its gradient.
//!
//! M = Λ + Σ X'Σ⁻¹X over the blocks, and the criterion supplies h. In whitened units, with
//! a_v = Σ⁻¹X h / z_v and r = X h − Σ K_v a_v, the *gains* are
//!
//! ```text
//! −∂g/∂m_j = r_j²        −∂g/∂z_v = a_v'K_v a_v
//! ```
//!
//! and for *any* h and a, every design has h'M h ≤ h'Λh + Σ z a'K a + Σ m r².

use super::working_set::{Part, Piece, Whitened, WorkingSet};
use crate::criterion::Tangent;
use crate::dense::{add_scaled, dot, Cholesky, Matrix};
use crate::relaxation::proof::predictor::{self, add_covariances};
use crate::relaxation::proof::pricing::{gains, prior_term};
use crate::tolerance;

/// Every model at one point.
pub struct Fit {
    pub models: Vec<ModelFit>,
    /// The criterion under each model.
    pub values: Vec<f64>,
    pub is_estimable: bool,
}

pub struct ModelFit {
    pub parts: Vec<PartFit>,
    pub tangent: Tangent,
    /// −∂g for each variable.
    pub gain: Vec<f64>,
    /// The part of h'M h that depends on no variable.
    constant: f64,
}

pub struct PartFit {
    /// Σ = L L'
    pub factor: Cholesky,
    /// L⁻¹X, one row per coefficient.
    pub root: Matrix,
    /// Σ⁻¹X h and r, one row for each row of h.
    solved: Matrix,
    pub r: Matrix,
    pub pieces: Vec<PieceFit>,
}

pub struct PieceFit {
    /// K a, one row for each row of h.
    pub prediction: Matrix,
    /// a'K a
    pub gain: f64,
}

impl Fit {
    /// Every count and indicator of the working set must be positive at `point`.
    pub fn new(set: &WorkingSet, point: &[f64]) -> Self {
        let indices = 0..set.formulation.problem.scaled.len();
        let models: Vec<ModelFit> = indices
            .map(|index| ModelFit::new(set, index, point))
            .collect();
        Self {
            values: models.iter().map(|model| model.tangent.value).collect(),
            is_estimable: models.iter().all(|model| model.tangent.is_estimable),
            models,
        }
    }

    /// The gains and the constant, summed over the models with these weights.
    pub fn gain(&self, weights: &[f64]) -> (Vec<f64>, f64) {
        let mut gain = vec![0.0; self.models.first().map_or(0, |model| model.gain.len())];
        let mut constant = 0.0;
        for (model, &weight) in self.models.iter().zip(weights) {
            add_scaled(&mut gain, weight, &model.gain);
            constant += weight * model.constant;
        }
        (gain, constant)
    }

    /// Extends the gains to the choices that are `outside` the working set, whose a is zero.
    pub fn price(&mut self, set: &WorkingSet, point: &[f64], outside: &[usize]) {
        let weights = self.weights(set, point);
        for (index, (model, a)) in self.models.iter_mut().zip(weights).enumerate() {
            let gain = gains(set.formulation, index, &model.tangent.h, &a, outside).0;
            for &choice in outside {
                model.gain[choice] = gain[choice];
            }
        }
    }

    /// For each model and each of its layers, a over all the units, not whitened.
    pub fn weights(&self, set: &WorkingSet, point: &[f64]) -> Vec<Vec<Matrix>> {
        let models = self.models.iter().enumerate();
        models
            .map(|(index, model)| model.weights(set, index, point))
            .collect()
    }
}

impl ModelFit {
    fn new(set: &WorkingSet, index: usize, point: &[f64]) -> Self {
        let model = &set.formulation.problem.scaled[index];
        let factors: Vec<Factorised> = set
            .parts
            .iter()
            .map(|part| factorise(part, index, point))
            .collect();
        let mut information = model.prior_precision.clone();
        let targets = predictor::targets(set.formulation.problem, index);
        let mut contrasts = targets.map_or(&model.contrasts, |own| &own.x).clone();
        for (_, root, covariances) in &factors {
            information.add_square(1.0, root);
            if let Some(k) = covariances {
                add_scaled(
                    &mut contrasts.values,
                    -1.0,
                    &k.times_transposed(root).values,
                );
            }
        }
        let mut tangent = (set.formulation.problem.criterion).tangent(&contrasts, &information);
        let h = &tangent.h;
        let solve = |(part, own): (&Part, _)| PartFit::new(&part.models[index], point, own, h);
        let parts: Vec<PartFit> = set.parts.iter().zip(factors).map(solve).collect();

        let mut gain = vec![0.0; point.len()];
        let mut constant = prior_term(model, h);
        for (part, fit) in set.parts.iter().zip(&parts) {
            for (piece, piece_fit) in part.models[index].pieces.iter().zip(&fit.pieces) {
                match piece.indicator {
                    Some(indicator) => gain[indicator] += piece_fit.gain,
                    None => constant += piece_fit.gain,
                }
            }
            for (&owner, r) in fit.r.iter().flat_map(|row| part.owners.iter().zip(row)) {
                gain[part.choices[owner]] += r * r;
            }
        }
        if let Some(targets) = targets {
            let of_part = |(part, fit): (&Part, &PartFit)| {
                Some(dot(
                    &part.models[index].targets.as_ref()?.values,
                    &fit.solved.values,
                ))
            };
            let explained: f64 = set.parts.iter().zip(&parts).filter_map(of_part).sum();
            constant += targets.variance - 2.0 * explained;
            tangent.value = dot(&h.values, &targets.x.values) + targets.variance - explained;
            tangent.is_estimable = tangent.information.whiten(&model.contrasts).1;
        }
        Self {
            parts,
            tangent,
            gain,
            constant,
        }
    }

    fn weights(&self, set: &WorkingSet, index: usize, point: &[f64]) -> Vec<Matrix> {
        let (formulation, split) = (set.formulation, &set.formulation.splits[index]);
        let zeros = Matrix::zeros(self.tangent.h.rows, formulation.units());
        let mut weights = vec![zeros; split.layers.len()];
        for (part, fit) in set.parts.iter().zip(&self.parts) {
            let mut solved = fit.solved.clone();
            split.unwhiten_weights(&formulation.choices, &part.choices, &mut solved);
            for (layer, a) in split.layers.iter().zip(&mut weights) {
                for (row, solved) in solved.iter().enumerate() {
                    for (&unit, solved) in part.units.iter().zip(solved) {
                        a[row][unit] = solved / layer.indicators[unit].map_or(1.0, |z| point[z]);
                    }
                }
            }
        }
        weights
    }
}

impl PartFit {
    fn new(model: &Whitened, point: &[f64], factorised: Factorised, h: &Matrix) -> Self {
        let (factor, root, covariances) = factorised;
        let (mut solved, mut r) = (h.times(&root), h.times(&model.x));
        add_covariances(&mut solved, covariances.as_ref());
        add_covariances(&mut r, model.targets.as_ref());
        factor.backward(&mut solved.values);
        let of_piece = |piece: &Piece| {
            let (z, places) = (piece.z(point), &piece.places);
            let a = Matrix::from_fn(h.rows, places.len(), |row, i| solved[row][places[i]] / z);
            let prediction = a.times_transposed(&piece.k);
            for (row, predicted) in prediction.iter().enumerate() {
                for (&place, predicted) in places.iter().zip(predicted) {
                    r[row][place] -= predicted;
                }
            }
            PieceFit {
                gain: dot(&a.values, &prediction.values),
                prediction,
            }
        };
        Self {
            pieces: model.pieces.iter().map(of_piece).collect(),
            factor,
            root,
            solved,
            r,
        }
    }
}

/// L, L⁻¹X and any L⁻¹k_t, where L L' = Σ K_v / z_v + diag(1/m).
type Factorised = (Cholesky, Matrix, Option<Matrix>);

/// One part under one model.
fn factorise(part: &Part, index: usize, point: &[f64]) -> Factorised {
    let (model, size) = (&part.models[index], part.units.len());
    let mut sigma = Matrix::zeros(size, size);
    for piece in &model.pieces {
        let scale = piece.z(point).recip();
        for (i, (&place, k)) in piece.places.iter().zip(piece.k.iter()).enumerate() {
            let row = &mut sigma[place];
            if k.len() == size {
                add_scaled(&mut row[..=i], scale, k);
            } else {
                let lower = piece.places[..=i].iter().zip(k);
                lower.for_each(|(&other, k)| row[other] += scale * k);
            }
        }
    }
    (0..size).for_each(|i| sigma[i][i] += part.noise(i, point));
    let (factor, mut root) = (
        Cholesky::new(sigma, tolerance::INTERIOR_PIVOT),
        model.x.clone(),
    );
    factor.forward(&mut root.values);
    let mut covariances = model.targets.clone();
    (covariances.iter_mut()).for_each(|k| factor.forward(&mut k.values));
    (factor, root, covariances)
}
