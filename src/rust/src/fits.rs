//! The entry point that simulates studies and fits them.

use crate::input::Value;
use crate::output::{self, answer};
use crate::session::supervised;
use extendr_api::prelude::*;
use glmmdesign_engine::error::Result;
use glmmdesign_engine::fitting::{
    Effects, Events, Family, Link, Margin, RandomTerm, Randomness, Simulation, Source, Study,
    Thresholds,
};

fn flag(list: &Value, name: &str) -> Result<bool> {
    Ok(list.optional(name).map_or(Ok(0.0), Value::number)? != 0.0)
}

/// A term, with the `variances` or the `root` that a fit starts from, and its `directions`.
fn random_term(term: &Value) -> Result<RandomTerm<'_>> {
    let effects = match (term.optional("variances"), term.optional("root")) {
        (Some(variances), _) => Effects::Variances(variances.doubles()?.to_vec()),
        (_, Some(root)) => Effects::Correlated(root.transposed()?.transposed()),
        _ => Effects::Known,
    };
    let direction = |own: &Value| {
        let rates = own.field("rates")?.doubles()?;
        let kernel = (own.field("kernel")?.number()? as usize).wrapping_sub(1);
        Ok((kernel, [0, 1].map(|k| rates.get(k).copied().unwrap_or(0.0))))
    };
    let directions = term.optional("directions").map(|own| own.each(direction));
    Ok(RandomTerm {
        term: term.term()?,
        is_personal: flag(term, "is_personal")?,
        effects,
        directions: directions.transpose()?.unwrap_or_default(),
    })
}

fn randomness(list: &Value) -> Result<Randomness<'_>> {
    let known = list.optional("known_cov").map(Value::columns).transpose()?;
    Ok(Randomness {
        terms: list.field("terms")?.each(random_term)?,
        noise: list.field("noise")?.doubles()?,
        estimates_noise: flag(list, "estimates_noise")?,
        known: known.zip(Some(flag(list, "is_known_personal")?)),
    })
}

fn thresholds(list: &Value) -> Result<Thresholds<'_>> {
    Ok(Thresholds {
        margins: list.field("margins")?.each(|own| {
            Ok(Margin {
                least: own.field("least")?.number()?,
                thresholds: own.field("thresholds")?.doubles()?,
            })
        })?,
        margin_of_unit: list.field("margin")?.indices()?,
    })
}

fn events(list: &Value) -> Result<Events<'_>> {
    let links = [
        ("logit", Link::Logit),
        ("probit", Link::Probit),
        ("cloglog", Link::Cloglog),
        ("log", Link::Log),
        ("identity", Link::Identity),
        ("sqrt", Link::Sqrt),
    ];
    Ok(Events {
        family: Family {
            is_binomial: flag(list, "is_binomial")?,
            link: list.field("link")?.one_of(&links)?,
        },
        exposure: list.field("exposure")?.doubles()?,
        baseline: list.field("baseline")?.doubles()?,
        population: list.optional("population").map(thresholds).transpose()?,
    })
}

fn simulation(list: &Value) -> Result<Simulation<'_>> {
    let numbers = |name: &str| list.field(name)?.doubles();
    Ok(Simulation {
        study: Study {
            x: list.field("x")?.columns()?,
            contrasts: list.field("contrasts")?.transposed()?,
            analysis: randomness(list.field("analysis")?)?,
            truth: randomness(list.field("truth")?)?,
            mean: numbers("mean")?,
            classes: list.field("class")?.labels()?,
            people: numbers("people")?,
            copies: numbers("copies")?,
            retention: numbers("retention")?,
            size_variation: list.field("size_variation")?.number()?,
        },
        events: list.optional("events").map(events).transpose()?,
        uses_observed_curvature: flag(list, "uses_observed_curvature")?,
        allowance: list.field("allowance")?.number()?,
    })
}

/// A column for each fit of `study`. The `source` has a number of `studies` and their `seed`, or the
/// `observed` outcomes of one.
/// @noRd
#[extendr]
fn engine_fits(study: Robj, source: Robj, settings: Robj) -> Robj {
    answer(|| {
        let (study, source) = (Value::new("study", study), Value::new("source", source));
        let source = match source.optional("observed") {
            Some(outcomes) => Source::Observed(outcomes.each(Value::transposed)?),
            None => Source::Drawn {
                studies: source.field("studies")?.number()? as usize,
                seed: source.field("seed")?.number()? as i64 as u64,
            },
        };
        let simulation = simulation(&study)?;
        let (records, _) = supervised(settings, |control| simulation.run(&source, control))?;
        Ok(output::transposed(&records))
    })
}

extendr_module! {
    mod fits;
    fn engine_fits;
}
