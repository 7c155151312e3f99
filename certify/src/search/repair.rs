//! One repair: a wish for a false literal is passed down a single path of operators until it
//! reaches a variable or a byte of memory, which is then changed. It may break other literals.

use super::domain::{Domain, floor};
use super::linear::Linear;
use super::point::Point;
use super::problem::Problem;
use super::unfold::unfold;
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;

/// Opening calls without end must not use up the whole search.
const MAX_UNFOLDING: u64 = 1 << 18;

/// How a repair chooses. Moving only up, or only down, settles chains of orderings.
#[derive(Clone, Copy, PartialEq)]
pub enum Temper {
    Up,
    Down,
    Noisy,
}

#[derive(Clone)]
pub enum Wish {
    /// A member of the domain, if possible near this value.
    Within(Domain, Option<Int>),
    Is(Atom),
    IsNot(Atom),
}

impl Wish {
    pub fn truth(truth: bool) -> Wish {
        Wish::Is(Atom::Bool(truth))
    }

    pub fn exactly(value: Int) -> Wish {
        Wish::Within(Domain::exactly(value), None)
    }

    fn accepts(&self, value: &Atom) -> bool {
        match (self, value) {
            (Wish::Within(domain, _), Atom::Int(value)) => domain.contains(value),
            (Wish::Within(..), _) => false,
            (Wish::Is(wanted), _) => value == wanted,
            (Wish::IsNot(unwanted), _) => value != unwanted,
        }
    }
}

pub enum Next {
    Pass(Term, Wish),
    Changed,
}

pub struct Repair<'a, 'b> {
    pub point: &'a mut Point<'b>,
    pub problem: &'a Problem,
    pub temper: Temper,
    pub unfolded: u64,
}

impl Repair<'_, '_> {
    /// `None` if the path leads nowhere, and then nothing has changed.
    pub fn run(&mut self, term: Term, wish: Wish) -> Option<()> {
        let mut next = Next::Pass(term, wish);
        while let Next::Pass(term, wish) = next {
            self.point.work += 8;
            next = self.step(term, wish)?;
        }
        Some(())
    }

    /// True once in `odds` times when noisy, and otherwise never.
    pub fn whim(&mut self, odds: usize) -> bool {
        self.temper == Temper::Noisy && self.point.one_in(odds)
    }

    pub fn pick(&mut self, domain: &Domain, near: &Int) -> Int {
        let nearest = domain.nearest(near);
        if !self.whim(2) {
            return nearest;
        }
        let distance = self.point.distance();
        let moved = &nearest + &distance;
        domain.fold(&if domain.contains(&moved) { moved } else { &nearest - &distance })
    }

    pub fn unfold(&mut self, term: Term) -> Option<Term> {
        let mut work = 0;
        let body = unfold(self.point.terms, term, &mut work);
        self.point.work += work;
        self.unfolded += work;
        body.filter(|_| self.unfolded < MAX_UNFOLDING)
    }

    /// A value that grants the wish.
    pub fn grant(&mut self, wish: Wish, current: &Atom) -> Atom {
        match (wish, current) {
            (Wish::Within(domain, None), Atom::Int(near)) => Atom::Int(self.pick(&domain, near)),
            (Wish::Within(domain, near), _) => Atom::Int(self.pick(&domain, &near.unwrap_or(Int::ZERO))),
            (Wish::Is(value), _) => value,
            (Wish::IsNot(Atom::Bool(value)), _) => Atom::Bool(!value),
            (Wish::IsNot(Atom::Bytes(bytes)), _) => Atom::Bytes([&bytes[..], &[0]].concat().into()),
            (Wish::IsNot(_), _) => Atom::Bool(false),
        }
    }

    fn step(&mut self, term: Term, wish: Wish) -> Option<Next> {
        let (op, sort) = (self.point.terms.op(term), self.point.terms.sort(term));
        let wish = match wish {
            Wish::Is(Atom::Int(value)) => Wish::exactly(value),
            Wish::IsNot(Atom::Bool(value)) if sort == Sort::Boolean => Wish::truth(!value),
            Wish::IsNot(Atom::Int(value)) => Wish::Within(self.beside(&value), None),
            wish => wish,
        };
        let wish = match wish {
            Wish::Within(domain, near) => {
                Wish::Within(domain.meet(&self.problem.domain(self.point.terms, term))?, near)
            }
            wish => wish,
        };
        match (op, self.point.terms.args(term), wish) {
            (Op::Constant, ..) => None,
            (Op::Variable, _, wish) => {
                let current = self.point.atom(term)?;
                let value = self.grant(wish, &current);
                sort.admits(value.sort()).then(|| self.point.set(term, value)).map(|()| Next::Changed)
            }
            (Op::If, &[test, yes, no], wish) => self.branch(test, [no, yes], wish),
            (Op::Call(_), _, wish) => Some(Next::Pass(self.unfold(term)?, wish)),
            (Op::Ifix, &[x], wish) => Some(Next::Pass(x, wish)),
            (Op::Counter | Op::Status, &[state], wish) => self.field(op, state, wish),
            (_, _, Wish::Is(Atom::Bool(truth))) if sort == Sort::Boolean => self.predicate(term, truth),
            (_, _, Wish::Within(domain, near)) if sort == Sort::Integer => {
                let sum = Linear::of(self.point.terms, &[term], &[]);
                if sum.parts.first().is_none_or(|part| part.0 != term) {
                    return self.sum(&sum, &domain, near);
                }
                let near = near.or_else(|| self.point.int(term)).unwrap_or(Int::ZERO);
                let value = self.pick(&domain, &near);
                self.invert(term, &domain, value)
            }
            _ => None,
        }
    }

    /// The integers on one side of `value`.
    fn beside(&mut self, value: &Int) -> Domain {
        if self.temper == Temper::Down || self.whim(2) {
            Domain::at_most(value - &Int::ONE)
        } else {
            Domain::at_least(value + &Int::ONE)
        }
    }

    fn branch(&mut self, test: Term, branches: [Term; 2], wish: Wish) -> Option<Next> {
        let truth = self.point.truth(test)?;
        let (taken, other) = (branches[usize::from(truth)], branches[usize::from(!truth)]);
        let hopeless = |branch| self.point.terms.atom(branch).is_some_and(|value| !wish.accepts(value));
        let flip = hopeless(taken) || taken == test || !hopeless(other) && self.whim(2);
        Some(if flip { Next::Pass(test, Wish::truth(!truth)) } else { Next::Pass(taken, wish) })
    }

    fn predicate(&mut self, term: Term, truth: bool) -> Option<Next> {
        if let Some((sum, domain)) = Linear::comparison(self.point.terms, term, truth) {
            return self.sum(&sum, &domain, None);
        }
        match (self.point.terms.op(term), self.point.terms.args(term)) {
            (Op::Not, &[p]) => Some(Next::Pass(p, Wish::truth(!truth))),
            (Op::Integerp, &[x]) => {
                Some(Next::Pass(x, if truth { Wish::Within(Domain::ALL, None) } else { Wish::truth(false) }))
            }
            (Op::Equal, &[x, y]) => self.equal(x, y, truth),
            (Op::Holds, &[table, address, state]) => self.holds(table, address, state, truth),
            (Op::Disjoint, &[a, n, b, k]) => {
                let a_first = (self.point.int(a)? <= self.point.int(b)?) != (truth && self.whim(3));
                let (ends, start) = if a_first { ([a, n], b) } else { ([b, k], a) };
                let domain = if truth { Domain::at_most(Int::ZERO) } else { Domain::at_least(Int::ONE) };
                self.sum(&Linear::of(self.point.terms, &ends, &[start]), &domain, None)
            }
            (Op::UnsignedByteP, &[bits, x]) => {
                let limit = Int::ONE.ash(&self.point.int(bits)?).ok()?;
                Some(match truth {
                    true if limit.is_zero() || self.whim(2) => Next::Pass(
                        bits,
                        Wish::Within(Domain::at_least(self.point.int(x)?.length().into()), None),
                    ),
                    true => Next::Pass(x, Wish::Within(Domain::below(&limit), None)),
                    false if self.whim(2) => {
                        Next::Pass(x, Wish::Within(Domain::at_most(Int::MINUS_ONE), None))
                    }
                    false => Next::Pass(x, Wish::Within(Domain::at_least(limit), None)),
                })
            }
            (Op::WithinMask, &[x, mask]) => {
                let masked = self.point.terms.app(Op::Logand, &[x, mask]).ok()?;
                self.equal(x, masked, truth)
            }
            _ => None,
        }
    }

    fn equal(&mut self, x: Term, y: Term, truth: bool) -> Option<Next> {
        let swap = self.point.terms.atom(x).is_some() || self.point.terms.atom(y).is_none() && self.whim(2);
        let (x, y) = if swap { (y, x) } else { (x, y) };
        match [x, y].map(|side| self.point.terms.sort(side)) {
            [Sort::State, _] => self.equal_states(x, y, truth),
            [Sort::Integer, Sort::Integer] => {
                let domain = if truth { Domain::exactly(Int::ZERO) } else { self.beside(&Int::ZERO) };
                self.sum(&Linear::of(self.point.terms, &[x], &[y]), &domain, None)
            }
            _ => Some(Next::Pass(x, if truth { Wish::Is } else { Wish::IsNot }(self.point.atom(y)?))),
        }
    }

    /// Chooses a part that can bring the sum into the domain alone, or else one that can help.
    fn sum(&mut self, sum: &Linear, domain: &Domain, near: Option<Int>) -> Option<Next> {
        let (mut parts, mut total) = (Vec::new(), sum.constant.clone());
        for (term, factor) in &sum.parts {
            let share = factor * &self.point.int(*term)?;
            total = &total + &share;
            parts.push((*term, factor, share));
        }
        self.point.work += 8 * parts.len() as u64;
        let aim = domain.nearest(near.as_ref().unwrap_or(&total));
        if self.temper == Temper::Noisy {
            let first = self.point.roll(parts.len().max(1));
            parts.rotate_left(first);
        } else {
            parts.sort_by_key(|(term, factor, _)| {
                let is_input = matches!(self.point.terms.op(*term), Op::Variable | Op::Read | Op::Counter);
                let moves_up = (aim > total) != factor.is_negative();
                (!is_input, moves_up != (self.temper == Temper::Up))
            });
        }
        let mut helper = None;
        for (term, factor, share) in parts {
            let (rest, own) = (&total - &share, self.problem.domain(self.point.terms, term));
            let near = floor(&(&aim - &rest), factor);
            if let Some(domain) = domain.preimage(factor, &rest).and_then(|domain| domain.meet(&own)) {
                return Some(Next::Pass(term, Wish::Within(domain, Some(near))));
            }
            if helper.is_none() && (self.temper == Temper::Noisy || factor * &own.nearest(&near) != share) {
                helper = Some(Next::Pass(term, Wish::Within(own, Some(near))));
            }
        }
        helper
    }
}
