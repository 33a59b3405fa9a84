//! Taking and dropping units: each is one rank-1 update of the table.

use super::slots::{precision_of_copies, Span};
use super::table::Table;
use super::weights::Weights;
use crate::dense::add_scaled;
use crate::simd::{as_numbers, lane, Tile, WIDTH};
use crate::vectorised;

/// w −= ω c'/s, Q_ii += ω_i²/s, y −= ω ξ'/s, v −= c²/s and x̃ −= c ξ'/s, within one block.
struct Pivot {
    omega: Vec<f64>,
    c: Vec<Tile>,
    xi: Vec<f64>,
    s: f64,
}

impl Table<'_> {
    /// Takes `copies` more of `unit`, which must not be redundant.
    pub fn take(&mut self, unit: usize, copies: u32) {
        let (mut span, slot) = self.enter_block(unit);
        let slot = slot.unwrap_or_else(|| {
            self.weights.iter_mut().for_each(Weights::open_row);
            let noise = self.candidates.iter().map(|model| model.noise[unit]);
            self.slots.open(self.problem, &mut span, unit, noise)
        });
        let offset = span.tiles().start * WIDTH;
        for model in 0..self.candidates.len() {
            let mut omega = self.weights[model].column(unit);
            let mut c = self.conditional_covariances(model, unit, &span);
            let (candidates, slots) = (&self.candidates[model], &self.slots);
            // Among chosen units c_k = w_kj d_k / m_k. Q is read from these entries by dividing by
            // d, which would magnify, move after move, the cancellation in computing them from K.
            let noise = &slots.models[model].noise[span.slots.clone()];
            let others = slots.units[span.slots.clone()].iter().zip(noise);
            for (((other, noise), count), w) in
                others.zip(&slots.counts[span.slots.clone()]).zip(&omega)
            {
                let at = other - offset;
                c[at / WIDTH].0[at % WIDTH] = if *count == 0.0 {
                    lane(&candidates.variance, unit)
                } else {
                    w * noise / count
                };
            }
            omega[slot - span.slots.start] -= 1.0;
            let xi = (0..self.problem.scaled[model].coefficients())
                .map(|k| self.gradient(model, unit, k))
                .collect();
            let s = lane(&c, unit - offset) + candidates.noise[unit] / f64::from(copies);
            self.pivot(model, &span, Pivot { omega, c, xi, s });
        }
        self.slots.counts[slot] += f64::from(copies);
    }

    /// Drops `copies` of `unit`, which has at least that many.
    pub fn release(&mut self, unit: usize, copies: u32) {
        let (span, Some(slot)) = self.enter_block(unit) else {
            return;
        };
        let (copies, count) = (f64::from(copies), self.slots.counts[slot]);
        let share = copies / count;
        for model in 0..self.candidates.len() {
            let mut c = self.weights[model].spare_columns();
            let (weights, chosen) = (&self.weights[model], &self.slots.models[model]);
            let (precision, noise) = (chosen.precision[slot], chosen.noise[slot]);
            // ω_k = −φ Q_ki, and Q_ki = −w_ki m_i / d_i for any other slot k.
            let (mut omega, scale) = (weights.column(unit), copies / noise);
            vectorised!(|simd| {
                omega.iter_mut().for_each(|w| *w *= scale);
                for (c, tile) in c.iter_mut().zip(span.tiles()) {
                    *c = weights.tile(simd, slot, tile).scaled(simd, share);
                }
            });
            omega[slot - span.slots.start] = -share * precision;
            let xi = chosen.y.iter().map(|y| share * y[slot]).collect();
            let s = -precision_of_copies(precision, noise, share, copies);
            self.pivot(model, &span, Pivot { omega, c, xi, s });
        }
        self.slots.counts[slot] -= copies;
        if copies == count {
            (self.weights.iter_mut()).for_each(|weights| weights.close_row(slot));
            self.slots.close(&span, slot);
        }
    }

    /// The block of a unit, ready to be changed, and the unit's slot if it has one.
    fn enter_block(&mut self, unit: usize) -> (Span, Option<usize>) {
        let (span, slot) = self.slots.find(self.problem, unit);
        (self.weights.iter_mut()).for_each(|weights| weights.enter(&span));
        (span, slot)
    }

    /// c_k = K_jk − Σ_i K_ji w_ik for j = `unit` and every k in its block.
    fn conditional_covariances(&mut self, model: usize, unit: usize, span: &Span) -> Vec<Tile> {
        let (units, offset) = (&span.units, span.tiles().start * WIDTH);
        let mut c = self.weights[model].spare_columns();
        let (before, rest) = as_numbers(&mut c).split_at_mut(units.start - offset);
        let (column, after) = rest.split_at_mut(units.len());
        before.fill(0.0);
        after.fill(0.0);
        self.problem.space.models[model]
            .covariance
            .column(unit, units.start, column);
        let chosen = self.slots.units[span.slots.clone()].iter();
        let multiples: Vec<f64> = chosen.map(|other| -column[other - units.start]).collect();
        self.weights[model].add_rows(&multiples, &mut c);
        c
    }

    fn pivot(&mut self, model: usize, span: &Span, pivot: Pivot) {
        let Pivot {
            mut omega,
            c,
            xi,
            s,
        } = pivot;
        let (first, scale) = (span.tiles().start, s.recip());
        let (candidates, chosen) = (&mut self.candidates[model], &mut self.slots.models[model]);
        vectorised!(|simd| {
            for (precision, own) in chosen.precision[span.slots.clone()]
                .iter_mut()
                .zip(&mut omega)
            {
                *precision += *own * *own * scale;
                *own *= -scale;
            }
            for (y, &xi) in chosen.y.iter_mut().zip(&xi) {
                add_scaled(&mut y[span.slots.clone()], xi, &omega);
            }
            for (tile, c) in (first..).zip(&c) {
                candidates.variance[tile] =
                    candidates.variance[tile].plus_product(simd, c, &c.scaled(simd, -scale));
                for (gradient, xi) in candidates.gradients[tile * xi.len()..].iter_mut().zip(&xi) {
                    *gradient = gradient.plus_scaled(simd, -xi * scale, c);
                }
            }
        });
        let space = &self.problem.space;
        let choices =
            space.choice_of_unit[span.units.start]..=space.choice_of_unit[span.units.end - 1];
        let grouped = candidates.within.iter_mut().skip(*choices.start());
        for (within, choice) in grouped.zip(&space.choices[choices]) {
            let part: Vec<f64> = choice
                .units
                .clone()
                .map(|unit| lane(&c, unit - first * WIDTH))
                .collect();
            for (i, own) in part.iter().enumerate() {
                add_scaled(&mut within[i], -own * scale, &part);
            }
        }
        self.weights[model].defer(omega, c);
    }
}
