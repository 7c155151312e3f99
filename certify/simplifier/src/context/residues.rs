//! Code that works on words tests the low bits of an address. A walk splits on their value, and then
//! every such test has an answer.

use crate::Rewriter;
use crate::proof::{Fact, Proof};
use crate::rule;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::memory::split_address;

/// The largest alignment whose residues are told apart.
const MAX_ALIGNMENT: i64 = 64;

impl Rewriter {
    /// The variable and the modulus, if `term` takes or drops a few low bits of an offset from a variable.
    fn as_residue(&mut self, term: Term) -> Option<(Term, Term)> {
        let (x, modulus) = match (self.terms.op(term), self.terms.args(term)) {
            (Op::Mod, &[x, modulus]) => (x, self.small(modulus)?),
            (Op::Ash, &[x, count]) => (x, 1i64.checked_shl(u32::try_from(-self.small(count)?).ok()?)?),
            _ => return None,
        };
        ((2..=MAX_ALIGNMENT).contains(&modulus) && modulus & (modulus - 1) == 0).then_some(())?;
        let [(base, _)] = self.sum(x)?.addends[..] else { return None };
        (self.terms.op(base) == Op::Variable).then(|| (base, self.terms.int(modulus)))
    }

    /// The residue of an address, if it is not known and one of `subterms` depends on it.
    pub fn open_residue(&mut self, subterms: &[Term]) -> Option<Term> {
        subterms.iter().find_map(|&term| {
            let (base, modulus) = self.as_residue(term)?;
            let starts_there =
                |fact: &&Fact| split_address(&self.terms, self.terms.args(fact.left)[0]).0 == base;
            self.context.disjoint.iter().find(starts_there)?;
            let residue = self.build(Op::Mod, &[base, modulus]);
            self.interval(residue).is_some_and(|(low, high)| low < high).then_some(residue)
        })
    }

    /// The hypotheses leave `term` one value. An error proves that `T` is `NIL`.
    pub(crate) fn learn_residue(&mut self, term: Term) -> Result<(), Proof> {
        let Some((base, modulus)) = self.as_residue(term).filter(|found| found.0 == self.terms.args(term)[0])
        else {
            return Ok(());
        };
        self.context.moduli.set(base, modulus, self.level(), 0);
        self.touch(base, false);
        if let Some(mask) = self.context.masks.get(base) {
            return self.breaks_alignment(base, mask).map_or(Ok(()), Err);
        }
        // An entry here makes meta-MOD look at the low bits.
        let all = self.terms.int(-1);
        let mask = self.derive(rule!("any-mask"), base, all, &[]);
        self.context.masks.set(base, mask, self.level(), 0);
        Ok(())
    }

    fn breaks_alignment(&mut self, base: Term, mask: Fact) -> Option<Proof> {
        let alignment = self.terms.int(-&self.value(mask));
        let low_bits = self.build(Op::Mod, &[base, alignment]);
        let is_aligned = self.build(Op::Equal, &[low_bits, Term::ZERO]);
        let assumed = self.context.given.get(is_aligned)?;
        let residue = self.mod_by_residue(low_bits)?;
        let denied =
            Some(self.congruence(is_aligned, 0, &[residue])).filter(|fact| fact.right == Term::NIL)?;
        self.infer(rule!("contradiction"), &[], &[assumed, denied]).map(|absurd| absurd.proof)
    }

    /// A residue that a known one decides.
    pub(crate) fn mod_by_residue(&mut self, term: Term) -> Option<Fact> {
        let [x, modulus] = self.args(term);
        let known = self.context.moduli.get(x).filter(|&known| known != modulus)?;
        let nested = self.apply_with(rule!("mod-via-mod"), term, &[("J", known)], &[])?;
        let residue = self.constant_by_bounds(self.terms.args(nested.right)[0])?;
        Some(self.then_within(nested, 0, residue))
    }
}
