//! Comparisons of quotients by constants, as when a compiler divides by multiplying and shifting.
//!
//! A multiple of each quotient is its dividend less a remainder. Written that way, the dividends
//! nearly cancel, and Ainni's bound on what is left decides the comparison.

use crate::Rewriter;
use crate::arithmetic::sums::common_factor;
use crate::proof::{Fact, Item, Move};
use crate::rule;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;

const MAX_QUOTIENTS: usize = 12;
const MAX_SHIFT: i64 = 4096;

impl Rewriter {
    /// The comparison `goal` equals `T`.
    pub fn compare_quotients(&mut self, goal: Term) -> Option<Fact> {
        let &[x, y] = self.terms.args(goal) else { return None };
        [x, y].iter().all(|&side| self.terms.sort(side) == Sort::Integer).then_some(())?;
        let (rule, bounds) = match self.terms.op(goal) {
            Op::Less => (rule!("less-true"), vec![self.exceeds_by_remainders(y, x, 1)?]),
            Op::LessEqual => (rule!("less-equal-true"), vec![self.exceeds_by_remainders(y, x, 0)?]),
            Op::Equal => (
                rule!("equal-by-bounds"),
                vec![self.exceeds_by_remainders(x, y, 0)?, self.exceeds_by_remainders(y, x, 0)?],
            ),
            _ => return None,
        };
        self.apply_with(rule, goal, &[], &bounds)
    }

    /// The dividend and the positive constant divisor of a `FLOOR` or of a shift to the right.
    fn as_quotient(&self, atom: Term) -> Option<(Term, Int)> {
        match (self.terms.op(atom), self.terms.args(atom)) {
            (Op::Floor, &[x, k]) => Some((x, self.int(k).filter(|k| *k > Int::ZERO)?)),
            (Op::Ash, &[x, count]) => {
                let count = self.small(count).filter(|count| (-MAX_SHIFT..0).contains(count))?;
                Some((x, Int::power_of_two(count.unsigned_abs())))
            }
            _ => None,
        }
    }

    /// `remainder`, a `MOD`, equals its dividend less a multiple of the quotient: a `FLOOR`, or a shift.
    pub fn remainder_by_quotient(&mut self, remainder: Term, as_shift: bool) -> Option<Fact> {
        let fact = self.apply(rule!("mod-as-floor"), remainder)?;
        if !as_shift {
            return Some(fact);
        }
        let [_, negation] = self.terms.args_of(Op::Add, fact.right)?;
        let [multiple] = self.terms.args_of(Op::Negate, negation)?;
        let [divisor, floor] = self.terms.args_of(Op::Multiply, multiple)?;
        let bits = self.terms.int(self.int(divisor)?.log2()?);
        let shift = self.apply_with(rule!("floor-as-ash"), floor, &[("N", bits)], &[])?;
        let multiple = self.congruence(multiple, 1, &[shift]);
        let negation = self.congruence(negation, 0, &[multiple]);
        Some(self.then_within(fact, 1, negation))
    }

    /// A lower bound of `x - y` that is `gap` or more.
    fn exceeds_by_remainders(&mut self, x: Term, y: Term, gap: i64) -> Option<Fact> {
        let difference = self.difference(x, y);
        // `scale` times the difference is `rest` and the multiples of the remainders.
        let (mut rest, mut scale, mut remainders) =
            (self.sum(difference)?, Int::ONE, Vec::<(Fact, Int)>::new());
        for _ in 0..MAX_QUOTIENTS {
            let quotients: Vec<_> =
                rest.addends.iter().filter(|addend| self.as_quotient(addend.0).is_some()).cloned().collect();
            let (quotient, coefficient) = quotients.into_iter().max_by_key(|addend| self.rank(addend.0))?;
            let (dividend, divisor) = self.as_quotient(quotient)?;
            let shared = common_factor(&Sum {
                constant: Int::ZERO,
                addends: vec![(quotient, coefficient.clone()), (dividend, divisor.clone())],
            });
            let [factor, weight] = [&divisor, &coefficient].map(|value| value.floor_mod(&shared).0);
            rest.addends.retain(|addend| addend.0 != quotient);
            let numbers = rest
                .addends
                .iter_mut()
                .map(|addend| &mut addend.1)
                .chain(remainders.iter_mut().map(|remainder| &mut remainder.1));
            numbers.chain([&mut rest.constant, &mut scale]).for_each(|number| *number = &*number * &factor);
            rest.addends.push((dividend, weight.clone()));
            let term = rest.term(&mut self.terms).ok()?;
            let divisor = self.terms.int(divisor);
            let remainder = self.build(Op::Mod, &[dividend, divisor]);
            remainders
                .push((self.remainder_by_quotient(remainder, self.terms.op(quotient) == Op::Ash)?, -&weight));
            rest = self.sum(term)?;
            let total = remainders.iter().fold(Fact::same(term), |total, (remainder, coefficient)| {
                let coefficient = self.terms.int(coefficient.clone());
                let multiple = self.build(Op::Multiply, &[coefficient, remainder.left]);
                let (sum, multiple) = (
                    self.build(Op::Add, &[total.left, multiple]),
                    self.congruence(multiple, 1, &[*remainder]),
                );
                self.congruence(sum, 0, &[total, multiple])
            });
            if let Some(low) =
                self.range(total.left).low.filter(|&low| self.value(low) > &scale * &Int::from(gap - 1))
            {
                let scale = self.terms.int(scale);
                let multiple = self.build(Op::Multiply, &[scale, difference]);
                let wanted = self.build(Op::Add, &[Term::ZERO, multiple]);
                let same = self.equal_as_sums(total.right, wanted)?;
                let total = self.proofs.chain(total, same);
                return self.infer(rule!("scale-at-least"), &[], &[low, total]);
            }
        }
        None
    }

    /// `x` equals `y`, if they have the same addends.
    pub fn equal_as_sums(&mut self, x: Term, y: Term) -> Option<Fact> {
        let [one, other] = [x, y].map(|term| {
            let sum = self.sum(term)?;
            let mut order: Vec<u32> = (0..sum.addends.len() as u32).collect();
            order.sort_by_key(|&place| sum.addends[place as usize].0);
            let right = sum.reordered(&order).term(&mut self.terms).ok()?;
            let list = self.proofs.list(order.into_iter().map(Item::Number).collect());
            Some(Fact { left: term, right, proof: self.proofs.add(Move::Collect(list), []) })
        });
        let (one, back) = (one?, self.infer(rule!("symmetry"), &[], &[other?])?);
        (one.right == back.left).then(|| self.proofs.chain(one, back))
    }
}
