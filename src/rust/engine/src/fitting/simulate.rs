//! Many studies on many threads. Each has its own stream of random numbers, so no result depends on
//! which thread fitted it.

use super::events::{EventSource, Events, Roots};
use super::gaussian::Gaussian;
use super::likelihood::{Detail, Likelihood};
use super::parameters::Parameters;
use super::pql::Pql;
use super::reml::{Ending, Reml};
use super::sample::Sample;
use super::study::{Block, Cluster, Study};
use crate::control::Control;
use crate::criterion::small_sample::Calculator;
use crate::dense::{dot, Matrix};
use crate::effort;
use crate::error::{Error, Result};
use crate::space::labels::mix;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

/// Where the outcomes come from.
#[derive(Debug, Clone)]
pub enum Source {
    Drawn {
        studies: usize,
        seed: u64,
    },
    /// One study. Each class has a matrix with a row for each person, NaN after they have left.
    Observed(Vec<Matrix>),
}

pub struct Simulation<'a> {
    pub study: Study<'a>,
    /// `None` for a Gaussian outcome.
    pub events: Option<Events<'a>>,
    /// Whether the degrees of freedom use the observed curvature, as Satterthwaite's do in lmerTest.
    pub uses_observed_curvature: bool,
    /// The rough nanoseconds that one fit may take. More is [`Error::OutOfTime`].
    pub allowance: f64,
}

/// What all the threads share.
struct Prepared<'a> {
    simulation: &'a Simulation<'a>,
    analysis: Parameters<'a>,
    truth: Parameters<'a>,
    true_table: Matrix,
    blocks: Vec<Block>,
    roots: Vec<Roots>,
    /// The study as it is planned, if it is fixed.
    is_fixed: bool,
    clusters: Vec<Cluster>,
    sample: Sample,
    gaussian: Gaussian,
}

struct Worker<'a> {
    shared: &'a Prepared<'a>,
    control: &'a Control,
    clusters: Vec<Cluster>,
    sample: Sample,
    gaussian: Gaussian,
    quasi: Option<(EventSource<'a>, Pql<'a>)>,
    reml: Reml<'a>,
    truth: Likelihood,
    calculator: Calculator,
    sums: Vec<f64>,
}

/// The numbers at the start of each record, as [`Simulation::run`] lists them.
const HEADER: usize = 5;

impl Simulation<'_> {
    /// A record of each study, one to a row: how its fit ended, numbered as in `Ending`; whether it is
    /// singular; whether a cell has no events; and the error of the first contrast's
    /// estimate under the true covariance, with its variance. Then come the estimates, their degrees of
    /// freedom, their covariance and its adjusted form. For several contrasts the gradients of that,
    /// and the covariance of the parameters, follow. Of these, events have only the estimates and their
    /// covariance.
    pub fn run(&self, source: &Source, control: &Control) -> Result<Matrix> {
        let (shared, at_once) = Prepared::new(self, control)?;
        let (s, q) = (self.study.contrasts.rows, shared.analysis.all.len());
        let width = HEADER + 2 * s * (1 + s) + usize::from(s > 1) * q * (s * s + q);
        let (studies, seed) = match source {
            Source::Drawn { studies, seed } => (*studies, *seed),
            Source::Observed(outcomes) => {
                let mut record = Matrix::zeros(1, width);
                Worker::new(&shared, control).fit_observed(outcomes, &mut record.values)?;
                return Ok(record);
            }
        };
        control.room_for(16.0 * studies as f64 * width as f64)?;
        let mut records = Matrix::try_zeros(studies, width)?;
        let batch = match at_once < rayon::current_num_threads() {
            true => studies.div_ceil(at_once.max(1)),
            false => studies.div_ceil(16 * at_once),
        };
        let batches = records.values.par_chunks_mut(batch.max(1) * width);
        batches.enumerate().for_each(|(index, records)| {
            let mut worker = Worker::new(&shared, control);
            for (study, record) in (index * batch..).zip(records.chunks_exact_mut(width)) {
                if control.is_interrupted() {
                    return;
                }
                let mut rng = Xoshiro256PlusPlus::seed_from_u64(mix(mix(seed, 1), study as u64));
                worker.simulate(&mut rng, record);
                control.report_finished(1);
            }
        });
        match control.is_interrupted() {
            true => Err(Error::Interrupted),
            false => Ok(records),
        }
    }

    fn check(&self) -> Result<()> {
        self.study.check()?;
        let units = self.study.units();
        let is_consistent = self.events.as_ref().is_none_or(|own| {
            own.exposure.len() == units
                && own.baseline.len() == units
                && own.population.as_ref().is_none_or(|own| {
                    let margins = &own.margin_of_unit;
                    margins.len() == units && margins.iter().all(|&at| at < own.margins.len())
                })
        });
        (is_consistent && self.study.contrasts.rows > 0)
            .then_some(())
            .ok_or_else(|| Error::Malformed("the outcome does not match the study".into()))
    }
}

impl<'a> Prepared<'a> {
    /// Also gives the number of fits that memory allows at once.
    fn new(simulation: &'a Simulation<'a>, control: &Control) -> Result<(Self, usize)> {
        simulation.check()?;
        let study = &simulation.study;
        let (mut analysis, mut truth) = (
            Parameters::new(&study.analysis),
            Parameters::new(&study.truth),
        );
        let (independent, p) = (study.independent_units(), study.contrasts.columns);
        let depth = Likelihood::new(0, &analysis).depth();
        let sizes = independent.iter().map(Vec::len);
        if effort::fitting::study(sizes.clone(), p, depth) > simulation.allowance {
            return Err(Error::OutOfTime);
        }
        let is_fixed = study.is_fixed();
        let is_pooled = is_fixed && simulation.events.is_none();
        let entries = |units: &Vec<usize>| {
            let copies = if is_pooled {
                1.0
            } else {
                study.copies[units[0]]
            };
            copies * (units.len() as f64 + 4.0).powi(2)
        };
        let largest = sizes.fold(p, usize::max) as f64;
        let bytes = 150.0 * independent.iter().map(entries).sum::<f64>()
            + 40.0 * depth as f64 * largest.powi(2);
        let at_once = control.room_for(bytes)?;
        let (mut endings, mut blocks) = (0, Vec::new());
        for units in independent {
            if control.is_interrupted() {
                return Err(Error::Interrupted);
            }
            blocks.push(study.block(units, [&mut analysis, &mut truth], &mut endings));
        }
        let (true_table, mut sample, mut clusters) =
            (truth.table(), Sample::new(&blocks), Vec::new());
        for (block, own) in blocks.iter().enumerate().filter(|_| is_fixed) {
            let cluster = Cluster {
                block,
                strata: own.planned_strata(),
            };
            clusters.resize(
                clusters.len() + if is_pooled { 1 } else { own.copies },
                cluster,
            );
        }
        let mut gaussian = Gaussian::default();
        if is_pooled {
            sample.fill(study, &blocks, &clusters, |block| block.copies);
            sample.pool(study.mean);
            gaussian = Gaussian::new(&sample, &true_table);
        } else {
            sample.fill(study, &blocks, &clusters, |_| 1);
        }
        let drawn_blocks = blocks.iter().filter(|_| simulation.events.is_some());
        let roots = drawn_blocks
            .map(|block| Roots::new(block, &true_table))
            .collect();
        let prepared = Self {
            simulation,
            analysis,
            truth,
            true_table,
            blocks,
            roots,
            is_fixed,
            clusters,
            sample,
            gaussian,
        };
        Ok((prepared, at_once))
    }
}

impl<'a> Worker<'a> {
    fn new(shared: &'a Prepared<'a>, control: &'a Control) -> Self {
        let study = &shared.simulation.study;
        let p = study.contrasts.columns;
        let calculator = Calculator::new(shared.analysis.all.len(), study.contrasts.clone(), 0.0);
        let uses_within = study.analysis.estimates_noise
            || study.analysis.terms.iter().any(|own| own.is_personal);
        let quasi = shared.simulation.events.as_ref().map(|events| {
            let source = EventSource {
                events,
                mean: study.mean,
                needs_products: uses_within,
                scratch: Default::default(),
            };
            (source, Pql::new(events, uses_within))
        });
        Self {
            shared,
            control,
            clusters: shared.clusters.clone(),
            sample: shared.sample.clone(),
            gaussian: shared.gaussian.clone(),
            quasi,
            reml: Reml::new(p, &shared.analysis),
            truth: Likelihood::new(p, &shared.truth),
            sums: vec![0.0; calculator.layout().length()],
            calculator,
        }
    }

    fn simulate(&mut self, rng: &mut impl Rng, record: &mut [f64]) {
        let (shared, study) = (self.shared, &self.shared.simulation.study);
        record.fill(f64::NAN);
        if !shared.is_fixed {
            self.clusters.clear();
            for (block, own) in shared.blocks.iter().enumerate() {
                let draw = |_| Cluster {
                    block,
                    strata: own.draw_strata(study.size_variation, rng),
                };
                self.clusters.extend((0..own.copies).map(draw));
            }
            self.sample
                .fill(study, &shared.blocks, &self.clusters, |_| 1);
        }
        if let Some((source, _)) = &mut self.quasi {
            let is_drawn = self.clusters.iter_mut().all(|own| {
                source
                    .draw(
                        own,
                        &shared.blocks[own.block],
                        &shared.roots[own.block],
                        rng,
                    )
                    .is_some()
            });
            if !is_drawn {
                record[0] = f64::from(Ending::Impossible as u8);
                return;
            }
        } else {
            record[3..HEADER].copy_from_slice(&self.draw_gaussian(rng));
        }
        self.fit(record);
    }

    /// Returns the error of generalised least squares under the true covariance, and its variance.
    /// That error is independent of all else in the fit.
    fn draw_gaussian(&mut self, rng: &mut impl Rng) -> [f64; 2] {
        let (table, study) = (&self.shared.true_table, &self.shared.simulation.study);
        if !self.shared.is_fixed {
            self.gaussian = Gaussian::new(&self.sample, table);
        }
        self.gaussian.draw(&mut self.sample, rng);
        let pieces = self
            .sample
            .between
            .iter()
            .map(|piece| (piece, &piece.truth));
        let is_regular = self.truth.evaluate(pieces, table, Detail::Value);
        for member in self
            .sample
            .between
            .iter_mut()
            .flat_map(|piece| &mut piece.members)
        {
            (member.y.iter_mut().zip(&member.units)).for_each(|(y, &unit)| *y += study.mean[unit]);
        }
        let contrast = &study.contrasts[0];
        let rows = self
            .truth
            .covariance
            .chunks_exact(contrast.len())
            .zip(contrast);
        let variance = rows.map(|(row, own)| own * dot(row, contrast)).sum();
        match is_regular {
            true => [dot(contrast, &self.truth.coefficients), variance],
            false => [f64::NAN; 2],
        }
    }

    fn fit_observed(&mut self, outcomes: &[Matrix], record: &mut [f64]) -> Result<()> {
        let (blocks, study) = (&self.shared.blocks, &self.shared.simulation.study);
        self.clusters.clear();
        for (block, own) in blocks.iter().enumerate() {
            let mut strata = Vec::new();
            for (index, class) in own.classes.iter().enumerate() {
                let people = (outcomes
                    .get(study.classes.of[own.units[class.visits.start]] as usize))
                .ok_or_else(|| Error::Malformed("a class has no outcomes".into()))?;
                for (ending, &(visits, _)) in class.endings.iter().enumerate() {
                    let mut stratum = class.stratum(index, ending, 0.0);
                    stratum.clear();
                    for person in people
                        .iter()
                        .filter(|own| own.iter().take_while(|y| !y.is_nan()).count() == visits)
                    {
                        stratum.count(&person[..visits], 1.0);
                        stratum.people += 1.0;
                    }
                    strata.extend((stratum.people > 0.0).then_some(stratum));
                }
            }
            self.clusters.push(Cluster { block, strata });
        }
        self.sample.fill(study, blocks, &self.clusters, |_| 1);
        if self.quasi.is_none() {
            for stratum in self.clusters.iter().flat_map(|own| &own.strata) {
                let scales = vec![1.0; stratum.visits.len()];
                let scatter = &mut self.sample.within_piece(stratum).scatter;
                stratum.add_scatter(&scales, 1.0, scatter);
            }
            self.sample.pool(study.mean);
        }
        record.fill(f64::NAN);
        self.fit(record);
        Ok(())
    }

    fn fit(&mut self, record: &mut [f64]) {
        let mut ending = match &mut self.quasi {
            Some((_, pql)) => pql.fit(
                &mut self.reml,
                &mut self.sample,
                &self.clusters,
                self.control,
            ),
            None => self.reml.fit(&self.sample, self.control),
        };
        let has_fit =
            ending != Ending::Singular && (self.quasi.is_none() || ending != Ending::Unconverged);
        if has_fit
            && self
                .calculator
                .find_covariance(self.reml.likelihood.information())
        {
            self.write_fit(record);
        } else if has_fit {
            ending = Ending::NotEstimable;
        }
        record[0] = f64::from(ending as u8);
        record[2] = f64::from(self.quasi.is_some() && Pql::has_empty_cell(&self.clusters));
    }

    fn write_fit(&mut self, record: &mut [f64]) {
        let (contrasts, layout) = (
            &self.shared.simulation.study.contrasts,
            self.calculator.layout(),
        );
        if self.quasi.is_none() {
            self.reml.likelihood.write_sums(layout, &mut self.sums);
            self.calculator.adjust(&self.sums);
        }
        if self.shared.simulation.uses_observed_curvature {
            self.use_observed_curvature();
        }
        let (moments, likelihood) = (&self.calculator.moments, &self.reml.likelihood);
        record[1] = f64::from(self.reml.is_singular());
        let matrices = [
            &moments.covariance,
            &moments.adjusted,
            &moments.gradients,
            &moments.parameter_covariance,
        ];
        let numbers = (contrasts
            .iter()
            .map(|own| dot(own, &likelihood.coefficients)))
        .chain((0..contrasts.rows).map(|contrast| moments.df(contrast)))
        .chain(
            matrices
                .into_iter()
                .flat_map(|own| own.values.iter().copied()),
        );
        (record[HEADER..].iter_mut().zip(numbers)).for_each(|(out, number)| *out = number);
    }

    /// Replaces W, whose parameters the calculator scales by √T_ii, and what follows from it.
    fn use_observed_curvature(&mut self) {
        let moments = &mut self.calculator.moments;
        let (s, w) = (moments.covariance.rows, &mut moments.parameter_covariance);
        self.reml.observed_covariance(w);
        moments.uncertainty.fill(0.0);
        for i in 0..w.rows {
            for j in 0..w.rows {
                w[i][j] *= (self.reml.likelihood.own_traces[i]
                    * self.reml.likelihood.own_traces[j])
                    .sqrt();
                for (a, out) in moments.uncertainty.iter_mut().enumerate() {
                    *out +=
                        w[i][j] * moments.gradients[i][a * s + a] * moments.gradients[j][a * s + a];
                }
            }
        }
    }
}
