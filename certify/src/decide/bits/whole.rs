//! Products and quotients make circuits that a solver seldom gets through. Two programs mostly have the same ones,
//! so they are first left whole, as inputs. Where a model gives two of them different values for the same operands,
//! a lemma rules that out; where it does not, the small ones that it has wrong are spelled out.

use super::{Bits, tries};
use crate::decide::Decider;
use hashbrown::{HashMap, HashSet};
use statecert_core::atom::{Atom, compute};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, rule};

const ROUNDS: usize = 24;
const LEMMAS_IN_A_ROUND: usize = 24;
/// The most that the widths of its operands may come to when multiplied, for an operation to be spelled out.
const SMALL_OPERATION: u64 = 256;
/// Compilers widen factors in different ways, so products may agree only in so many low bits.
const WORD_BITS: [u64; 4] = [8, 16, 32, 64];

/// Two terms with one operator are equal if their operands are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Likeness {
    terms: [Term; 2],
    /// For products: the factors are paired crosswise, and only these low bits are compared.
    is_turned: bool,
    bits: Option<u64>,
}

/// The value of each term in a model, in which a whole operation may have any.
struct Values(HashMap<Term, Atom>);

impl Values {
    fn agree(&self, pair: [Term; 2], bits: Option<u64>) -> bool {
        match (pair.map(|term| self.0.get(&term)), bits) {
            ([Some(Atom::Int(one)), Some(Atom::Int(other))], Some(bits)) => {
                (one - other).floor_mod(&Int::power_of_two(bits)).1.is_zero()
            }
            ([one, other], _) => one == other,
        }
    }
}

impl Decider<'_> {
    /// `goal` equals `T`, where of the terms in `cut` only the ranges and masks are known.
    pub(in crate::decide) fn prove_leaving_whole(
        &mut self,
        goal: Term,
        operations: &[Term],
        cut: &HashSet<Term>,
        conflicts: u64,
    ) -> Option<Fact> {
        let mut leaves: HashSet<Term> = cut.iter().chain(operations).copied().collect();
        let (mut facts, mut stated) = (Vec::new(), HashSet::new());
        for &operation in operations {
            if let Some([x, y]) = self.rewriter.terms.args_of(Op::Mod, operation) {
                facts.extend(self.rewriter.infer(rule!("remainder-is-bounded"), &[("X", x), ("Y", y)], &[]));
            }
        }
        for _ in 0..ROUNDS {
            let values = match self.decide(goal, facts.clone(), &leaves, tries(conflicts)) {
                Bits::Proved(fact) => return Some(fact),
                Bits::Refuted(model) => self.values_in(&model, operations),
                Bits::Unknown => return None,
            };
            let broken = self.broken_likenesses(operations, &values).into_iter();
            let new =
                Vec::from_iter(broken.filter(|&likeness| stated.insert(likeness)).take(LEMMAS_IN_A_ROUND));
            if new.is_empty() {
                let is_due = |term: &Term| leaves.contains(term) && self.is_small_and_wrong(*term, &values);
                let due = Vec::from_iter(operations.iter().copied().filter(is_due));
                due.first()?;
                leaves.retain(|leaf| !due.contains(leaf));
            }
            facts.extend(new.into_iter().filter_map(|likeness| self.prove_likeness(likeness)));
        }
        None
    }

    /// An input that the circuit has not asked for is 0.
    fn values_in(&self, model: &[(Term, Term)], roots: &[Term]) -> Values {
        let terms = &self.rewriter.terms;
        let given = model.iter().filter_map(|&(leaf, value)| Some((leaf, terms.atom(value)?.clone())));
        let mut values = Values(given.collect());
        for term in terms.subterms(roots) {
            let value = terms.atom(term).cloned().or_else(|| self.computed(term, &values));
            let value = value.or((terms.sort(term) == Sort::Integer).then_some(Atom::Int(Int::ZERO)));
            values.0.entry(term).or_insert(value.unwrap_or(Atom::Bool(false)));
        }
        values
    }

    fn computed(&self, term: Term, values: &Values) -> Option<Atom> {
        let terms = &self.rewriter.terms;
        let args: Option<Vec<&Atom>> = terms.args(term).iter().map(|arg| values.0.get(arg)).collect();
        compute(terms.op(term), &args.filter(|_| !super::is_opaque(terms, term))?).ok()
    }

    fn is_small_and_wrong(&mut self, operation: Term, values: &Values) -> bool {
        let [one, other] = self.rewriter.args(operation).map(|operand| self.rewriter.sign_position(operand));
        one.zip(other).is_some_and(|(one, other)| one.saturating_mul(other) <= SMALL_OPERATION)
            && self.computed(operation, values).as_ref() != values.0.get(&operation)
    }

    fn broken_likenesses(&self, operations: &[Term], values: &Values) -> Vec<Likeness> {
        let terms = &self.rewriter.terms;
        let mut broken = Vec::new();
        for (position, &one) in operations.iter().enumerate() {
            let (op, [a, b]) = (terms.op(one), self.rewriter.args(one));
            let is_product = op == Op::Multiply;
            for &other in operations[..position].iter().filter(|&&other| terms.op(other) == op) {
                let [c, d] = self.rewriter.args(other);
                let mut widths = WORD_BITS.into_iter().filter(|_| is_product).map(Some).chain([None]);
                let Some(bits) = widths.find(|&bits| !values.agree([one, other], bits)) else { continue };
                let have = |pairs: [[Term; 2]; 2]| pairs.into_iter().all(|pair| values.agree(pair, bits));
                let ways = [have([[a, c], [b, d]]), is_product && have([[b, c], [a, d]])];
                let turns = [false, true].into_iter().filter(|&is_turned| ways[usize::from(is_turned)]);
                broken.extend(turns.map(|is_turned| Likeness { terms: [one, other], is_turned, bits }));
            }
        }
        broken
    }

    /// The term that `likeness` compares on this side equals one in which the compared operands stand.
    fn compared(&mut self, likeness: Likeness, side: usize) -> Option<Fact> {
        let (rewriter, term) = (&mut *self.rewriter, likeness.terms[side]);
        let is_turned = likeness.is_turned && side == 0;
        let turned =
            if is_turned { rewriter.apply(rule!("product-commutes"), term)? } else { Fact::same(term) };
        let Some(bits) = likeness.bits else { return Some(turned) };
        let modulus = rewriter.terms.int(Int::power_of_two(bits));
        let low = rewriter.build(Op::Mod, &[term, modulus]);
        let turned = rewriter.congruence(low, 0, &[turned]);
        rewriter.then(turned, rule!("mod-of-product"))
    }

    fn prove_likeness(&mut self, likeness: Likeness) -> Option<Fact> {
        let sides = [self.compared(likeness, 0)?, self.compared(likeness, 1)?];
        let rewriter = &mut *self.rewriter;
        let [own, theirs] =
            sides.map(|side| likeness.bits.map_or(side.right, |_| rewriter.terms.args(side.right)[0]));
        let (mut tests, mut equal) = (Vec::new(), Vec::new());
        for (x, y) in rewriter.args::<2>(own).into_iter().zip(rewriter.args::<2>(theirs)) {
            let test = rewriter.build(Op::Equal, &[x, y]);
            tests.extend((x != y).then_some(test));
            equal.push(if x == y { Fact::same(x) } else { rewriter.open_branch_as_it_is(test) });
        }
        let mut same = rewriter.congruence(own, 0, &equal);
        if likeness.bits.is_some() {
            same = rewriter.congruence(sides[0].right, 0, &[same]);
        }
        let same = rewriter.proofs.chain(sides[0], same);
        let conclusion = rewriter.build(Op::Equal, &sides.map(|side| side.left));
        let replaced = rewriter.congruence(conclusion, 0, &[same, sides[1]]);
        let mut holds = rewriter.then(replaced, rule!("equal-same"));
        for test in tests.into_iter().rev() {
            rewriter.close_branch();
            holds = holds.map(|holds| {
                let implication = rewriter.build(Op::If, &[test, holds.left, Term::T]);
                rewriter.implied(implication, holds)
            });
        }
        holds
    }
}
