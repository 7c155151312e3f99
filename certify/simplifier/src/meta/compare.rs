//! meta-<, equations and disjointness. What cannot be decided is left as it was written.

use crate::Rewriter;
use crate::arithmetic::lanes::WORD_BITS;
use crate::arithmetic::sums::common_factor;
use crate::context::Relation;
use crate::context::relations::{cancelling_factors, less_multiple};
use crate::proof::Fact;
use crate::rule;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::memory::split_address;
use std::rc::Rc;

/// Only the latest disequations are searched. A loop adds one at each turn.
const MAX_SEARCHED: usize = 64;

impl Rewriter {
    /// A lower bound of `x - y` that is `gap` or more.
    fn exceeds(&mut self, x: Term, y: Term, gap: &Int) -> Option<Fact> {
        let difference = self.difference(x, y);
        self.at_least(difference, gap)
    }

    pub(crate) fn rewrite_comparison(&mut self, term: Term) -> Option<Fact> {
        let ([x, y], is_strict) = (self.args(term), self.terms.op(term) == Op::Less);
        let (holds, fails, gaps) = match is_strict {
            true => (
                rule!("less-true"),
                rule!("less-false"),
                [seeded!("less-taken-for-at-most", Int::ZERO, Int::ONE), Int::ZERO],
            ),
            false => (rule!("less-equal-true"), rule!("less-equal-false"), [Int::ZERO, Int::ONE]),
        };
        if let Some(bound) = self.exceeds(y, x, &gaps[0]) {
            Some(self.derive(holds, term, Term::T, &[bound]))
        } else if let Some(bound) = self.exceeds(x, y, &gaps[1]) {
            Some(self.derive(fails, term, Term::NIL, &[bound]))
        } else if let Some(given) = self.context.given.get(term) {
            Some(given)
        } else if is_strict && self.is_constant(y) && self.chooses_a_constant(x) {
            self.apply(rule!("less-of-if"), term)
        } else if is_strict && self.is_constant(x) && self.chooses_a_constant(y) {
            self.apply(rule!("less-than-if"), term)
        } else {
            None
        }
    }

    fn chooses_a_constant(&self, term: Term) -> bool {
        self.terms
            .args_of(Op::If, term)
            .is_some_and(|[_, yes, no]| self.is_constant(yes) || self.is_constant(no))
    }

    pub(crate) fn rewrite_equal(&mut self, term: Term) -> Option<Fact> {
        let [x, y] = self.args(term);
        let sorts = [x, y].map(|side| self.terms.sort(side));
        if x == y {
            return Some(self.derive(rule!("equal-same"), term, Term::T, &[]));
        } else if (self.is_constant(y), self.rank(x)) < (self.is_constant(x), self.rank(y)) {
            return self.apply(rule!("equal-commutes"), term);
        }
        let is_choice = self.terms.op(x) == Op::If;
        match sorts {
            [Sort::State, _] => self.compare_states(term),
            [Sort::Boolean, Sort::Boolean] => self.apply(rule!("equal-booleans"), term),
            [Sort::Integer, Sort::Integer] => self.compare_integers(term),
            [Sort::Integer, _] => self.apply(rule!("integer-is-no-symbol"), term),
            _ => (is_choice && self.is_constant(y)).then(|| self.apply(rule!("equal-of-if"), term))?,
        }
    }

    fn compare_integers(&mut self, term: Term) -> Option<Fact> {
        let [x, y] = self.args(term);
        if self.is_free_and_wide(y, x) || self.is_free_and_wide(x, y) {
            return None;
        }
        if let Some(above) = self.exceeds(x, y, &Int::ZERO)
            && let Some(below) = self.exceeds(y, x, &Int::ZERO)
        {
            return Some(self.derive(rule!("equal-by-bounds"), term, Term::T, &[above, below]));
        }
        let apart = self.build(Op::Disjoint, &[x, Term::ONE, y, Term::ONE]);
        if let Some(apart) = self.prove_disjoint(apart) {
            return Some(self.derive(rule!("unequal-by-distance"), term, Term::NIL, &[apart]));
        }
        if let Some(unequal) = self.policy.is_stepwise.then(|| self.unequal_by_residue(term)).flatten() {
            return Some(unequal);
        }
        match (self.terms.op(x), y) {
            (Op::If, _) if self.is_constant(y) && self.chooses_a_constant(x) => {
                self.apply(rule!("equal-of-if"), term)
            }
            (Op::Logxor, Term::ZERO) => self.apply(rule!("logxor-is-zero"), term),
            (Op::Mod, Term::ZERO) => {
                let (_, most) = self.interval(self.terms.args(x)[0])?;
                let quotient = self.terms.int(most.floor_mod(&self.period(x)?).0);
                self.apply_with(rule!("mod-is-zero"), term, &[("Q", quotient)], &[])
            }
            _ => None,
        }
    }

    /// Whether `leaf` is too wide for an address, may have any value of `other`, and is in no relation. A walk
    /// compares an observer's clock with such a value at each step.
    fn is_free_and_wide(&mut self, leaf: Term, other: Term) -> bool {
        let is_related = |relation: &Rc<Relation>| relation.sum.addends.iter().any(|addend| addend.0 == leaf);
        self.policy.is_stepwise
            && matches!(self.terms.op(leaf), Op::Variable | Op::Read)
            && matches!(self.terms.op(other), Op::Constant | Op::Mod)
            && self.interval(leaf).zip(self.interval(other)).is_some_and(|((low, high), (least, most))| {
                (&high - &low).length() > WORD_BITS && low <= least && most <= high
            })
            && !self.context.relations.iter().any(is_related)
    }

    /// Two offsets from one base differ, whether or not they wrap around.
    fn unequal_by_residue(&mut self, term: Term) -> Option<Fact> {
        let sides: [Term; 2] = self.args(term);
        let wrapped = sides.map(|side| self.terms.args_of::<2>(Op::Mod, side));
        let [one, other] =
            [0, 1].map(|at| split_address(&self.terms, wrapped[at].map_or(sides[at], |[x, _]| x)));
        let [_, modulus] = wrapped[0].or(wrapped[1]).filter(|_| one.0 == other.0)?;
        self.apply_with(rule!("unequal-by-residue"), term, &[("K", modulus)], &[])
    }

    /// The value of `test`, if it is the same whichever of two disjoint ranges comes first. Their
    /// bases are among `subterms`.
    pub fn decide_by_separation(&mut self, test: Term, subterms: &[Term]) -> Option<Fact> {
        let is_mentioned = |start: Term| {
            let base = split_address(&self.terms, start).0;
            !self.is_constant(base) && subterms.contains(&base)
        };
        let &apart = self.context.disjoint.iter().find(|fact| {
            let [a, _, b, _] = self.args(fact.left);
            is_mentioned(a) && is_mentioned(b)
        })?;
        let cases = self.apply(rule!("disjoint-as-cases"), apart.left)?;
        let [below, _, _] = self.terms.args_of(Op::If, cases.right)?;
        let (either, mut sides) = (self.carry(apart, cases), [Fact::same(test); 2]);
        for (side, holds) in sides.iter_mut().zip([true, false]) {
            self.open_branch(below, holds).ok()?;
            if holds || self.learn(either).is_ok() {
                *side = self.simplify(test);
            }
            self.close_branch();
        }
        let value =
            Some(sides[0].right).filter(|&value| self.is_constant(value) && value == sides[1].right)?;
        let split = self.split_on(test, below)?;
        let cases = self.cases(split.right, sides[0], sides[1]);
        let same = self.derive(rule!("if-same"), cases.right, value, &[]);
        Some([cases, same].into_iter().fold(split, |fact, next| self.proofs.chain(fact, next)))
    }

    pub(crate) fn rewrite_disjoint(&mut self, term: Term) -> Option<Fact> {
        self.prove_disjoint(term).or_else(|| {
            let [a, n, b, k] = self.args(term);
            let (first, second) = (self.build(Op::Add, &[a, n]), self.build(Op::Add, &[b, k]));
            let ends = [self.exceeds(first, b, &Int::ONE)?, self.exceeds(second, a, &Int::ONE)?];
            Some(self.derive(rule!("disjoint-false"), term, Term::NIL, &ends))
        })
    }

    fn prove_disjoint(&mut self, term: Term) -> Option<Fact> {
        let [a, n, b, k] = self.terms.args_of(Op::Disjoint, term)?;
        // Among many relations, a search for the order of two buffers takes long to fail.
        if self.policy.is_relational
            && let Some(fact) = self.disjoint_within(term)
        {
            return Some(fact);
        }
        for (rule, start, other, count) in
            [(rule!("disjoint-below"), b, a, n), (rule!("disjoint-above"), a, b, k)]
        {
            let end = self.build(Op::Add, &[other, count]);
            if let Some(gap) =
                self.exceeds(start, end, &seeded!("one-byte-overlap-missed", Int::MINUS_ONE, Int::ZERO))
            {
                return Some(self.derive(rule, term, Term::T, &[gap]));
            }
        }
        let within = if self.policy.is_relational { None } else { self.disjoint_within(term) };
        within.or_else(|| self.disjoint_elements(term))
    }

    /// Each range lies within one of two that are known to be disjoint.
    fn disjoint_within(&mut self, term: Term) -> Option<Fact> {
        let [a, n, b, k] = self.args(term);
        if self.policy.has_arbitrary_state {
            return None;
        }
        let mut known: Vec<Fact> = self.context.disjoint.iter().copied().collect();
        let own = [a, b].map(|start| self.shape(start).variables);
        known.retain(|fact| {
            let [c, _, d, _] = self.args(fact.left);
            self.shape(c).variables & !own[0] == 0 && self.shape(d).variables & !own[1] == 0
        });
        known.into_iter().find_map(|fact| {
            let [c, m, d, l] = self.args(fact.left);
            if self.policy.is_relational && !(self.may_lie_in(a, [c, m]) && self.may_lie_in(b, [d, l])) {
                return None;
            }
            let [e, f] = self.contains([c, m], [a, n])?;
            let [g, h] = self.contains([d, l], [b, k])?;
            let fact = Fact { proof: self.proofs.standalone(fact), ..fact };
            Some(self.derive(rule!("disjoint-within"), term, Term::T, &[fact, e, f, g, h]))
        })
    }

    /// Whether `address` is made from `start`, or if that is a constant, has its bounds near it.
    fn may_lie_in(&mut self, address: Term, [start, size]: [Term; 2]) -> bool {
        if let Some((start, size)) = self.int(start).zip(self.int(size)) {
            return self.interval(address).is_some_and(|(low, _)| start <= low && low <= &start + &size);
        }
        let Some((own, outer)) = self.sum(address).zip(self.sum(start)) else { return true };
        let is_wrapped = own.addends.iter().any(|&(atom, _)| self.terms.op(atom) != Op::Variable);
        is_wrapped || outer.addends.iter().any(|addend| own.addends.contains(addend))
    }

    fn contains(&mut self, outer: [Term; 2], inner: [Term; 2]) -> Option<[Fact; 2]> {
        let (outer_end, inner_end) = (self.build(Op::Add, &outer), self.build(Op::Add, &inner));
        Some([self.exceeds(inner[0], outer[0], &Int::ZERO)?, self.exceeds(outer_end, inner_end, &Int::ZERO)?])
    }

    /// Different fields of an array's elements, or elements whose indices are known to differ.
    fn disjoint_elements(&mut self, term: Term) -> Option<Fact> {
        let [a, _, b, _] = self.args(term);
        let distance = self.difference(a, b);
        let sum = self.sum(distance)?;
        let stride = common_factor(&sum);
        if stride > Int::ONE && !sum.constant.floor_mod(&stride).1.is_zero() {
            let regrouped =
                self.regroup(distance, &sum, &stride, &sum.constant.floor_mod(&stride).0, |_| true)?;
            if let Some(fact) = self.apply_with(rule!("disjoint-by-stride"), term, &[], &[regrouped]) {
                return Some(fact);
            }
        }
        let variables = self.shape(distance).variables;
        let unequal: Vec<Fact> = self.context.unequal.iter().take(MAX_SEARCHED).copied().collect();
        unequal.into_iter().find_map(|fact| {
            (self.shape(fact.left).variables & !variables == 0).then_some(())?;
            let [x, y] = self.args(fact.left);
            let gap = self.difference(x, y);
            let gap = self.sum(gap)?;
            let factor = cancelling_factors(&sum, &gap).into_iter().next()?;
            less_multiple(&sum, &factor, &gap).addends.is_empty().then_some(())?;
            let factor = self.terms.int(-&factor);
            self.apply_with(rule!("disjoint-by-index"), term, &[("C", factor)], &[fact])
        })
    }
}
