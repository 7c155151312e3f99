//! Writes a term with the few operators that a view has rules about, and with each sum collected.

use super::bits::as_bit;
use super::{Unbounded, View};
use crate::decide::linear::{Effort, Linear};
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Item, Move, is_linear, rule};

impl Unbounded<'_> {
    /// `None` once the budget is spent.
    pub(super) fn expand(&mut self, root: Term) -> Option<Fact> {
        // With a term may wait the first step from it, whose right side is expanded meanwhile.
        let mut pending: Vec<(Term, Option<Fact>)> = vec![(root, None)];
        while let Some((term, first)) = pending.pop() {
            if let Some(first) = first {
                let whole = self.rewriter.proofs.chain(first, self.expanded[&first.right]);
                self.expanded.insert(term, whole);
                continue;
            } else if self.expanded.contains_key(&term) {
                continue;
            }
            self.expansions_left = self.expansions_left.checked_sub(1)?;
            let mut parts = self.parts(term);
            parts.retain(|part| !self.expanded.contains_key(part));
            if !parts.is_empty() {
                pending.push((term, None));
                pending.extend(parts.into_iter().map(|part| (part, None)));
                continue;
            }
            match self.step(term).and_then(Fact::progress) {
                Some(first) => pending.extend([(term, Some(first)), (first.right, None)]),
                None => _ = self.expanded.insert(term, Fact::same(term)),
            }
        }
        Some(self.expanded[&root])
    }

    /// The subterms that are expanded before `term`. A branch waits until its test is.
    fn parts(&self, term: Term) -> Vec<Term> {
        let terms = &self.rewriter.terms;
        match (as_bit(terms, term), terms.args_of(Op::If, term)) {
            _ if self.hulls.contains(&term) => Vec::new(),
            (Some(parts), _) => parts.to_vec(),
            (_, Some([test, _, _]))
                if self
                    .expanded
                    .get(&test)
                    .is_none_or(|fact| fact.right != test || self.rewriter.is_constant(test)) =>
            {
                vec![test]
            }
            _ => terms.args(term).to_vec(),
        }
    }

    /// Replaces the parts by their expansions, or else rewrites at the top.
    fn step(&mut self, term: Term) -> Option<Fact> {
        if self.hulls.contains(&term) || self.rewriter.is_constant(term) {
            return None;
        }
        let facts: Vec<Fact> = self.parts(term).iter().map(|part| self.expanded[part]).collect();
        if as_bit(&self.rewriter.terms, term).is_some() {
            let shift = self.rewriter.congruence(self.rewriter.terms.args(term)[1], 0, &facts);
            let replaced = self.rewriter.congruence(term, 1, &[shift]).progress();
            return replaced
                .or_else(|| self.tests.get(&term).copied())
                .or_else(|| self.push_bit_inward(term));
        }
        let replaced = self.rewriter.congruence(term, 0, &facts).progress();
        replaced.or_else(|| self.tests.get(&term).copied()).or_else(|| self.rewrite(term))
    }

    fn rewrite(&mut self, term: Term) -> Option<Fact> {
        let is_polynomial = self.view == View::Polynomials;
        let terms = &self.rewriter.terms;
        let rule = match (terms.op(term), terms.args(term)) {
            _ if is_linear(terms, term) => return self.collect(term),
            (Op::Call(id), _) => {
                let body = terms.subterms(terms.function(id)?.body.as_slice());
                let is_recursive = body.iter().any(|&part| terms.op(part) == Op::Call(id));
                return if is_recursive { None } else { self.rewriter.unfold(term) };
            }
            (Op::If, &[test @ (Term::T | Term::NIL), ..]) => {
                return Some(self.rewriter.choose(term, Fact::same(test)));
            }
            (Op::If, &[_, yes, no]) if yes == no => {
                return Some(self.rewriter.derive(rule!("if-same"), term, yes, &[Fact::same(yes); 2]));
            }
            (Op::Equal, &[x, y]) if x == y => rule!("equal-same"),
            (Op::Equal, &[x, y]) if terms.sort(x) == Sort::State && x < y => {
                return self.compare_states(term);
            }
            (Op::Equal, &[x, y]) if x > y && terms.sort(x) != Sort::Boolean => rule!("equal-commutes"),
            (Op::Expt, &[base, exponent]) => return self.power(term, base, exponent),
            (Op::Multiply, &[x, y]) if is_polynomial => return self.multiply_out(term, x, y),
            (Op::Mod, _) if is_polynomial => rule!("mod-as-floor"),
            (Op::Lognot, _) if is_polynomial => rule!("lognot-as-sum"),
            (Op::Ash, &[x, _]) if is_polynomial && x != Term::ONE => rule!("shift-as-product"),
            // As in SIGNED-BYTE-P, where it stands for the negation of a power.
            (Op::Ash, &[x, _]) if self.rewriter.small(x) == Some(-1) => rule!("shift-as-product"),
            (Op::Min, _) => rule!("min-as-if"),
            (Op::Max, _) => rule!("max-as-if"),
            (Op::Abs, _) => rule!("abs-as-max"),
            (Op::Truncate, _) => rule!("truncate-by-signs"),
            (Op::Rem, _) => rule!("rem-by-sign"),
            (Op::Loghead, _) => rule!("loghead-as-mod"),
            (Op::Logtail, _) => rule!("logtail-as-ash"),
            (Op::Logext, _) => rule!("logext-as-fields"),
            (Op::UnsignedByteP, _) => rule!("unsigned-byte-p-as-range"),
            (Op::Disjoint, _) => rule!("disjoint-as-cases"),
            (Op::Integerp, _) => rule!("integerp-of-integer"),
            (Op::Ifix, _) => rule!("ifix-of-integer"),
            _ => return self.rewrite_access(term),
        };
        self.rewriter.apply(rule, term)
    }

    /// The addends come in the order of their terms' numbers.
    fn collect(&mut self, term: Term) -> Option<Fact> {
        let sum = Sum::of(&self.rewriter.terms, term).ok()?;
        let mut order: Vec<u32> = (0..sum.addends.len() as u32).collect();
        order.sort_by_key(|&place| sum.addends[place as usize].0);
        let right =
            sum.reordered(&order).term(&mut self.rewriter.terms).ok().filter(|&right| right != term)?;
        let list = self.rewriter.proofs.list(order.into_iter().map(Item::Number).collect());
        Some(Fact { left: term, right, proof: self.rewriter.proofs.add(Move::Collect(list), []) })
    }

    /// A power of a power of two is a shift, in the case where the exponent is natural. A constant exponent
    /// gives a product.
    fn power(&mut self, term: Term, base: Term, exponent: Term) -> Option<Fact> {
        if self
            .rewriter
            .small(exponent)
            .is_some_and(|exponent| exponent <= super::polynomial::MAX_DEGREE as i64)
        {
            return self.rewriter.apply(rule!("expt-as-product"), term);
        }
        let bits = self.rewriter.int(base)?.log2()?;
        let bits = self.rewriter.terms.int(bits);
        let test = self.rewriter.build(Op::LessEqual, &[Term::ZERO, exponent]);
        let is_natural = *self.tests.get(&test).filter(|fact| fact.right == Term::T)?;
        self.rewriter.apply_with(rule!("power-as-shift"), term, &[("K", bits)], &[is_natural])
    }

    /// One step towards a sum of products, each nested to the right with its factors in order.
    fn multiply_out(&mut self, product: Term, x: Term, y: Term) -> Option<Fact> {
        let terms = &self.rewriter.terms;
        let rule = match terms.args_of(Op::Multiply, y) {
            _ if is_linear(terms, x) => {
                let sum = Sum::of(terms, x).ok()?;
                let isolated = self.rewriter.isolate(x, &sum, sum.addends.first()?.0)?;
                return self.rewriter.apply_with(rule!("product-distributes"), product, &[], &[isolated]);
            }
            _ if is_linear(terms, y) => rule!("product-commutes"),
            _ if terms.op(x) == Op::Multiply => rule!("product-nests"),
            Some([next, _]) if next < x => rule!("product-swaps"),
            None if y < x => rule!("product-commutes"),
            _ => return None,
        };
        self.rewriter.apply(rule, product)
    }

    /// A state gets its `!I` outermost, and then its `!S`.
    fn rewrite_access(&mut self, term: Term) -> Option<Fact> {
        let terms = &self.rewriter.terms;
        let rule = match (terms.op(term), terms.op(*terms.args(term).last()?)) {
            (Op::Counter, Op::SetCounter) => rule!("counter-of-set"),
            (Op::Counter, Op::SetStatus) => rule!("counter-past-status"),
            (Op::Counter, Op::Write) => rule!("counter-past-write"),
            (Op::Status, Op::SetStatus) => rule!("status-of-set"),
            (Op::Status, Op::SetCounter) => rule!("status-past-counter"),
            (Op::Status, Op::Write) => rule!("status-past-write"),
            (Op::Read, Op::SetCounter) => rule!("read-past-counter"),
            (Op::Read, Op::SetStatus) => rule!("read-past-status"),
            (Op::SetCounter, Op::SetCounter) => rule!("counter-set-twice"),
            (Op::SetStatus, Op::SetStatus) => rule!("status-set-twice"),
            (Op::SetStatus, Op::SetCounter) => rule!("status-under-counter"),
            (Op::Write, Op::SetCounter) => rule!("write-under-counter"),
            (Op::Write, Op::SetStatus) => rule!("write-under-status"),
            (Op::Write, Op::Write) if self.hulls.contains(&terms.args(term)[0]) => return self.cover(term),
            _ => return None,
        };
        self.rewriter.apply(rule, term)
    }

    /// Two updates of one state are equal if they agree in the counter, in the status, and on a range that
    /// holds all their writes.
    fn compare_states(&mut self, equation: Term) -> Option<Fact> {
        let mut ranges = Vec::new();
        let bases = self.rewriter.args::<2>(equation).map(|mut state| {
            while matches!(self.rewriter.terms.op(state), Op::Write | Op::SetCounter | Op::SetStatus) {
                ranges.extend(
                    self.rewriter.terms.args_of::<4>(Op::Write, state).map(|args| [args[0], args[1]]),
                );
                state = self.rewriter.state_of(state);
            }
            state
        });
        if bases[0] != bases[1] || ranges.iter().any(|range| self.hulls.contains(&range[0])) {
            return None;
        }
        ranges.sort();
        ranges.dedup();
        let mut start = Term::ZERO;
        let mut end = Term::ZERO;
        for range in ranges {
            let after = self.rewriter.build(Op::Add, &range);
            // Not folded, as a constant could not be told from an address.
            start = self.rewriter.terms.app(Op::Min, &[range[0], start]).ok()?;
            end = self.rewriter.build(Op::Max, &[after, end]);
        }
        self.hulls.extend([start, end].into_iter().filter(|&end| !self.rewriter.is_constant(end)));
        let size = self.rewriter.difference(end, start);
        self.rewriter.apply_with(rule!("states-by-parts"), equation, &[("A", start), ("N", size)], &[])
    }

    /// A write of a hull makes the one beneath it needless.
    fn cover(&mut self, write: Term) -> Option<Fact> {
        let [start, size, _, below] = self.rewriter.args(write);
        let [address, count, _, _] = self.rewriter.args(below);
        let ends = [[address, count], [start, size]].map(|range| self.rewriter.build(Op::Add, &range));
        let mut within = Vec::new();
        for sides in [[start, address], ends] {
            let test = self.rewriter.build(Op::LessEqual, &sides);
            within.push(Linear::new(self.rewriter, Effort::MODERATE).prove(test).proved()?);
        }
        self.rewriter.apply_with(rule!("write-covers-write"), write, &[], &within)
    }
}
