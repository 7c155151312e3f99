//! A symbolic executor for a four-instruction machine, with Statecert as its memory.
//!
//! It swaps two words through pointers, and certifies what the first pointer then points to.

use statecert_certify::{Error, Simplifier, Term, check};

enum Instruction {
    Load { to: usize, pointer: usize },
    Store { from: usize, pointer: usize },
}

use Instruction::{Load, Store};

const SWAP: [Instruction; 4] = [
    Load { to: 2, pointer: 0 },
    Load { to: 3, pointer: 1 },
    Store { from: 3, pointer: 0 },
    Store { from: 2, pointer: 1 },
];

fn run(simplifier: &mut Simplifier, mut registers: [Term; 4], mut memory: Term) -> Result<Term, Error> {
    for instruction in SWAP {
        match instruction {
            Load { to, pointer } => registers[to] = simplifier.read(registers[pointer], 8, memory)?,
            Store { from, pointer } => {
                memory = simplifier.write(registers[pointer], 8, registers[from], memory)?
            }
        }
    }
    Ok(memory)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut simplifier = Simplifier::new();
    let (p, q, zero) = (simplifier.integer("p")?, simplifier.integer("q")?, simplifier.constant(0));
    let apart = simplifier.parse("(disjoint p 8 q 8)")?;
    simplifier.assume(apart)?;

    let before = simplifier.state("st")?;
    let after = run(&mut simplifier, [p, q, zero, zero], before)?;
    let first = simplifier.read(p, 8, after)?;
    assert_eq!(simplifier.simplify(first)?, simplifier.read(q, 8, before)?);

    print!("{}", check(&simplifier.certify(&[first])?)?);
    Ok(())
}
