//! Quick concrete runs. They show what the calls touch and find faults early; a fault is confirmed
//! on the model before it is reported, and nothing here enters a proof.

use super::decode::{AUIPC, BRANCH, FENCE, Instruction, JAL, JALR, LOAD, LUI, STORE};
use super::point::{MOST_BYTES, Point, low_word, of_type};
use super::target::Target;
use hashbrown::{HashMap, HashSet};
use statecert_core::digest::hex;
use statecert_core::eval::State;
use statecert_core::int::Int;
use statecert_machine::expand::{PRESERVED, Place, Run, places};
use statecert_machine::formula::variable;
use statecert_machine::link::Kind;
use statecert_machine::plan::{Argument, Call, Role};

const LINE: u64 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub address: u64,
    pub size: u64,
    pub stores: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    Stray(Access),
    /// A jump to this address, where there is no code.
    Jump(u64),
    Unsupported,
    Clobbered(u32),
    TooLong,
}

/// What one instruction shows to an observer of timing.
#[derive(Clone, Copy, PartialEq)]
pub struct Observation {
    pub pc: u64,
    pub address: Option<u64>,
    pub division: Option<[i128; 2]>,
}

#[derive(Default)]
pub struct Trace {
    pub fault: Option<Fault>,
    /// The call that ran last, its last instruction, and what `ra` held then.
    pub call: usize,
    pub pc: u64,
    pub link: u64,
    pub steps: u64,
    /// How often the instruction at each address was run.
    pub executed: HashMap<u64, u64>,
    pub image_accesses: HashSet<Access>,
    pub stack: u64,
    /// Kept only for `--constant-time`.
    pub observations: Vec<Observation>,
    /// Names and values, spelled as by `certify eval`.
    pub outputs: Vec<(String, String)>,
}

struct Machine<'a> {
    target: &'a Target,
    run: &'a Run<'a>,
    xlen: u32,
    registers: [u64; 32],
    entry: State,
    lines: HashMap<u64, [u8; LINE as usize]>,
    /// With how often each was run.
    decoded: HashMap<u64, (Instruction, u64)>,
    stack_pointer: u64,
    buffers: Vec<(u64, u64)>,
    trace: Trace,
}

/// Makes the run's calls, with at most `limit` instructions in all.
pub fn emulate(target: &Target, run: &Run, first: &Run, point: &Point, limit: u64) -> Trace {
    let (xlen, entry) = (target.xlen(), point.state(&run.state()));
    let register =
        |index: usize| Int::from_bytes(&entry.read(&(8 * index as i64 - 512).into(), xlen as usize / 8));
    let registers = std::array::from_fn(|index| if index == 0 { 0 } else { low_word(&register(index)) });
    let (stack_pointer, buffers) = (point.word(&run.stack_pointer()), point.buffers(run));
    let (lines, decoded, trace) = Default::default();
    let mut machine =
        Machine { target, run, xlen, registers, entry, lines, decoded, stack_pointer, buffers, trace };
    for (index, bytes) in point.contents(run, first).into_iter().enumerate() {
        let address = machine.buffers[index].0;
        (0..).zip(bytes).for_each(|(offset, byte)| *machine.byte(address.wrapping_add(offset)) = byte);
    }
    let mut known = point.clone();
    for (index, call) in run.plan.calls.iter().enumerate() {
        machine.trace.call = index;
        machine.pass(call, &known);
        machine.set(1, point.word(&run.half_return_address(index)) << 1);
        machine.trace.fault = machine.call(run.side.entries[index], limit).err();
        if machine.trace.fault.is_some() {
            break;
        }
        if let Some(result) = &call.result {
            let high = if xlen == 32 { machine.registers[11] << 32 } else { 0 };
            let value = of_type(high | machine.registers[10], result.kind);
            machine.trace.outputs.push((result.name.clone(), value.to_string()));
            known.set(&variable(&result.name), value);
        }
    }
    for (index, buffer) in run.plan.buffers.iter().enumerate().filter(|(_, buffer)| buffer.is_output()) {
        let (address, size) = machine.buffers[index];
        let bytes: Vec<u8> =
            (0..size.min(MOST_BYTES)).map(|at| *machine.byte(address.wrapping_add(at))).collect();
        machine.trace.outputs.push((buffer.name.clone(), hex(&bytes)));
    }
    let executed = machine.decoded.into_iter().map(|(pc, (_, times))| (pc, times)).collect();
    Trace { executed, link: machine.registers[1], ..machine.trace }
}

fn signed(value: u64, bits: u32) -> i64 {
    (value << (64 - bits)) as i64 >> (64 - bits)
}

fn unsigned(value: u64, bits: u32) -> u64 {
    value << (64 - bits) >> (64 - bits)
}

impl Machine<'_> {
    fn set(&mut self, register: usize, value: u64) {
        self.registers[register] = if register == 0 { 0 } else { unsigned(value, self.xlen) };
    }

    fn byte(&mut self, address: u64) -> &mut u8 {
        let start = address / LINE * LINE;
        let line = self.lines.entry(start).or_insert_with(|| {
            let below = self.entry.read(&start.into(), LINE as usize);
            std::array::from_fn(|at| match self.target.image.at(start + at as u64, 1) {
                Some((&[byte], &[kind])) if kind != Kind::Canary => byte,
                _ => below[at],
            })
        });
        &mut line[(address - start) as usize]
    }

    fn store(&mut self, address: u64, size: u64, value: u64) {
        (0..size).for_each(|at| *self.byte(address.wrapping_add(at)) = (value >> (8 * at)) as u8);
    }

    fn pass(&mut self, call: &Call, known: &Point) {
        for (argument, places) in call.arguments.iter().zip(places(call, self.xlen).0) {
            let value = match argument {
                Argument::Pointer(buffer, offset) => self.buffers[*buffer].0.wrapping_add(*offset),
                Argument::Value(text, kind) => {
                    let value =
                        text.parse::<i128>().map_or_else(|_| known.word(&self.run.input(text)), |n| n as u64);
                    if kind.is_some_and(|kind| kind.bits == 32) { signed(value, 32) as u64 } else { value }
                }
            };
            for (place, word) in places.into_iter().zip([value, value >> 32]) {
                match place {
                    Place::Register(register) => self.set(register as usize, word),
                    Place::Stack(at) => {
                        self.store(self.stack_pointer.wrapping_add(at), u64::from(self.xlen / 8), word)
                    }
                }
            }
        }
        self.set(2, self.stack_pointer);
        self.set(3, self.run.side.placement.global_pointer.unwrap_or(self.registers[3]));
    }

    fn call(&mut self, mut pc: u64, limit: u64) -> Result<(), Fault> {
        let before = self.registers;
        while pc != before[1] {
            if self.trace.steps == limit {
                return Err(Fault::TooLong);
            }
            let instruction = match self.decoded.get_mut(&pc) {
                Some((instruction, times)) => {
                    *times += 1;
                    *instruction
                }
                None if !self.target.is_code(pc) => return Err(Fault::Jump(pc)),
                None => {
                    self.trace.pc = pc;
                    self.decoded
                        .entry(pc)
                        .or_insert((self.target.instruction(pc).ok_or(Fault::Unsupported)?, 1))
                        .0
                }
            };
            (self.trace.pc, self.trace.steps) = (pc, self.trace.steps + 1);
            let mut shown = Observation { pc, address: None, division: None };
            pc = unsigned(self.execute(instruction, &mut shown)?, self.xlen);
            let frames = self.stack_pointer.wrapping_sub(self.registers[2]);
            self.trace.stack = self.trace.stack.max(if frames <= self.run.side.stack { frames } else { 0 });
            self.trace.observations.extend(self.run.claim.request.constant_time.then_some(shown));
        }
        let changed = PRESERVED.into_iter().find(|&at| self.registers[at as usize] != before[at as usize]);
        changed.map_or(Ok(()), |register| Err(Fault::Clobbered(register)))
    }

    fn permit(&mut self, access: Access) -> Result<(), Fault> {
        let Access { address, size, stores } = access;
        let end = address.checked_add(size).ok_or(Fault::Stray(access))?;
        let depth = self.stack_pointer.saturating_sub(address);
        if depth <= self.run.side.stack && end <= self.stack_pointer.saturating_add(self.run.stacked) {
            self.trace.stack = self.trace.stack.max(depth);
            return Ok(());
        }
        let covered = |block: &Vec<usize>| {
            let allowed = block.iter().filter(|&&at| !stores || self.run.plan.buffers[at].role != Role::In);
            let spans = allowed.map(|&member| self.buffers[member]);
            spans
                .map(|(at, size)| end.min(at.saturating_add(size)).saturating_sub(address.max(at)))
                .sum::<u64>()
        };
        if self.run.blocks.iter().any(|block| covered(block) == size) {
            return Ok(());
        }
        let is_allowed = |&kind: &Kind| match stores {
            true => kind == Kind::Data && self.run.claim.request.allow_global_writes,
            false => kind != Kind::Unknown,
        };
        if !self.target.image.at(address, size).is_some_and(|(_, kinds)| kinds.iter().all(is_allowed)) {
            return Err(Fault::Stray(access));
        }
        self.trace.image_accesses.insert(access);
        Ok(())
    }

    /// Gives the next pc.
    fn execute(&mut self, instruction: Instruction, shown: &mut Observation) -> Result<u64, Fault> {
        let ([rd, rs1, rs2], funct3) = (instruction.registers(), instruction.funct3());
        let (a, b, immediate) = (self.registers[rs1], self.registers[rs2], instruction.immediate() as u64);
        let (pc, next) = (shown.pc, shown.pc + instruction.length);
        match instruction.opcode() {
            opcode @ (LOAD | STORE) => {
                let (address, size) = (unsigned(a.wrapping_add(immediate), self.xlen), 1 << (funct3 % 4));
                self.permit(Access { address, size, stores: opcode == STORE })?;
                shown.address = Some(address);
                if opcode == STORE {
                    self.store(address, size, b);
                } else {
                    let value =
                        (0..size).rev().fold(0, |high, at| high << 8 | u64::from(*self.byte(address + at)));
                    self.set(rd, if funct3 < 4 { signed(value, 8 * size as u32) as u64 } else { value });
                }
            }
            BRANCH => {
                let test =
                    [a == b, false, signed(a, self.xlen) < signed(b, self.xlen), a < b][funct3 as usize / 2];
                return Ok(if test != (funct3 % 2 == 1) { pc.wrapping_add(immediate) } else { next });
            }
            JAL => {
                self.set(rd, next);
                return Ok(pc.wrapping_add(immediate));
            }
            JALR => {
                let goal = unsigned(a.wrapping_add(immediate), self.xlen) & !1;
                self.set(rd, next);
                return Ok(goal);
            }
            LUI => self.set(rd, immediate),
            AUIPC => self.set(rd, pc.wrapping_add(immediate)),
            FENCE => {}
            opcode => {
                let (width, has_register) =
                    (if opcode & 8 == 0 { self.xlen } else { 32 }, opcode & 0x20 != 0);
                let operands = [a, if has_register { b } else { immediate }];
                let value = arithmetic(instruction, has_register, width, operands, shown);
                self.set(rd, signed(value as u64, width) as u64);
            }
        }
        Ok(next)
    }
}

fn arithmetic(
    instruction: Instruction,
    has_register: bool,
    width: u32,
    operands: [u64; 2],
    shown: &mut Observation,
) -> i128 {
    let [a, b] = operands.map(|operand| i128::from(unsigned(operand, width)));
    let [signed_a, signed_b] = operands.map(|operand| i128::from(signed(operand, width)));
    let (shift, alternate) = (b as u32 % width, instruction.bits(30, 30) == 1);
    match (has_register && instruction.bits(31, 25) == 1, instruction.funct3()) {
        (false, 0) if has_register && alternate => a - b,
        (false, 0) => a + b,
        (false, 1) => a << shift,
        (false, 2) => (signed_a < signed_b).into(),
        (false, 3) => (a < b).into(),
        (false, 4) => a ^ b,
        (false, 5) => (if alternate { signed_a } else { a }) >> shift,
        (false, 6) => a | b,
        (false, _) => a & b,
        (true, 0) => a.wrapping_mul(b),
        (true, 1) => (signed_a * signed_b) >> width,
        (true, 2) => (signed_a * b) >> width,
        (true, 3) => a.wrapping_mul(b) >> width,
        (true, funct3) => {
            let [a, b] = *shown.division.insert(if funct3 % 2 == 0 { [signed_a, signed_b] } else { [a, b] });
            if funct3 < 6 { a.checked_div(b).unwrap_or(-1) } else { a.checked_rem(b).unwrap_or(a) }
        }
    }
}
