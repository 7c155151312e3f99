//! Classes as linear combinations of other classes, exactly or modulo a power of two.

use super::graph::Graph;
use super::interval::{Interval, power};
use super::language::{ENode, Symbol};
use egg::Id;
use statecert_core::int::Int;
use statecert_core::op::Op;

/// The deepest nest of sums that is opened. It bounds the one recursion here.
const DEEPEST: usize = 40;
/// The most classes that one form visits.
const MOST_VISITS: u32 = 400;

/// The parts are in order of class, and no coefficient is 0.
#[derive(Clone, Debug, PartialEq)]
pub struct LinearForm {
    pub constant: Int,
    pub parts: Vec<(Id, Int)>,
}

impl Default for LinearForm {
    fn default() -> LinearForm {
        LinearForm { constant: Int::ZERO, parts: Vec::new() }
    }
}

impl LinearForm {
    pub fn new(constant: Int, mut parts: Vec<(Id, Int)>) -> LinearForm {
        parts.sort_by_key(|part| part.0);
        parts.dedup_by(|later, first| {
            let same = later.0 == first.0;
            if same {
                first.1 = &first.1 + &later.1;
            }
            same
        });
        parts.retain(|part| !part.1.is_zero());
        LinearForm { constant, parts }
    }

    /// `self + factor * other`.
    pub fn plus(&self, other: &LinearForm, factor: &Int) -> LinearForm {
        let scaled = other.parts.iter().map(|(class, coefficient)| (*class, coefficient * factor));
        LinearForm::new(
            &self.constant + &(&other.constant * factor),
            self.parts.iter().cloned().chain(scaled).collect(),
        )
    }

    /// Each number reduced modulo `2^bits`.
    pub fn reduced(self, bits: u32) -> LinearForm {
        let modulus = Int::power_of_two(bits.into());
        let parts = self.parts.into_iter().map(|(class, factor)| (class, factor.floor_mod(&modulus).1));
        LinearForm::new(self.constant.floor_mod(&modulus).1, parts.collect())
    }

    pub fn only_class(&self) -> Option<Id> {
        match self.parts.as_slice() {
            [(class, factor)] if *factor == Int::ONE && self.constant.is_zero() => Some(*class),
            _ => None,
        }
    }
}

/// How many low bits of `x` decide the low `bits` bits of `factor * x`.
pub fn bits_needed(factor: &Int, bits: u32) -> u32 {
    factor.trailing_zeros().map_or(0, |zeros| u64::from(bits).saturating_sub(zeros) as u32)
}

struct Descent {
    path: Vec<Id>,
    visits: u32,
    form: LinearForm,
}

impl Graph<'_> {
    /// A form that equals the class, or agrees with it in the low `bits` bits.
    pub fn linear(&mut self, class: Id, bits: Option<u32>) -> LinearForm {
        let mut descent = Descent { path: Vec::new(), visits: 0, form: LinearForm::default() };
        if !self.descend(class, &Int::ONE, bits, &mut descent) {
            descent.form.parts.push((self.egraph.find(class), Int::ONE));
        }
        self.work -= i64::from(descent.visits) / 2;
        let form = LinearForm::new(descent.form.constant, descent.form.parts);
        match bits {
            Some(bits) => form.reduced(bits),
            None => form,
        }
    }

    pub fn difference(&mut self, left: Id, right: Id) -> LinearForm {
        self.linear(left, None).plus(&self.linear(right, None), &Int::MINUS_ONE)
    }

    /// Adds `factor * class` to the form. False, with the form unchanged, if every way leads in a circle.
    fn descend(&self, class: Id, factor: &Int, bits: Option<u32>, descent: &mut Descent) -> bool {
        let (class, needed) = (self.egraph.find(class), bits.map(|bits| bits_needed(factor, bits)));
        descent.visits += 1;
        if let Some(value) = self.constant(class) {
            descent.form.constant = &descent.form.constant + &(factor * value);
            return true;
        }
        if needed == Some(0) {
            return true;
        }
        if descent.path.contains(&class) {
            return false;
        }
        let mut may_stand = descent.path.len() == DEEPEST || descent.visits > MOST_VISITS;
        for node in if may_stand { &[][..] } else { &self.egraph[class].nodes } {
            let Some(inner) = self.as_linear(node, needed) else {
                may_stand = true;
                continue;
            };
            let (constant, parts) = (descent.form.constant.clone(), descent.form.parts.len());
            descent.form.constant = &constant + &(factor * &inner.constant);
            descent.path.push(class);
            let opened =
                inner.parts.iter().all(|(part, inner)| self.descend(*part, &(factor * inner), bits, descent));
            descent.path.pop();
            if opened {
                return true;
            }
            descent.form.constant = constant;
            descent.form.parts.truncate(parts);
        }
        if may_stand {
            descent.form.parts.push((class, factor.clone()));
        }
        may_stand
    }

    /// The node as a combination of its children, exactly or in the low `bits` bits.
    pub fn as_linear(&self, node: &ENode, bits: Option<u32>) -> Option<LinearForm> {
        let scaled =
            |class: Id, factor: Int| LinearForm { constant: Int::ZERO, parts: vec![(class, factor)] };
        let keeps_low_bits = |modulus: Int| {
            modulus.trailing_zeros().zip(bits).is_some_and(|(zeros, bits)| zeros >= bits.into())
        };
        Some(match (&node.kind, node.children.as_slice()) {
            (Symbol::Sum(numbers), parts) => LinearForm {
                constant: numbers[0].clone(),
                parts: parts.iter().copied().zip(numbers[1..].iter().cloned()).collect(),
            },
            (Symbol::Op(Op::Add), &[x, y]) => {
                LinearForm { constant: Int::ZERO, parts: vec![(x, Int::ONE), (y, Int::ONE)] }
            }
            (Symbol::Op(Op::Negate), &[x]) => scaled(x, Int::MINUS_ONE),
            (Symbol::Op(Op::Lognot), &[x]) => {
                LinearForm { constant: Int::MINUS_ONE, ..scaled(x, Int::MINUS_ONE) }
            }
            (Symbol::Op(Op::Multiply), &[x, y]) => match self.constant(x) {
                Some(factor) => scaled(y, factor.clone()),
                None => scaled(x, self.constant(y)?.clone()),
            },
            (Symbol::Op(Op::Ash), &[x, count]) => scaled(x, power(self.interval(count))?),
            (Symbol::Op(Op::Mod), &[x, modulus]) if keeps_low_bits(self.constant(modulus)?.clone()) => {
                scaled(x, Int::ONE)
            }
            (Symbol::Op(Op::Logext), &[count, x]) if keeps_low_bits(power(self.interval(count))?) => {
                scaled(x, Int::ONE)
            }
            _ => return None,
        })
    }

    pub fn bound(&self, form: &LinearForm) -> Interval {
        let parts = form.parts.iter().map(|(class, factor)| self.interval(*class).times(factor));
        parts.fold(Interval::exactly(form.constant.clone()), |sum, part| sum.plus(&part))
    }

    pub fn add_linear(&mut self, form: &LinearForm) -> Id {
        if form.parts.is_empty() {
            return self.int(form.constant.clone());
        }
        form.only_class().unwrap_or_else(|| {
            let numbers = [&form.constant].into_iter().chain(form.parts.iter().map(|part| &part.1));
            let children: Vec<Id> = form.parts.iter().map(|part| part.0).collect();
            self.add(Symbol::Sum(numbers.cloned().collect()), &children)
        })
    }
}
