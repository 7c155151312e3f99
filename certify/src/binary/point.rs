//! One concrete input of a claim. Variables go by name, so a point outlives any one expansion.

use statecert_core::atom::Atom;
use statecert_core::digest::hex;
use statecert_core::eval::{Binding, Evaluator, Sample, State, Value};
use statecert_core::int::Int;
use statecert_core::op::Sort;
use statecert_core::term::Terms;
use statecert_machine::Use;
use statecert_machine::expand::{RELEASED, RELEASED_BYTES, Run};
use statecert_machine::plan::{Buffer, Size, Type};
use std::collections::BTreeMap;

/// The most bytes of a buffer that are filled or shown.
pub const MOST_BYTES: u64 = 1 << 20;

/// Whatever is not given is 0. Names are in upper case.
#[derive(Clone, Default)]
pub struct Point {
    values: BTreeMap<String, Int>,
    /// For each state, writes in order.
    memory: BTreeMap<String, Vec<(Int, Vec<u8>)>>,
}

impl Point {
    pub fn get(&self, variable: &str) -> Int {
        self.values.get(&variable.to_ascii_uppercase()).cloned().unwrap_or(Int::ZERO)
    }

    /// The low 64 bits of a variable.
    pub fn word(&self, variable: &str) -> u64 {
        low_word(&self.get(variable))
    }

    pub fn set(&mut self, variable: &str, value: impl Into<Int>) {
        self.values.insert(variable.to_ascii_uppercase(), value.into());
    }

    pub fn write(&mut self, state: &str, address: impl Into<Int>, bytes: Vec<u8>) {
        self.memory.entry(state.to_ascii_uppercase()).or_default().push((address.into(), bytes));
    }

    /// The same inputs at the addresses of `placed`, with nothing else in memory.
    pub fn moved(&self, mut placed: Point, runs: &[Run]) -> Point {
        for (name, value) in &self.values {
            placed.values.entry(name.clone()).or_insert(value.clone());
        }
        for run in runs {
            for (index, bytes) in self.contents(run).into_iter().enumerate() {
                if run.has_own_state() || run.region(&run.plan.buffers[index]).is_some() {
                    placed.fill(run, index, bytes);
                }
            }
        }
        placed
    }

    /// This point, with what `other` has at the ghost addresses. `None` if it has nothing there.
    pub fn with_registers_of(&self, other: &Point) -> Option<Point> {
        let mut point = self.clone();
        let mut has_any = false;
        for (state, writes) in &other.memory {
            for (address, bytes) in writes.iter().filter(|(address, _)| address.is_negative()) {
                point.write(state, address.clone(), bytes.clone());
                has_any = true;
            }
        }
        has_any.then_some(point)
    }

    /// Gives the run's buffer with this index these bytes on entry.
    pub fn fill(&mut self, run: &Run, index: usize, bytes: Vec<u8>) {
        let buffer = &run.plan.buffers[index];
        match run.region(buffer) {
            _ if buffer.named_size().is_some() => self.set(&run.input(&buffer.name), Int::from_bytes(&bytes)),
            Some(region) => self.write(&region, 0, bytes),
            None => self.write(&run.state(), self.buffers(run)[index].0, bytes),
        }
    }

    /// Makes the array of `--declassify-at` these values, so that a run which has them is not changed.
    pub fn release(&mut self, values: &[u64]) {
        if !values.is_empty() {
            self.set(RELEASED_BYTES, 8 * values.len());
            self.write(RELEASED, 0, values.iter().flat_map(|value| value.to_le_bytes()).collect());
        }
    }

    pub fn forget_memory(&mut self) {
        self.memory.clear();
    }

    /// Takes the bindings' values, and their memory on top of its own.
    pub fn update(&mut self, terms: &Terms, bindings: &[Binding]) {
        for binding in bindings {
            let name = terms.name(binding.variable()).unwrap_or_default();
            match binding {
                Binding::Atom { value: Atom::Int(value), .. } => self.set(name, value.clone()),
                Binding::State { memory, .. } => {
                    self.memory.entry(name.into()).or_default().extend(memory.clone())
                }
                Binding::Atom { .. } => {}
            }
        }
    }

    /// The point with each run's image loaded.
    pub fn bindings(&self, terms: &mut Terms, runs: &[Run]) -> Vec<Binding> {
        let mut point = self.clone();
        for run in runs.iter().filter(|run| run.has_own_state()) {
            point.write(&run.state(), 0, vec![]);
            for range in run.side.ranges.iter().filter(|range| range.used != Use::Arbitrary) {
                point.write(&run.state(), range.address, range.bytes.clone());
            }
        }
        let mut bindings = Vec::new();
        for (name, value) in point.values {
            bindings.push(Binding::Atom {
                variable: terms.variable(&name, Sort::Integer),
                value: Atom::Int(value),
            });
        }
        for (name, memory) in point.memory {
            let variable = terms.variable(&name, Sort::State);
            bindings.push(Binding::State { variable, counter: Int::ZERO, status: Atom::Bool(false), memory });
        }
        bindings
    }

    pub fn state(&self, name: &str) -> State {
        let mut state = State::new(Int::ZERO, Atom::Bool(false), 0);
        for (address, bytes) in self.memory.get(&name.to_ascii_uppercase()).into_iter().flatten() {
            // A write fails only on addresses that were chosen to collide.
            _ = state.write(address, bytes);
        }
        state
    }

    pub fn size(&self, buffer: &Buffer) -> u64 {
        let formula = match &buffer.size {
            Size::Fixed(size) => return *size,
            Size::Varying(formula) => formula,
        };
        let mut sample = Sample::default();
        for (variable, name) in formula.terms.variables(&[formula.term]).into_iter().zip(&formula.variables) {
            sample.bind(variable, Value::Atom(Atom::Int(self.get(name))));
        }
        match Evaluator::new(sample).value(&formula.terms, formula.term) {
            Ok(Value::Atom(Atom::Int(size))) => size.to().unwrap_or(0),
            _ => 0,
        }
    }

    /// The address and size of each of the run's buffers.
    pub fn buffers(&self, run: &Run) -> Vec<(u64, u64)> {
        let mut placed = vec![(0, 0); run.plan.buffers.len()];
        for block in &run.blocks {
            let mut address = self.word(&run.base(block));
            for &member in block {
                placed[member] = (address, self.size(&run.plan.buffers[member]));
                address = address.saturating_add(placed[member].1);
            }
        }
        placed
    }

    /// What each of the run's buffers holds on entry.
    pub fn contents(&self, run: &Run) -> Vec<Vec<u8>> {
        let first = run.first();
        let read = |run: &Run, buffer: &Buffer| {
            let index = run.plan.buffers.iter().position(|own| own.name.eq_ignore_ascii_case(&buffer.name));
            let (address, size) = index.map_or((0, 0), |index| self.buffers(run)[index]);
            let (state, address) = run.region(buffer).map_or((run.state(), address), |region| (region, 0));
            self.state(&state).read(&address.into(), size.min(MOST_BYTES) as usize)
        };
        let contents = |buffer: &Buffer| match buffer.named_size() {
            Some(size) => self.get(&run.input(&buffer.name)).to_bytes(size as usize),
            None => read(if run.shares(&buffer.name) { &first } else { run }, buffer),
        };
        run.plan.buffers.iter().map(contents).collect()
    }

    /// The run's inputs as `--set` spells them, and any other buffer that is not all zeros.
    pub fn spelled(&self, run: &Run) -> Vec<(String, String)> {
        let mut spelled = Vec::new();
        for (buffer, bytes) in run.plan.buffers.iter().zip(self.contents(run)) {
            if buffer.is_input() || buffer.holds.is_none() && bytes.iter().any(|&byte| byte != 0) {
                spelled.push((buffer.name.clone(), hex(&bytes)));
            }
        }
        for scalar in &run.plan.scalars {
            spelled.push((scalar.name.clone(), self.get(&run.input(&scalar.name)).to_string()));
        }
        let request = &run.claim.request;
        for index in (0..request.globals.len()).filter(|&index| request.globals[index].value.is_none()) {
            let name = request.global_variable(index);
            spelled.push((name.clone(), self.get(&name).to_string()));
        }
        spelled
    }
}

pub fn low_word(value: &Int) -> u64 {
    if let Some(word) = value.to::<u64>() {
        return word;
    }
    value.to_bytes(8).iter().rev().fold(0, |high, &byte| high << 8 | u64::from(byte))
}

/// The value of this type that has the low bits of `word`.
pub fn of_type(word: u64, Type { bits, signed }: Type) -> Int {
    let top = word << (64 - bits);
    if signed { (top as i64 >> (64 - bits)).into() } else { (top >> (64 - bits)).into() }
}
