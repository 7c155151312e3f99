//! Passes a wish through an integer operator that is not linear. Remainders and quotients by a
//! constant are inverted exactly; for the rest, likely operands are tried until one works.

use super::domain::{Domain, floor, modulo};
use super::linear::{as_remainder, power};
use super::repair::{Next, Repair, Temper, Wish};
use statecert_core::atom::{Atom, compute};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};

/// How many indices of a table one repair tries.
const MAX_INDICES: usize = 1 << 12;
/// Larger shift counts and exponents are not tried.
const MAX_EXPONENT: i32 = 1 << 12;

/// `x` and a positive `d`, if the term is the floor of `x / d`.
fn as_quotient(terms: &Terms, term: Term) -> Option<(Term, Int)> {
    match (terms.op(term), terms.args(term)) {
        (Op::Floor, &[x, d]) => Some((x, terms.as_int(d).filter(|&d| d > &Int::ZERO)?.clone())),
        (Op::Logtail, &[bits, x]) => Some((x, power(terms, bits, 1)?)),
        (Op::Ash, &[x, count]) => {
            let count: &Int = terms.as_int(count)?;
            Some((x, Int::ONE.ash(&-count).ok().filter(|d| !d.is_zero())?))
        }
        _ => None,
    }
}

/// Values for an operand that is now `x`, beside the operand `y`, that may give the result `goal`.
fn likely_operands(op: Op, x: &Int, y: &Int, goal: &Int) -> Vec<Int> {
    let shifted = |count: Int| goal.ash(&count.min(MAX_EXPONENT.into())).ok();
    let mut operands = match op {
        Op::Logxor => vec![goal ^ y],
        // The second is the next value above `goal` that the mask lets through.
        Op::Logand => [goal & y, &(&(goal | &!y) + &Int::ONE) & y, y.clone(), Int::ZERO]
            .map(|bits| &(x & &!y) | &bits)
            .to_vec(),
        Op::Logior => vec![&(x & y) | &(goal & &!y)],
        Op::Lognot => vec![!goal],
        Op::Multiply => vec![floor(goal, y), -&floor(&-goal, y)],
        Op::Floor | Op::Truncate => vec![goal * y, floor(y, goal)],
        Op::Mod | Op::Rem => vec![&(x - &modulo(x, y)) + goal, y - goal, goal + y],
        Op::Ash | Op::Logtail => shifted(-y).into_iter().chain(shifted(y.clone())).collect(),
        Op::IntegerLength => Int::ONE.ash(&(goal - &Int::ONE)).into_iter().collect(),
        _ => Vec::new(),
    };
    let lengths = &Int::from(goal.length()) - &Int::from(y.length());
    for centre in [goal, &-goal, x, y, &Int::ZERO, &lengths, &Int::from(goal.length())] {
        operands.extend([0, 1, -1].map(|nudge| centre + &Int::from(nudge)));
    }
    operands
}

/// The least natural at which a growing function reaches `goal`.
fn bisect(goal: &Int, function: impl Fn(&Int) -> Option<Int>) -> Int {
    let bits = (0..=goal.length().min(256))
        .find(|&bits| function(&Int::power_of_two(bits)).is_none_or(|y| y >= *goal));
    let below = (0..bits.unwrap_or(0)).rev().fold(Int::ZERO, |below, bit| {
        let next = &below + &Int::power_of_two(bit);
        if function(&next).is_some_and(|y| y < *goal) { next } else { below }
    });
    &below + &Int::ONE
}

impl Repair<'_, '_> {
    /// `goal` is the preferred member of `domain`.
    pub fn invert(&mut self, term: Term, domain: &Domain, goal: Int) -> Option<Next> {
        let terms = &*self.point.terms;
        if let Some((x, modulus)) = as_remainder(terms, term) {
            let near = &(&floor(&self.point.int(x)?, &modulus) * &modulus) + &goal;
            return Some(Next::Pass(x, Wish::Within(Domain::congruent(&goal, &modulus), Some(near))));
        }
        if let Some((x, divisor)) = as_quotient(terms, term) {
            let first = &goal * &divisor;
            let near = &first + &modulo(&self.point.int(x)?, &divisor);
            let domain = Domain::below(&divisor).preimage(&Int::ONE, &-&first)?;
            return Some(Next::Pass(x, Wish::Within(domain, Some(near))));
        }
        match (terms.op(term), terms.args(term)) {
            (Op::Read | Op::ReadBig, _) => self.read(term, &goal),
            (Op::Logext, &[bits, x]) if terms.atom(bits).is_some() => {
                let modulus = power(terms, bits, 1)?;
                Some(Next::Pass(x, Wish::Within(Domain::congruent(&goal, &modulus), None)))
            }
            (Op::Size, &[table]) => {
                let size = goal.to().filter(|&size| size <= 1 << 20)?;
                Some(Next::Pass(table, Wish::Is(Atom::Bytes(vec![0; size].into()))))
            }
            _ => self.try_operands(term, domain, &goal),
        }
    }

    fn try_operands(&mut self, term: Term, domain: &Domain, goal: &Int) -> Option<Next> {
        let (op, args) = (self.point.terms.op(term), self.point.terms.args(term).to_vec());
        let values: Vec<Atom> = args.iter().map(|&arg| self.point.atom(arg)).collect::<Option<_>>()?;
        let int = |position: usize| if let Atom::Int(value) = &values[position] { Some(value) } else { None };
        let mut free: Vec<usize> = (0..args.len())
            .filter(|&i| int(i).is_some() && self.point.terms.atom(args[i]).is_none())
            .collect();
        if self.whim(2) {
            free.reverse();
        }
        let exponent = match op {
            Op::Ash | Op::Expt => args.last(),
            Op::Loghead => args.first(),
            _ => None,
        };
        let mut fallback = None;
        for position in free {
            let (arg, x) = (args[position], int(position)?);
            let result = |operand: &Int| {
                let too_large = exponent == Some(&arg) && *operand > MAX_EXPONENT.into();
                let operand = Atom::Int(operand.clone());
                let operands: Vec<_> = args
                    .iter()
                    .zip(&values)
                    .map(|(&a, value)| if a == arg { &operand } else { value })
                    .collect();
                let Atom::Int(result) = (!too_large).then(|| compute(op, &operands))?.ok()? else {
                    return None;
                };
                Some(result)
            };
            let own = self.problem.domain(self.point.terms, arg);
            let mut operands = likely_operands(op, x, int(args.len() - 1 - position).unwrap_or(x), goal);
            if let Atom::Bytes(table) = &values[0] {
                let first =
                    if self.temper == Temper::Noisy { self.point.roll(table.len().max(1)) } else { 0 };
                operands = (first..table.len()).chain(0..=first).take(MAX_INDICES).map(Int::from).collect();
            } else if matches!(op, Op::Multiply | Op::Expt) {
                let root = bisect(goal, result);
                operands.extend([-&root, root]);
            }
            operands.extend((0..4).map(|_| x + &self.point.distance()));
            if self.whim(3) {
                operands.reverse();
            }
            for operand in operands.iter().map(|operand| own.nearest(operand)) {
                let result = result(&operand);
                self.point.work += 2 + result.as_ref().map_or(0, |result| result.length() / 64);
                if result.is_some_and(|result| domain.contains(&result)) {
                    return Some(Next::Pass(arg, Wish::exactly(operand)));
                }
            }
            // No value of one operand will do, so give the others a better chance next time.
            let helpful =
                if op == Op::Logand { x | goal } else { operands[self.point.roll(operands.len())].clone() };
            fallback = fallback.or(Some(Next::Pass(arg, Wish::Within(own, Some(helpful)))));
        }
        fallback
    }
}
