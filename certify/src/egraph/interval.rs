//! Interval arithmetic for the cross-check. It shares nothing with Ainni, and proves nothing.

use hashbrown::HashMap;
use statecert_core::atom::{Atom, compute};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};

/// An end that would be wider than this is dropped.
const WIDEST: u64 = 1 << 13;

/// An absent end is unbounded. A boolean is 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: Option<Int>,
    pub high: Option<Int>,
}

impl Interval {
    pub const ALL: Interval = Interval { low: None, high: None };
    pub const BIT: Interval = Interval { low: Some(Int::ZERO), high: Some(Int::ONE) };

    pub fn new(low: Option<Int>, high: Option<Int>) -> Interval {
        let narrow = |end: &Int| end.length() <= WIDEST;
        Interval { low: low.filter(narrow), high: high.filter(narrow) }
    }

    pub fn between(low: impl Into<Int>, high: impl Into<Int>) -> Interval {
        Interval::new(Some(low.into()), Some(high.into()))
    }

    pub fn exactly(value: Int) -> Interval {
        Interval { low: Some(value.clone()), high: Some(value) }
    }

    pub fn unsigned(bits: u64) -> Interval {
        Interval::new(Some(Int::ZERO), (bits <= WIDEST).then(|| &Int::power_of_two(bits) - &Int::ONE))
    }

    fn signed(bits: u64) -> Interval {
        let high = Interval::unsigned(bits).high;
        Interval::new(high.as_ref().map(|high| !high), high)
    }

    pub fn ends(&self) -> Option<(&Int, &Int)> {
        self.low.as_ref().zip(self.high.as_ref())
    }

    pub fn constant(&self) -> Option<&Int> {
        self.ends().filter(|(low, high)| low == high).map(|ends| ends.0)
    }

    pub fn is_empty(&self) -> bool {
        self.ends().is_some_and(|(low, high)| low > high)
    }

    pub fn is_natural(&self) -> bool {
        self.low.as_ref().is_some_and(|low| !low.is_negative())
    }

    pub fn is_within(&self, other: &Interval) -> bool {
        self.meet(other) == *self
    }

    /// The bits that every member needs in two's complement, less the sign.
    pub fn width(&self) -> Option<u64> {
        self.ends().map(|(low, high)| low.length().max(high.length()))
    }

    pub fn meet(&self, other: &Interval) -> Interval {
        let highs = [&self.high, &other.high].into_iter().flatten();
        Interval { low: self.low.clone().max(other.low.clone()), high: highs.min().cloned() }
    }

    pub fn hull(&self, other: &Interval) -> Interval {
        let high = self.high.as_ref().zip(other.high.as_ref()).map(|(x, y)| x.max(y).clone());
        Interval { low: self.low.clone().min(other.low.clone()), high }
    }

    pub fn plus(&self, other: &Interval) -> Interval {
        let add = |x: &Option<Int>, y: &Option<Int>| Some(x.as_ref()? + y.as_ref()?);
        Interval::new(add(&self.low, &other.low), add(&self.high, &other.high))
    }

    pub fn minus(&self, other: &Interval) -> Interval {
        self.plus(&other.times(&Int::MINUS_ONE))
    }

    pub fn times(&self, factor: &Int) -> Interval {
        if factor.is_zero() {
            return Interval::exactly(Int::ZERO);
        }
        let [low, high] = [&self.low, &self.high].map(|end| end.as_ref().map(|end| end * factor));
        if factor.is_negative() { Interval::new(high, low) } else { Interval::new(low, high) }
    }

    /// The floors of the members over a positive divisor.
    pub fn over(&self, divisor: &Int) -> Interval {
        let [low, high] = [&self.low, &self.high].map(|end| end.as_ref().map(|end| end.floor_mod(divisor).0));
        Interval { low, high }
    }

    /// Holds the value of `op` on any members of `args`.
    pub fn of(op: Op, args: &[&Interval]) -> Interval {
        let is_test = op.signature().is_some_and(|(_, _, result)| result == Sort::Boolean);
        let otherwise = if is_test { Interval::BIT } else { Interval::ALL };
        exact(op, args).or_else(|| bound(op, args)).unwrap_or(otherwise)
    }
}

fn exact(op: Op, args: &[&Interval]) -> Option<Interval> {
    let atoms: Vec<Atom> =
        args.iter().map(|arg| arg.constant().cloned().map(Atom::Int)).collect::<Option<_>>()?;
    match compute(op, &atoms.iter().collect::<Vec<_>>()).ok()? {
        Atom::Int(value) => Some(Interval::new(Some(value.clone()), Some(value))),
        Atom::Bool(truth) => Some(Interval::exactly(u8::from(truth).into())),
        _ => None,
    }
}

/// For an operator that is monotone in each argument while the other is fixed.
fn corners(op: Op, x: &Interval, y: &Interval) -> Option<Interval> {
    let ((x_low, x_high), (y_low, y_high)) = (x.ends()?, y.ends()?);
    let corner =
        |x: &Int, y: &Int| exact(op, &[&Interval::exactly(x.clone()), &Interval::exactly(y.clone())]);
    let lower = corner(x_low, y_low)?.hull(&corner(x_low, y_high)?);
    Some(lower.hull(&corner(x_high, y_low)?).hull(&corner(x_high, y_high)?))
}

/// `2^count`, for a constant count that is natural and of moderate size.
pub fn power(count: &Interval) -> Option<Int> {
    count.constant()?.to::<u64>().filter(|&count| count <= WIDEST).map(Int::power_of_two)
}

fn bound(op: Op, args: &[&Interval]) -> Option<Interval> {
    let is_positive = |x: &Interval| x.low >= Some(Int::ONE);
    let truth = |truth: bool| Interval::exactly(u8::from(truth).into());
    Some(match (op, args) {
        (Op::If, [test, yes, no]) => match test.constant() {
            Some(test) => (*if test.is_zero() { no } else { yes }).clone(),
            None => yes.hull(no),
        },
        (Op::Not, [p]) => Interval::exactly(Int::ONE).minus(p),
        (Op::LessEqual, [x, y]) if y.minus(x).is_natural() => truth(true),
        (Op::LessEqual, [x, y]) if is_positive(&x.minus(y)) => truth(false),
        (Op::Less, [x, y]) => bound(Op::Not, &[&bound(Op::LessEqual, &[y, x])?])?,
        (Op::Equal, [x, y]) if x.meet(y).is_empty() => truth(false),
        (Op::Add, [x, y]) => x.plus(y),
        (Op::Negate, [x]) => x.times(&Int::MINUS_ONE),
        (Op::Lognot, [x]) => Interval::exactly(Int::MINUS_ONE).minus(x),
        (Op::Multiply, [x, y]) => match (x.constant(), y.constant()) {
            (Some(factor), _) => y.times(factor),
            (_, Some(factor)) => x.times(factor),
            _ => corners(op, x, y)?,
        },
        (Op::Ash, [x, count]) => match (power(count), power(&count.times(&Int::MINUS_ONE))) {
            (Some(factor), _) => x.times(&factor),
            (_, Some(divisor)) => x.over(&divisor),
            _ => corners(op, x, count)?,
        },
        (Op::Logtail, [count, x]) => x.over(&power(count)?),
        (Op::Floor | Op::Truncate, [x, y]) if is_positive(y) => corners(op, x, y)?,
        (Op::Mod, [x, y]) if is_positive(y) => {
            let high = y.high.as_ref().map(|high| high - &Int::ONE);
            let cap = Interval::new(None, x.high.clone().filter(|_| x.is_natural()));
            Interval::new(Some(Int::ZERO), high).meet(&cap)
        }
        (Op::Mod, [_, y]) if y.high.as_ref()?.is_negative() => Interval::new(y.low.clone(), Some(Int::ZERO)),
        (Op::Mod | Op::Rem, [x, y]) if x.is_natural() && y.is_natural() => {
            Interval::new(Some(Int::ZERO), x.high.clone())
        }
        (Op::Loghead, [count, x]) => bound(Op::Mod, &[x, &Interval::exactly(power(count)?)])?,
        (Op::Logext, [count, _]) => Interval::signed(count.high.as_ref()?.to::<u64>()?.saturating_sub(1)),
        (Op::Logand, _) if args.iter().any(|arg| arg.is_natural()) => {
            let highs = args.iter().filter(|arg| arg.is_natural()).filter_map(|arg| arg.high.clone());
            Interval::new(Some(Int::ZERO), highs.min())
        }
        (Op::Logand | Op::Logior | Op::Logxor, _) => {
            let all = args.iter().fold(Interval::exactly(Int::ZERO), |all, arg| all.hull(arg));
            let width = all.width().unwrap_or(u64::MAX);
            if all.is_natural() { Interval::unsigned(width) } else { Interval::signed(width) }
        }
        (Op::Min, [x, y]) => Interval::new(x.hull(y).low, x.meet(y).high),
        (Op::Max, [x, y]) => Interval::new(x.meet(y).low, x.hull(y).high),
        (Op::Abs, [x]) => Interval::new(Some(Int::ZERO), x.hull(&x.times(&Int::MINUS_ONE)).high),
        (Op::IntegerLength, [x]) => Interval::new(Some(Int::ZERO), x.width().map(Int::from)),
        _ => return None,
    })
}

/// Whether a term is a primitive of integers and booleans that keeps the two apart.
pub fn is_arithmetic(terms: &Terms, term: Term) -> bool {
    let (op, args) = (terms.op(term), terms.args(term));
    let is_scalar = |term: &Term| matches!(terms.sort(*term), Sort::Integer | Sort::Boolean);
    op.signature().is_some()
        && !matches!(op, Op::Ifix | Op::Integerp)
        && args.iter().chain([&term]).all(is_scalar)
        && (op != Op::Equal || terms.sort(args[0]) == terms.sort(args[1]))
}

/// The intervals of terms under no assumptions.
#[derive(Default)]
pub struct Intervals(HashMap<Term, Interval>);

impl Intervals {
    pub fn of(&mut self, terms: &Terms, root: Term) -> Interval {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let (waiting, args) = (pending.len(), terms.args(term));
            if !self.0.contains_key(&term) {
                let interval = if is_arithmetic(terms, term) {
                    pending.extend(args.iter().filter(|&arg| !self.0.contains_key(arg)));
                    if pending.len() > waiting {
                        continue;
                    }
                    Interval::of(terms.op(term), &args.iter().map(|arg| &self.0[arg]).collect::<Vec<_>>())
                } else {
                    of_leaf(terms, term)
                };
                self.0.insert(term, interval);
            }
            pending.pop();
        }
        self.0[&root].clone()
    }
}

fn of_leaf(terms: &Terms, term: Term) -> Interval {
    match (terms.op(term), terms.args(term), terms.atom(term)) {
        (.., Some(Atom::Int(value))) => Interval::exactly(value.clone()),
        (.., Some(Atom::Bool(truth))) => Interval::exactly(u8::from(*truth).into()),
        (Op::Read | Op::ReadBig, &[_, count, _], _) | (Op::Lookup, &[_, _, count], _) => {
            let count = terms.as_int(count).and_then(Int::to::<u32>);
            Interval::unsigned(count.map_or(u64::MAX, |count| 8 * u64::from(count)))
        }
        _ if terms.sort(term) == Sort::Boolean => Interval::BIT,
        _ => Interval::ALL,
    }
}
