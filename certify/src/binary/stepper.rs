//! One side's model on the concrete evaluator, an instruction at a time.

use super::imports::Import;
use super::point::low_word;
use super::stated::Stated;
use super::target::Target;
use super::trace::Access;
use hashbrown::HashMap;
use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, FUEL, Sample, State, Value};
use statecert_core::int::Int;
use statecert_core::op::Sort;
use statecert_core::term::{Term, Terms};
use statecert_machine::Use;
use statecert_machine::expand::Run;
use statecert_machine::sexp;
use statecert_machine::sexp::Sexp;
use std::rc::Rc;

const WORD: &str = "trial-word";
const STATE: &str = "trial-state";
/// In instructions.
const LONGEST_STUB: usize = 6;

/// The terms for one of the accesses that an instruction may make.
#[derive(Clone, Copy)]
pub struct AccessTerms {
    size: Term,
    stores: Term,
    pub address: Term,
    /// The monitor's verdicts, which know the stack and the buffers.
    pub may_read: Term,
    pub may_write: Term,
    pub is_aligned: Term,
}

/// What the model says of an instruction without looking at a state.
pub struct Instruction {
    word: Int,
    pub length: u64,
    pub is_legal: bool,
    pub is_call: bool,
    pub falls_through: bool,
    /// Where it jumps or branches, if that is fixed.
    pub destination: Option<u64>,
    /// Each with its size, and whether it stores.
    pub accesses: Vec<(AccessTerms, u64, bool)>,
    pub divides: bool,
    /// The term for the address that it prefetches.
    pub prefetch: Option<Term>,
    /// The set of the extensions that it needs.
    pub extensions: u64,
}

impl Instruction {
    /// If it is a branch at `pc`: the next instruction, and its destination.
    pub fn sides(&self, pc: u64) -> Option<[u64; 2]> {
        let destination = self.destination.filter(|_| self.falls_through && !self.is_call)?;
        Some([pc + self.length, destination])
    }
}

pub struct Stepper {
    /// It is asked about few terms, so it forgets their values quickly.
    evaluator: Evaluator,
    word: Term,
    state: Term,
    fetch: Term,
    pub execute: Term,
    pub stack_floor: Term,
    pub division: [Term; 2],
    /// Whether the state spares the instruction its accesses.
    pub skips_accesses: Term,
    /// Whether it prefetches, and where.
    prefetch: [Term; 2],
    extensions: Term,
    /// In the order of [`QUESTIONS`].
    answers: Vec<Term>,
    accesses: Vec<AccessTerms>,
    decoded: HashMap<u64, Option<Rc<Instruction>>>,
    /// The address of each `--declassify-at`, and the term for its register.
    pub releases: Vec<(u64, Term)>,
    /// By their addresses.
    pub imports: HashMap<u64, Rc<Import>>,
}

const QUESTIONS: [&str; 7] =
    ["instruction-length", "legal", "call-length", "falls-through", "jumps", "jump-distance", "divides"];

fn access_terms(stated: &mut Stated, run: &Run, access: &str) -> Result<AccessTerms, String> {
    let of_word = |what: &str| sexp![run.defined(&format!("{access}access-{what}")), WORD];
    let address = of_word("address").on(STATE);
    let layout = sexp!["R", run.defined("*layout*"), run.defined("*layout-bytes*"), STATE];
    let lowest = sexp!["-", sexp![run.defined("stack-floor"), WORD, STATE], run.isa.abi.red_zone];
    let verdict = |test: &str| sexp![run.defined(test), &address, of_word("size"), &layout, &lowest];
    Ok(AccessTerms {
        size: stated.read(&of_word("size"))?,
        stores: stated.read(&of_word("stores"))?,
        address: stated.read(&address)?,
        may_read: stated.read(&verdict("may-read"))?,
        may_write: stated.read(&verdict("may-write"))?,
        is_aligned: stated.read(&sexp!["=", sexp!["mod", &address, of_word("alignment")], 0])?,
    })
}

impl Stepper {
    pub fn new(stated: &mut Stated, run: &Run) -> Result<Stepper, String> {
        let mut imports = HashMap::new();
        for &(contract, address) in &run.contracts {
            imports.insert(address, Import::new(stated, run, contract, address, STATE)?.into());
        }
        let mut releases = Vec::new();
        for (address, register) in run.releases() {
            releases.push((address, stated.read(&register.read(run.prefix(), STATE))?));
        }
        let on_state = |name: &str| sexp![run.defined(name), WORD, STATE];
        let questions = QUESTIONS.map(|name| Sexp::apply(run.defined(name), [WORD.into()]));
        let of_word = |name: &str| sexp![run.defined(name), WORD];
        let isa = run.isa;
        let mut optional = |is_defined: bool, term: Sexp, otherwise: Term| match is_defined {
            true => stated.read(&term),
            false => Ok(otherwise),
        };
        Ok(Stepper {
            skips_accesses: optional(isa.may_skip_accesses, on_state("skips-accesses"), Term::NIL)?,
            prefetch: [
                optional(isa.has_prefetch, of_word("prefetches"), Term::NIL)?,
                optional(isa.has_prefetch, on_state("prefetch-address"), Term::ZERO)?,
            ],
            extensions: optional(!isa.extensions.is_empty(), of_word("extensions-needed"), Term::ZERO)?,
            evaluator: Evaluator::new(Sample::default()),
            execute: stated.read(&on_state("execute"))?,
            fetch: stated.read(&sexp![run.defined("fetch"), STATE])?,
            stack_floor: stated.read(&on_state("stack-floor"))?,
            division: [stated.read(&on_state("dividend"))?, stated.read(&on_state("divisor"))?],
            answers: questions.iter().map(|question| stated.read(question)).collect::<Result<_, _>>()?,
            accesses: run
                .isa
                .accesses
                .iter()
                .map(|access| access_terms(stated, run, access))
                .collect::<Result<_, _>>()?,
            word: stated.terms.variable(&WORD.to_ascii_uppercase(), Sort::Integer),
            state: stated.terms.variable(&STATE.to_ascii_uppercase(), Sort::State),
            decoded: HashMap::new(),
            releases,
            imports,
        })
    }

    /// `None` if there is no code at `pc`, or too little.
    pub fn instruction(&mut self, terms: &Terms, target: &Target, pc: u64) -> Option<Rc<Instruction>> {
        if let Some(known) = self.decoded.get(&pc) {
            return known.clone();
        }
        let instruction = self.decode(terms, target.code(pc), pc).map(Rc::new);
        self.decoded.insert(pc, instruction.clone());
        instruction
    }

    fn decode(&mut self, terms: &Terms, code: &[u8], pc: u64) -> Option<Instruction> {
        let mut state = State::new(pc.into(), Atom::Bool(false), 0);
        state.write(&pc.into(), code).ok()?;
        self.bind(Int::ZERO, state.into());
        let word = self.integer(terms, self.fetch)?;
        self.evaluator.sample_mut().bind(self.word, Value::Atom(Atom::Int(word.clone())));
        let [length, legal, call_length, falls_through, jumps, distance, divides] =
            self.answers[..].try_into().ok()?;
        let length = self.integer(terms, length)?.to::<u64>()?.max(1);
        let mut accesses = Vec::new();
        for access in self.accesses.clone() {
            if let size @ 1.. = self.integer(terms, access.size)?.to::<u64>()? {
                accesses.push((access, size, self.holds(terms, access.stores)));
            }
        }
        let distance =
            if self.holds(terms, jumps) { self.integer(terms, distance)?.to::<i64>() } else { None };
        let instruction = Instruction {
            word,
            length,
            is_legal: self.holds(terms, legal),
            is_call: !self.integer(terms, call_length)?.is_zero(),
            falls_through: self.holds(terms, falls_through),
            destination: distance.map(|distance| pc.wrapping_add_signed(distance)),
            accesses,
            divides: self.holds(terms, divides),
            prefetch: self.holds(terms, self.prefetch[0]).then_some(self.prefetch[1]),
            extensions: self.integer(terms, self.extensions)?.to()?,
        };
        (length <= code.len() as u64).then_some(instruction)
    }

    /// If the code at `pc` only jumps through a word of a GOT, as a PLT's entry does: that word, and its value.
    pub fn stub(&mut self, terms: &Terms, target: &Target, pc: u64) -> Option<(Access, u64)> {
        let mut state = Rc::new(State::new(pc.into(), Atom::Bool(false), 0));
        let mut slot = None;
        for _ in 0..LONGEST_STUB {
            let instruction = self.instruction(terms, target, low_word(&state.counter))?;
            for &(access, size, stores) in &instruction.accesses {
                self.enter(&instruction, state.clone());
                let address = low_word(&self.integer(terms, access.address)?);
                let bytes = target.image.bytes(address, size, Use::Data);
                let bytes = bytes.filter(|_| !stores && target.is_in_a_got(address))?;
                Rc::make_mut(&mut state).write(&address.into(), bytes).ok()?;
                slot = Some(Access { address, size, stores });
            }
            self.enter(&instruction, state);
            state = self.state(terms, self.execute)?;
            if !instruction.falls_through || instruction.is_call {
                return Some((slot?, low_word(&state.counter)));
            }
        }
        None
    }

    /// The terms are now about this instruction in this state.
    pub fn enter(&mut self, instruction: &Instruction, state: Rc<State>) {
        self.bind(instruction.word.clone(), state);
    }

    /// The terms are now about a call of an import in this state.
    pub fn enter_import(&mut self, state: Rc<State>) {
        self.bind(Int::ZERO, state);
    }

    fn bind(&mut self, word: Int, state: Rc<State>) {
        self.evaluator.fuel = FUEL;
        let sample = self.evaluator.sample_mut();
        sample.bind(self.word, Value::Atom(Atom::Int(word)));
        sample.bind(self.state, Value::State(state));
    }

    pub fn holds(&mut self, terms: &Terms, term: Term) -> bool {
        self.evaluator.holds(terms, term) == Ok(true)
    }

    pub fn integer(&mut self, terms: &Terms, term: Term) -> Option<Int> {
        match self.evaluator.value(terms, term) {
            Ok(Value::Atom(Atom::Int(value))) => Some(value),
            _ => None,
        }
    }

    pub fn state(&mut self, terms: &Terms, term: Term) -> Option<Rc<State>> {
        match self.evaluator.value(terms, term) {
            Ok(Value::State(state)) => Some(state),
            _ => None,
        }
    }
}
