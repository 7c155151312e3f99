//! Takes a hypothesis apart into bounds, relations, replacements and facts about memory.
//!
//! Outside every branch, each piece becomes a lemma, so that a result lists as its side conditions
//! the pieces that it used and not the assumptions that they came from.

use super::Prover;
use super::ainni::{Range, Side};
use super::context::Relation;
use super::proof::{Fact, Move, Proof};
use super::rules::{Rule, rule};
use super::shape::is_linear;
use super::sums::common_factor;
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use std::rc::Rc;

/// An error proves that `T` is `NIL`.
type Learnt = Result<(), Proof>;

/// How many relations one new bound is carried through, and how many atoms such a relation may have.
const RELATIONS_FOLLOWED: usize = 8;
const ATOMS_FOLLOWED: usize = 4;
/// With more pieces than this, the earlier ones are not read again in the light of the later ones.
const MAX_RELEARNT: usize = 2000;

impl Prover {
    /// `fact` says that a proposition is `T` or that it is `NIL`.
    pub(super) fn learn(&mut self, fact: Fact) -> Learnt {
        let mut pending = vec![fact];
        self.context.reached.clear();
        self.context.implied.clear();
        while let Some(fact) = pending.pop().filter(|_| self.stop.is_none()) {
            if self.take_apart(fact, &mut pending) {
                continue;
            }
            let normal = self.simplify(fact.left);
            if self.is_constant(normal.right) {
                if normal.right != fact.right {
                    return self.absurd(fact, normal);
                }
                continue;
            }
            let fact = self.carry(fact, normal);
            if !self.take_apart(fact, &mut pending) {
                self.learn_leaf(fact, &mut pending)?;
                self.learn_consequences()?;
            }
        }
        Ok(())
    }

    /// They wait in lists, as a chain of them may be of any length.
    fn learn_consequences(&mut self) -> Learnt {
        loop {
            if let Some(unequal) = self.context.reached.pop() {
                self.learn_disequation(unequal)?;
            } else if let Some(bound) = self.context.implied.pop() {
                self.learn_lower_bound(bound)?;
            } else {
                return Ok(());
            }
        }
    }

    /// From a bound on a shift to the right, a lower bound on its operand or on the negation of that.
    fn unshifted(&mut self, side: Side, bound: Fact) -> Option<Fact> {
        self.terms.args_of(Op::Ash, bound.left).filter(|&[_, count]| self.is_constant(count))?;
        if side == Side::Low {
            return self.infer(rule!("shifted-at-least"), &[], &[bound]);
        }
        let high = self.infer(rule!("shifted-at-most"), &[], &[bound])?;
        self.infer(rule!("negated-bound"), &[], &[high])
    }

    /// Reads earlier pieces again, as later ones may have changed the normal forms of their arguments.
    pub(super) fn relearn(&mut self, wanted: impl Fn(Op) -> bool) -> Learnt {
        let leaves = self.context.leaves.iter().filter(|leaf| wanted(self.terms.op(leaf.left)));
        let leaves: Vec<Fact> = leaves.take(MAX_RELEARNT).copied().collect();
        for leaf in leaves.into_iter().rev() {
            let args = self.terms.args(leaf.left).to_vec();
            let args: Vec<Fact> = args.into_iter().map(|arg| self.simplify(arg)).collect();
            let normal = self.congruence(leaf.left, 0, &args);
            if self.is_constant(normal.right) && normal.right != leaf.right {
                return self.absurd(leaf, normal);
            } else if normal.left != normal.right && !self.is_constant(normal.right) {
                let fact = self.carry(leaf, normal);
                self.learn(fact)?;
            }
        }
        Ok(())
    }

    /// `variable` has just got one value, which a hypothesis about it alone may rule out.
    fn retest(&mut self, variable: Term) -> Learnt {
        let Some(value) = self.constant_by_bounds(variable) else { return Ok(()) };
        let own = self.shape(variable).variables;
        for later in 0..self.context.leaves.len().min(MAX_RELEARNT) {
            let leaf = *self.context.leaves.latest(later);
            if self.shape(leaf.left).variables != own {
                continue;
            }
            // The simplifier would use the hypothesis on itself, so the value is put in by hand.
            let mut replaced = HashMap::<Term, Fact>::from([(variable, value)]);
            for term in self.terms.subterms(&[leaf.left]) {
                let known = |&arg: &Term| replaced.get(&arg).copied().unwrap_or(Fact::same(arg));
                let args: Vec<Fact> = self.terms.args(term).iter().map(known).collect();
                replaced.entry(term).or_insert(self.congruence(term, 0, &args));
            }
            let tested = replaced[&leaf.left];
            if self.is_constant(tested.right) && tested.right != leaf.right {
                return self.absurd(leaf, tested);
            }
        }
        Ok(())
    }

    pub(super) fn carry(&mut self, fact: Fact, equation: Fact) -> Fact {
        equation.progress().and_then(|_| self.infer(rule!("carry"), &[], &[fact, equation])).unwrap_or(fact)
    }

    pub(super) fn absurd(&mut self, fact: Fact, opposite: Fact) -> Learnt {
        self.infer(rule!("contradiction"), &[], &[fact, opposite]).map_or(Ok(()), |absurd| Err(absurd.proof))
    }

    /// Negations, and conjunctions in each of their spellings.
    fn take_apart(&mut self, fact: Fact, pending: &mut Vec<Fact>) -> bool {
        let opposite = if fact.right == Term::T { Term::NIL } else { Term::T };
        let rules = match (self.terms.op(fact.left), self.terms.args(fact.left)) {
            (Op::Not, _) => &[rule!("not-known")][..],
            (Op::If, &[_, _, no]) if no == opposite => {
                &[rule!("first-branch-known"), rule!("test-must-hold")]
            }
            (Op::If, &[_, yes, _]) if yes == opposite => {
                &[rule!("second-branch-known"), rule!("test-must-fail")]
            }
            _ => return false,
        };
        for &rule in rules {
            pending.extend(self.infer(rule, &[], &[fact]));
        }
        true
    }

    /// The same true proposition as a possible side condition.
    fn lemma(&mut self, fact: Fact) -> Fact {
        if self.level() > 0 || matches!(self.proofs.step(fact.proof), Move::Assume(_)) {
            return fact;
        }
        let proof = self.proofs.standalone(fact);
        self.context.lemmas.entry(fact.left).or_insert(Some(proof));
        self.proofs.assume(fact.left, 0)
    }

    fn leaf_as_lemma(&mut self, fact: Fact) -> Option<Fact> {
        if self.level() > 0 || fact.right == Term::T {
            return Some(self.lemma(fact));
        }
        let negation = self.infer(rule!("false-as-not"), &[], &[fact])?;
        let negation = self.lemma(negation);
        self.infer(rule!("not-known"), &[], &[negation])
    }

    fn bound_as_lemma(&mut self, side: Side, bound: Fact) -> Option<Fact> {
        if self.level() > 0 {
            return Some(bound);
        }
        let (state, assume) = match side {
            Side::Low => (rule!("at-least-stated"), rule!("at-least-assumed")),
            Side::High => (rule!("at-most-stated"), rule!("at-most-assumed")),
        };
        let stated = self.infer(state, &[("K", bound.right)], &[bound])?;
        let stated = self.lemma(stated);
        self.infer(assume, &[], &[stated])
    }

    fn learn_leaf(&mut self, fact: Fact, pending: &mut Vec<Fact>) -> Learnt {
        let (level, holds) = (self.level(), fact.right == Term::T);
        let leaf = self.leaf_as_lemma(fact).unwrap_or(fact);
        let op = self.terms.op(leaf.left);
        match (op, holds) {
            (Op::Less, true) => self.learn_by(rule!("less-known"), &[fact])?,
            (Op::Less, false) => self.learn_by(rule!("less-denied"), &[fact])?,
            (Op::LessEqual, true) => self.learn_by(rule!("less-equal-known"), &[fact])?,
            (Op::LessEqual, false) => self.learn_by(rule!("less-equal-denied"), &[fact])?,
            (Op::Equal, true) => self.learn_equation(leaf)?,
            (Op::Equal, false)
                if self.terms.args(leaf.left).iter().all(|&x| self.terms.sort(x) == Sort::Integer) =>
            {
                self.learn_disequation(leaf)?;
                self.context.unequal.push(level, leaf);
            }
            (Op::Disjoint, true) => {
                let turned = self.turned(leaf, rule!("disjoint-commutes"));
                [leaf].into_iter().chain(turned).for_each(|fact| self.context.disjoint.push(level, fact));
            }
            (Op::Disjoint, false) => {
                for fact in [leaf].into_iter().chain(self.turned(leaf, rule!("disjoint-commutes"))) {
                    pending.extend(self.infer(rule!("overlap-known"), &[], &[fact]));
                }
            }
            (Op::Holds, true) => self.context.tables.push(level, leaf),
            _ => {}
        }
        self.context.leaves.push(level, leaf);
        self.context.given.set(leaf.left, leaf, level, 0);
        self.touch(leaf.left, matches!(op, Op::Disjoint | Op::Holds));
        Ok(())
    }

    fn turned(&mut self, fact: Fact, commutes: Rule) -> Option<Fact> {
        let equation = self.apply(commutes, fact.left)?;
        Some(self.carry(fact, equation))
    }

    fn learn_by(&mut self, rule: Rule, given: &[Fact]) -> Learnt {
        self.infer(rule, &[], given).map_or(Ok(()), |bound| self.learn_lower_bound(bound))
    }

    fn learn_disequation(&mut self, leaf: Fact) -> Learnt {
        let [x, y] = self.args(leaf.left);
        for (x, y, is_turned) in [(x, y, false), (y, x, true)] {
            let difference = self.difference(x, y);
            if let Some(ordered) = self.at_least(difference, &Int::ZERO) {
                let fact = if is_turned { self.turned(leaf, rule!("equal-commutes")) } else { Some(leaf) };
                return fact
                    .map_or(Ok(()), |fact| self.learn_by(rule!("unequal-as-bound"), &[fact, ordered]));
            }
        }
        if let Some(sum) = self.sum(x) {
            sum.addends.iter().for_each(|(atom, _)| self.touch(*atom, false));
        }
        Ok(())
    }

    fn learn_equation(&mut self, leaf: Fact) -> Learnt {
        let Some(forward) = self.infer(rule!("equal-known"), &[], &[leaf]) else { return Ok(()) };
        let Some(backward) = self.infer(rule!("symmetry"), &[], &[forward]) else { return Ok(()) };
        if [forward.left, forward.right].iter().all(|&side| self.terms.sort(side) == Sort::Integer) {
            self.learn_by(rule!("equal-as-bound"), &[forward])?;
            self.learn_by(rule!("equal-as-bound"), &[backward])?;
            self.learn_alignment(forward);
        }
        let (larger, smaller) = if self.rank(forward.left) > self.rank(forward.right) {
            (forward, backward)
        } else {
            (backward, forward)
        };
        let is_leaf = |term: Term| self.terms.args(term).is_empty();
        let defines = |fact: Fact| {
            self.terms.op(fact.left) == Op::Variable
                && !self.terms.variables(&[fact.right]).contains(&fact.left)
        };
        // In a branch of a walk a variable keeps its name, so that both branches give like results.
        let replacement = if self.is_constant(larger.left) {
            smaller
        } else if is_leaf(larger.right)
            && !is_linear(&self.terms, larger.left)
            && self.terms.sort(larger.left) != Sort::State
        {
            larger
        } else if (self.level() == 0 || !self.is_walking) && defines(smaller) {
            smaller
        } else {
            larger
        };
        if self.terms.sort(replacement.left).admits(self.terms.sort(replacement.right)) {
            self.context.given.set(replacement.left, replacement, self.level(), 0);
            self.note_subject(replacement.left);
        }
        Ok(())
    }

    fn learn_alignment(&mut self, equation: Fact) -> Option<()> {
        let [x, modulus] = self.terms.args_of(Op::Mod, equation.left)?;
        let bits = self.terms.int(self.int(modulus)?.log2()?);
        let mask = self.infer(rule!("aligned-known"), &[("N", bits)], &[equation])?;
        if self.context.masks.get(x).is_none_or(|old| self.value(mask) < self.value(old)) {
            self.context.masks.set(x, mask, self.level(), 0);
            self.touch(x, false);
        }
        Some(())
    }

    fn note_subject(&mut self, term: Term) {
        if self.terms.op(term) == Op::Read && self.context.reads.iter().take(64).all(|&read| read != term) {
            self.context.reads.push(self.level(), term);
        }
        self.touch(term, self.terms.op(term) == Op::Read && !self.is_walking);
    }

    /// `bound` gives a lower bound of a sum.
    fn learn_lower_bound(&mut self, bound: Fact) -> Learnt {
        let Some(sum) = self.sum(bound.left).filter(|sum| !sum.addends.is_empty()) else { return Ok(()) };
        let (side, rule, factor) = match sum.addends[0].1.is_negative() {
            false => (Side::Low, rule!("scale-at-least"), common_factor(&sum)),
            true => (Side::High, rule!("scale-at-most"), -&common_factor(&sum)),
        };
        let scaled = self.regroup(bound.left, &sum, &factor, &Int::ZERO, |_| true);
        let scaled = scaled.and_then(|scaled| self.infer(rule, &[], &[bound, scaled]));
        let Some(scaled) = scaled.and_then(|scaled| self.bound_as_lemma(side, scaled)) else { return Ok(()) };
        if let [(atom, _)] = sum.addends[..] {
            self.learn_atom_bound(side, scaled)?;
            let mentions =
                |relation: &&Rc<Relation>| relation.sum.addends.iter().any(|addend| addend.0 == atom);
            let related = self.context.relations.iter().take(64).filter(mentions).take(RELATIONS_FOLLOWED);
            return related
                .cloned()
                .collect::<Vec<_>>()
                .iter()
                .try_for_each(|relation| self.follow(relation));
        }
        let fact =
            if side == Side::Low { Some(scaled) } else { self.infer(rule!("negated-bound"), &[], &[scaled]) };
        let Some((fact, sum)) = fact.and_then(|fact| Some((fact, self.sum(fact.left)?))) else {
            return Ok(());
        };
        sum.addends.iter().for_each(|(atom, _)| self.touch(*atom, false));
        let relation = Rc::new(Relation { sum, bound: self.value(fact), fact });
        self.context.relations.push(self.level(), Rc::clone(&relation));
        self.follow(&relation)
    }

    /// Bounds each atom of a relation by the ranges of the others.
    fn follow(&mut self, relation: &Relation) -> Learnt {
        for (atom, coefficient) in relation.sum.addends.iter().take(ATOMS_FOLLOWED) {
            let side = if coefficient.is_negative() { Side::High } else { Side::Low };
            if coefficient.abs() == Int::ONE
                && let Some(bound) = self.bound_by_relation(*atom, side, relation, &Int::ONE)
            {
                self.learn_atom_bound(side, bound)?;
            }
        }
        Ok(())
    }

    fn learn_atom_bound(&mut self, side: Side, bound: Fact) -> Learnt {
        let (atom, level) = (bound.left, self.level());
        let mut range = self.range(atom);
        if !self.tighten(&mut range, side, bound) {
            return Ok(());
        }
        if let Range { low: Some(low), high: Some(high) } = range
            && self.value(high) < self.value(low)
        {
            let absurd = self.infer(rule!("empty-range"), &[], &[low, high]);
            return absurd.map_or(Ok(()), |absurd| Err(absurd.proof));
        }
        let mut assumed = self.context.bounds.get(atom).unwrap_or_default();
        self.tighten(&mut assumed, side, bound);
        self.context.bounds.set(atom, assumed, level, 0);
        self.note_subject(atom);
        if level > 0 {
            self.ranges.set(atom, range, level, self.age());
        }
        if !self.context.unequal.is_empty() {
            let at_end = self.build(Op::Equal, &[atom, bound.right]);
            self.context
                .reached
                .extend(self.context.given.get(at_end).filter(|fact| fact.right == Term::NIL));
        }
        let implied = self.unshifted(side, bound);
        self.context.implied.extend(implied);
        let is_pinned = range.low.zip(range.high).is_some_and(|(low, high)| low.right == high.right);
        match self.terms.op(atom) {
            Op::Mod if is_pinned => self.learn_residue(atom),
            Op::Variable if is_pinned && self.is_enumerated(atom) => self.retest(atom),
            _ => Ok(()),
        }
    }
}
