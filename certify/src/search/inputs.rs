//! The inputs that conditions depend on: their variables and the memory that they read. A search
//! starts by spreading or scattering these, and ends by listing them.

use super::linear::Linear;
use super::point::Point;
use super::problem::Problem;
use super::unfold::unfold;
use crate::memory::difference;
use hashbrown::{HashMap, HashSet};
use statecert_core::atom::{Atom, byte_count};
use statecert_core::eval::{Binding, State};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};

const MAX_UNFOLDING: u64 = 1 << 18;

pub struct Inputs {
    pub variables: Vec<Term>,
    /// Each `R`, `R-BE` and `HOLDS`, with the state variable beneath it.
    reads: Vec<(Term, Term)>,
    constants: Vec<Int>,
    keywords: Vec<Atom>,
}

/// Bytes of a state variable that are read at the current point.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ReadBytes {
    pub read: Term,
    pub variable: Term,
    pub address: Int,
    pub count: usize,
}

fn address_of(terms: &Terms, read: Term) -> Term {
    terms.args(read)[usize::from(terms.op(read) == Op::Holds)]
}

impl Inputs {
    pub fn new(terms: &mut Terms, conditions: &[Term]) -> Inputs {
        let keywords = vec![Atom::Bool(false), Atom::Bool(true), Atom::Keyword(":HALT".into())];
        let mut inputs = Inputs { variables: Vec::new(), reads: Vec::new(), constants: Vec::new(), keywords };
        // Each term that was seen, with the state variable beneath it.
        let mut roots: HashMap<Term, Option<Term>> = HashMap::new();
        let (mut layer, mut work) = (conditions.to_vec(), 0);
        while !layer.is_empty() {
            let mut pending: Vec<_> = layer.drain(..).rev().map(|term| (term, false)).collect();
            while let Some((term, arguments_done)) = pending.pop() {
                if roots.contains_key(&term) {
                    continue;
                }
                if !arguments_done {
                    pending.push((term, true));
                    pending.extend(terms.args(term).iter().rev().map(|&arg| (arg, false)));
                    continue;
                }
                let state = terms.args(term).iter().find(|&&arg| terms.sort(arg) == Sort::State);
                let root = state.and_then(|state| roots[state]);
                roots.insert(term, if terms.op(term) == Op::Variable { Some(term) } else { root });
                match (terms.op(term), terms.atom(term)) {
                    (Op::Variable, _) => inputs.variables.push(term),
                    (Op::Read | Op::ReadBig | Op::Holds, _) => {
                        inputs.reads.extend(root.map(|root| (term, root)))
                    }
                    (_, Some(Atom::Int(value))) => inputs.constants.push(value.clone()),
                    (_, Some(keyword @ Atom::Keyword(_))) => inputs.keywords.push(keyword.clone()),
                    _ if work < MAX_UNFOLDING => layer.extend(unfold(terms, term, &mut work)),
                    _ => {}
                }
            }
        }
        inputs
    }

    pub fn cells(&self, point: &mut Point) -> Vec<ReadBytes> {
        let cell = |&(read, variable): &(Term, Term)| {
            let count =
                match point.atom(point.terms.args(read)[usize::from(point.terms.op(read) != Op::Holds)])? {
                    Atom::Bytes(table) => table.len(),
                    Atom::Int(count) => byte_count(&count).ok()?,
                    _ => return None,
                };
            point.work += count as u64 / 8;
            Some(ReadBytes { read, variable, address: point.int(address_of(point.terms, read))?, count })
        };
        self.reads.iter().filter_map(cell).filter(|cell| cell.count > 0).collect()
    }

    /// Moves symbolic addresses apart, so that what is assumed of one does not disturb another.
    pub fn spread(&self, point: &mut Point, problem: &Problem) {
        let (mut next, mut moved) = (Int::power_of_two(24), HashSet::new());
        for ReadBytes { read, count, .. } in self.cells(point) {
            let address = Linear::of(point.terms, &[address_of(point.terms, read)], &[]);
            for (base, _) in address.parts.into_iter().filter(|(base, _)| moved.insert(*base)) {
                let value = problem.domain(point.terms, base).fold(&next);
                next = &next + &Int::from(count.next_multiple_of(16) + 0x1010);
                if point.terms.op(base) == Op::Variable {
                    point.set(base, Atom::Int(value));
                } else if let Some([at, count, state]) = point.terms.args_of(Op::Read, base)
                    && point.terms.op(state) == Op::Variable
                    && let (Some(at), Some(Ok(count))) =
                        (point.int(at), point.int(count).map(|n| byte_count(&n)))
                {
                    point.write(state, &at, &value.to_bytes(count));
                }
            }
        }
    }

    /// A value that tests tend to fail on: next to a constant of the conditions, a power of two or
    /// an earlier input (so that pointers alias), or else small or random.
    fn tempting(&self, point: &mut Point, style: usize, earlier: &mut Vec<Int>) -> Int {
        let nudge = Int::from([0, 0, 1, -1][point.roll(4)]);
        let value = match if style < 6 { style } else { point.roll(7) } {
            0 => Int::from(point.roll(9)),
            1 => {
                let bits = [8, 16, 32, 64, 64, 130][point.roll(6)];
                point.bits(bits)
            }
            2 if !self.constants.is_empty() => &self.constants[point.roll(self.constants.len())] + &nudge,
            3 => &Int::power_of_two((8 << point.roll(4)) - point.roll(2) as u64) + &nudge,
            4 if !earlier.is_empty() => {
                &earlier[point.roll(earlier.len())] + &Int::from(point.roll(9) as i32 - 4)
            }
            5 => Int::MINUS_ONE,
            _ => point.distance(),
        };
        earlier.push(value.clone());
        value
    }

    pub fn scatter(&self, point: &mut Point, problem: &Problem) {
        let (style, mut earlier) = (point.roll(16), Vec::new());
        for &variable in &self.variables {
            let number =
                problem.domain(point.terms, variable).fold(&self.tempting(point, style, &mut earlier));
            let choice = point.roll(self.keywords.len() + 2);
            let status = self.keywords.get(choice).cloned().unwrap_or(Atom::Int(number.clone()));
            match point.terms.sort(variable) {
                Sort::Integer => point.set(variable, Atom::Int(number)),
                Sort::Boolean => point.set(variable, Atom::Bool(choice.is_multiple_of(2))),
                Sort::Status => point.set(variable, status),
                Sort::Bytes => point.set(variable, Atom::Bytes(number.to_bytes(choice).into())),
                Sort::State => point.set_state(variable, State::new(number, status, 0)),
                Sort::Machine | Sort::Any => {}
            }
        }
        // Setting a pointer in memory moves the reads through it.
        let (style, mut filled) = (point.roll(12), HashSet::new());
        for _ in 0..3 {
            for cell in self.cells(point) {
                if point.terms.op(cell.read) != Op::Holds && filled.insert(cell.clone()) {
                    let wide = (style == 1).then(|| point.bits(8 * cell.count as u64));
                    let value = wide.unwrap_or_else(|| self.tempting(point, style, &mut earlier));
                    let value = problem.domain(point.terms, cell.read).fold(&value);
                    point.write(cell.variable, &cell.address, &value.to_bytes(cell.count));
                }
            }
        }
    }

    /// The current point. Memory lists what is read, zeros too, and with `whole` all else that is set.
    pub fn bindings(&self, point: &mut Point, whole: bool) -> Vec<Binding> {
        let (mut read, mut seen) = (HashMap::<Term, Vec<ReadBytes>>::new(), HashSet::new());
        for cell in self.cells(point) {
            if seen.insert((cell.variable, cell.address.clone(), cell.count)) {
                read.entry(cell.variable).or_default().push(cell);
            }
        }
        let binding = |&variable: &Term| {
            let Some(state) = point.state(variable) else {
                return Some(Binding::Atom { variable, value: point.atom(variable)? });
            };
            let cells = read.remove(&variable).unwrap_or_default().into_iter();
            let mut memory: Vec<_> =
                cells.map(|cell| (cell.address.clone(), state.read(&cell.address, cell.count))).collect();
            if whole {
                let mut listed = State::new(Int::ZERO, Atom::Bool(false), 0);
                memory.iter().try_for_each(|(address, bytes)| listed.write(address, bytes)).ok()?;
                memory.extend(difference(&listed, &state));
            }
            memory.sort();
            Some(Binding::State { variable, counter: state.counter, status: state.status, memory })
        };
        self.variables.iter().filter_map(binding).collect()
    }
}
