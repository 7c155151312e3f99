//! Tells the arithmetic that only places bits from that which carries, multiplies or divides.

use crate::{Rewriter, is_linear};
use statecert_core::op::Op;
use statecert_core::term::Term;

impl Rewriter {
    /// Whether each bit of `term` is a constant, or one bit of an operand.
    pub fn only_moves_bits(&mut self, term: Term) -> bool {
        match (self.terms.op(term), self.terms.args(term)) {
            _ if is_linear(&self.terms, term) => !self.has_carries(term),
            (Op::Mod, _) => self.period(term).is_some_and(|period| period.log2().is_some()),
            (Op::Ash, &[_, constant]) | (Op::Logext, &[constant, _]) => self.is_constant(constant),
            _ => false,
        }
    }

    /// Whether the operator at the top of `term` is an addition, and not just of fields that are apart.
    pub fn has_carries(&mut self, term: Term) -> bool {
        match (self.terms.op(term), self.terms.args(term)) {
            _ if self.complemented(term).is_some() => false,
            (Op::Add, &[x, y]) => {
                let [m, n] = [x, y].map(|addend| self.mask(addend));
                !(&self.value(m) & &self.value(n)).is_zero()
            }
            (Op::Multiply, &[x, y]) => {
                self.int(x).is_some_and(|factor| factor.log2().is_none() && self.mask(y).right != Term::ONE)
            }
            (op, _) => op == Op::Negate,
        }
    }

    /// The operand of a `LOGNOT`, whose normal form is a sum.
    fn complemented(&self, term: Term) -> Option<Term> {
        let [constant, negation] = self.terms.args_of(Op::Add, term)?;
        let [operand] = self.terms.args_of(Op::Negate, negation)?;
        (self.small(constant) == Some(-1)).then_some(operand)
    }

    /// Whether `term` is a sum in which some addition has carries.
    pub fn is_true_sum(&mut self, term: Term) -> bool {
        let mut parts = vec![term];
        while let Some(part) = parts.pop() {
            if is_linear(&self.terms, part) {
                if !self.is_small_sum(part) || self.has_carries(part) {
                    return true;
                }
                match self.complemented(part) {
                    Some(operand) => parts.push(operand),
                    None => parts.extend(self.terms.args(part)),
                }
            }
        }
        false
    }

    /// Whether `term` multiplies or divides, which a circuit does badly.
    pub fn is_nonlinear(&self, term: Term) -> bool {
        match self.terms.op(term) {
            Op::Multiply => !is_linear(&self.terms, term),
            Op::Mod => self.period(term).is_none_or(|period| period.log2().is_none()),
            op => matches!(op, Op::Floor | Op::Truncate | Op::Rem | Op::Expt),
        }
    }
}
