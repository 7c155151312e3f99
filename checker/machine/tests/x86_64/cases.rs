//! Seeded instructions of every form, and machines to run them on.

use crate::model::{CF, CODE, DATA, DATA_BYTES, DF, Flags, OF, SF, Snapshot, THREAD, ZF};
use iced_x86::{Code, Decoder, DecoderOptions, Instruction, InstructionInfoFactory, OpKind, Register};
use statecert_core::eval::mix;
use std::collections::BTreeMap;

pub struct Dice(pub u64);

impl Dice {
    pub fn word(&mut self) -> u64 {
        self.0 += 1;
        mix(mix(self.0))
    }

    pub fn below(&mut self, count: u64) -> u64 {
        self.word() % count
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    /// Mostly a value at which a lane of this many bits carries, saturates or shifts out.
    fn edge(&mut self, bits: u32) -> u64 {
        let near = self.below(3).wrapping_sub(1);
        let value = match self.below(8) {
            0 | 1 => near,
            2 => near.wrapping_add(1 << (bits - 1)),
            3 => near.wrapping_add(self.pick(&[8, 16, 32, 64, 128, 256])),
            4 => near.wrapping_add(1 << self.below(bits.into())),
            5 => self.below(u64::from(bits) + 2),
            _ => self.word(),
        };
        value & u64::MAX >> (64 - bits)
    }

    /// Eight bytes of lanes.
    fn lanes(&mut self, bits: u32) -> u64 {
        (0..64).step_by(bits as usize).fold(0, |word, place| word | self.edge(bits) << place)
    }
}

pub fn disassemble(bytes: &[u8]) -> Instruction {
    Decoder::with_ip(64, bytes, CODE, DecoderOptions::NONE).decode()
}

/// An opcode of a map, with a ModRM byte that names `reg`. `prefix` is as in a VEX prefix.
struct Opening {
    vex: bool,
    prefix: u8,
    map: u8,
    opcode: u8,
    reg: u8,
}

/// Sixteen bytes that start so, with random registers, sizes and immediates.
fn complete(&Opening { vex, prefix, map, opcode, reg }: &Opening, dice: &mut Dice) -> Vec<u8> {
    let mut bytes = Vec::new();
    if dice.below(6) == 0 {
        let count = dice.pick(&[1, 1, 1, 1, 2, 6]);
        bytes.extend(
            (0..count).map(|_| dice.pick(&[0x66, 0x66, 0xf0, 0xf0, 0x64, 0x64, 0x2e, 0x3e, 0x67, 0xf3])),
        );
    }
    let random = dice.word() as u8;
    if vex {
        let last = (dice.word() as u8 | dice.pick(&[0, 0x78])) & 0xfc | prefix;
        match map == 1 && dice.below(2) == 0 {
            true => bytes.extend([0xc5, last]),
            false => bytes.extend([0xc4, random & 0xe0 | map, last]),
        }
    } else {
        bytes.extend((prefix > 1 && dice.below(4) == 0).then_some(0x66));
        bytes.extend([&[][..], &[0x66], &[0xf3], &[0xf2]][usize::from(prefix)]);
        bytes.extend((dice.below(3) > 0).then_some(0x40 | random & 15));
        bytes.extend([&[][..], &[0x0f], &[0x0f, 0x38], &[0x0f, 0x3a]][usize::from(map)]);
    }
    let mode = dice.pick(&[0, 0x40, 0x80, 0xc0, 0xc0, 0xc0]);
    let rm = if dice.below(4) == 0 { dice.pick(&[reg, 4, 5]) } else { dice.below(8) as u8 };
    bytes.extend([opcode, mode | reg << 3 | rm]);
    let is_plain = dice.below(2) == 0;
    while bytes.len() < 16 {
        bytes.push(if is_plain { dice.word() } else { dice.edge(8) } as u8);
    }
    bytes.truncate(16);
    bytes
}

/// Every opcode of every map, with each prefix and each `reg`, so many times over.
pub fn candidates(rounds: usize, dice: &mut Dice) -> impl Iterator<Item = Vec<u8>> {
    let maps = (0..4).map(|map| (false, map)).chain((1..4).map(|map| (true, map)));
    let openings = maps.flat_map(|(vex, map)| {
        (0..1 << 13).map(move |n: u16| Opening {
            vex,
            map,
            opcode: n as u8,
            prefix: (n >> 8) as u8 & 3,
            reg: (n >> 10) as u8,
        })
    });
    openings.cycle().take((rounds * 7) << 13).map(|opening| complete(&opening, dice))
}

/// The disassembler's form, whether it has a memory operand, and whether it repeats.
pub type Form = (Code, bool, bool);

/// Up to `count` instructions of each form that the disassembler knows, fairly drawn.
pub fn by_form(count: usize, rounds: usize, dice: &mut Dice) -> BTreeMap<Form, Vec<Vec<u8>>> {
    let mut forms: BTreeMap<Form, (u64, Vec<Vec<u8>>)> = BTreeMap::new();
    let mut chooser = Dice(dice.word() >> 1);
    for mut bytes in candidates(rounds, dice) {
        let instruction = disassemble(&bytes);
        if instruction.is_invalid() {
            continue;
        }
        // The model refuses prefixes that mean nothing, and they would crowd out the rest.
        let repeats = instruction.has_rep_prefix() || instruction.has_repne_prefix();
        let has_memory = instruction.op_kinds().any(|kind| kind == OpKind::Memory);
        let (seen, kept) = forms.entry((instruction.code(), has_memory, repeats)).or_default();
        bytes.truncate(instruction.len());
        *seen += 1;
        if kept.len() < count {
            kept.push(bytes);
        } else if let Some(place) = kept.get_mut(chooser.below(*seen) as usize) {
            *place = bytes;
        }
    }
    forms.into_iter().map(|(form, (_, kept))| (form, kept)).collect()
}

#[derive(Clone)]
pub struct Case {
    pub code: Vec<u8>,
    pub before: Snapshot,
    pub flags: Flags,
}

fn random_machine(dice: &mut Dice) -> (Snapshot, Flags) {
    let bits = dice.pick(&[8, 16, 32, 64, 64]);
    // With few distinct words, operands are often equal.
    let pool: Vec<u64> = (0..dice.pick(&[2, 5, 200])).map(|_| dice.lanes(bits)).collect();
    let mut machine = Snapshot { registers: [(); 16].map(|()| dice.pick(&pool)), ..Snapshot::default() };
    for half in machine.vectors.as_flattened_mut() {
        *half = u128::from(dice.pick(&pool)) << 64 | u128::from(dice.pick(&pool));
    }
    for word in machine.data.as_chunks_mut().0 {
        *word = dice.pick(&pool).to_le_bytes();
    }
    machine.flags = dice.word() & DF;
    if dice.below(2) == 0 {
        machine.flags |= dice.word() & (CF | OF) | dice.pick(&[0, ZF, SF]);
        return (machine, Flags::Given);
    }
    let [left, right] = [(); 2].map(|()| dice.edge(64));
    let (difference, overflows) = (left as i64).overflowing_sub(right as i64);
    for (flag, is_set) in [(CF, left < right), (ZF, left == right), (SF, difference < 0), (OF, overflows)] {
        machine.flags |= flag * u64::from(is_set);
    }
    (machine, Flags::Compared(left, right))
}

pub fn register_value(machine: &Snapshot, register: Register) -> u64 {
    match register {
        Register::FS => THREAD,
        _ if register.is_segment_register() => 0,
        _ => machine.registers[register.full_register().number()],
    }
}

/// Changes a register or the displacement, so that the memory operand lies near `target`.
fn aim(case: &mut Case, target: u64) {
    let mut decoder = Decoder::with_ip(64, &case.code, CODE, DecoderOptions::NONE);
    let instruction = decoder.decode();
    let offsets = decoder.get_constant_offsets(&instruction);
    let Some(operand) = instruction.op_kinds().position(|kind| kind == OpKind::Memory) else { return };
    let [base, index] = [instruction.memory_base(), instruction.memory_index()];
    let registers = &mut case.before.registers;
    if index.is_gpr64() && (base == index || !base.is_gpr64()) {
        registers[index.number()] %= 64;
    }
    let value = |register, _, _| Some(register_value(&case.before, register));
    let Some(address) = instruction.virtual_address(operand as u32, 0, value) else { return };
    let distance = target.wrapping_sub(address);
    if base.is_gpr64() {
        let weight = if base == index { 1 + i64::from(instruction.memory_index_scale()) } else { 1 };
        let register = &mut case.before.registers[base.number()];
        *register = register.wrapping_add_signed(distance as i64 / weight);
    } else if offsets.displacement_size() == 4 {
        let field: &mut [u8; 4] = case.code[offsets.displacement_offset()..].first_chunk_mut().unwrap();
        *field = u32::from_le_bytes(*field).wrapping_add(distance as u32).to_le_bytes();
    }
}

/// Sets up the operands that few random machines would give.
fn steer(case: &mut Case, instruction: &Instruction, dice: &mut Dice) {
    use iced_x86::Mnemonic::{Div, Idiv};
    let machine = &mut case.before;
    if matches!(instruction.mnemonic(), Div | Idiv) && dice.below(4) > 0 {
        machine.registers[2] = dice.pick(&[0, 0, u64::MAX]);
    }
    if instruction.is_call_near_indirect() || instruction.is_jmp_near_indirect() || is_return(instruction) {
        // Processors differ in where a jump to an address that is not canonical faults.
        machine.registers.iter_mut().for_each(|register| *register >>= 18);
        for word in machine.data.as_chunks_mut::<8>().0 {
            *word = (dice.word() & 0x3f3f_3f3f_3f3f).to_le_bytes();
        }
    }
}

fn is_return(instruction: &Instruction) -> bool {
    instruction.flow_control() == iced_x86::FlowControl::Return
}

/// A machine on which the instruction's accesses lie in the data, if one is found.
pub fn case(code: &[u8], dice: &mut Dice) -> Option<Case> {
    let (before, flags) = random_machine(dice);
    let mut case = Case { code: code.to_vec(), before, flags };
    let instruction = disassemble(code);
    steer(&mut case, &instruction, dice);
    let is_jump = instruction.flow_control() != iced_x86::FlowControl::Next;
    let mut place = || DATA + 32 + if is_jump { 0 } else { dice.pick(&[0, 0, 0, 32, 32, 16, 8, 1, 29]) };
    let mut factory = InstructionInfoFactory::new();
    for access in factory.info(&instruction).used_memory().iter().filter(|access| access.base().is_gpr64()) {
        case.before.registers[access.base().number()] = place();
    }
    aim(&mut case, place());
    let is_inside = factory.info(&disassemble(&case.code)).used_memory().iter().all(|access| {
        let address =
            access.virtual_address(0, |register, _, _| Some(register_value(&case.before, register)));
        address.is_some_and(|address| {
            (DATA..=DATA + DATA_BYTES as u64 - 32).contains(&address) && (!is_jump || address % 8 == 0)
        })
    });
    is_inside.then_some(case)
}
