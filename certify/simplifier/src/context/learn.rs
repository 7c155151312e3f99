//! Takes a hypothesis apart into bounds, relations, replacements and facts about memory.
//!
//! Outside every branch, each piece becomes a lemma, so that a result lists as its side conditions
//! the pieces that it used and not the assumptions that they came from.

use crate::Rewriter;
use crate::ainni::Side;
use crate::proof::{Fact, Move, Proof};
use crate::shape::is_linear;
use crate::{Rule, rule};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;

/// An error proves that `T` is `NIL`.
pub type Learnt = Result<(), Proof>;

/// With more pieces than this, the earlier ones are not read again in the light of the later ones.
const MAX_RELEARNT: usize = 2000;

impl Rewriter {
    /// `fact` says that a proposition is `T` or that it is `NIL`.
    pub fn learn(&mut self, fact: Fact) -> Learnt {
        let mut pending = vec![fact];
        self.context.reached.clear();
        self.context.implied.clear();
        while let Some(fact) = pending.pop().filter(|_| self.stop.is_none()) {
            if self.take_apart(fact, &mut pending) {
                continue;
            }
            let normal = self.simplify_hypothesis(fact.left);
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

    /// A comparison seldom follows from the others, so the extension is asked only about its sides.
    fn simplify_hypothesis(&mut self, hypothesis: Term) -> Fact {
        if !self.policy.is_relational || !matches!(self.terms.op(hypothesis), Op::Less | Op::LessEqual) {
            return self.simplify(hypothesis);
        }
        let sides = self.args::<2>(hypothesis).map(|side| self.simplify(side));
        let fact = self.congruence(hypothesis, 0, &sides);
        let before = std::mem::replace(&mut self.context.may_not_ask, true);
        let fact = self.then_simplify(fact);
        self.context.may_not_ask = before;
        fact
    }

    /// Learns a comparison without simplifying it, so it is kept even if it can be proved from the others.
    pub fn learn_as_it_stands(&mut self, fact: Fact) -> Learnt {
        self.learn_leaf(fact, &mut Vec::new())?;
        self.learn_consequences()
    }

    /// Reads earlier pieces again, as later ones may have changed the normal forms of their arguments.
    pub fn relearn(&mut self, wanted: impl Fn(Op) -> bool) -> Learnt {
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

    pub(crate) fn carry(&mut self, fact: Fact, equation: Fact) -> Fact {
        equation.progress().and_then(|_| self.infer(rule!("carry"), &[], &[fact, equation])).unwrap_or(fact)
    }

    pub fn absurd(&mut self, fact: Fact, opposite: Fact) -> Learnt {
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

    pub(crate) fn bound_as_lemma(&mut self, side: Side, bound: Fact) -> Option<Fact> {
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

    pub(crate) fn learn_disequation(&mut self, leaf: Fact) -> Learnt {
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
        let is_call = |term: Term| matches!(self.terms.op(term), Op::Call(_));
        let defines = |fact: Fact| {
            self.terms.op(fact.left) == Op::Variable
                && !self.terms.variables(&[fact.right]).contains(&fact.left)
        };
        // In a branch of a walk a variable keeps its name, so that both branches give like results.
        let replacement = if self.is_constant(larger.left) {
            smaller
        } else if self.policy.is_relational && is_call(smaller.left) && !is_call(larger.left) {
            // An invariant says what a recursive function has come to so far.
            smaller
        } else if is_leaf(larger.right)
            && !is_linear(&self.terms, larger.left)
            && self.terms.sort(larger.left) != Sort::State
        {
            larger
        } else if (self.level() == 0 || !self.policy.is_stepwise) && defines(smaller) {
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

    pub(crate) fn note_subject(&mut self, term: Term) {
        if self.terms.op(term) == Op::Read && self.context.reads.iter().take(64).all(|&read| read != term) {
            self.context.reads.push(self.level(), term);
        }
        self.touch(term, self.terms.op(term) == Op::Read && !self.policy.is_stepwise);
    }
}
