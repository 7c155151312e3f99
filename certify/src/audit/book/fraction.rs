//! ACL2's arithmetic on values that may be fractions, such as `(/ x y)` and `(EXPT 2 n)`, in terms over
//! the integers.

use hashbrown::HashSet;
use statecert_core::atom::NoValue;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};

/// `top / bottom`, where `bottom` is always positive. A value of another sort has the bottom 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Fraction {
    pub top: Term,
    pub bottom: Term,
}

impl From<Term> for Fraction {
    fn from(top: Term) -> Fraction {
        Fraction { top, bottom: Term::ONE }
    }
}

impl Fraction {
    pub fn whole(self) -> Option<Term> {
        (self.bottom == Term::ONE).then_some(self.top)
    }
}

pub struct Arithmetic<'a> {
    pub terms: &'a mut Terms,
    /// The terms that the hypotheses so far say are not negative.
    pub naturals: &'a HashSet<Term>,
}

type Built<T> = Result<T, NoValue>;

impl Arithmetic<'_> {
    /// The application, without the factors 1 and the decided tests that translation brings in.
    pub fn build(&mut self, op: Op, args: &[Term]) -> Built<Term> {
        let is = |sort: Sort, term: Term| self.terms.sort(term) == sort;
        match (op, args) {
            (Op::Multiply, &[Term::ONE, x] | &[x, Term::ONE]) if is(Sort::Integer, x) => Ok(x),
            (Op::If, &[Term::T, x, _] | &[Term::NIL, _, x] | &[x, Term::T, Term::NIL]) => Ok(x),
            (Op::If, &[p, x, Term::NIL]) if x == p => Ok(p),
            (Op::If, &[p, x, no]) if x == p => self.terms.app(op, &[p, Term::T, no]),
            (Op::If, &[_, x, y]) if x == y => Ok(x),
            (Op::Max, &[Term::ZERO, x]) if is(Sort::Integer, x) && self.is_evidently(x, &Int::ZERO) => Ok(x),
            (Op::Not, &[p]) if self.terms.op(p) == Op::Not => Ok(self.terms.args(p)[0]),
            (Op::Equal, &[x, truth @ (Term::T | Term::NIL)]) if is(Sort::Integer, x) && x != truth => {
                Ok(Term::NIL)
            }
            _ => self.terms.fold(op, args),
        }
    }

    fn times(&mut self, x: Term, y: Term) -> Built<Term> {
        self.build(Op::Multiply, &[x, y])
    }

    /// The two tops over one bottom, and that bottom.
    fn common(&mut self, x: Fraction, y: Fraction) -> Built<([Term; 2], Term)> {
        if x.bottom == y.bottom {
            return Ok(([x.top, y.top], x.bottom));
        }
        let tops = [self.times(x.top, y.bottom)?, self.times(y.top, x.bottom)?];
        Ok((tops, self.times(x.bottom, y.bottom)?))
    }

    /// `None` if `op` is not defined on fractions.
    pub fn apply(&mut self, op: Op, args: &[Fraction]) -> Built<Option<Fraction>> {
        let wholes: Option<Vec<Term>> = args.iter().map(|arg| arg.whole()).collect();
        Ok(Some(match (op, args) {
            (Op::Expt, &[base, exponent]) => self.power(base, exponent)?,
            (Op::Integerp, &[x]) => self.is_integer(x)?.into(),
            (Op::Ifix, &[x]) => self.integer_or_zero(x)?.into(),
            _ if wholes.is_some() => self.build(op, &wholes.unwrap_or_default())?.into(),
            (Op::If, &[test, yes, no]) => self.choice(test.top, yes, no)?,
            (Op::Negate | Op::Abs, &[x]) => Fraction { top: self.build(op, &[x.top])?, ..x },
            (Op::Multiply, &[x, y]) => {
                Fraction { top: self.times(x.top, y.top)?, bottom: self.times(x.bottom, y.bottom)? }
            }
            (Op::Add | Op::Mod | Op::Rem | Op::Min | Op::Max, &[x, y]) => {
                let (tops, bottom) = self.common(x, y)?;
                Fraction { top: self.build(op, &tops)?, bottom }
            }
            (Op::Less | Op::LessEqual | Op::Equal | Op::Floor | Op::Truncate, &[x, y]) => {
                let (tops, _) = self.common(x, y)?;
                self.build(op, &tops)?.into()
            }
            (Op::UnsignedByteP, &[size, x]) => {
                let integers = [self.integer_or_zero(size)?, self.integer_or_zero(x)?];
                let mut all = self.build(op, &integers)?;
                for test in [self.is_integer(x)?, self.is_integer(size)?] {
                    all = self.build(Op::If, &[test, all, Term::NIL])?;
                }
                all.into()
            }
            (Op::Ash | Op::Logand | Op::Logior | Op::Logxor | Op::Lognot, _)
            | (Op::Loghead | Op::Logtail | Op::IntegerLength, _) => {
                let integers: Built<Vec<Term>> = args.iter().map(|&arg| self.integer_or_zero(arg)).collect();
                self.build(op, &integers?)?.into()
            }
            _ => return Ok(None),
        }))
    }

    fn choice(&mut self, test: Term, yes: Fraction, no: Fraction) -> Built<Fraction> {
        let top = self.build(Op::If, &[test, yes.top, no.top])?;
        if self.terms.sort(top) != Sort::Integer {
            return Err(NoValue::IllSorted);
        }
        Ok(Fraction { top, bottom: self.build(Op::If, &[test, yes.bottom, no.bottom])? })
    }

    pub fn is_integer(&mut self, x: Fraction) -> Built<Term> {
        match (x.whole(), self.terms.sort(x.top)) {
            (Some(_), Sort::Integer) => Ok(Term::T),
            (Some(status), Sort::Status) => self.build(Op::Integerp, &[status]),
            (Some(_), _) => Ok(Term::NIL),
            (None, _) => {
                let remainder = self.build(Op::Mod, &[x.top, x.bottom])?;
                self.build(Op::Equal, &[remainder, Term::ZERO])
            }
        }
    }

    fn integer_or_zero(&mut self, x: Fraction) -> Built<Term> {
        match x.whole() {
            Some(x) if self.terms.sort(x) == Sort::Integer => Ok(x),
            Some(status) => self.build(Op::Ifix, &[status]),
            None => {
                let test = self.is_integer(x)?;
                let quotient = self.build(Op::Floor, &[x.top, x.bottom])?;
                self.build(Op::If, &[test, quotient, Term::ZERO])
            }
        }
    }

    /// As in ACL2, that of 0 is 0.
    pub fn reciprocal(&mut self, x: Fraction) -> Built<Fraction> {
        let turned = Fraction { top: x.bottom, bottom: x.top };
        if self.is_evidently(x.top, &Int::ONE) {
            return Ok(turned);
        }
        let opposite = Fraction {
            top: self.build(Op::Negate, &[turned.top])?,
            bottom: self.build(Op::Negate, &[turned.bottom])?,
        };
        let is_negative = self.build(Op::Less, &[x.top, Term::ZERO])?;
        let is_positive = self.build(Op::Less, &[Term::ZERO, x.top])?;
        let otherwise = self.choice(is_negative, opposite, Term::ZERO.into())?;
        self.choice(is_positive, turned, otherwise)
    }

    fn power(&mut self, base: Fraction, exponent: Fraction) -> Built<Fraction> {
        let exponent = self.integer_or_zero(exponent)?;
        if self.is_evidently(exponent, &Int::ZERO) {
            return self.natural_power(base, exponent);
        }
        let opposite = self.build(Op::Negate, &[exponent])?;
        let inverse = self.natural_power(base, opposite)?;
        let inverse = self.reciprocal(inverse)?;
        if self.terms.as_int(exponent).is_some() {
            return Ok(inverse);
        }
        let is_natural = self.build(Op::LessEqual, &[Term::ZERO, exponent])?;
        let power = self.natural_power(base, exponent)?;
        self.choice(is_natural, power, inverse)
    }

    fn natural_power(&mut self, base: Fraction, exponent: Term) -> Built<Fraction> {
        let top = self.build(Op::Expt, &[base.top, exponent])?;
        if base.whole().is_some() {
            return Ok(top.into());
        }
        Ok(Fraction { top, bottom: self.build(Op::Expt, &[base.bottom, exponent])? })
    }

    /// Whether the form of `term` shows that it is `least` or more, which is 0 or 1. An `EXPT` is built
    /// only where its exponent is natural.
    pub fn is_evidently(&self, term: Term, least: &Int) -> bool {
        let mut pending = vec![term];
        let mut seen = HashSet::new();
        while let Some(term) = pending.pop() {
            if !seen.insert(term) || least.is_zero() && self.naturals.contains(&term) {
                continue;
            }
            match (self.terms.op(term), self.terms.args(term)) {
                (Op::IntegerLength, _) if least.is_zero() => {}
                (Op::Max, &[Term::ZERO, _] | &[_, Term::ZERO]) if least.is_zero() => {}
                (Op::Add | Op::Multiply, both) | (Op::If, [_, both @ ..]) => pending.extend(both),
                (Op::Expt, &[base, _]) => pending.push(base),
                _ if self.terms.as_int(term).is_some_and(|value| value >= least) => {}
                _ => return false,
            }
        }
        true
    }
}
