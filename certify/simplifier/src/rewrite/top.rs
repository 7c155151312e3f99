//! One rewrite at the top of a term whose arguments are in normal form.

use crate::ainni::Range;
use crate::proof::Fact;
use crate::shape::is_linear;
use crate::{Limit, Rewriter};
use crate::{Rule, rule};
use statecert_core::atom::NoValue;
use statecert_core::int::{Int, MAX_BITS};
use statecert_core::op::{Op, Sort};
use statecert_core::print::print_brief;
use statecert_core::term::Term;

/// Higher powers of a term stay as they are.
pub const MAX_EXPONENT: i64 = 8;

impl Rewriter {
    #[inline(never)]
    pub(crate) fn rewrite(&mut self, term: Term) -> Option<Fact> {
        #[cfg(feature = "seeded-faults")]
        if let Some(wrong) = self.rewrite_hastily(term) {
            return Some(wrong);
        }
        let op = self.terms.op(term);
        // Ainni goes first on a comparison, so that a side condition is a bound wherever one will do.
        if matches!(op, Op::Less | Op::LessEqual) {
            return self.rewrite_comparison(term);
        } else if let Some(given) = self.context.given.get(term) {
            return Some(given);
        }
        let args = self.terms.args(term);
        let first = args.first().copied().unwrap_or(term);
        if !matches!(op, Op::Call(_) | Op::Variable) && args.iter().all(|&arg| self.is_constant(arg)) {
            let args = args.to_vec();
            let reason = self.terms.fold(op, &args).err()?;
            self.refuse(term, reason);
            return None;
        }
        match op {
            _ if is_linear(&self.terms, term) => self.rewrite_sum(term),
            Op::Call(_) => self.rewrite_call(term),
            Op::Run => self.rewrite_run(term),
            Op::If => self.rewrite_if(term),
            Op::Not => {
                self.terms.args_of(Op::Not, first).map(|[p]| self.derive(rule!("not-not"), term, p, &[]))
            }
            Op::Equal => self.rewrite_equal(term),
            Op::Disjoint => self.rewrite_disjoint(term),
            Op::Read => self.rewrite_read(term),
            Op::ReadBig => self.rewrite_big_read(term),
            Op::Counter | Op::Status => self.rewrite_field(term),
            Op::Holds => self.rewrite_holds(term),
            Op::Write | Op::WriteBig => self.rewrite_write(term),
            Op::SetCounter | Op::SetStatus => self.rewrite_set_field(term),
            Op::Ash => self.rewrite_ash(term),
            Op::Integerp => self.apply(rule!("integerp-of-integer"), term),
            Op::Ifix => {
                self.apply(rule!("ifix-of-integer"), term).or_else(|| self.apply(rule!("ifix-of-if"), term))
            }
            Op::UnsignedByteP => self.unless_wide(rule!("unsigned-byte-p-as-bounds"), term),
            Op::Variable if self.context.bounds.entry(term).is_none() => None,
            _ if self.terms.sort(term) == Sort::Integer => {
                self.rewrite_arithmetic(term).or_else(|| self.constant_by_bounds(term))
            }
            _ => None,
        }
    }

    fn rewrite_arithmetic(&mut self, term: Term) -> Option<Fact> {
        match self.terms.op(term) {
            Op::Mod => self.mod_by_residue(term).or_else(|| self.rewrite_mod(term)),
            Op::Logand | Op::Logior | Op::Logxor => self.rewrite_bitwise(term),
            Op::Logext => self.rewrite_logext(term),
            Op::Multiply => self.rewrite_product(term),
            Op::Floor => self.rewrite_floor(term),
            Op::Truncate => {
                self.unsigned_division(term, [rule!("truncate-as-floor"), rule!("truncate-by-signs")])
            }
            Op::Rem => self.unsigned_division(term, [rule!("rem-as-mod"), rule!("rem-by-sign")]),
            Op::Lognot => self.apply(rule!("lognot-as-sum"), term),
            Op::Loghead => self.unless_wide(rule!("loghead-as-mod"), term),
            Op::Logtail => self.apply(rule!("logtail-as-ash"), term),
            Op::Expt => match self.small(self.terms.args(term)[1]) {
                Some(0..=MAX_EXPONENT) => self.apply(rule!("expt-as-product"), term),
                _ => self.apply(rule!("expt-as-ash"), term),
            },
            Op::Min => self.rewrite_extreme(term, rule!("min-as-if"), rule!("min-commutes")),
            Op::Max => self.rewrite_extreme(term, rule!("max-as-if"), rule!("max-commutes")),
            Op::Abs => {
                let x = self.terms.args(term)[0];
                self.at_least(x, &Int::ZERO).or_else(|| self.at_most(x, &Int::ZERO))?;
                self.apply(rule!("abs-as-max"), term)
            }
            _ => None,
        }
    }

    /// `term` has no variable and no value. In a branch it may never be reached, and is left as it is.
    pub(crate) fn refuse(&mut self, term: Term, reason: NoValue) {
        if self.level() == 0 {
            self.stop_at(Limit::NoValue {
                term: print_brief(&self.terms, term, 80),
                reason: reason.to_string(),
            });
        }
    }

    /// For an operator whose first argument is a width in bits.
    fn unless_wide(&mut self, rule: Rule, term: Term) -> Option<Fact> {
        let (_, most) = self.interval(self.terms.args(term)[0])?;
        (most < MAX_BITS.into()).then(|| self.apply(rule, term))?
    }

    pub(crate) fn constant_by_bounds(&mut self, term: Term) -> Option<Fact> {
        let Range { low: Some(low), high: Some(high) } = self.range(term) else { return None };
        (low.right == high.right)
            .then(|| self.derive(rule!("constant-by-bounds"), term, low.right, &[low, high]))
    }

    fn rewrite_if(&mut self, term: Term) -> Option<Fact> {
        match self.args(term) {
            [_, yes, no] if yes == no => {
                Some(self.derive(rule!("if-same"), term, yes, &[Fact::same(yes); 2]))
            }
            [_, Term::T, Term::NIL] => self.apply(rule!("if-identity"), term),
            [_, Term::NIL, Term::T] => self.apply(rule!("if-negation"), term),
            _ if self.context.bounds.entry(term).is_some() => self.constant_by_bounds(term),
            _ if self.terms.sort(term) == Sort::State && !self.policy.is_stepwise => {
                self.prune_arguments(term)
            }
            _ => None,
        }
    }

    /// `MIN` and `MAX` go where the order of their arguments is known.
    fn rewrite_extreme(&mut self, term: Term, as_if: Rule, commutes: Rule) -> Option<Fact> {
        let turned = self.apply(commutes, term)?;
        for first in [Fact::same(term), turned] {
            let choice = self.then(first, as_if)?;
            let test = self.simplify(self.terms.args(choice.right)[0]);
            if self.is_constant(test.right) {
                let chosen = self.choose(choice.right, test);
                return Some(self.proofs.chain(choice, chosen));
            }
        }
        let [x, y] = self.args(term);
        (self.rank(y) < self.rank(x)).then_some(turned)
    }
}
