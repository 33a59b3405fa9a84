//! The limits with real counts m and real indicators z, and the bounds of a node.
//!
//! To the sums of the limits it adds some that every whole design keeps to:
//!
//! ```text
//! m_j ≤ upper_j z        a·m ≤ max × z, for a sum wholly behind z
//! z ≤ z', for an indicator wholly behind another        Σ z ≤ the fees affordable
//! z = 1, if a sum with a minimum is wholly behind z
//! ```

use crate::limits::{cost_unit, Indexed, Limits, Sum};
use crate::tolerance;

/// The most passes over the sums that tightening makes.
const TIGHTENING_PASSES: usize = 10;

/// A range for each variable: the counts, then the indicators.
#[derive(Debug, Clone)]
pub struct Bounds {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The most that the primary sum may be.
    pub primary_max: f64,
}

impl Bounds {
    pub fn is_free(&self, variable: usize) -> bool {
        self.lower[variable] < self.upper[variable]
    }

    pub fn free(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.lower.len()).filter(|&variable| self.is_free(variable))
    }

    /// The least and the most that a sum can be.
    pub fn reach(&self, sum: &Sum) -> (f64, f64) {
        sum.terms
            .iter()
            .fold((0.0, 0.0), |(least, most), &(variable, weight)| {
                let (low, high) = (weight * self.lower[variable], weight * self.upper[variable]);
                (least + low.min(high), most + low.max(high))
            })
    }
}

#[derive(Debug, Clone)]
pub struct Polytope {
    /// The sums of the limits, followed by others that they imply.
    pub sums: Vec<Sum>,
    /// The index of the size, or of the budget if the size is free.
    pub primary: usize,
    /// The sums that link counts to their indicators.
    pub links: std::ops::Range<usize>,
    pub root: Bounds,
}

impl Polytope {
    pub fn new(limits: &Indexed) -> Self {
        let widen = |bounds: &[u32], indicator: f64| -> Vec<f64> {
            let counts = bounds.iter().map(|&bound| f64::from(bound));
            counts
                .chain(limits.indicators.iter().map(|_| indicator))
                .collect()
        };
        let mut root = Bounds {
            lower: widen(&limits.lower, 0.0),
            upper: widen(&limits.upper, 1.0),
            primary_max: limits.sums[limits.primary].max,
        };
        for sum in limits.sums.iter().filter(|sum| sum.min > 0.0) {
            for indicator in enclosing_indicators(limits, sum) {
                root.lower[limits.choices() + indicator] = 1.0;
            }
        }
        let mut sums = limits.sums.clone();
        sums.extend(linking_sums(limits));
        let links = limits.sums.len()..sums.len();
        sums.extend(
            limits
                .sums
                .iter()
                .filter_map(|sum| indicator_count(limits, sum)),
        );
        Self {
            sums,
            primary: limits.primary,
            links,
            root,
        }
    }

    pub fn primary_sum(&self) -> &Sum {
        &self.sums[self.primary]
    }

    /// The maximum of the sum with this index, within these bounds.
    pub fn max(&self, index: usize, bounds: &Bounds) -> f64 {
        if index == self.primary {
            bounds.primary_max
        } else {
            self.sums[index].max
        }
    }

    /// Whether a point is within these bounds and keeps to every sum.
    pub fn contains(&self, bounds: &Bounds, point: &[f64]) -> bool {
        let within = |least: f64, value: f64, most: f64| {
            let margin = tolerance::FEASIBILITY * (1.0 + value.abs());
            least - margin <= value && value <= most + margin
        };
        let mut sums = self.sums.iter().enumerate();
        (0..point.len()).all(|v| within(bounds.lower[v], point[v], bounds.upper[v]))
            && sums.all(|(index, sum)| within(sum.min, sum.at(point), self.max(index, bounds)))
    }

    /// Tightens bounds on whole numbers to what each sum allows. False means that no design is left.
    pub fn tighten(&self, bounds: &mut Bounds) -> bool {
        for _ in 0..TIGHTENING_PASSES {
            let mut has_changed = false;
            for sum in &self.sums {
                let Some(changed) = tighten_by(sum, bounds) else {
                    return false;
                };
                has_changed |= changed;
            }
            if bounds
                .lower
                .iter()
                .zip(&bounds.upper)
                .any(|(lower, upper)| lower > upper)
            {
                return false;
            }
            if !has_changed {
                break;
            }
        }
        if let Some(usable) = usable_budget(self.primary_sum(), bounds) {
            bounds.primary_max = usable;
        }
        true
    }
}

/// The sums that keep counts at zero while an indicator is.
fn linking_sums(limits: &Indexed) -> Vec<Sum> {
    let choices = limits.choices();
    let link = |mut terms: Vec<(usize, f64)>, most: f64, indicator: usize| {
        terms.push((choices + indicator, -most));
        Sum {
            terms,
            min: f64::NEG_INFINITY,
            max: 0.0,
        }
    };
    let (mut links, by_choice) = (Vec::new(), &limits.indicators_by_choice);
    let outer: Vec<Vec<usize>> = (0..limits.indicators.len())
        .map(|indicator| outer_indicators(limits, indicator))
        .collect();
    // A link to an indicator follows from one to another that lies behind it.
    let innermost = |among: &[usize]| -> Vec<usize> {
        let is_implied = |z: &usize| among.iter().any(|&inner| outer[inner].contains(z));
        among.iter().copied().filter(|z| !is_implied(z)).collect()
    };
    for choice in (0..choices).filter(|&choice| limits.upper[choice] > 0) {
        for indicator in innermost(&by_choice[choice]) {
            let most = f64::from(limits.upper[choice]);
            links.push(link(vec![(choice, 1.0)], most, indicator));
        }
    }
    for (inner, outer) in outer.iter().enumerate() {
        for indicator in innermost(outer) {
            links.push(link(vec![(choices + inner, 1.0)], 1.0, indicator));
        }
    }
    let is_capped = |sum: &&Sum| sum.max.is_finite() && sum.max > 0.0 && sum.terms.len() > 1;
    for sum in limits.sums.iter().filter(is_capped) {
        for indicator in enclosing_indicators(limits, sum) {
            links.push(link(sum.terms.clone(), sum.max, indicator));
        }
    }
    links
}

/// The indicators that a sum lies wholly behind.
fn enclosing_indicators(limits: &Indexed, sum: &Sum) -> Vec<usize> {
    let indicators_of = |&(variable, _): &(usize, f64)| {
        if variable < limits.choices() {
            &limits.indicators_by_choice[variable]
        } else {
            &[][..]
        }
    };
    let encloses = |z: &usize| sum.terms.iter().all(|term| indicators_of(term).contains(z));
    let candidates = sum.terms.first().map_or(&[][..], indicators_of);
    candidates.iter().copied().filter(encloses).collect()
}

/// The indicators that `inner` lies wholly behind. Of two with the same choices, the later is outer.
fn outer_indicators(limits: &Indexed, inner: usize) -> Vec<usize> {
    let (behind, by_choice) = (&limits.indicators[inner], &limits.indicators_by_choice);
    let rank = |indicator: usize| (limits.indicators[indicator].len(), indicator);
    let is_outer = |&other: &usize| {
        rank(other) > rank(inner) && behind.iter().all(|&c| by_choice[c].contains(&other))
    };
    let candidates = behind.first().map_or(&[][..], |&choice| &by_choice[choice]);
    candidates.iter().copied().filter(is_outer).collect()
}

/// Tightens bounds by one sum, and says whether any changed; `None` if the sum cannot be met.
fn tighten_by(sum: &Sum, bounds: &mut Bounds) -> Option<bool> {
    let (least, most) = bounds.reach(sum);
    let (above, below) = (sum.max - least, most - sum.min);
    if above < 0.0 || below < 0.0 {
        return None;
    }
    let mut has_changed = false;
    for &(variable, weight) in &sum.terms {
        let (rise, fall) = if weight > 0.0 {
            (above, below)
        } else {
            (below, above)
        };
        let steps = |room: f64| (room / weight.abs() + tolerance::TIGHTENING_ROUNDING).floor();
        let (lower, upper) = (bounds.lower[variable], bounds.upper[variable]);
        if rise.min(fall) < weight.abs() * (upper - lower) {
            bounds.upper[variable] = upper.min(lower + steps(rise));
            bounds.lower[variable] = lower.max(upper - steps(fall));
            has_changed |= bounds.upper[variable] < upper || bounds.lower[variable] > lower;
        }
    }
    Some(has_changed)
}

/// What cannot buy a whole number of anything still on offer cannot be spent.
fn usable_budget(budget: &Sum, bounds: &Bounds) -> Option<f64> {
    if budget.min >= budget.max {
        return None;
    }
    let on_offer = budget.terms.iter().filter(|term| bounds.is_free(term.0));
    let (unit, spent) = (
        cost_unit(on_offer.map(|term| term.1))?,
        bounds.reach(budget).0,
    );
    let purchases = ((budget.max - spent) / unit + tolerance::PURCHASE_ROUNDING).floor();
    Some(
        budget
            .max
            .min((spent + unit * purchases) * (1.0 + tolerance::OVERSPEND)),
    )
}

/// The most indicators that a budget can open, once the cheapest design of the size is paid for.
/// It is a whole number, which the relaxation would not otherwise know.
fn indicator_count(limits: &Limits, sum: &Sum) -> Option<Sum> {
    let (mut costs, mut fees): (Vec<_>, Vec<_>) = sum
        .terms
        .iter()
        .copied()
        .partition(|term| term.0 < limits.choices());
    if fees.is_empty() || costs.is_empty() {
        return None;
    }
    costs.sort_by(|a, b| a.1.total_cmp(&b.1));
    fees.sort_by(|a, b| a.1.total_cmp(&b.1));
    let size = if costs.len() == limits.choices() {
        limits.size.unwrap_or(0)
    } else {
        0
    };
    let mut room = sum.max * (1.0 + tolerance::FEE_ROUNDING) - f64::from(size) * costs[0].1;
    let affordable = fees
        .iter()
        .take_while(|fee| {
            room -= fee.1;
            room >= 0.0
        })
        .count();
    (size > 0 && affordable < fees.len()).then(|| Sum {
        terms: fees.iter().map(|fee| (fee.0, 1.0)).collect(),
        min: 0.0,
        max: affordable as f64,
    })
}
