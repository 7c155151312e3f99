//! One step of a machine. An instruction is decoded once, into a [`Summary`], and each time it runs
//! is an instance of that.

use super::Walker;
use super::summary::Summary;
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_kernel::derivation::Step;
use statecert_simplifier::{Fact, Policy, Rewriter};
use std::rc::Rc;

/// The terms that decoding one instruction may open.
const DECODING_BUDGET: u64 = 50_000;
/// A step with more outcomes has not been decoded: it lists the whole instruction set.
const MAX_OUTCOMES: usize = 6;
/// In a run of at most this many steps, that is what the user asked to see.
const SHORT_RUN: usize = 2;

/// A state in normal form, taken apart.
pub struct Parts {
    pub counter: Option<Term>,
    pub status: Option<Term>,
    pub rest: Term,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub machine: Term,
    pub counter: Term,
    pub status: Option<Term>,
}

/// What so many steps give, and the last of their instructions.
pub struct Stride {
    pub fact: Fact,
    pub length: usize,
    /// The return addresses of the calls that have been made, and are under way, before the last.
    pub calls: Vec<Term>,
    pub last: Option<Rc<Instruction>>,
}

/// When the values that a step writes are put in normal form.
#[derive(Clone, Copy)]
pub enum Normalising {
    AtOnce,
    WhenRead,
}

impl Normalising {
    /// Rewrites an `effect` on the state `below`.
    pub fn settle(self, rewriter: &mut Rewriter, effect: Term, below: Term) -> Fact {
        match self {
            Normalising::AtOnce => rewriter.simplify(effect),
            Normalising::WhenRead => rewriter.defer_values(effect, below),
        }
    }
}

pub struct Instruction {
    pub place: Place,
    /// Its guard is that the code is still in memory.
    pub summary: Summary,
    /// What it makes of an arbitrary state.
    pub effect: Term,
    /// Where the function goes on; a call counts as going to its return address.
    pub successors: Vec<Term>,
    pub is_call: bool,
    /// It jumps to an address that depends on the state.
    pub is_indirect: bool,
}

impl Instruction {
    /// This only guides where paths are joined, so a wrong guess costs time and never truth.
    pub fn track_calls(&self, next: Option<Term>, returns: &mut Vec<Term>) {
        if self.is_call {
            returns.extend(self.successors.first());
        } else if self.is_indirect
            && let Some(depth) = returns.iter().rposition(|&address| Some(address) == next)
        {
            returns.truncate(depth);
        }
    }
}

impl Parts {
    pub fn of(terms: &Terms, state: Term) -> Parts {
        let split =
            |op, state| terms.args_of(op, state).map_or((None, state), |[field, rest]| (Some(field), rest));
        let (counter, state) = split(Op::SetCounter, state);
        let (status, rest) = split(Op::SetStatus, state);
        Parts { counter, status, rest }
    }
}

impl Walker<'_> {
    pub(super) fn parts(&self, state: Term) -> Parts {
        Parts::of(&self.rewriter.terms, state)
    }

    /// Where `state` is, if its counter and its status are constants.
    pub(super) fn place_of(&self, machine: Term, state: Term) -> Option<Place> {
        let Parts { counter, status, .. } = self.parts(state);
        let counter = counter.filter(|&counter| self.rewriter.is_constant(counter))?;
        status.is_none_or(|status| self.rewriter.is_constant(status)).then_some(Place {
            machine,
            counter,
            status,
        })
    }

    /// Runs one instruction, unless it is unknown. The whole run has `fuel` steps.
    pub(super) fn stride(
        &mut self,
        machine: Term,
        state: Term,
        fuel: usize,
        values: Normalising,
    ) -> Option<Stride> {
        let run = self.rewriter.build(Op::Run, &[machine, Term::ONE, state]);
        let last = self.place_of(machine, state).and_then(|place| self.instruction(place));
        let fact = match self.rewriter.recorded(run) {
            Some(fact) => fact,
            None => self.step(run, last.as_deref(), fuel, values)?,
        };
        Some(Stride { fact, length: 1, calls: Vec::new(), last })
    }

    fn step(
        &mut self,
        run: Term,
        instruction: Option<&Instruction>,
        fuel: usize,
        values: Normalising,
    ) -> Option<Fact> {
        let Parts { counter, rest, .. } = self.parts(self.rewriter.state_of(run));
        let settle = |rewriter: &mut Rewriter, effect| values.settle(rewriter, effect, rest);
        let fact =
            match instruction.and_then(|instruction| instruction.summary.apply(self.rewriter, run, settle)) {
                Some(fact) => fact,
                None if counter.is_some_and(|counter| self.jump_test(counter).is_some()) => return None,
                None => self
                    .decode(run)
                    .filter(|fact| fuel <= SHORT_RUN || self.outcomes(fact.right).is_some())?,
            };
        // A choice may be decided when the step is taken again, under more hypotheses.
        if self.rewriter.terms.op(fact.right) != Op::If {
            self.rewriter.remember(fact);
        }
        (!self.rewriter.has_stopped()).then_some(fact)
    }

    /// One step, by unfolding the step function.
    fn decode(&mut self, run: Term) -> Option<Fact> {
        let [machine, _, state] = self.rewriter.args(run);
        let &Atom::Machine(step) = self.rewriter.terms.atom(machine)? else { return None };
        let call = self.rewriter.build(Op::Call(step), &[state]);
        let fact = Fact { left: run, right: call, proof: self.rewriter.proofs.plain(Step::Unfold, &[]) };
        self.rewriter.attempt(DECODING_BUDGET, |rewriter| rewriter.then_simplify(fact))
    }

    /// The states that `effect` chooses among, if they are few.
    fn outcomes(&self, effect: Term) -> Option<Vec<Term>> {
        let (mut outcomes, mut pending) = (Vec::new(), vec![effect]);
        while let Some(term) = pending.pop() {
            match self.rewriter.terms.args_of(Op::If, term) {
                Some([_, yes, no]) => pending.extend([no, yes]),
                None => outcomes.push(term),
            }
            (outcomes.len() + pending.len() <= MAX_OUTCOMES).then_some(())?;
        }
        Some(outcomes)
    }

    pub(super) fn instruction(&mut self, place: Place) -> Option<Rc<Instruction>> {
        if let Some(known) = self.code.instructions.get(&place) {
            return known.clone();
        } else if self.rewriter.has_arbitrary_state() {
            return None;
        }
        self.walks.expect_instructions(self.code.instructions.len());
        let instruction =
            Policy::ARBITRARY_STATE.during(self, |walker| walker.derive_instruction(place)).map(Rc::new);
        (!self.rewriter.has_stopped()).then_some(())?;
        self.code.instructions.insert(place, instruction.clone());
        instruction
    }

    /// A variable that no hypothesis mentions, so that a lemma is general in it.
    pub(super) fn fresh_variable(&mut self, name: &str, sort: Sort) -> Term {
        let mut name = name.to_owned();
        loop {
            let count = self.rewriter.terms.count();
            let variable = self.rewriter.terms.variable(&name, sort);
            if self.rewriter.terms.count() > count {
                return variable;
            }
            name.push('*');
        }
    }

    fn any_state(&mut self) -> Term {
        let any = self.code.any_state.unwrap_or_else(|| self.fresh_variable("ANY-STATE", Sort::State));
        *self.code.any_state.insert(any)
    }

    /// The table that holds the code at `counter`, or else any table at a fixed address; and that address.
    pub(super) fn code_table(&self, counter: Term) -> Option<[Term; 2]> {
        let fixed = self.tables.iter().copied().filter(|&[_, start]| self.rewriter.is_constant(start));
        fixed.max_by_key(|&[table, start]| {
            let ends = self.rewriter.int(counter).zip(self.rewriter.int(start));
            let offset = ends.and_then(|(counter, start)| (&counter - &start).to::<usize>());
            offset.is_some_and(|offset| Some(offset) < self.rewriter.table_size(table))
        })
    }

    /// `rest` with the counter and the status of `place`.
    pub(super) fn state_at(&mut self, place: Place, rest: Term) -> Term {
        let state = place.status.map_or(rest, |status| self.rewriter.build(Op::SetStatus, &[status, rest]));
        self.rewriter.build(Op::SetCounter, &[place.counter, state])
    }

    fn derive_instruction(&mut self, place: Place) -> Option<Instruction> {
        let any = self.any_state();
        let state = self.state_at(place, any);
        let code = self.code_table(place.counter);
        let guard = code.map(|[table, start]| self.rewriter.build(Op::Holds, &[table, start, any]));
        let run = self.rewriter.build(Op::Run, &[place.machine, Term::ONE, state]);
        let mut effect = run;
        let mut return_address = None;
        let summary = Summary::prove(self, |walker, guards| {
            if let Some(guard) = guard {
                guards.assume(walker.rewriter, guard)?;
            }
            let fact = walker.decode(run)?;
            effect = fact.right;
            return_address = walker.return_address(place, state);
            Some(fact)
        })?;
        let mut instruction = Instruction {
            place,
            summary,
            effect,
            successors: Vec::new(),
            is_call: false,
            is_indirect: false,
        };
        for outcome in self.outcomes(effect)? {
            self.note_successors(outcome, return_address, &mut instruction);
        }
        Some(instruction)
    }

    /// Where the call returns to, if the model says that the instruction in `state` is one.
    fn return_address(&mut self, place: Place, state: Term) -> Option<Term> {
        let interface = self.interface?;
        let (fetch, call_length) = interface.fetch.zip(interface.call_length)?;
        let word = self.rewriter.build(Op::Call(fetch), &[state]);
        let word = self.rewriter.simplify(word).right;
        let length = self.rewriter.build(Op::Call(call_length), &[word]);
        let length = self.rewriter.evaluate(length).ok()?.right;
        (length != Term::ZERO).then(|| self.rewriter.build(Op::Add, &[place.counter, length]))
    }

    fn note_successors(&self, outcome: Term, return_address: Option<Term>, instruction: &mut Instruction) {
        let Parts { counter, status, .. } = self.parts(outcome);
        let place = instruction.place;
        let Some(counter) = counter.filter(|&counter| status == place.status && counter != place.counter)
        else {
            return;
        };
        // A call of the next instruction only fetches its own address.
        let return_address = return_address.filter(|&address| address != counter);
        instruction.is_call |= return_address.is_some();
        for next in self.outcomes(return_address.unwrap_or(counter)).unwrap_or_default() {
            match self.rewriter.terms.as_int(next).is_some_and(|next| *next >= Int::ZERO) {
                true => instruction.successors.push(next),
                false => instruction.is_indirect = true,
            }
        }
    }
}

/// The tables that may hold in `state`, each with its address. Two programs that are compared have
/// their code at the same addresses, in different states.
pub(super) fn tables_in(rewriter: &Rewriter, state: Term) -> Vec<[Term; 2]> {
    let mut tables: Vec<_> = rewriter.known_tables().map(|fact| rewriter.args::<3>(fact.left)).collect();
    if tables.windows(2).any(|pair| pair[0][2] != pair[1][2]) {
        let variables = rewriter.terms.variables(&[state]);
        tables.retain(|&[_, _, holder]| {
            rewriter.terms.op(holder) != Op::Variable || variables.contains(&holder)
        });
    }
    tables.into_iter().map(|[table, start, _]| [table, start]).collect()
}
