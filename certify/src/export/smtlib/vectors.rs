//! Equations between bit fields, in bit vectors. Solvers are slow on nests of integer `div` and `mod`.
//!
//! Invariant: the vector of a term holds its low bits, and a memory is an array of 8-bit vectors.
//! Both sides of an equation are bounded, so their low bits decide it, and nothing is lost.

use super::Script;
use crate::explain::Dag;
use hashbrown::{HashMap, HashSet};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_kernel::memory::split_address;

/// No count of bits in a term, and no side of an equation, is larger.
const WIDEST: u64 = 512;

/// How a term's low bits come from those of its arguments.
#[derive(Clone, Copy)]
enum LowBits {
    Leaf,
    /// The operator's result has low bits that depend on its arguments' low bits alone.
    Pointwise(&'static str),
    Left(Term, u64),
    Right(Term, u64),
    /// So many low bits, and how they are extended.
    Cut(Term, u64, &'static str),
    Read(u64),
    Write(u64),
    /// A state with the memory of this one.
    Same(Term),
}

fn form(terms: &Terms, term: Term, pointers: &HashSet<Term>) -> Option<LowBits> {
    let count = |count: Option<u64>| count.filter(|count| (1..=WIDEST).contains(count));
    let bytes = |address: Term, size: Term| {
        let base = split_address(terms, address).0;
        (base == Term::ZERO || pointers.contains(&base)).then_some(())?;
        count(terms.as_int(size)?.to::<u64>()?.checked_mul(8)).map(|bits| bits / 8)
    };
    Some(match (terms.op(term), terms.args(term)) {
        // A pointer stays an integer, and its bits would not be tied to it.
        (Op::Constant | Op::Variable, _) if !pointers.contains(&term) => {
            matches!(terms.sort(term), Sort::Integer | Sort::State).then_some(LowBits::Leaf)?
        }
        (Op::Add, _) => LowBits::Pointwise("bvadd"),
        (Op::Negate, _) => LowBits::Pointwise("bvneg"),
        (Op::Multiply, _) => LowBits::Pointwise("bvmul"),
        (Op::Lognot, _) => LowBits::Pointwise("bvnot"),
        (Op::Logand, _) => LowBits::Pointwise("bvand"),
        (Op::Logior, _) => LowBits::Pointwise("bvor"),
        (Op::Logxor, _) => LowBits::Pointwise("bvxor"),
        (Op::Ash, &[x, shift]) => match terms.as_int(shift)? {
            shift if shift.is_negative() => LowBits::Right(x, count(shift.abs().to())?),
            shift => LowBits::Left(x, count(shift.to())?),
        },
        (Op::Mod, &[x, modulus]) => LowBits::Cut(x, count(terms.as_int(modulus)?.log2())?, "zero_extend"),
        (Op::Logext, &[size, x]) => LowBits::Cut(x, count(terms.as_int(size)?.to())?, "sign_extend"),
        (Op::Read, &[address, size, _]) => LowBits::Read(bytes(address, size)?),
        (Op::Write, &[address, size, _, _]) => LowBits::Write(bytes(address, size)?),
        (Op::SetCounter | Op::SetStatus, &[_, below]) => LowBits::Same(below),
        _ => return None,
    })
}

impl LowBits {
    /// The arguments that `width` low bits need, and how many bits of each. For a state any width will do.
    fn needs(self, args: &[Term], width: u64) -> Vec<(Term, u64)> {
        match self {
            LowBits::Leaf => Vec::new(),
            LowBits::Pointwise(_) => args.iter().map(|&arg| (arg, width)).collect(),
            LowBits::Left(x, _) | LowBits::Same(x) => vec![(x, width)],
            LowBits::Right(x, count) => vec![(x, width + count)],
            LowBits::Cut(x, count, _) => vec![(x, width.min(count))],
            LowBits::Read(_) => vec![(args[2], 1)],
            LowBits::Write(count) => vec![(args[2], 8 * count), (args[3], 1)],
        }
    }
}

#[derive(Default)]
pub struct Vectors {
    /// The number and the width of each term's vector.
    widths: HashMap<Term, (usize, u64)>,
    /// The width at which each equation is compared.
    equations: HashMap<[Term; 2], u64>,
}

impl Script<'_> {
    /// Defines the vectors for those of the equations that are about bit fields alone.
    pub(super) fn define_vectors(&mut self, dag: &Dag, equations: impl Iterator<Item = [Term; 2]>) {
        let terms = self.terms;
        let accesses = dag.order.iter().filter(|&&term| matches!(terms.op(term), Op::Read | Op::Write));
        let bases = accesses.map(|&access| split_address(terms, terms.args(access)[0]).0);
        let pointers = bases.filter(|&base| terms.op(base) == Op::Variable).collect();
        let mut forms = HashMap::new();
        for &term in &dag.order {
            let is_known = |form: &LowBits| {
                form.needs(terms.args(term), 1).iter().all(|need| forms.contains_key(&need.0))
            };
            let known = form(terms, term, &pointers).filter(is_known);
            forms.extend(known.map(|form| (term, form)));
        }
        let is_field = |side: &Term| forms.contains_key(side) && terms.sort(*side) == Sort::Integer;
        for sides in equations.filter(|sides| sides.iter().all(is_field)) {
            let [left, right] = sides.map(|side| self.intervals.of(terms, side));
            if let Some(width) = left.hull(&right).width().filter(|&width| width <= WIDEST) {
                self.vectors.equations.insert(sides, width + 1);
                sides.into_iter().for_each(|side| self.vectors.ask(dag, side, width + 1));
            }
        }
        for &term in dag.order.iter().rev() {
            if let Some(&(_, width)) = self.vectors.widths.get(&term) {
                for (arg, width) in forms[&term].needs(terms.args(term), width) {
                    self.vectors.ask(dag, arg, width);
                }
            }
        }
        for &term in &dag.order {
            if let Some(&(number, width)) = self.vectors.widths.get(&term) {
                let sort = match terms.sort(term) {
                    Sort::State => "(Array Int (_ BitVec 8))".into(),
                    _ => format!("(_ BitVec {width})"),
                };
                self.text += &match self.vector(term, forms[&term], width) {
                    Some(body) => format!("(define-fun b{number} () {sort} {body})\n"),
                    None => format!("(declare-const b{number} {sort}) ; {}\n", self.names[&term]),
                };
            }
        }
    }

    /// `None` for a variable.
    fn vector(&self, term: Term, form: LowBits, width: u64) -> Option<String> {
        let (vectors, args) = (&self.vectors, self.terms.args(term));
        let memory = |state: Term| format!("b{}", vectors.widths[&state].0);
        let address = |byte: u64| format!("(+ {} {byte})", self.names[&args[0]]);
        let low = |vector: String| format!("((_ extract {} 0) {vector})", width - 1);
        Some(match form {
            LowBits::Leaf => {
                format!("(_ bv{} {width})", self.terms.as_int(term)?.floor_mod(&Int::power_of_two(width)).1)
            }
            LowBits::Pointwise(operator) => super::call(
                operator,
                &args.iter().map(|&arg| vectors.bits(arg, 0, width)).collect::<Vec<_>>(),
            ),
            LowBits::Left(x, count) => low(format!("(concat {} (_ bv0 {count}))", vectors.bits(x, 0, width))),
            LowBits::Right(x, count) => vectors.bits(x, count, width),
            LowBits::Cut(x, count, extend) => {
                format!(
                    "((_ {extend} {}) {})",
                    width.saturating_sub(count),
                    vectors.bits(x, 0, width.min(count))
                )
            }
            LowBits::Read(count) => low((0..count).rev().fold(format!("(_ bv0 {width})"), |high, byte| {
                format!("(concat {high} (select {} {}))", memory(args[2]), address(byte))
            })),
            LowBits::Write(count) => (0..count).fold(memory(args[3]), |below, byte| {
                format!("(store {below} {} {})", address(byte), vectors.bits(args[2], 8 * byte, 8))
            }),
            LowBits::Same(below) => memory(below),
        })
    }
}

impl Vectors {
    fn ask(&mut self, dag: &Dag, term: Term, width: u64) {
        let known = &mut self.widths.entry(term).or_insert((dag.number(term), 0)).1;
        *known = width.max(*known);
    }

    fn bits(&self, term: Term, from: u64, width: u64) -> String {
        format!("((_ extract {} {from}) b{})", from + width - 1, self.widths[&term].0)
    }

    /// The equation, if it has vectors.
    pub fn equal(&self, sides: [Term; 2]) -> Option<String> {
        let width = *self.equations.get(&sides)?;
        Some(super::call("=", &sides.map(|side| self.bits(side, 0, width))))
    }
}
