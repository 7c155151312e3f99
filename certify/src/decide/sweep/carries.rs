//! Arithmetic in limbs. Carries, high halves and wide products are addends that other addends define.

use super::Sweeper;
use super::sums::Residue;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::{Fact, rule};

impl Sweeper<'_> {
    /// For a comparison or the upper part of a sum or a product: the width of what lies below it.
    pub(super) fn carry_weight(&mut self, atom: Term) -> Option<u64> {
        let terms = &self.rewriter.terms;
        match (terms.op(atom), terms.args(atom)) {
            (Op::If, &[test, Term::ONE, Term::ZERO]) => {
                let [x, y] = terms.args_of(Op::Less, test)?;
                let difference = self.rewriter.difference(x, y);
                Some(self.rewriter.sign_position(difference)?.next_multiple_of(8))
            }
            (Op::Ash, &[whole, count]) => {
                let bits = (-self.rewriter.small(count)?).try_into().ok()?;
                let is_total = self.rewriter.is_true_sum(whole) || self.rewriter.is_nonlinear(whole);
                (is_total || self.wrapped_bits(whole).is_some()).then_some(bits)
            }
            _ => None,
        }
    }

    /// A carry, times its weight, is a sum less the low bits of that sum.
    pub(super) fn replace_carry(
        &mut self,
        residue: &Residue,
        (atom, coefficient): &(Term, Int),
    ) -> Option<Residue> {
        let (atom, zeros) = (*atom, coefficient.trailing_zeros().filter(|&zeros| zeros > 0)?);
        let op = self.rewriter.terms.op(atom);
        // Two carries that never come together.
        if matches!(op, Op::Logior | Op::Logxor) {
            let operands: [Term; 2] = self.rewriter.args(atom);
            (self.rewriter.mask(atom).right == Term::ONE).then_some(())?;
            let total = self.rewriter.build(Op::Add, &operands);
            let same = self.agree(atom, total).then(|| self.equate_by_bits(atom, total))??;
            return self.replace_atom(residue, same);
        }
        let bits = self.carry_weight(atom).filter(|&bits| bits <= zeros)?;
        if op == Op::Ash {
            return self.replace_quotient(residue, atom, bits);
        }
        let bits = self.rewriter.terms.int(bits);
        let shift = self.rewriter.apply_with(rule!("less-as-shift"), atom, &[("N", bits)], &[])?;
        self.replace_atom(residue, shift)
    }

    /// A remainder is its dividend less a multiple of a quotient. That helps where the modulus or the
    /// divisor is no power of two.
    pub(super) fn replace_remainder(&mut self, residue: &Residue, atom: Term) -> Option<Residue> {
        let is_low_bits =
            self.rewriter.period(atom).filter(|_| self.rewriter.terms.op(atom) == Op::Mod)?.log2().is_some();
        (!is_low_bits || residue.modulus.log2().is_none()).then_some(())?;
        let same = self.rewriter.remainder_by_quotient(atom, is_low_bits)?;
        self.replace_atom(residue, same)
    }

    /// `atom` is a shift to the right by `bits`.
    fn replace_quotient(&mut self, residue: &Residue, atom: Term, bits: u64) -> Option<Residue> {
        let (whole, modulus) =
            (self.rewriter.terms.args(atom)[0], self.rewriter.terms.int(Int::power_of_two(bits)));
        let (low, width) = (self.rewriter.build(Op::Mod, &[whole, modulus]), self.rewriter.terms.int(bits));
        let low = self.shortest(low)?;
        let low = self.then_merge(low);
        let (isolated, rewriter) = (self.isolate(residue, atom)?, &mut *self.rewriter);
        let unshifted = rewriter.build(Op::Ash, &[low.left, Term::ZERO]);
        let given = [isolated, Fact::same(atom), rewriter.congruence(unshifted, 0, &[low])];
        let joined = rewriter.apply_with(rule!("slices-join"), isolated.left, &[("D", width)], &given)?;
        let next = rewriter.congruence(residue.fact.right, 0, &[joined]);
        self.go_on(residue, next)
    }

    fn then_merge(&mut self, fact: Fact) -> Fact {
        self.merge(fact.right).map_or(fact, |same| self.rewriter.proofs.chain(fact, same))
    }

    /// The widths of the two factors of a product, in whole bytes.
    fn factor_bits(&mut self, product: Term) -> Option<[u64; 2]> {
        let [x, y] = self
            .rewriter
            .terms
            .args_of(Op::Multiply, product)?
            .map(|factor| Some(self.rewriter.sign_position(factor)?.next_multiple_of(8)));
        Some([x?, y?])
    }

    /// Takes the lowest limb off a factor that is wider than those of another product.
    pub(super) fn split_product(&mut self, residue: &Residue, product: Term) -> Option<Residue> {
        let [first, second] = self.factor_bits(product)?;
        let others = residue.sum.addends.iter().filter_map(|addend| self.factor_bits(addend.0));
        let limb =
            others.map(|[x, y]| x.max(y)).min().filter(|&limb| 0 < limb && limb < first.max(second))?;
        let turned = if first > limb {
            Fact::same(product)
        } else {
            self.rewriter.apply(rule!("product-commutes"), product)?
        };
        let wide = self.rewriter.terms.args(turned.right)[0];
        let split = self.as_parts(wide, limb)?;
        let products = self.rewriter.apply_with(rule!("product-distributes"), turned.right, &[], &[split])?;
        let same = self.rewriter.proofs.chain(turned, products);
        self.replace_atom(residue, same)
    }
}
