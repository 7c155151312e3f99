//! A function under contract, in a concrete run. The terms are those of the claim's own monitor.

use super::point::{MOST_BYTES, low_word};
use super::process::Process;
use super::stated::Stated;
use super::trace::{Access, Fault, Observation};
use statecert_core::atom::Atom;
use statecert_core::term::Term;
use statecert_machine::contract::Contract;
use statecert_machine::expand::{Run, import_part};
use statecert_machine::sexp;
use std::hash::{DefaultHasher, Hash, Hasher};

pub const TOO_MANY_ALLOCATIONS: &str = ":TOO-MANY-ALLOCATIONS";
pub const BROKEN_CONTRACT: &str = ":BROKEN-CONTRACT";

struct ImportAccess {
    start: Term,
    size: Term,
    permitted: Term,
    stores: bool,
}

pub struct Import {
    contract: Contract,
    allowed: Term,
    frame: Term,
    frame_permitted: Term,
    effect: Term,
    shown: Term,
    result: Term,
    accesses: Vec<ImportAccess>,
}

impl Import {
    /// `state` names the variable that the terms are about.
    pub fn new(
        stated: &mut Stated,
        run: &Run,
        contract: Contract,
        address: u64,
        state: &str,
    ) -> Result<Import, String> {
        let call = |part: &str| sexp![run.defined(&import_part(address, part)), state];
        let mut accesses = Vec::new();
        for (index, (_, stores)) in contract.accesses().enumerate() {
            let mut read = |what: &str| stated.read(&call(&format!("{what}-{index}")));
            accesses.push(ImportAccess {
                start: read("start")?,
                size: read("size")?,
                permitted: read("permitted")?,
                stores,
            });
        }
        Ok(Import {
            allowed: stated.read(&call("allowed"))?,
            frame: stated.read(&call("frame"))?,
            frame_permitted: stated.read(&call("frame-permitted"))?,
            effect: stated.read(&call("effect"))?,
            shown: stated.read(&call("shown"))?,
            result: stated.read(&run.isa.abi.results[0].read(run.prefix(), state))?,
            contract,
            accesses,
        })
    }
}

impl Process<'_> {
    fn word(&mut self, term: Term) -> Result<u64, Fault> {
        self.stepper.enter_import(self.state.clone());
        self.stepper.integer(self.terms, term).as_ref().map(low_word).ok_or(Fault::TooLong)
    }

    fn is_true(&mut self, term: Term) -> bool {
        self.stepper.enter_import(self.state.clone());
        self.stepper.holds(self.terms, term)
    }

    /// One step of a call of `import`, which is at `pc`.
    pub(super) fn run_import(&mut self, import: &Import, pc: u64) -> Result<(), Fault> {
        let mut contents = Vec::new();
        let mut stray = None;
        for terms in &import.accesses {
            let access = Access {
                address: self.word(terms.start)?,
                size: self.word(terms.size)?,
                stores: terms.stores,
            };
            let is_permitted = match self.permit_data(access) {
                _ if access.size == 0 => true,
                Some(verdict) => verdict.is_ok(),
                None => self.is_true(terms.permitted),
            };
            if !is_permitted {
                stray = stray.or(Some(access));
            } else if import.contract.shows_contents {
                contents.push(self.state.read(&access.address.into(), access.size.min(MOST_BYTES) as usize));
            }
        }
        if !self.is_true(import.allowed) {
            return Err(Fault::Halted(BROKEN_CONTRACT.into()));
        }
        let frame = Access { address: self.word(import.frame)?, size: import.contract.stack, stores: true };
        if let Some(access) = stray.or((!self.is_true(import.frame_permitted)).then_some(frame)) {
            return Err(Fault::Stray(access));
        }
        self.trace.stack = self.trace.stack.max(self.stack_pointer.saturating_sub(frame.address));
        if self.run.claim.request.constant_time {
            let mut hasher = DefaultHasher::new();
            (self.stepper.integer(self.terms, import.shown), &contents).hash(&mut hasher);
            self.trace.shown_contents.insert(self.trace.observations.len(), contents);
            self.trace.observations.push(Observation {
                pc,
                import: hasher.finish(),
                ..Observation::default()
            });
        }
        self.state = self.stepper.state(self.terms, import.effect).ok_or(Fault::TooLong)?;
        if let Atom::Keyword(status) = &self.state.status {
            return Err(Fault::Halted(status.to_string()));
        }
        if import.contract.allocates.is_some() {
            if self.word(import.result)? == 0 {
                self.trace.failed_allocation.get_or_insert(self.trace.allocations);
            }
            self.trace.allocations += 1;
        }
        Ok(())
    }
}
