//! Entry points for the plans of a cluster trial.

use crate::input::Value;
use crate::output::{self, answer};
use crate::session::supervised;
use extendr_api::prelude::*;
use glmmdesign_engine::dense::{add_scaled, Matrix};
use glmmdesign_engine::error::{Error, Result};
use glmmdesign_engine::plan::{
    best_plan, cost_bound, Clusters, Design, People, Pool, Prices, Rules, Task, TrialModel,
};

/// The variance, adjusted variance and degrees of freedom of some plans under one model.
///
/// `kinds` has the `sequence` of each kind of cluster, and a column of `sizes` for each. `counts` has
/// a row for each of a plan's kinds: its plan, in rising order, the kind, and its clusters.
/// @noRd
#[extendr]
fn engine_plan_moments(model: Robj, kinds: Robj, counts: Robj) -> Robj {
    answer(|| {
        let (kinds, counts) = (Value::new("kinds", kinds), Value::new("counts", counts));
        let model = Value::new("model", model);
        let (sequences, sizes) = (
            kinds.field("sequence")?.indices()?,
            kinds.field("sizes")?.transposed()?,
        );
        let model = model.trial_model()?;
        let shape = model.shape;
        let column = |name: &str| counts.field(name)?.indices();
        let (plans, chosen) = (column("plan")?, column("kind")?);
        let clusters = counts.field("clusters")?.doubles()?;
        let is_sound = (sequences.len(), shape.1) == (sizes.rows, sizes.columns)
            && sequences.iter().all(|&sequence| sequence < shape.0)
            && chosen.iter().all(|&kind| kind < sizes.rows);
        if !is_sound {
            return Err(Error::Malformed("a plan's parts differ".into()));
        }
        let pools = [Pool::boundless(shape.1)];
        let of_kinds = sequences.iter().zip(sizes.iter());
        let of_kinds = Vec::from_iter(of_kinds.map(|(&own, sizes)| model.sums(own, sizes, &pools)));
        let entries = Vec::from_iter(plans.iter().zip(chosen.iter().zip(clusters)));
        let (mut calculator, mut sums, mut values) =
            (model.calculator.clone(), Vec::new(), Vec::new());
        for plan in entries.chunk_by(|a, b| a.0 == b.0) {
            model.reset(&mut sums);
            let is_regular = plan.iter().all(|&(_, (&kind, &count))| {
                (of_kinds[kind]
                    .as_ref()
                    .map(|own| add_scaled(&mut sums, count, own)))
                .is_some()
            });
            if is_regular && calculator.find_covariance(model.layout().split(&sums)[0]) {
                calculator.adjust(&sums);
                let moments = &calculator.moments;
                values.extend([
                    moments.covariance[0][0],
                    moments.adjusted[0][0],
                    moments.df(0),
                ]);
            } else {
                values.extend([f64::INFINITY, f64::INFINITY, 0.0]);
            }
        }
        let (rows, columns) = (values.len() / 3, 3);
        Ok(output::transposed(&Matrix {
            rows,
            columns,
            values,
        }))
    })
}

/// The best plan that is found, from the complete trial and any other plans in `given`.
/// @noRd
#[extendr]
fn engine_plan(task: Robj, given: Robj, is_near: bool, settings: Robj) -> Robj {
    answer(|| {
        let given = Value::new("given", given).each(Value::design)?;
        let task = Value::new("task", task).task(&given)?;
        let (found, control) = supervised(settings, |control| {
            Ok(best_plan(&task, &given, is_near, control))
        })?;
        Ok(list!(
            clusters = output::counts(&found.design.clusters),
            sizes = output::counts(&found.design.sizes.concat()),
            is_met = found.is_met,
            is_proven = found.is_proven,
            halt = output::halt(&control)
        )
        .into())
    })
}

/// A lower bound on the cost of any plan that passes, given one that does.
/// @noRd
#[extendr]
fn engine_plan_bound(task: Robj, best: Robj, settings: Robj) -> Robj {
    answer(|| {
        let best = [Value::new("best", best).design()?];
        let task = Value::new("task", task).task(&best)?;
        Ok(
            supervised(settings, |control| Ok(cost_bound(&task, &best[0], control)))?
                .0
                .into(),
        )
    })
}

impl Value {
    /// The numbers of sequences and of periods.
    fn shape(&self) -> Result<(usize, usize)> {
        let count = |name: &str| Ok(self.field(name)?.number()? as usize);
        Ok((count("sequences")?, count("periods")?))
    }

    fn trial_model(&self) -> Result<TrialModel> {
        let column = |name: &str| self.field(name)?.indices();
        TrialModel::new(
            &self.field("flat")?.model()?,
            &Vec::from_iter(column("sequence")?.into_iter().zip(column("period")?)),
            self.shape()?,
            self.field("contrast")?.transposed()?,
            self.optional("goal").map_or(Ok(1.0), Self::number)?,
        )
    }

    fn design(&self) -> Result<Design> {
        Ok(Design {
            clusters: self.field("clusters")?.counts()?,
            sizes: self.field("sizes")?.each(Self::counts)?,
        })
    }

    fn prices(&self) -> Result<Prices> {
        Ok(Prices {
            cluster: self.field("cluster")?.number()?,
            fees: self.field("fees")?.doubles()?.to_vec(),
            measurements: self.field("measurements")?.doubles()?.to_vec(),
            place: self.field("place")?.number()?,
        })
    }

    fn rules(&self) -> Result<Rules> {
        let count = |name: &str| Ok(self.field(name)?.number()? as u32);
        Ok(Rules {
            clusters: self.field("clusters")?.one_of(&[
                ("fixed", Clusters::Fixed),
                ("clusters", Clusters::InRatio),
                ("allocation", Clusters::Free),
            ])?,
            people: self.field("people")?.one_of(&[
                ("fixed", People::Fixed),
                ("size", People::Size),
                ("cells", People::Cells),
                ("schedule", People::Schedule),
            ])?,
            observable: self.field("observable")?.each(Self::indices)?,
            kept: self.field("kept")?.each(Self::indices)?,
            is_cohort: count("is_cohort")? > 0,
            ratio: self.field("ratio")?.counts()?,
            fewest: count("fewest")?,
            most: count("most")?,
            min_size: count("min_size")?,
            max_size: count("max_size")?,
            step: count("step")?,
        })
    }

    fn task(&self, designs: &[Design]) -> Result<Task> {
        let pool = |pool: &Self| {
            Ok(Pool {
                share: pool.field("share")?.number()?,
                people: pool.field("people")?.doubles()?.to_vec(),
            })
        };
        let task = Task {
            models: self.field("models")?.each(Self::trial_model)?,
            penalty: self.field("penalty")?.penalty()?,
            rules: self.field("rules")?.rules()?,
            prices: self.field("prices")?.each(Self::prices)?,
            pools: self.field("pools")?.each(pool)?,
            budget: self.optional("budget").map(Self::number).transpose()?,
        };
        task.check(designs).map(|()| task)
    }
}

extendr_module! {
    mod plans;
    fn engine_plan_moments;
    fn engine_plan;
    fn engine_plan_bound;
}
