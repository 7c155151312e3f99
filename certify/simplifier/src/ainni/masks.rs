//! Known bits: for a term, a constant that has every bit which the term can have.

use crate::Rewriter;
use crate::ainni::Range;
use crate::proof::Fact;
use crate::rule;
use crate::shape::is_linear;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;

const LONG_SUM_NODES: u32 = 16;

/// All the bits up to the highest of `value`.
pub fn ones(value: &Int) -> Int {
    &Int::power_of_two(value.length()) - &Int::ONE
}

impl Rewriter {
    pub fn mask(&mut self, root: Term) -> Fact {
        if self.has_mask(root) {
            return self.known_mask(root);
        } else if let Some(mask) = self.mask_of_word(root) {
            return mask;
        }
        let mut stack = vec![(root, true)];
        stack.extend(self.mask_operands(root).iter().map(|&operand| (operand, false)));
        while let Some((term, is_ready)) = stack.pop() {
            if is_ready {
                let mask = self.work_out_mask(term);
                self.masks.set(term, mask, self.proofs.level(mask.proof), self.age());
            } else if !self.has_mask(term) {
                stack.push((term, true));
                stack.extend(self.mask_operands(term).iter().map(|&operand| (operand, false)));
            }
        }
        self.known_mask(root)
    }

    /// A long sum that is a shifted word, or a word with one more field, takes its mask from that word.
    /// A loop that builds a word bit by bit would otherwise prove each bit again at each turn.
    pub(crate) fn mask_of_word(&mut self, term: Term) -> Option<Fact> {
        let [_, rest] = self.terms.args_of(Op::Add, term)?;
        (self.sum_nodes(term) >= LONG_SUM_NODES).then_some(())?;
        let mask = if self.masks.entry(rest).is_some() {
            self.structural_mask(term)?
        } else {
            let sum = self.sum(term).filter(|sum| sum.constant.is_zero())?;
            let zeros = sum
                .addends
                .iter()
                .filter_map(|addend| addend.1.trailing_zeros())
                .min()
                .filter(|&zeros| zeros > 0)?;
            let scaled = self.regroup(term, &sum, &Int::power_of_two(zeros), &Int::ZERO, |_| true)?;
            let [_, word] = self.args(self.terms.args(scaled.right)[1]);
            self.masks.get(word).filter(|&mask| !self.value(mask).is_negative())?;
            let mask = self.structural_mask(scaled.right)?;
            self.proofs.chain(scaled, mask)
        };
        (!self.value(mask).is_negative()).then(|| {
            self.masks.set(term, mask, self.proofs.level(mask.proof), self.age());
            mask
        })
    }

    fn has_mask(&mut self, term: Term) -> bool {
        match self.masks.entry(term).map(|entry| entry.age) {
            Some(age) => !self.may_improve(term, age),
            None => self.is_constant(term),
        }
    }

    /// A constant is its own mask, and no rule asks for a proof of that.
    fn known_mask(&self, term: Term) -> Fact {
        self.masks.get(term).unwrap_or(Fact::same(term))
    }

    fn mask_operands(&self, term: Term) -> &[Term] {
        let args = self.terms.args(term);
        match self.terms.op(term) {
            Op::Logand | Op::Logior | Op::Logxor | Op::Add | Op::Multiply => args,
            // Of a sum, meta-MOD has already taken out the low zeros.
            Op::Mod if is_linear(&self.terms, args[0]) => &[],
            Op::Ash | Op::Mod => &args[..1],
            Op::If | Op::Logext => &args[1..],
            _ => &[],
        }
    }

    fn work_out_mask(&mut self, term: Term) -> Fact {
        let mut mask = self.structural_mask(term);
        let is_fields =
            is_linear(&self.terms, term) && mask.is_some_and(|mask| !self.value(mask).is_negative());
        if !is_fields
            && let Range { low: Some(low), high: Some(high) } = self.range(term)
            && !self.value(low).is_negative()
        {
            let bits = ones(&self.value(high));
            if mask.is_none_or(|mask| &self.value(mask) & &bits != self.value(mask)) {
                let bits = self.terms.int(bits);
                let of_range = self.derive(rule!("mask-of-range"), term, bits, &[low, high]);
                mask = Some(self.meet(mask, of_range));
            }
        }
        if let Some(assumed) = self.context.masks.get(term) {
            mask = Some(self.meet(mask, assumed));
        }
        mask.unwrap_or_else(|| {
            let all = self.terms.int(-1);
            self.derive(rule!("any-mask"), term, all, &[])
        })
    }

    fn meet(&mut self, one: Option<Fact>, other: Fact) -> Fact {
        let Some(one) = one else { return other };
        let bits = self.terms.int(&self.value(one) & &self.value(other));
        let enough = [one, other].into_iter().find(|mask| mask.right == bits);
        enough.unwrap_or_else(|| self.derive(rule!("masks-meet"), one.left, bits, &[one, other]))
    }

    /// What the masks of the operands give.
    pub(crate) fn structural_mask(&mut self, term: Term) -> Option<Fact> {
        let op = self.terms.op(term);
        let rule = match (op, self.terms.args(term)) {
            (Op::Logand | Op::Logior | Op::Logxor | Op::Add | Op::If, &[.., x, y]) => {
                let operands = [self.mask(x), self.mask(y)];
                let [m, n] = operands.map(|mask| self.value(mask));
                let (both, either) = (&m & &n, &m | &n);
                let (rule, bits) = match op {
                    Op::Logand => (rule!("mask-of-logand"), both),
                    Op::Logior => (rule!("mask-of-logior"), either),
                    Op::Logxor => (rule!("mask-of-logxor"), either),
                    Op::If => (rule!("mask-of-if"), either),
                    _ if both.is_zero() => (rule!("mask-of-fields"), either),
                    _ => (rule!("mask-of-sum"), seeded!("sum-never-carries", either, &either | &-&either)),
                };
                let bits =
                    Some(bits).filter(|bits| *bits != Int::MINUS_ONE).map(|bits| self.terms.int(bits))?;
                return Some(self.derive(rule, term, bits, &operands));
            }
            (Op::Multiply, &[x, y]) => match self.int(x) {
                Some(factor) if factor.log2().is_some() => rule!("mask-of-scaled"),
                Some(_) if self.mask(y).right == Term::ONE => rule!("mask-of-bit-multiple"),
                _ => rule!("mask-of-product"),
            },
            (Op::Ash, &[_, count]) if self.is_constant(count) => rule!("mask-of-ash"),
            (Op::Mod, &[x, k]) if self.is_constant(k) && !is_linear(&self.terms, x) => rule!("mask-of-mod"),
            (Op::Logext, &[size, _]) if self.is_constant(size) => rule!("mask-of-logext"),
            (Op::Lookup, &[_, _, count]) if self.is_constant(count) => rule!("mask-of-lookup"),
            _ => return None,
        };
        let mask = self.apply(rule, term)?;
        self.int(mask.right).is_some_and(|bits| self.affords(&bits)).then_some(mask)
    }
}
