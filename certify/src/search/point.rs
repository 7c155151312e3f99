//! The point at which the search stands: a value for each variable, over memory that is zero
//! wherever it was not set. It also keeps the search's dice and its budget, which counts work and
//! not time, so that every run gives the same answer.

use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, Sample, State, Value, mix};
use statecert_core::int::Int;
use statecert_core::term::{Term, Terms};

pub struct Point<'a> {
    pub terms: &'a mut Terms,
    evaluator: Evaluator,
    /// The fuel for evaluating at one point.
    pub allowance: u64,
    pub work: u64,
    dice: u64,
}

impl<'a> Point<'a> {
    pub fn new(terms: &'a mut Terms, allowance: u64) -> Point<'a> {
        let mut evaluator = Evaluator::new(Sample::default());
        evaluator.fuel = allowance;
        Point { terms, evaluator, allowance, work: 0, dice: 0 }
    }

    pub fn value(&mut self, term: Term) -> Option<Value> {
        let fuel = self.evaluator.fuel;
        let value = self.evaluator.value(self.terms, term).ok();
        self.work += 1 + (fuel - self.evaluator.fuel) / 4;
        value
    }

    pub fn atom(&mut self, term: Term) -> Option<Atom> {
        self.value(term)?.atom().cloned()
    }

    pub fn int(&mut self, term: Term) -> Option<Int> {
        if let Atom::Int(value) = self.atom(term)? { Some(value) } else { None }
    }

    pub fn truth(&mut self, term: Term) -> Option<bool> {
        Some(self.atom(term)? == Atom::Bool(true))
    }

    pub fn state(&mut self, term: Term) -> Option<State> {
        if let Value::State(state) = self.value(term)? { Some(State::clone(&state)) } else { None }
    }

    pub fn sample(&mut self) -> &mut Sample {
        self.work += 4 + self.evaluator.remembered() as u64;
        self.evaluator.fuel = self.allowance;
        self.evaluator.sample_mut()
    }

    pub fn set(&mut self, variable: Term, value: Atom) {
        self.sample().bind(variable, Value::Atom(value));
    }

    pub fn set_state(&mut self, variable: Term, state: State) {
        self.sample().bind(variable, Value::State(state.into()));
    }

    pub fn write(&mut self, variable: Term, address: &Int, bytes: &[u8]) -> Option<()> {
        let mut state = self.state(variable)?;
        self.work += 8 + bytes.len() as u64 / 4;
        state.write(address, bytes).ok()?;
        self.set_state(variable, state);
        Some(())
    }

    /// A number below `limit`, which is positive.
    pub fn roll(&mut self, limit: usize) -> usize {
        self.dice += 1;
        (mix(self.dice) % limit as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.roll(odds) == 0
    }

    /// Any natural of at most `bits` bits.
    pub fn bits(&mut self, bits: u64) -> Int {
        let bytes: Vec<u8> = (0..bits.div_ceil(8)).map(|_| self.roll(256) as u8).collect();
        self.work += bits / 32;
        Int::from_bytes(&bytes).floor_mod(&Int::power_of_two(bits)).1
    }

    /// A distance of either sign, whose length is as likely small as large.
    pub fn distance(&mut self) -> Int {
        let most = [3, 6, 12, 34, 66][self.roll(5)];
        let bits = 1 + self.roll(most) as u64;
        let distance = &self.bits(bits) + &Int::ONE;
        if self.one_in(2) { -&distance } else { distance }
    }
}
