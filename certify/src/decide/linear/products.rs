//! Products of unknowns. Each is multiplied out into products of two atoms, which are atoms themselves.
//! Where the point gives one a wrong value, two inequalities are multiplied: `i < rows` and `0 <= columns`
//! give `i*columns + columns <= rows*columns`.

use super::lattice::Vertex;
use super::search::{Premise, Progress, Search, Turn};
use super::simplex::{HIGH, LOW};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, is_linear, rule};

impl Search<'_> {
    /// One step towards a sum of products of two atoms, in the simplifier's order.
    pub fn multiplied_out(&mut self, product: Term) -> Option<Fact> {
        let rewriter = &mut *self.rewriter;
        let [x, y] = rewriter.args(product);
        if is_linear(&rewriter.terms, x) {
            let sum = Sum::of(&rewriter.terms, x).ok()?;
            let isolated = rewriter.isolate(x, &sum, sum.addends.first()?.0)?;
            rewriter.apply_with(rule!("product-distributes"), product, &[], &[isolated])
        } else if is_linear(&rewriter.terms, y) || rewriter.rank(y) > rewriter.rank(x) {
            rewriter.apply(rule!("product-commutes"), product)
        } else {
            None
        }
    }

    fn product_of(&mut self, x: Term, y: Term) -> Term {
        let factors = if self.rewriter.rank(y) > self.rewriter.rank(x) { [y, x] } else { [x, y] };
        self.rewriter.build(Op::Multiply, &factors)
    }

    /// Adds a product of inequalities that `point` breaks, as its value for `product` is wrong.
    pub fn bound_product(&mut self, point: &Vertex, product: Term) -> Progress {
        let [x, y] = self.rewriter.args(product);
        let mut pairs = Vec::new();
        for (varied, shared) in [(x, y), (y, x)] {
            let rights = self.natural_offsets(point, shared);
            for left in self.natural_differences(point, varied, shared) {
                pairs.extend(rights.iter().map(|right| [left.clone(), right.clone()]));
            }
        }
        let rights = self.natural_offsets(point, y);
        for left in self.natural_offsets(point, x) {
            pairs.extend(rights.iter().map(|right| [left.clone(), right.clone()]));
        }
        for pair in pairs {
            self.charge();
            if self.expanded_value(point, &pair).is_some_and(|value| value.is_negative()) {
                self.multiply(pair)?;
            }
        }
        Ok(())
    }

    /// The sums `±(atom - bound)` that are not negative at `point`, for the atom's sign and its bounds.
    fn natural_offsets(&self, point: &Vertex, atom: Term) -> Vec<Sum> {
        let Some(value) = self.numerator(point, atom) else { return Vec::new() };
        let limit = |side| self.simplex.limit(*self.case.atoms.get(&atom)?, side).cloned();
        let lows = [Some(Int::ZERO), Some(Int::ONE), limit(LOW)].into_iter().flatten();
        let highs = [Some(Int::ZERO), Some(Int::MINUS_ONE), limit(HIGH)].into_iter().flatten();
        let above = lows.filter(|low| *low <= value).map(|low| (-&low, Int::ONE));
        let below = highs.filter(|high| value <= *high).map(|high| (high, Int::MINUS_ONE));
        above.chain(below).map(|(constant, sign)| Sum { constant, addends: vec![(atom, sign)] }).collect()
    }

    /// The sums that say how `varied` compares at `point` with each other atom that `shared` is multiplied by.
    fn natural_differences(&self, point: &Vertex, varied: Term, shared: Term) -> Vec<Sum> {
        let mut sums = Vec::new();
        for &product in &self.case.opaque {
            let other = match self.rewriter.terms.args_of(Op::Multiply, product) {
                Some([other, same] | [same, other]) if same == shared && other != varied => other,
                _ => continue,
            };
            for (larger, smaller) in [(varied, other), (other, varied)] {
                let order = self.numerator(point, larger).cmp(&self.numerator(point, smaller));
                if order.is_ge() {
                    let constant = if order.is_gt() { Int::MINUS_ONE } else { Int::ZERO };
                    sums.push(Sum { constant, addends: vec![(larger, Int::ONE), (smaller, Int::MINUS_ONE)] });
                }
            }
        }
        sums
    }

    /// The product of two sums, with the values that `point` has for the products of their atoms.
    fn expanded_value(&mut self, point: &Vertex, [left, right]: &[Sum; 2]) -> Option<Int> {
        let mut total = &left.constant * &right.constant;
        for (one, other) in [(left, right), (right, left)] {
            for (atom, coefficient) in &one.addends {
                total = &total + &(&(coefficient * &other.constant) * &self.numerator(point, *atom)?);
            }
        }
        for (x, own) in &left.addends {
            for (y, theirs) in &right.addends {
                let product = self.product_of(*x, *y);
                total = &total + &(&(own * theirs) * &self.numerator(point, product)?);
            }
        }
        Some(total)
    }

    /// In the case where neither sum is negative, nor is their product.
    fn multiply(&mut self, pair: [Sum; 2]) -> Progress {
        let mut bounds = Vec::new();
        let mut cases = Int::ZERO;
        for sum in pair {
            let Ok(term) = sum.term(&mut self.rewriter.terms) else { return Ok(()) };
            let test = self.rewriter.build(Op::LessEqual, &[Term::ZERO, term]);
            let known = self.truth(test, true)?;
            let Some(bound) = self.rewriter.infer(rule!("at-least-assumed"), &[], &[known.fact]) else {
                return Ok(());
            };
            bounds.push(bound);
            cases = &cases | &known.cases;
        }
        let Some(fact) = self.rewriter.infer(rule!("natural-product"), &[], &bounds) else { return Ok(()) };
        self.require([fact.left, Term::ZERO], Int::ZERO, Premise { fact, cases }, &[])?;
        Err(Turn::Again)
    }
}
