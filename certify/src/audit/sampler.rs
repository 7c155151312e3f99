//! Concrete states that satisfy the assumptions, drawn towards boundaries: the ends of intervals,
//! accesses that touch or just overlap, remainders that wrap, and the ends of the address space.

use super::dice::Dice;
use statecert_core::atom::{Atom, byte_count};
use statecert_core::eval::{Binding, Evaluator, Sample, State, Value};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};

/// The most moves for one sample among the assumptions' inputs, and among the other terms'.
const MOST_MOVES: usize = 40;
const MOST_FURTHER_MOVES: usize = 10;
/// An access is aimed at this many of the writes beneath it.
const WRITES_BENEATH: usize = 6;
/// The fuel for one move.
const FUEL: u64 = 1 << 20;

/// Something to move, and where to.
#[derive(Clone)]
enum Nudge {
    /// Any value for this input.
    Scatter(Term),
    /// The first term minus the second should be one of these.
    Aim(Term, Term, Vec<Int>),
}

pub struct Sampler<'a> {
    terms: &'a Terms,
    assumptions: &'a [Term],
    witnesses: &'a [Vec<Binding>],
    /// The moves that the assumptions suggest, and those that the terms under test do.
    moves: [Vec<Nudge>; 2],
    dice: Dice,
    sample: Sample,
    pub evaluator: Evaluator,
}

fn count_of(terms: &Terms, count: Term) -> Option<i64> {
    terms.as_int(count)?.to::<u32>().map(i64::from)
}

fn is_input(terms: &Terms, term: Term) -> bool {
    match terms.op(term) {
        Op::Variable => terms.sort(term) == Sort::Integer,
        op => matches!(op, Op::Read | Op::ReadBig | Op::Counter),
    }
}

fn state_beneath(terms: &Terms, term: Term) -> Option<Term> {
    terms.args(term).iter().copied().rfind(|&arg| terms.sort(arg) == Sort::State)
}

fn moves(terms: &Terms, roots: &[Term]) -> Vec<Nudge> {
    let mut moves = Vec::new();
    let mut aim = |x: Term, y: Term, distances: &[i128]| {
        if terms.atom(x).is_none() || terms.atom(y).is_none() {
            moves.push(Nudge::Aim(x, y, distances.iter().map(|&distance| distance.into()).collect()));
        }
    };
    let touching = |n: i64, k: i64| [-n, 1 - n, 0, k - 1, k].map(i128::from);
    let subterms = terms.subterms(roots);
    for &term in &subterms {
        match (terms.op(term), terms.args(term)) {
            (
                Op::Less | Op::LessEqual | Op::Equal | Op::AtMost | Op::AtLeast | Op::Min | Op::Max,
                &[x, y],
            ) if terms.sort(x) == Sort::Integer && terms.sort(y) == Sort::Integer => {
                aim(x, y, &[-1, 0, 1]);
            }
            (Op::Mod | Op::Floor, &[x, y]) => aim(x, y, &[-1, 0]),
            (Op::UnsignedByteP, &[bits, x]) => {
                let limit = 1 << count_of(terms, bits).unwrap_or(0).min(126);
                aim(x, Term::ZERO, &[-1, 0, limit - 1, limit]);
            }
            (Op::Disjoint, &[a, n, b, k]) => {
                aim(a, b, &touching(count_of(terms, n).unwrap_or(1), count_of(terms, k).unwrap_or(1)));
            }
            (Op::Read | Op::ReadBig | Op::Write | Op::WriteBig, &[address, count, ..]) => {
                let count = count_of(terms, count).unwrap_or(1);
                let below = |end: i128| end - i128::from(count);
                aim(address, Term::ZERO, &[0, -1, below(1 << 32), below(1 << 64), below(1 << 64) + 1]);
                let chain =
                    std::iter::successors(state_beneath(terms, term), |&state| state_beneath(terms, state));
                for write in chain.take(WRITES_BENEATH) {
                    if let (Op::Write | Op::WriteBig, &[target, size, ..]) =
                        (terms.op(write), terms.args(write))
                    {
                        aim(address, target, &touching(count, count_of(terms, size).unwrap_or(1)));
                    }
                }
            }
            _ => {}
        }
    }
    moves.extend(subterms.into_iter().filter(|&term| is_input(terms, term)).map(Nudge::Scatter));
    moves
}

impl<'a> Sampler<'a> {
    /// There is a witness, and each satisfies the assumptions. The boundaries are those of the assumptions and of `subjects`.
    pub fn new(
        terms: &'a Terms,
        assumptions: &'a [Term],
        witnesses: &'a [Vec<Binding>],
        subjects: &[Term],
        seed: u64,
    ) -> Self {
        let moves = [moves(terms, assumptions), moves(terms, subjects)];
        let (sample, evaluator) = Default::default();
        Sampler { terms, assumptions, witnesses, moves, dice: Dice::new(seed), sample, evaluator }
    }

    /// Puts a new sample in the evaluator. A stray one has had a last move that the assumptions may forbid.
    /// Says whether the assumptions hold.
    pub fn draw(&mut self, stray: bool) -> bool {
        let witness = &self.witnesses[self.dice.below(self.witnesses.len())];
        // The assumptions may need the zeros around the witness.
        for seed in [self.dice.word() | 1, 0] {
            self.sample = Sample::new(self.terms, witness, seed).unwrap_or_default();
            self.restore();
            if self.is_allowed() {
                break;
            }
        }
        for (group, most) in [(0, MOST_MOVES), (1, MOST_FURTHER_MOVES)] {
            for _ in 0..most.min(2 * self.moves[group].len()) {
                if self.make_move(group).is_some() && self.is_allowed() {
                    self.sample = self.evaluator.sample_mut().clone();
                } else {
                    self.restore();
                }
            }
        }
        if stray && !self.moves[0].is_empty() {
            self.make_move(0);
        }
        self.is_allowed()
    }

    fn restore(&mut self) {
        *self.evaluator.sample_mut() = self.sample.clone();
    }

    fn is_allowed(&mut self) -> bool {
        self.evaluator.fuel = FUEL * 16;
        self.assumptions.iter().all(|&assumption| self.evaluator.holds(self.terms, assumption) == Ok(true))
    }

    fn int(&mut self, term: Term) -> Option<Int> {
        int(self.terms, &mut self.evaluator, term)
    }

    fn make_move(&mut self, group: usize) -> Option<()> {
        self.evaluator.fuel = FUEL;
        match self.dice.pick(&self.moves[group]) {
            Nudge::Scatter(input) => {
                let step = self.dice.integer();
                let value = if self.dice.one_in(2) { step } else { &self.int(input)? + &step };
                self.set(input, &value)
            }
            Nudge::Aim(x, y, distances) => {
                let side =
                    if self.terms.atom(x).is_some() || self.terms.atom(y).is_none() && self.dice.one_in(2) {
                        y
                    } else {
                        x
                    };
                let input = self.input_under(side)?;
                let distance = |sampler: &mut Self| Some(&sampler.int(x)? - &sampler.int(y)?);
                // One step of the secant method, which is exact for a linear term.
                let (start, before) = (self.int(input)?, distance(self)?);
                let step = if start > Int::ZERO { Int::MINUS_ONE } else { Int::ONE };
                self.set(input, &(&start + &step))?;
                let slope = &(&distance(self)? - &before) * &step;
                let shift = (&self.dice.pick(&distances) - &before).floor_mod(&slope).0;
                self.set(input, &(&start + &shift))
            }
        }
    }

    fn input_under(&mut self, mut term: Term) -> Option<Term> {
        while !is_input(self.terms, term) {
            let is_open =
                |arg: &Term| self.terms.sort(*arg) == Sort::Integer && self.terms.atom(*arg).is_none();
            let open: Vec<Term> = self.terms.args(term).iter().copied().filter(is_open).collect();
            term = *open.get(self.dice.below(open.len().max(1)))?;
        }
        Some(term)
    }

    /// A read is set beneath all writes, where it may have no effect.
    fn set(&mut self, input: Term, value: &Int) -> Option<()> {
        let terms = self.terms;
        let variable = std::iter::successors(Some(input), |&term| state_beneath(terms, term)).last()?;
        let new = match (self.evaluator.value(terms, variable).ok()?, terms.args(input)) {
            (Value::Atom(_), _) => Value::Atom(Atom::Int(value.clone())),
            (Value::State(state), args) => {
                let mut state = State::clone(&state);
                if let &[address, count, _] = args {
                    let mut bytes = value.to_bytes(byte_count(&self.int(count)?).ok()?);
                    if terms.op(input) == Op::ReadBig {
                        bytes.reverse();
                    }
                    state.write(&self.int(address)?, &bytes).ok()?;
                } else {
                    state.counter = value.clone();
                }
                Value::State(state.into())
            }
        };
        self.evaluator.sample_mut().bind(variable, new);
        Some(())
    }
}

fn int(terms: &Terms, evaluator: &mut Evaluator, term: Term) -> Option<Int> {
    if let Ok(Value::Atom(Atom::Int(value))) = evaluator.value(terms, term) { Some(value) } else { None }
}

/// The evaluator's sample, as far as `roots` look at it: their variables, and the bytes that they access.
pub fn bindings(terms: &Terms, evaluator: &mut Evaluator, roots: &[Term]) -> Vec<Binding> {
    let mut ranges = Vec::new();
    let subterms = terms.subterms(roots);
    evaluator.fuel = evaluator.fuel.max(FUEL);
    for &term in &subterms {
        let range = match (terms.op(term), terms.args(term)) {
            (Op::Read | Op::ReadBig | Op::Write | Op::WriteBig, &[address, count, ..]) => {
                int(terms, evaluator, address)
                    .zip(int(terms, evaluator, count).and_then(|count| byte_count(&count).ok()))
            }
            (Op::Holds, &[table, address, _]) => match terms.atom(table) {
                Some(Atom::Bytes(table)) => {
                    int(terms, evaluator, address).map(|address| (address, table.len()))
                }
                _ => None,
            },
            _ => None,
        };
        ranges.extend(range);
    }
    ranges.sort();
    ranges.dedup();
    let has_calls = subterms.iter().any(|&term| matches!(terms.op(term), Op::Call(_) | Op::Run));
    let binding = |variable| match evaluator.value(terms, variable).ok()? {
        Value::Atom(value) => Some(Binding::Atom { variable, value }),
        Value::State(state) => {
            let ranges = ranges.iter().cloned().chain(if has_calls { state.written() } else { Vec::new() });
            let memory = ranges.map(|(address, count)| (address.clone(), state.read(&address, count)));
            let memory = memory.filter(|(_, bytes)| bytes.iter().any(|&byte| byte != 0)).collect();
            Some(Binding::State {
                variable,
                counter: state.counter.clone(),
                status: state.status.clone(),
                memory,
            })
        }
    };
    subterms.into_iter().filter(|&term| terms.op(term) == Op::Variable).filter_map(binding).collect()
}
