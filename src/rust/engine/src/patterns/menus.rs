//! The alike people of a cluster, as a count for each of a few patterns of visits.
//!
//! Let the shared effects have the covariance R R', and a pattern's personal effects and noise L L'.
//! Then L⁻¹ y has the gradients L⁻¹ X, the loadings L⁻¹ R and unit noise, and the people who follow
//! that pattern are repeats of those units. So any *menus* of patterns make an ordinary problem,
//! whose size does not grow with the people.
//!
//! Other patterns are priced at X̃ = X − R B, the gradients less their predictions. With G the sum of
//! the squares of L⁻¹ [X R] over the block's people, B = (I + G_RR)⁻¹ G_RX.

use super::clusters::Kind;
use super::enumeration::{fits, usage, Enumeration};
use super::people::People;
use super::pool::{Pool, Prices};
use super::posterior::Posterior;
use super::pricing::Pricing;
use super::rounds::{openness, Relaxed};
use crate::classes::Classes;
use crate::control::Control;
use crate::covariance::{Columns, Covariance, Term};
use crate::dense::{add_scaled, covariance_root, Cholesky, Matrix};
use crate::effort::allowed;
use crate::problem::Problem;
use crate::space::labels::{mix, Labels};
use crate::space::{Model, Space};

/// The most patterns that join a menu in one round.
const ENTERING: usize = 5;
/// A pattern stays on a menu if this share of a person follows it.
const STAYING: f64 = 0.02;

/// One person of a kind, under one model.
struct Person {
    /// Their units, with the personal effects alone.
    model: Model<'static>,
    /// [X R], with a row for each unit.
    rows: Matrix,
}

pub struct Menus<'a> {
    problem: &'a Problem,
    people: People,
    /// For each model, one of each kind.
    persons: Vec<Vec<Person>>,
    /// Kinds that have the same place in identical blocks have one menu, to keep their symmetry.
    menu_of_kind: Labels,
    menus: Vec<Vec<Vec<u32>>>,
}

impl<'a> Menus<'a> {
    /// The first menus come from a `point` of the relaxation. `None` if there are no alike people.
    pub fn new(problem: &'a Problem, classes: &Classes, point: &[f64]) -> Option<Self> {
        let people = People::new(problem)?;
        let (kinds, limits) = (&people.alike.kinds, &problem.limits);
        let key = |kind: &Kind| {
            let (block, first) = (kind.block(problem), kind.choices()[0]);
            let place = first - problem.space.blocks[block].choices.start;
            let bounds = (kind.choices().iter()).flat_map(|&c| [limits.lower[c], limits.upper[c]]);
            Vec::from_iter(bounds.chain([classes.labels.of[block], place as u32]))
        };
        let hashes = (kinds.iter()).map(|own| key(own).into_iter().map(u64::from).fold(1, mix));
        let menu_of_kind = Labels::by_hash(hashes, |a, b| key(&kinds[a]) == key(&kinds[b]));
        let first = |&kind: &usize| first_menu(problem, &kinds[kind], &people, point);
        let persons = |(model, is_personal): (&Model, &Vec<bool>)| {
            let blocks = kinds.chunk_by(|a, b| a.block(problem) == b.block(problem));
            Vec::from_iter(blocks.flat_map(|own| Person::of_block(model, is_personal, own)))
        };
        Some(Self {
            menus: menu_of_kind.firsts.iter().map(first).collect(),
            persons: (problem.space.models.iter().zip(&people.is_personal))
                .map(persons)
                .collect(),
            problem,
            people,
            menu_of_kind,
        })
    }

    /// The problem of how many people follow each pattern on their menu.
    pub fn listed(&self, control: &Control) -> Option<Enumeration> {
        let menu = |kind: usize| self.menus[self.menu_of_kind.of[kind] as usize].clone();
        Enumeration::of_menus(self.problem, &self.people.alike, menu, |patterns| {
            let taken = |(kind, counts): &(usize, Vec<u32>)| self.taken(*kind, counts).len();
            let owners = (patterns.iter().map(taken).zip(0..))
                .flat_map(|(units, pattern)| std::iter::repeat_n(pattern, units));
            let owners = Labels::by_value(owners);
            let models = Vec::from_iter(self.persons.iter().map(|own| self.model(own, patterns)));
            let space = Space::new(&models, &owners, |own| own as u32, control).ok()?;
            let is_in_order = (space.conditions.iter().zip(0..)).all(|(own, place)| own == [place]);
            is_in_order.then_some(space)
        })
    }

    /// Keeps the patterns that a relaxation of `listed` uses, and adds those that would pay best.
    pub fn revise(&mut self, listed: &Enumeration, relaxed: &Relaxed) {
        let (problem, alike) = (self.problem, &self.people.alike);
        let mut spanning = relaxed.multipliers.iter().copied();
        let multiplier = |&is_local: &bool| (!is_local).then(|| spanning.next()).flatten();
        let multipliers = alike.is_local.iter().map(multiplier);
        let prices = Prices {
            directions: relaxed.directions.to_vec(),
            multipliers: multipliers.map(Option::unwrap_or_default).collect(),
        };
        // A cluster that is partly open stands for a share of a whole one.
        let when_open = listed.problem.space.blocks.iter().flat_map(|block| {
            let choices = Vec::from_iter(block.choices.clone());
            let share = openness(&listed.problem, &choices, relaxed.point).max(f64::MIN_POSITIVE);
            (choices.into_iter()).map(move |choice| relaxed.point[choice] / share)
        });
        let followed = Vec::from_iter(listed.patterns.iter().zip(when_open));
        let revised = |&index: &usize| {
            let kind = &alike.kinds[index];
            let models = self.persons.iter().zip(&prices.directions);
            let models = models.map(|(persons, (h, weight))| {
                let model = self.given_shared(persons, index, &followed);
                Posterior::new(&model, &Vec::from_iter(0..model.rows()), h, *weight)
            });
            let (mut pool, models) = (Pool::default(), models.collect());
            let mut pricing = Pricing::of_person(
                problem,
                kind,
                &alike.is_local,
                &prices,
                relaxed.value,
                models,
            );
            let own = followed.iter().filter(|((kind, _), _)| *kind == index);
            let staying = own.clone().filter(|(_, people)| *people > STAYING);
            let mut menu = Vec::from_iter(staying.map(|((_, counts), _)| counts.clone()));
            let unused = own
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|_| menu.is_empty());
            for start in menu.iter().chain(unused.map(|((_, counts), _)| counts)) {
                pricing.explore(start, pricing.effort + allowed::PERSON_PRICING, &mut pool);
            }
            let best = pool.best(&prices, ENTERING + menu.len()).into_iter();
            menu.extend(best.map(|position| pool.patterns[position].counts.clone()));
            menu.push(least(problem, kind));
            menu.sort();
            menu.dedup();
            menu
        };
        self.menus = self.menu_of_kind.firsts.iter().map(revised).collect();
    }

    /// The place among a person's units, and the count, of each unit that a pattern takes.
    fn taken(&self, kind: usize, counts: &[u32]) -> Vec<(usize, u32)> {
        let choices = self.people.alike.kinds[kind].choices().iter().zip(counts);
        let each = choices.flat_map(|(&choice, &count)| {
            std::iter::repeat_n(count, self.problem.space.choices[choice].units.len())
        });
        each.enumerate().filter(|own| own.1 > 0).collect()
    }

    /// One model on the whitened units of some patterns.
    fn model(&self, persons: &[Person], patterns: &[(usize, Vec<u32>)]) -> Model<'static> {
        let width = persons.iter().map(|own| own.rows.columns).max();
        let (mut columns, mut blocks) = (vec![Vec::new(); width.unwrap_or(0)], Vec::new());
        for (kind, counts) in patterns {
            let root = persons[*kind].whitened(&self.taken(*kind, counts));
            let block = self.people.alike.kinds[*kind].block(self.problem);
            blocks.resize(blocks.len() + root.columns, block as i32);
            (columns.iter_mut().zip(root.iter())).for_each(|(column, own)| column.extend(own));
            (columns.iter_mut()).for_each(|column| column.resize(blocks.len(), 0.0));
        }
        let (rows, prior_root) = (blocks.len(), persons[0].model.prior_root.clone());
        let (x, loadings) = columns.split_at(prior_root.rows);
        let shared = (!loadings.is_empty()).then(|| Term {
            scale: 1.0,
            group: Some(blocks.into()),
            loadings: Some(Columns::new(rows, loadings.concat())),
            kernels: Vec::new(),
        });
        Model {
            x: Columns::new(rows, x.concat()),
            noise: vec![1.0; rows].into(),
            covariance: Covariance {
                terms: shared.into_iter().collect(),
                known: None,
            },
            derivatives: Default::default(),
            prior_root,
            multiplicity: Default::default(),
        }
    }

    /// The model of one person of a kind with X̃ for X, when so many people follow each pattern.
    fn given_shared(
        &self,
        persons: &[Person],
        kind: usize,
        followed: &[(&(usize, Vec<u32>), f64)],
    ) -> Model<'static> {
        let Person { model, rows } = &persons[kind];
        let block = |kind: usize| self.people.alike.kinds[kind].block(self.problem);
        let (p, r) = (model.coefficients(), rows.columns - model.coefficients());
        let mut g = Matrix::zeros(p + r, p + r);
        for &((other, counts), people) in followed {
            if block(*other) == block(kind) {
                g.add_square(
                    people,
                    &persons[*other].whitened(&self.taken(*other, counts)),
                );
            }
        }
        let mut b = Matrix::from_fn(p, r, |k, j| g[k][p + j]);
        let precision = Matrix::from_fn(r, r, |i, j| g[p + i][p + j] + f64::from(i == j));
        if r > 0 {
            Cholesky::new(precision, 0.0).solve(&mut b.values);
        }
        let loadings = Matrix::from_fn(rows.rows, r, |unit, j| rows[unit][p + j]);
        let mut x = model.x.values.to_vec();
        add_scaled(&mut x, -1.0, &b.times_transposed(&loadings).values);
        Model {
            x: Columns::new(rows.rows, x),
            ..model.clone()
        }
    }
}

impl Person {
    /// One of each of the kinds that make up a block.
    fn of_block(model: &Model, is_personal: &[bool], kinds: &[Kind]) -> Vec<Self> {
        let part = |units: &[usize], is_wanted: bool| {
            let (mut own, mut flags) = (model.select(units), is_personal.iter());
            (own.covariance.terms).retain(|_| flags.next() == Some(&is_wanted));
            own
        };
        let units = Vec::from_iter(kinds.iter().flat_map(|kind| kind.units.iter().copied()));
        let shared = part(&units, false).covariance.matrix(0..units.len());
        let root = covariance_root(&shared);
        let (p, mut end) = (model.coefficients(), 0);
        let person = |kind: &Kind| {
            let (model, first) = (part(&kind.units, true), end);
            end += model.rows();
            let rows = Matrix::from_fn(model.rows(), p + root.columns, |unit, k| match k < p {
                true => model.x.at(unit, k),
                false => root[first + unit][k - p],
            });
            Self { model, rows }
        };
        kinds.iter().map(person).collect()
    }

    /// (L⁻¹ [X R])', for these counts of some of their units.
    fn whitened(&self, taken: &[(usize, u32)]) -> Matrix {
        let units = Vec::from_iter(taken.iter().map(|own| own.0));
        let mut sigma = self.model.covariance.select(&units).matrix(0..units.len());
        for (i, &(unit, count)) in taken.iter().enumerate() {
            sigma[i][i] += self.model.noise[unit] / f64::from(count);
        }
        let mut root = Matrix::from_fn(self.rows.columns, units.len(), |k, i| {
            self.rows[units[i]][k]
        });
        Cholesky::new(sigma, 0.0).forward(&mut root.values);
        root
    }
}

/// The pattern of the lower bounds.
fn least(problem: &Problem, kind: &Kind) -> Vec<u32> {
    let choices = kind.choices().iter();
    choices
        .map(|&choice| problem.limits.lower[choice])
        .collect()
}

/// With the choices in falling order of their relaxed counts: each run from the first, some mixture of
/// which has those counts; and the shortest allowed run from each other, so that none is left out.
fn first_menu(problem: &Problem, kind: &Kind, people: &People, point: &[f64]) -> Vec<Vec<u32>> {
    let choices = kind.choices();
    let mut order = Vec::from_iter(0..choices.len());
    order.sort_by(|&a, &b| point[choices[b]].total_cmp(&point[choices[a]]));
    let runs = |from: usize| {
        let places = order.iter().cycle().skip(from).take(order.len());
        let grown = places.scan(least(problem, kind), |counts, &place| {
            counts[place] = problem.limits.upper[choices[place]];
            Some(counts.clone())
        });
        grown.filter(|own| {
            fits(
                &problem.limits,
                &people.alike.is_local,
                &usage(problem, kind, own),
            )
        })
    };
    let mut menu = Vec::from_iter(runs(0).chain((1..order.len()).filter_map(|k| runs(k).next())));
    menu.push(least(problem, kind));
    menu.sort();
    menu.dedup();
    menu
}
