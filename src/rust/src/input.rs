//! R lists as the engine's types. Large vectors are borrowed, not copied.

use extendr_api::prelude::*;
use glmmdesign_engine::covariance::{
    Along, Columns, Covariance, Derivative, Derivatives, Kernel, Term,
};
use glmmdesign_engine::criterion::small_sample::{Inflation, Penalty};
use glmmdesign_engine::criterion::{
    Aggregate, Criterion, Determinant, Prediction, Robust, SmallSample, StatedTargets, Variance,
};
use glmmdesign_engine::dense::Matrix;
use glmmdesign_engine::error::{Error, Result};
use glmmdesign_engine::limits::{Limits, Sum};
use glmmdesign_engine::problem::Statement;
use glmmdesign_engine::search::{Algorithm, Plan};
use glmmdesign_engine::space::labels::Labels;
use glmmdesign_engine::space::{Basis, Model, Multiplicity, Resolution};

/// An R value with its nested lists unpacked, so that their vectors can be borrowed.
pub struct Value {
    name: String,
    object: Robj,
    items: Vec<Value>,
}

impl Value {
    pub fn new(name: &str, object: Robj) -> Self {
        let items = object.as_list().map(|list| {
            list.iter()
                .map(|(name, item)| Self::new(name, item))
                .collect()
        });
        Self {
            name: name.into(),
            object,
            items: items.unwrap_or_default(),
        }
    }

    fn malformed(&self, expected: &str) -> Error {
        Error::Malformed(format!("`{}` is not {expected}", self.name))
    }

    pub fn optional(&self, name: &str) -> Option<&Self> {
        self.items
            .iter()
            .find(|item| item.name == name && !item.object.is_null())
    }

    pub fn field(&self, name: &str) -> Result<&Self> {
        self.optional(name)
            .ok_or_else(|| self.malformed(&format!("a list with `{name}`")))
    }

    pub fn each<'a, T>(&'a self, convert: impl Fn(&'a Self) -> Result<T>) -> Result<Vec<T>> {
        self.items.iter().map(convert).collect()
    }

    pub fn function(&self) -> Option<Function> {
        self.object.as_function()
    }

    pub fn text(&self) -> Result<&str> {
        self.object
            .as_str()
            .ok_or_else(|| self.malformed("a string"))
    }

    pub fn doubles(&self) -> Result<&[f64]> {
        match self.object.len() {
            0 => Ok(&[]),
            _ => self
                .object
                .as_real_slice()
                .ok_or_else(|| self.malformed("a double vector")),
        }
    }

    fn integers(&self) -> Result<&[i32]> {
        match self.object.len() {
            0 => Ok(&[]),
            _ => self
                .object
                .as_integer_slice()
                .ok_or_else(|| self.malformed("an integer vector")),
        }
    }

    pub fn number(&self) -> Result<f64> {
        let number = self
            .object
            .as_real()
            .or_else(|| self.object.as_integer().map(f64::from));
        number
            .or_else(|| self.object.as_bool().map(f64::from))
            .ok_or_else(|| self.malformed("a number"))
    }

    pub fn counts(&self) -> Result<Vec<u32>> {
        Ok(self
            .integers()?
            .iter()
            .map(|&count| count.max(0) as u32)
            .collect())
    }

    /// R's positions, counted from zero. One below 1 wraps round and fails the engine's checks.
    pub fn indices(&self) -> Result<Vec<usize>> {
        Ok(self
            .integers()?
            .iter()
            .map(|&position| (position as usize).wrapping_sub(1))
            .collect())
    }

    pub fn columns(&self) -> Result<Columns<'_>> {
        Ok(Columns::new(self.object.nrows(), self.doubles()?))
    }

    /// The transpose of an R matrix, which has the same layout.
    pub fn transposed(&self) -> Result<Matrix> {
        Ok(Matrix {
            rows: self.object.ncols(),
            columns: self.object.nrows(),
            values: self.doubles()?.to_vec(),
        })
    }

    pub fn term(&self) -> Result<Term<'_>> {
        let kernels = self.optional("kernels").map(|kernels| {
            kernels.each(|kernel| {
                let function = Kernel::named(
                    kernel.field("name")?.text()?,
                    kernel.field("parameters")?.doubles()?,
                )?;
                Ok((function, kernel.field("coordinates")?.columns()?))
            })
        });
        Ok(Term {
            scale: self.field("scale")?.number()?,
            group: self
                .optional("group")
                .map(Self::integers)
                .transpose()?
                .map(Into::into),
            loadings: self.optional("loadings").map(Self::columns).transpose()?,
            kernels: kernels.transpose()?.unwrap_or_default(),
        })
    }

    /// A term, of which one kernel may have a `direction`.
    fn derivative(&self) -> Result<Derivative<'_>> {
        let kernels = self.optional("kernels").map_or(&[][..], |own| &own.items);
        let mut along = None;
        for (kernel, own) in kernels.iter().enumerate() {
            if let Some(given) = own.optional("direction").map(Self::doubles).transpose()? {
                let direction = [0, 1].map(|k| given.get(k).copied().unwrap_or(0.0));
                along = Some(Along { kernel, direction });
            }
        }
        let term = self.term()?;
        Ok(Derivative { term, along })
    }

    fn derivatives(&self) -> Result<Derivatives<'_>> {
        let random = self
            .optional("derivatives")
            .map(|own| own.each(Self::derivative));
        let observations = self.optional("observations").map(Self::doubles);
        Ok(Derivatives {
            random: random.transpose()?.unwrap_or_default(),
            observations: observations.transpose()?.map(Into::into),
            spent_df: self.optional("spent_df").map_or(Ok(0.0), Self::number)?,
        })
    }

    pub fn model(&self) -> Result<Model<'_>> {
        let x = self.field("x")?.columns()?;
        let covariance = Covariance {
            terms: self.field("terms")?.each(Self::term)?,
            known: self.optional("known_cov").map(Self::columns).transpose()?,
        };
        let prior_root = self.field("prior_root")?.transposed()?.transposed();
        let mut model = Model {
            noise: self.field("noise")?.doubles()?.into(),
            x,
            covariance,
            derivatives: self.derivatives()?,
            prior_root,
            multiplicity: self.multiplicity()?,
        };
        model.check(model.rows())?;
        if let Some(people) = self.optional("people") {
            model = model.times_people(people.doubles()?)?;
        }
        if let Some(copies) = self.optional("copies") {
            model = model.times_copies(copies.doubles()?)?;
        }
        Ok(model)
    }

    /// Which effects of a model are personal. Each row is as yet one person.
    fn multiplicity(&self) -> Result<Multiplicity> {
        let flags = |given: &Self| match given.object.as_logical_slice() {
            Some(flags) => Ok(flags.iter().map(Rbool::is_true).collect()),
            None => Err(given.malformed("a logical vector")),
        };
        let lists = ["terms", "derivatives"].map(|name| self.optional(name));
        let terms = lists.into_iter().flatten().flat_map(|list| &list.items);
        let of_term = |term: &Self| term.optional("is_personal").map(flags).transpose();
        Ok(Multiplicity {
            is_personal: terms.map(of_term).collect::<Result<_>>()?,
            is_expected: self.optional("is_expected").is_some(),
            ..Default::default()
        })
    }

    pub fn basis(&self) -> Result<Basis> {
        Ok(Basis {
            transform: self.field("transform")?.transposed()?,
            resolution: Resolution {
                columns: self.field("resolution")?.doubles()?.to_vec(),
                row_length: self.field("row_length")?.number()?,
            },
            indistinct: self.field("indistinct")?.indices()?,
        })
    }

    /// Labels that are numbered from 1 in order of first appearance.
    pub fn labels(&self) -> Result<Labels> {
        let mut labels = Labels {
            of: self
                .integers()?
                .iter()
                .map(|&label| (label as u32).wrapping_sub(1))
                .collect(),
            firsts: Vec::new(),
        };
        for (item, &label) in labels.of.iter().enumerate() {
            match (label as usize).cmp(&labels.firsts.len()) {
                std::cmp::Ordering::Less => {}
                std::cmp::Ordering::Equal => labels.firsts.push(item),
                std::cmp::Ordering::Greater => return Err(self.malformed("numbered in order")),
            }
        }
        Ok(labels)
    }

    pub fn limits(&self) -> Result<Limits> {
        let sum = |sum: &Self| {
            let coefficients = sum.field("coefficients")?.doubles()?.iter().copied();
            let terms = sum
                .field("variables")?
                .indices()?
                .into_iter()
                .zip(coefficients)
                .collect();
            Ok(Sum {
                terms,
                min: sum.field("min")?.number()?,
                max: sum.field("max")?.number()?,
            })
        };
        Ok(Limits {
            // When the size is free, R lists the budget first.
            primary: 0,
            lower: self.field("lower")?.counts()?,
            upper: self.field("upper")?.counts()?,
            indicators: self.field("indicators")?.each(Self::indices)?,
            sums: self.field("sums")?.each(sum)?,
            size: self
                .optional("size")
                .map(Self::number)
                .transpose()?
                .map(|size| size as u32),
        })
    }

    /// From a `model` of the candidates and then the targets, whose `weights` say how many they are.
    pub fn targets(&self) -> Result<StatedTargets> {
        let (model, weights) = (
            self.field("model")?.model()?,
            self.field("weights")?.doubles()?,
        );
        let candidates = (model.rows().checked_sub(weights.len()))
            .ok_or_else(|| self.malformed("a model with a row for each weight"))?;
        let x = |t: usize, k: usize| model.x.at(candidates + t, k);
        Ok(StatedTargets {
            covariance: model.covariance.select(&Vec::from_iter(0..model.rows())),
            x: Matrix::from_fn(weights.len(), model.coefficients(), x),
            weights: weights.to_vec(),
            is_average: self.field("average")?.number()? != 0.0,
            candidates,
        })
    }

    /// The `criterion` of a list, which by default is the variance.
    pub fn criterion(&self) -> Result<Box<dyn Criterion>> {
        if let Some(targets) = self.optional("targets") {
            let is_linked = self.field("linked")?.number()? != 0.0;
            return Ok(Box::new(Prediction::new(
                targets.each(Self::targets)?,
                is_linked,
            )));
        }
        let Some(criterion) = self.optional("criterion") else {
            return Ok(Box::new(Variance));
        };
        Ok(match criterion.field("name")?.text()? {
            "variance" => Box::new(Variance),
            "D" => Box::new(Determinant),
            "kenward-roger" => Box::new(SmallSample(Penalty {
                is_adjusted: true,
                inflation: None,
            })),
            "small_sample" => Box::new(SmallSample(criterion.penalty()?)),
            _ => return Err(self.malformed("a known criterion")),
        })
    }

    /// From the `robust` and the `weights` of a list.
    pub fn penalty(&self) -> Result<Penalty> {
        let number = |name: &str| self.field(name)?.number();
        let inflation =
            |table: &Self| Inflation::new(number("least_df")?, table.doubles()?.to_vec());
        Ok(Penalty {
            is_adjusted: number("is_adjusted")? != 0.0,
            inflation: self.optional("table").map(inflation).transpose()?,
        })
    }

    pub fn aggregate(&self) -> Result<Aggregate> {
        let names = [
            ("mean", Robust::Mean),
            ("log", Robust::Log),
            ("max", Robust::Max),
        ];
        let weights = self.field("weights")?.doubles()?.to_vec();
        Ok(Aggregate::new(
            self.field("robust")?.one_of(&names)?,
            weights,
        ))
    }

    pub fn statement(&self) -> Result<Statement<'_>> {
        Ok(Statement {
            models: self.field("models")?.each(Self::model)?,
            contrasts: self.field("contrasts")?.each(Self::transposed)?,
            bases: (self.optional("bases").map(|bases| bases.each(Self::basis))).transpose()?,
            criterion: self.criterion()?,
            aggregate: self.aggregate()?,
            conditions: self.field("condition")?.labels()?,
            limits: self.field("limits")?.limits()?,
            copies: self.field("copies")?.number()? != 0.0,
        })
    }

    pub fn plan(&self) -> Result<Plan> {
        use Algorithm::{Greedy, Reverse, I, II, III, IV};
        let names = [
            ("I", I),
            ("II", II),
            ("III", III),
            ("IV", IV),
            ("greedy", Greedy),
            ("reverse", Reverse),
        ];
        Ok(Plan {
            algorithm: self.field("algorithm")?.one_of(&names)?,
            start_size: self
                .optional("start_size")
                .map(Self::number)
                .transpose()?
                .map(|size| size as u32),
            seed: self.field("seed")?.number()? as i64 as u64,
            allowance: self
                .optional("allowance")
                .map_or(Ok(f64::INFINITY), Self::number)?,
        })
    }

    pub fn one_of<T: Copy>(&self, options: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let found = options.iter().find(|(name, _)| *name == text);
        found
            .map(|&(_, option)| option)
            .ok_or_else(|| self.malformed("a known option"))
    }
}
