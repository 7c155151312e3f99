//! Follows one call on the model, and notes what it touches. The image is loaded as it is reached.

use super::point::low_word;
use super::stepper::{AccessTerms, Instruction, Stepper};
use super::target::Target;
use super::trace::{Access, Fault, Observation, Trace};
use hashbrown::{HashMap, HashSet};
use statecert_core::atom::Atom;
use statecert_core::eval::State;
use statecert_core::term::Terms;
use statecert_machine::expand::Run;
use statecert_machine::{Requirement, Use};
use std::rc::Rc;

/// The image is loaded in aligned pieces of this many bytes.
const PIECE: u64 = 256;

pub struct Process<'a> {
    pub terms: &'a Terms,
    pub stepper: &'a mut Stepper,
    pub target: &'a Target,
    pub run: &'a Run<'a>,
    pub state: Rc<State>,
    pub stack_pointer: u64,
    /// The address and size of the thread's area.
    pub thread_area: (u64, u64),
    pub loaded: HashSet<u64>,
    /// With how often each was run.
    pub visited: HashMap<u64, (Rc<Instruction>, u64)>,
    /// The last step that came to an instruction for the first time.
    pub last_new_step: u64,
    /// For each instruction that only the other side of a branch leads to: how often that branch has been run
    /// since the last new instruction, and the state after it.
    pub untaken: HashMap<u64, (u64, Rc<State>)>,
    /// The accesses that have been permitted since the last import, each with its instruction.
    pub permitted: HashSet<(u64, Access)>,
    pub trace: Trace,
}

/// A loop is taken to have shown all its code after so many instructions without any new.
pub const SHORT_STALL: u64 = 1 << 12;

/// The most instructions of a run, and the most in a row that it has all run before.
#[derive(Clone, Copy)]
pub struct RunLimit {
    pub steps: u64,
    pub without_new_code: u64,
    /// At the second limit, the run leaves its loop and goes on.
    pub may_force: bool,
    /// The first branch that could go here does so, whatever its test says.
    pub detour: Option<u64>,
}

impl RunLimit {
    pub const LONGEST: RunLimit = RunLimit::of(1 << 22);

    pub const fn of(steps: u64) -> RunLimit {
        RunLimit { steps, without_new_code: u64::MAX, may_force: false, detour: None }
    }
}

/// The model's terms have values on any state, unless one passes a limit of the evaluator.
fn without_value() -> Fault {
    Fault::TooLong
}

impl Process<'_> {
    /// Runs from the present state to `return_address`, unless all the calls pass `limit`.
    pub fn call(&mut self, return_address: u64, limit: RunLimit) -> Result<(), Fault> {
        loop {
            let pc = low_word(&self.state.counter);
            if pc == return_address {
                return Ok(());
            }
            let stall = self.trace.steps - self.last_new_step;
            let is_stalled = stall > limit.without_new_code;
            let is_forced = self.trace.forced_after.is_some();
            if (is_stalled || is_forced && stall > 0 && stall.is_multiple_of(SHORT_STALL))
                && self.leave_loop()
            {
                continue;
            }
            if self.trace.steps == limit.steps || is_stalled && (!is_forced || stall > 8 * SHORT_STALL) {
                return Err(Fault::TooLong);
            }
            if let Some(import) = self.stepper.imports.get(&pc).cloned() {
                self.trace.pc = pc;
                self.trace.steps += 1;
                self.permitted.clear();
                self.run_import(&import, pc)?;
                continue;
            }
            let instruction = self.visit(pc)?;
            self.trace.reach(pc);
            if !instruction.is_legal {
                return Err(Fault::Unsupported);
            }
            if instruction.is_call {
                self.trace.link = pc + instruction.length;
            }
            self.execute(&instruction, pc)?;
            if limit.may_force || limit.detour.is_some() {
                self.note_untaken(&instruction, pc, limit.detour);
            }
        }
    }

    fn note_untaken(&mut self, instruction: &Instruction, pc: u64, detour: Option<u64>) {
        let Some([next, destination]) = instruction.sides(pc) else { return };
        let other = if low_word(&self.state.counter) == destination { next } else { destination };
        if self.visited.contains_key(&other) {
            return;
        }
        if detour == Some(other) {
            return self.force(other);
        }
        let times = self.untaken.get(&other).map_or(0, |&(times, _)| times);
        self.untaken.insert(other, (times + 1, self.state.clone()));
    }

    /// Takes the other side of the rarest branch that keeps coming, which mostly ends the outermost loop.
    fn leave_loop(&mut self) -> bool {
        let repeated = self.untaken.iter().filter(|(_, (times, _))| *times > 1);
        let Some((&pc, (_, state))) = repeated.min_by_key(|&(pc, (times, _))| (times, pc)) else {
            return false;
        };
        self.state = state.clone();
        self.force(pc);
        true
    }

    fn force(&mut self, pc: u64) {
        Rc::make_mut(&mut self.state).counter = pc.into();
        self.trace.forced_after.get_or_insert(self.trace.observations.len());
        self.note_new_code();
    }

    fn note_new_code(&mut self) {
        self.last_new_step = self.trace.steps;
        self.untaken.clear();
    }

    fn visit(&mut self, pc: u64) -> Result<Rc<Instruction>, Fault> {
        if let Some((instruction, times)) = self.visited.get_mut(&pc) {
            *times += 1;
            return Ok(instruction.clone());
        }
        let instruction = self.stepper.instruction(self.terms, self.target, pc).ok_or(Fault::Jump(pc))?;
        self.note_new_code();
        self.visited.insert(pc, (instruction.clone(), 1));
        Ok(instruction)
    }

    fn execute(&mut self, instruction: &Instruction, pc: u64) -> Result<(), Fault> {
        self.stepper.enter(instruction, self.state.clone());
        let mut shown = Observation { pc, ..Observation::default() };
        let skips =
            self.run.isa.may_skip_accesses && self.stepper.holds(self.terms, self.stepper.skips_accesses);
        for (&(terms, size, stores), address) in instruction.accesses.iter().zip(&mut shown.addresses) {
            let at = low_word(&self.stepper.integer(self.terms, terms.address).ok_or_else(without_value)?);
            if !skips && self.permitted.insert((pc, Access { address: at, size, stores })) {
                self.permit(instruction, terms, Access { address: at, size, stores })?;
            }
            *address = Some(at);
        }
        if self.run.claim.request.constant_time {
            for index in 0..self.stepper.releases.len() {
                let (address, register) = self.stepper.releases[index];
                let value = (address == pc).then(|| self.stepper.integer(self.terms, register)).flatten();
                self.trace.released.extend(value.as_ref().map(low_word));
            }
            if let Some(address) = instruction.prefetch {
                shown.addresses[0] = self.stepper.integer(self.terms, address).as_ref().map(low_word);
            }
            if instruction.divides {
                let operands = self.stepper.division.map(|operand| self.stepper.integer(self.terms, operand));
                shown.division =
                    Some(operands.map(|value| value.and_then(|value| value.to()).unwrap_or(i128::MAX)));
            }
            self.trace.observations.push(shown);
        }
        self.state = self.stepper.state(self.terms, self.stepper.execute).ok_or_else(without_value)?;
        match &self.state.status {
            Atom::Keyword(status) if &**status == ":ILLEGAL" => Err(Fault::Unsupported),
            Atom::Keyword(status) => Err(Fault::Halted(status.to_ascii_lowercase())),
            _ => Ok(()),
        }
    }

    /// The verdict on an access to the image or the thread's area, and whether it loaded more of the image.
    pub(super) fn permit_data(&mut self, access: Access) -> Option<Result<bool, Fault>> {
        let Access { address, size, stores } = access;
        let uses: &[Use] = match (stores, self.run.claim.request.allow_global_writes) {
            (true, true) => &[Use::Written],
            (true, false) => &[],
            (false, _) => &[Use::Constant, Use::Data, Use::Arbitrary],
        };
        let image = &self.target.image;
        let offset = address.wrapping_sub(self.thread_area.0);
        if size > 0 && offset < self.thread_area.1 {
            if !(0..size)
                .all(|at| uses.iter().any(|&used| image.thread_bytes(offset + at, 1, used).is_some()))
            {
                return Some(Err(Fault::Stray(access)));
            }
            self.trace.thread_accesses.insert(Access { address: offset, ..access });
            return Some(Ok(false));
        }
        image.memory.at(address, size).filter(|_| size > 0)?;
        if self.trace.image_accesses.contains(&access) {
            return Some(Ok(false));
        }
        if !(0..size).all(|at| uses.iter().any(|&used| image.bytes(address + at, 1, used).is_some())) {
            return Some(Err(Fault::Stray(access)));
        }
        self.trace.image_accesses.insert(access);
        Some(Ok(self.load(address, size)))
    }

    fn permit(&mut self, instruction: &Instruction, terms: AccessTerms, access: Access) -> Result<(), Fault> {
        let verdict = if access.stores { terms.may_write } else { terms.may_read };
        match self.permit_data(access).transpose()? {
            Some(true) => self.stepper.enter(instruction, self.state.clone()),
            Some(false) => {}
            None if self.stepper.holds(self.terms, verdict) => self.note_stack(access.address),
            None => return Err(Fault::Stray(access)),
        }
        let needs_alignment = self.run.claim.request.requires(Requirement::Aligned);
        if needs_alignment && !self.stepper.holds(self.terms, terms.is_aligned) {
            return Err(Fault::Misaligned(access));
        }
        Ok(())
    }

    /// A whole frame counts, as other inputs may reach other parts of it.
    fn note_stack(&mut self, address: u64) {
        let depth_of = |address: u64| {
            Some(self.stack_pointer.wrapping_sub(address)).filter(|&depth| depth <= self.run.side.stack)
        };
        let Some(depth) = depth_of(address) else { return };
        let floor = self.stepper.integer(self.terms, self.stepper.stack_floor);
        let frames = floor.and_then(|floor| depth_of(low_word(&floor))).unwrap_or(0);
        self.trace.stack = self.trace.stack.max(depth).max(frames);
    }

    /// Puts these bytes of the image into the state. Says whether any were not there yet.
    pub fn load(&mut self, address: u64, size: u64) -> bool {
        let mut is_new = false;
        for piece in address / PIECE..=(address + size - 1) / PIECE {
            if !self.loaded.insert(piece) {
                continue;
            }
            is_new = true;
            for segment in &self.target.image.memory.segments {
                let start = segment.address.max(piece * PIECE);
                let end = segment.end().min((piece * PIECE).saturating_add(PIECE));
                if start < end {
                    let bytes =
                        &segment.bytes[(start - segment.address) as usize..(end - segment.address) as usize];
                    // A write fails only on addresses that were chosen to collide.
                    _ = Rc::make_mut(&mut self.state).write(&start.into(), bytes);
                }
            }
        }
        is_new
    }
}
