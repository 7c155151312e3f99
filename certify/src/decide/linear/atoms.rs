//! What is known of each atom: its range, and for most operators an equation that defines it.
//!
//! A remainder by a constant is its dividend less a multiple of the quotient. With the remainder's range,
//! that equation says all there is to say of both.

use super::form::{Form, Unknown};
use super::propositions::{Choice, Inequality};
use super::search::{Premise, Progress, Search, Turn};
use statecert_core::int::{Int, MAX_BITS};
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Rule, rule};

impl Search<'_> {
    /// The unknown that stands for `atom`, which joins the present case with its range.
    pub fn unknown(&mut self, atom: Term) -> Result<Unknown, Turn> {
        if let Some(&unknown) = self.case.atoms.get(&atom) {
            return Ok(unknown);
        }
        self.charge();
        let unknown = *self.unknowns.entry(atom).or_insert_with(|| self.simplex.new_unknown());
        self.names.insert(unknown, atom);
        self.case.atoms.insert(atom, unknown);
        self.wake(atom);
        let range = self.rewriter.range(atom);
        let ends: [(_, _, &'static [Rule]); 2] =
            [(range.low, Int::ONE, &[]), (range.high, Int::MINUS_ONE, &[rule!("negated-bound")])];
        for (end, sign, rules) in ends {
            if let Some(end) = end {
                let least = &sign * &self.rewriter.value(end);
                let inequality = Inequality { known: Premise::always(end), rules };
                self.require_form(Form::new(vec![(unknown, sign)]), &least, inequality)?;
            }
        }
        Ok(unknown)
    }

    /// Brings the atoms of `term` into the present case.
    pub fn mention(&mut self, term: Term) -> Progress {
        let Ok(sum) = Sum::of(&self.rewriter.terms, term) else { return Ok(()) };
        sum.addends.into_iter().try_for_each(|(atom, _)| self.unknown(atom).map(drop))
    }

    /// Defines the atoms that have joined since the last time, but not those that their definitions bring.
    pub fn define_atoms(&mut self) -> Progress {
        let end = self.case.atoms.len();
        while self.case.defined < end && self.has_room() {
            let (&atom, _) = self.case.atoms.get_index(self.case.defined).expect("it lies before the end");
            self.case.defined += 1;
            self.define(atom)?;
        }
        Ok(())
    }

    fn define(&mut self, atom: Term) -> Progress {
        match self.rewriter.terms.op(atom) {
            Op::Variable => return Ok(()),
            Op::If => {
                self.case.choices.push(Choice { term: atom, known: None });
                return Ok(());
            }
            Op::Floor if !self.rewriter.is_constant(self.rewriter.terms.args(atom)[1]) => {
                let [x, y] = self.rewriter.args(atom);
                let pinned = self.rewriter.infer(rule!("quotient-is-pinned"), &[("X", x), ("Y", y)], &[]);
                self.case.opaque.push(atom);
                return pinned.map_or(Ok(()), |fact| self.assert(Premise::always(fact)));
            }
            _ => {}
        }
        match self.definition(atom) {
            Some(equation) => self.equate(Premise::always(equation)),
            None => {
                self.case.opaque.push(atom);
                Ok(())
            }
        }
    }

    /// An equation between sums, in which `atom` occurs.
    fn definition(&mut self, atom: Term) -> Option<Fact> {
        let rule = match (self.rewriter.terms.op(atom), self.rewriter.terms.args(atom)) {
            (Op::Mod, &[x, modulus]) => return self.division(x, modulus),
            (Op::Floor, &[x, divisor]) => return self.quotient(atom, x, divisor),
            (Op::Ash, &[x, count]) => {
                let bits =
                    self.rewriter.small(count).filter(|count| (1 - MAX_BITS as i64..0).contains(count))?;
                let divisor = self.rewriter.terms.int(Int::power_of_two(bits.unsigned_abs()));
                return self.division(x, divisor);
            }
            (Op::Logext, _) if self.rewriter.period(atom).is_some() => rule!("logext-as-remainder"),
            (Op::Read, _) => {
                let cases = self.rewriter.read_by_cases(atom)?;
                return Some(self.rewriter.then_simplify(cases));
            }
            (Op::Multiply, _) => return self.multiplied_out(atom),
            (Op::Logand | Op::Logior | Op::Logxor, _) => return self.masked(atom),
            (Op::Lognot, _) => rule!("lognot-as-sum"),
            (Op::Loghead, _) => rule!("loghead-as-mod"),
            (Op::Logtail, _) => rule!("logtail-as-ash"),
            (Op::Min, _) => rule!("min-as-if"),
            (Op::Max, _) => rule!("max-as-if"),
            (Op::Abs, _) => rule!("abs-as-max"),
            (Op::Truncate, _) => rule!("truncate-by-signs"),
            (Op::Rem, _) => rule!("rem-by-sign"),
            (Op::Ifix, _) => rule!("ifix-of-integer"),
            _ => return None,
        };
        self.rewriter.apply(rule, atom)
    }

    /// The remainder in terms of the quotient, which is a shift where the divisor is a power of two.
    fn division(&mut self, dividend: Term, divisor: Term) -> Option<Fact> {
        let remainder = self.rewriter.build(Op::Mod, &[dividend, divisor]);
        let is_shift = self.rewriter.int(divisor).and_then(|divisor| divisor.log2()).is_some();
        self.rewriter.remainder_by_quotient(remainder, is_shift)
    }

    /// For a `FLOOR` by a constant.
    fn quotient(&mut self, atom: Term, dividend: Term, divisor: Term) -> Option<Fact> {
        if divisor == Term::ZERO {
            return self.rewriter.apply(rule!("floor-by-zero"), atom);
        }
        let Some(bits) = self.rewriter.int(divisor)?.log2() else { return self.division(dividend, divisor) };
        let bits = self.rewriter.terms.int(bits);
        self.rewriter.apply_with(rule!("floor-as-ash"), atom, &[("N", bits)], &[])
    }

    /// A bitwise operator with a constant, as a sum of bit fields.
    fn masked(&mut self, atom: Term) -> Option<Fact> {
        let [x, y] = self.rewriter.args(atom);
        let op = self.rewriter.terms.op(atom);
        if !self.rewriter.is_constant(x) && !self.rewriter.is_constant(y) {
            return None;
        } else if op == Op::Logior {
            return self.rewriter.apply(rule!("logior-as-sum"), atom);
        } else if op == Op::Logxor {
            return self.rewriter.apply(rule!("logxor-as-sum"), atom);
        }
        let Some(mask) = self.rewriter.int(x) else {
            return self.rewriter.apply(rule!("logand-commutes"), atom);
        };
        let Some(start) = mask.trailing_zeros() else { return self.rewriter.simplify(atom).progress() };
        let end = (&mask + &Int::power_of_two(start)).trailing_zeros();
        let start = self.rewriter.terms.int(start);
        match end.map(|end| self.rewriter.terms.int(end)) {
            None => self.rewriter.apply_with(rule!("logand-high"), atom, &[("N", start)], &[]),
            Some(end) => {
                self.rewriter.apply_with(rule!("logand-field"), atom, &[("I", start), ("J", end)], &[])
            }
        }
    }
}
