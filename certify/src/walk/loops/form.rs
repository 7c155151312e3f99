//! Linear forms over atoms. A small remainder is written with its quotient, so that `n`, `n / 64` and
//! `n mod 64` are seen to be related.

use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_kernel::linear::{Sum, nearest_quotient};
use std::collections::BTreeMap;

/// A `MOD` by more than this is the wrapping of a machine word.
const LARGEST_DIVISOR: u64 = 1 << 16;
/// Quotients that are nested deeper are atoms as they stand.
const MAX_DEPTH: u32 = 6;

/// Atoms with coefficients that are not 0. The constant is the coefficient of the atom 1.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Affine(BTreeMap<Term, Int>);

pub fn gcd(one: &Int, other: &Int) -> Int {
    let mut larger = one.abs();
    let mut smaller = other.abs();
    while !smaller.is_zero() {
        let remainder = larger.floor_mod(&smaller).1;
        larger = std::mem::replace(&mut smaller, remainder);
    }
    larger
}

/// `term` as an operand and the positive constant that divides it, rounding down.
pub fn as_quotient(terms: &Terms, term: Term) -> Option<(Term, Int)> {
    match (terms.op(term), terms.args(term)) {
        (Op::Ash, &[x, count]) => match terms.as_int(count)?.to::<i32>()? {
            count @ -64..0 => Some((x, Int::power_of_two(count.unsigned_abs().into()))),
            _ => None,
        },
        (Op::Floor, &[x, divisor]) => {
            terms.as_int(divisor).filter(|&k| *k > Int::ZERO).map(|k| (x, k.clone()))
        }
        _ => None,
    }
}

/// What a term wraps to the size of a word, and the number of bits that it keeps.
pub fn as_wrapped(terms: &Terms, term: Term) -> Option<(Term, u64)> {
    match (terms.op(term), terms.args(term)) {
        (Op::Mod, &[x, modulus]) => Some((x, terms.as_int(modulus)?.log2()?)),
        (Op::Logext, &[bits, x]) => Some((x, terms.as_int(bits)?.to()?)),
        _ => None,
    }
}

impl Affine {
    pub fn constant(value: impl Into<Int>) -> Affine {
        Affine::atom(Term::ONE).scaled(&value.into())
    }

    pub fn atom(atom: Term) -> Affine {
        Affine(BTreeMap::from([(atom, Int::ONE)]))
    }

    /// It has the value of `term`.
    pub fn of(terms: &mut Terms, term: Term) -> Affine {
        Affine::read(terms, term, false, MAX_DEPTH)
    }

    /// What `term` would be if no word wrapped around.
    pub fn without_wrapping(terms: &mut Terms, term: Term) -> Affine {
        Affine::read(terms, term, true, MAX_DEPTH)
    }

    fn read(terms: &mut Terms, term: Term, unwraps: bool, depth: u32) -> Affine {
        let Some(sum) = Sum::of(terms, term).ok().filter(|_| depth > 0) else { return Affine::atom(term) };
        let mut form = Affine::constant(sum.constant);
        for (atom, coefficient) in sum.addends {
            form.add(&coefficient, &Affine::read_atom(terms, atom, unwraps, depth - 1));
        }
        form
    }

    fn read_atom(terms: &mut Terms, atom: Term, unwraps: bool, depth: u32) -> Affine {
        if let Some((x, divisor)) = as_quotient(terms, atom) {
            return Affine::read(terms, x, unwraps, depth).quotient(terms, &divisor);
        }
        if let Some([x, modulus]) = terms.args_of(Op::Mod, atom)
            && let Some(divisor) = terms.as_int(modulus).cloned()
            && Int::ZERO < divisor
            && divisor <= LARGEST_DIVISOR.into()
        {
            let whole = Affine::read(terms, x, unwraps, depth);
            return whole.plus(&-&divisor, &whole.quotient(terms, &divisor));
        }
        if let Some(factors) = terms.args_of::<2>(Op::Multiply, atom)
            && factors.iter().any(|&factor| terms.op(factor) == Op::Variable)
        {
            let [one, other] = factors.map(|factor| Affine::read(terms, factor, unwraps, depth));
            return one.times(terms, &other);
        }
        match as_wrapped(terms, atom) {
            Some((x, bits)) if unwraps && bits >= 32 => {
                Affine::read(terms, x, unwraps, depth).nearest_zero(bits)
            }
            _ => Affine::atom(atom),
        }
    }

    /// The product of two atoms is an atom.
    pub fn times(&self, terms: &mut Terms, other: &Affine) -> Affine {
        let mut product = Affine::default();
        for (x, own) in self.entries() {
            for (y, theirs) in other.entries() {
                let atom = match (x, y) {
                    (Term::ONE, atom) | (atom, Term::ONE) => atom,
                    _ => terms.app(Op::Multiply, &[x.min(y), x.max(y)]).expect("both are integers"),
                };
                product.add(&(own * theirs), &Affine::atom(atom));
            }
        }
        product
    }

    /// The form divided by `divisor`, rounding down. Equal quotients mostly get the same atom.
    fn quotient(&self, terms: &mut Terms, divisor: &Int) -> Affine {
        let mut whole = Affine::constant(self.offset().floor_mod(divisor).0);
        for (atom, coefficient) in self.addends() {
            whole.add(&nearest_quotient(coefficient, divisor), &Affine::atom(atom));
        }
        let rest = self.plus(&-divisor, &whole);
        if rest.is_constant() {
            return whole;
        }
        let factor = gcd(&rest.common_factor(), divisor);
        let mut operand = rest.divided(&factor).term(terms);
        let mut divisor = divisor.floor_mod(&factor).0;
        if let Some((inner, earlier)) = as_quotient(terms, operand) {
            operand = inner;
            divisor = &divisor * &earlier;
        }
        let (op, by) = match divisor.log2() {
            Some(bits) => (Op::Ash, -&Int::from(bits)),
            None => (Op::Floor, divisor),
        };
        let by = terms.int(by);
        whole.plus(&Int::ONE, &Affine::atom(terms.app(op, &[operand, by]).expect("both are integers")))
    }

    /// The same modulo 2^`bits`, with the constant that is nearest to 0.
    pub fn nearest_zero(&self, bits: u64) -> Affine {
        let modulus = Int::power_of_two(bits);
        self.plus(&-&nearest_quotient(&self.offset(), &modulus), &Affine::constant(modulus))
    }

    pub fn term(&self, terms: &mut Terms) -> Term {
        let addends = self.addends().map(|(atom, coefficient)| (atom, coefficient.clone())).collect();
        Sum { constant: self.offset(), addends }.term(terms).expect("the atoms are integers")
    }

    pub fn coefficient(&self, atom: Term) -> Int {
        self.0.get(&atom).cloned().unwrap_or(Int::ZERO)
    }

    pub fn offset(&self) -> Int {
        self.coefficient(Term::ONE)
    }

    /// Every atom, the atom 1 among them.
    pub fn entries(&self) -> impl Iterator<Item = (Term, &Int)> {
        self.0.iter().map(|(&atom, coefficient)| (atom, coefficient))
    }

    pub fn addends(&self) -> impl Iterator<Item = (Term, &Int)> {
        self.entries().filter(|&(atom, _)| atom != Term::ONE)
    }

    pub fn atoms(&self) -> impl Iterator<Item = Term> {
        self.addends().map(|(atom, _)| atom)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_constant(&self) -> bool {
        self.atoms().next().is_none()
    }

    /// Adds `factor` times `other`.
    pub fn add(&mut self, factor: &Int, other: &Affine) {
        for (atom, coefficient) in other.entries() {
            let sum = &self.coefficient(atom) + &(factor * coefficient);
            if sum.is_zero() {
                self.0.remove(&atom);
            } else {
                self.0.insert(atom, sum);
            }
        }
    }

    pub fn plus(&self, factor: &Int, other: &Affine) -> Affine {
        let mut sum = self.clone();
        sum.add(factor, other);
        sum
    }

    pub fn minus(&self, other: &Affine) -> Affine {
        self.plus(&Int::MINUS_ONE, other)
    }

    pub fn shifted(&self, by: impl Into<Int>) -> Affine {
        self.plus(&Int::ONE, &Affine::constant(by))
    }

    pub fn scaled(&self, factor: &Int) -> Affine {
        Affine::default().plus(factor, self)
    }

    pub fn negated(&self) -> Affine {
        self.scaled(&Int::MINUS_ONE)
    }

    /// Each coefficient and the constant divided by `divisor`, rounding down.
    pub fn divided(&self, divisor: &Int) -> Affine {
        let quotients = self.entries().map(|(atom, coefficient)| (atom, coefficient.floor_mod(divisor).0));
        Affine(quotients.filter(|(_, quotient)| !quotient.is_zero()).collect())
    }

    /// The greatest common divisor of the coefficients, without the constant.
    pub fn common_factor(&self) -> Int {
        self.addends().fold(Int::ZERO, |factor, (_, coefficient)| gcd(&factor, coefficient))
    }

    /// The form is natural where the first, which has no constant and no common factor, is the second or more.
    pub fn as_bound(&self) -> Option<(Affine, Int)> {
        if self.is_constant() {
            return None;
        }
        let primitive = self.divided(&self.common_factor());
        let least = -&primitive.offset();
        Some((primitive.shifted(least.clone()), least))
    }

    /// With each atom for which `value` gives a form replaced by it.
    pub fn substituted<'a>(&self, value: impl Fn(Term) -> Option<&'a Affine>) -> Affine {
        let mut result = Affine::default();
        for (atom, coefficient) in self.entries() {
            result.add(coefficient, value(atom).unwrap_or(&Affine::atom(atom)));
        }
        result
    }
}

/// Forms that are 0, each solved for an atom that no later one has.
#[derive(Clone, Default)]
pub struct Equations(Vec<(Term, Affine)>);

impl Equations {
    /// Adds `zero`, solved for the atom with the least `cost`. One without a cost is never chosen.
    pub fn add<C: Ord>(&mut self, zero: &Affine, mut cost: impl FnMut(Term) -> Option<C>) {
        let zero = self.eliminate(zero);
        let factor = gcd(&zero.common_factor(), &zero.offset());
        let choices =
            zero.addends().filter_map(|(atom, coefficient)| Some((cost(atom)?, coefficient.abs(), atom)));
        if let Some((.., atom)) = choices.min() {
            self.0.push((atom, zero.divided(&factor)));
        }
    }

    /// A positive multiple of `form`, without the atoms that are solved for.
    pub fn eliminate(&self, form: &Affine) -> Affine {
        self.0.iter().fold(form.clone(), |form, (atom, zero)| {
            let pivot = zero.coefficient(*atom);
            let scale = pivot.abs().floor_mod(&gcd(&pivot, &form.coefficient(*atom))).0;
            let scaled = form.scaled(&scale);
            scaled.plus(&-&scaled.coefficient(*atom).floor_mod(&pivot).0, zero)
        })
    }

    /// A form with the value of `form`, without those atoms that go without a fraction.
    pub fn reduce(&self, form: &Affine) -> Affine {
        self.0.iter().fold(form.clone(), |form, (atom, zero)| {
            match form.coefficient(*atom).floor_mod(&zero.coefficient(*atom)) {
                (times, rest) if rest.is_zero() => form.plus(&-&times, zero),
                _ => form,
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statecert_core::program::Program;

    fn forms<const N: usize>(texts: [&str; N]) -> [Affine; N] {
        let mut terms = Terms::default();
        let mut program = Program::default();
        texts.map(|text| {
            let term = program.read_term(&mut terms, text).unwrap();
            Affine::of(&mut terms, term)
        })
    }

    #[test]
    fn blocks_and_their_tail_add_up_to_the_length() {
        let [parts, whole] = forms(["(+ 64 (* 64 (ash (+ -64 n) -6)) (mod n 64))", "(+ n 0)"]);
        assert!(parts == whole);
    }

    #[test]
    fn a_quotient_has_one_atom() {
        let [nested, scaled, plain] =
            forms(["(ash (ash n -3) -3)", "(floor (+ 3 (* 8 n)) 512)", "(ash n -6)"]);
        assert!(nested == plain && scaled == plain);
    }

    #[test]
    fn a_bound_is_rounded_towards_the_integers_that_satisfy_it() {
        let [form, direction] = forms(["(+ -9 (* 8 n) (* -16 i))", "(+ n (* -2 i))"]);
        assert!(form.as_bound() == Some((direction, 2.into())));
    }
}
