//! Sums too long to collect. The kernel would look at every addend, so the top of such a sum is simplified
//! with a variable for each of its two parts, and the result is an instance of that.

use crate::{Fact, Rewriter};
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::linear::as_multiple;

impl Rewriter {
    /// `term` is a long `+`, or its `MOD` by a constant. A 0 goes, the parts are put in order, and the outer
    /// modulus takes the wrapping off each.
    pub(crate) fn rewrite_long_sum(&mut self, term: Term) -> Option<Fact> {
        let wrapped = self.terms.args_of::<2>(Op::Mod, term);
        let parts: [Term; 2] = self.terms.args_of(Op::Add, wrapped.map_or(term, |[sum, _]| sum))?;
        let modulus = wrapped.and_then(|[_, modulus]| self.int(modulus));
        let cores = parts.map(|part| match modulus.as_ref().zip(self.period(part)) {
            Some((modulus, period)) if period.floor_mod(modulus).1.is_zero() => self.unwrapped(part),
            _ => part,
        });
        let is_in_order = self.rank(cores[0]) <= self.rank(cores[1]);
        // The fields of a wide word stay in the order of their places.
        let has_field = parts.iter().any(|&part| as_multiple(&self.terms, part).is_some());
        if cores == parts && !parts.contains(&Term::ZERO) && (is_in_order || has_field || wrapped.is_some()) {
            return None;
        }
        // Variables are ordered by the first letters of their names.
        let mut names = ["A-PART-OF-A-SUM", "B-PART-OF-A-SUM"];
        if !is_in_order {
            names.reverse();
        }
        let outlines = [0, 1].map(|side| self.outline(parts[side], cores[side], names[side]));
        let mut outline = self.build(Op::Add, &outlines);
        if let Some([_, modulus]) = wrapped {
            outline = self.build(Op::Mod, &[outline, modulus]);
        }
        let general = self.simplify(outline).progress()?;
        let lemma = self.generalise(general);
        self.instance_of(&lemma, term)
    }

    /// `part` with a variable in place of `core`.
    fn outline(&mut self, part: Term, core: Term, name: &str) -> Term {
        if self.is_constant(part) {
            return part;
        }
        let variable = self.terms.variable(name, Sort::Integer);
        if part == core {
            return variable;
        }
        let args = self.args::<2>(part).map(|arg| if arg == core { variable } else { arg });
        self.build(self.terms.op(part), &args)
    }
}
