//! SMT-LIB over unbounded integers and arrays. Each query denies one claim, so `unsat` confirms it.

mod prelude;
mod vectors;

use super::graph::{function_used, goal_roots, result};
use crate::egraph::interval::Intervals;
use crate::explain::{Dag, Record};
use hashbrown::{HashMap, HashSet};
use prelude::{DEFINITIONS, SORTS};
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::print::print_brief;
use statecert_core::term::{Term, Terms};
use statecert_kernel::replay::Conclusion;

/// Longer accesses and shifts are left to the recursive definitions.
const LONGEST_ACCESS: u32 = 64;
const LONGEST_SHIFT: u32 = 4096;
/// Bitwise operators on naturals up to this width go through bit vectors.
const WIDEST_VECTOR: u64 = 256;

#[derive(Clone, Copy)]
pub enum Queries {
    Firings,
    Goals,
}

pub fn smtlib(record: &Record, queries: Queries) -> String {
    let (terms, program) = (&record.checked.terms, &record.checked.claimed.program);
    let (names, defined, intervals, vectors) = Default::default();
    let mut script = Script { terms, text: SORTS.into(), names, defined, intervals, vectors };
    let dag = match queries {
        Queries::Firings => Dag::of_firings(record),
        Queries::Goals => Dag::new(terms, &[program.assumptions.as_slice(), &goal_roots(record)].concat()),
    };
    script.define_functions(&dag.order);
    for (number, &term) in dag.order.iter().enumerate() {
        script.define_term(number, term);
    }
    match queries {
        Queries::Firings => {
            let plain = record.firings().iter().filter(|firing| record.side_conditions(firing).is_empty());
            script.define_vectors(&dag, plain.map(|firing| [firing.input, firing.output]));
            for (number, firing) in (1..).zip(record.firings()) {
                let claim = script.equation([firing.input, firing.output], record.side_conditions(firing));
                let title = format!("firing {number}: {}", firing.metafunction);
                script.query(&title, firing.input, record.side_conditions(firing), &claim);
            }
        }
        Queries::Goals => {
            let (mut assumed, goals) = (0, program.goals.iter().zip(&record.checked.replayed.answers));
            let plain = goals.clone().filter(|(_, answer)| answer.side_conditions.is_empty());
            let equations = plain.filter_map(|(goal, answer)| Some([goal.term, result(&answer.conclusion)?]));
            script.define_vectors(&dag, equations);
            for (number, (goal, answer)) in (1..).zip(goals) {
                script.assert(
                    &program.assumptions[std::mem::replace(&mut assumed, goal.assumed)..goal.assumed],
                );
                let term = script.names[&goal.term].clone();
                let claim = match &answer.conclusion {
                    Conclusion::Equals(result) => {
                        script.equation([goal.term, *result], &answer.side_conditions)
                    }
                    Conclusion::Between(low, high) => {
                        let end = |end: &Option<Int>| end.as_ref().map_or(term.clone(), number_text);
                        format!("(<= {} {term} {})", end(low), end(high))
                    }
                    Conclusion::True => term,
                };
                script.query(&format!("goal {number}"), goal.term, &[], &claim);
            }
        }
    }
    script.text
}

struct Script<'a> {
    terms: &'a Terms,
    text: String,
    /// How each term is referred to, in the definition or the part of the script that is being written.
    names: HashMap<Term, String>,
    defined: HashSet<String>,
    intervals: Intervals,
    vectors: vectors::Vectors,
}

fn number_text(value: &Int) -> String {
    if value.is_negative() { format!("(- {})", value.abs()) } else { value.to_string() }
}

fn sort_text(sort: Sort) -> &'static str {
    match sort {
        Sort::Boolean => "Bool",
        Sort::Status => "Status",
        Sort::State => "State",
        Sort::Bytes => "Bytes",
        Sort::Integer | Sort::Machine | Sort::Any => "Int",
    }
}

/// A name that no operator has, and that shows the user's.
fn symbol(prefix: &str, number: usize, name: &str) -> String {
    format!("{prefix}{number}_{}", name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"))
}

fn call(function: &str, args: &[String]) -> String {
    if args.is_empty() { function.into() } else { format!("({function} {})", args.join(" ")) }
}

impl Script<'_> {
    fn assert(&mut self, conditions: &[Term]) {
        self.text.extend(conditions.iter().map(|condition| format!("(assert {})\n", self.names[condition])));
    }

    fn query(&mut self, title: &str, subject: Term, conditions: &[Term], claim: &str) {
        self.text += &format!("; {title} {}\n(push 1)\n", print_brief(self.terms, subject, 72));
        self.assert(conditions);
        self.text += &format!("(assert (not {claim}))\n(check-sat)\n(pop 1)\n");
    }

    fn define(&mut self, name: &str, definition: impl FnOnce(&mut Self) -> String) -> String {
        if self.defined.insert(name.into()) {
            let definition = definition(self);
            self.text += &(definition + "\n");
        }
        name.into()
    }

    fn prelude(&mut self, name: &str) -> String {
        let (_, uses, definition) =
            DEFINITIONS.iter().find(|entry| entry.0 == name).expect("it is in the prelude");
        self.define(name, |script| {
            uses.iter().for_each(|used| _ = script.prelude(used));
            (*definition).into()
        })
    }

    fn function_name(&self, id: FunctionId) -> String {
        symbol("f", id.index(), self.terms.function(id).map_or("", |function| &function.name))
    }

    /// A function calls only earlier ones and itself.
    fn define_functions(&mut self, used_in: &[Term]) {
        let mut needed: HashSet<FunctionId> =
            used_in.iter().filter_map(|&term| function_used(self.terms, term)).collect();
        let mut bodies = Vec::new();
        for (index, function) in self.terms.functions().iter().enumerate().rev() {
            if let Some(body) = function.body.filter(|_| needed.contains(&FunctionId::at(index))) {
                let subterms = self.terms.subterms(&[body]);
                needed.extend(subterms.iter().filter_map(|&term| function_used(self.terms, term)));
                bodies.push((FunctionId::at(index), function, body, subterms));
            }
        }
        for (id, function, body, subterms) in bodies.into_iter().rev() {
            let (mut parameters, mut bindings) = (Vec::new(), Vec::new());
            for (number, &parameter) in function.parameters.iter().enumerate() {
                let name = symbol("p", number, self.terms.name(parameter).unwrap_or_default());
                parameters.push(format!("({name} {})", sort_text(self.terms.sort(parameter))));
                self.names.insert(parameter, name);
            }
            for &term in subterms.iter().filter(|&&term| self.terms.op(term) != Op::Variable) {
                let mut text = self.expression(term);
                if !self.terms.args(term).is_empty() {
                    let name = format!("l{}", bindings.len());
                    bindings
                        .push(format!("  (let (({name} {}))\n", std::mem::replace(&mut text, name.clone())));
                }
                self.names.insert(term, text);
            }
            let recurs = subterms.iter().any(|&term| self.terms.op(term) == Op::Call(id));
            self.text += &format!(
                "(define-fun{} {} ({}) {}\n{}  {}{})\n",
                if recurs { "-rec" } else { "" },
                self.function_name(id),
                parameters.join(" "),
                sort_text(function.result),
                bindings.concat(),
                self.as_sort(body, function.result),
                ")".repeat(bindings.len()),
            );
        }
    }

    fn define_term(&mut self, number: usize, term: Term) {
        let sort = sort_text(self.terms.sort(term));
        let name = if let Some(name) = self.terms.name(term) {
            let name = symbol("v", number, name);
            self.text += &format!("(declare-const {name} {sort})\n");
            name
        } else {
            let text = self.expression(term);
            if self.terms.atom(term).is_some() && text.len() <= 48 {
                text
            } else {
                self.text += &format!("(define-fun t{number} () {sort} {text})\n");
                format!("t{number}")
            }
        };
        self.names.insert(term, name);
    }

    fn as_sort(&self, term: Term, wanted: Sort) -> String {
        let name = &self.names[&term];
        match (wanted, self.terms.sort(term)) {
            (Sort::Status, Sort::Integer) => format!("(integer {name})"),
            (Sort::Status, Sort::Boolean) => format!("(boolean {name})"),
            _ => name.clone(),
        }
    }

    /// Vectors are not tied to the integers that conditions are about.
    fn equation(&mut self, sides: [Term; 2], conditions: &[Term]) -> String {
        let in_vectors = self.vectors.equal(sides).filter(|_| conditions.is_empty());
        in_vectors.unwrap_or_else(|| self.equal(sides[0], sides[1]))
    }

    fn equal(&mut self, left: Term, right: Term) -> String {
        let sort = self.terms.sort(left).join(self.terms.sort(right)).unwrap_or(Sort::Status);
        let relation = match sort {
            Sort::State => self.prelude("same-state"),
            Sort::Bytes => self.prelude("same-table"),
            _ => "=".into(),
        };
        call(&relation, &[left, right].map(|side| self.as_sort(side, sort)))
    }

    fn constant(&mut self, term: Term, atom: &Atom) -> String {
        match atom {
            Atom::Int(value) => number_text(value),
            Atom::Bool(truth) => truth.to_string(),
            Atom::Keyword(_) => format!("(keyword {})", term.index()),
            Atom::Machine(id) => id.index().to_string(),
            Atom::Bytes(bytes) => self.define(&format!("bytes{}", term.index()), |_| {
                let stores: String =
                    (0..).zip(bytes.iter()).map(|(index, byte)| format!(" {index} {byte})")).collect();
                let cells =
                    format!("{}((as const (Array Int Int)) 0){stores}", "(store ".repeat(bytes.len()));
                format!("(define-fun bytes{} () Bytes (table {cells} 0 {}))", term.index(), bytes.len())
            }),
        }
    }

    /// The term, with names for its arguments.
    fn expression(&mut self, term: Term) -> String {
        let (terms, op) = (self.terms, self.terms.op(term));
        if let Some(atom) = terms.atom(term) {
            return self.constant(term, atom);
        }
        let args = terms.args(term);
        let wanted = |position: usize| match op {
            Op::Call(id) => {
                terms.function(id).map_or(Sort::Any, |function| terms.sort(function.parameters[position]))
            }
            Op::If if position > 0 => terms.sort(term),
            _ => op.signature().map_or(Sort::Any, |signature| signature.1[position]),
        };
        let names: Vec<String> =
            args.iter().enumerate().map(|(position, &arg)| self.as_sort(arg, wanted(position))).collect();
        let is_positive = |term: Term| terms.as_int(term).is_some_and(|value| *value > Int::ZERO);
        let function = match (op, names.as_slice()) {
            (Op::Call(id), _) => self.function_name(id),
            (Op::If, _) => "ite".into(),
            (Op::Not, _) => "not".into(),
            (Op::AtMost, _) => "<=".into(),
            (Op::AtLeast, _) => ">=".into(),
            (Op::Less | Op::LessEqual | Op::Add | Op::Negate | Op::Multiply | Op::Abs, _) => {
                Dag::label(terms, term, 0).to_lowercase()
            }
            (Op::Floor, _) if is_positive(args[1]) => "div".into(),
            (Op::Mod, _) if is_positive(args[1]) => "mod".into(),
            (Op::Floor, _) => self.prelude("floor."),
            (Op::Mod, _) => self.prelude("mod."),
            (Op::Rem, _) => self.prelude("rem."),
            (Op::Min, _) => self.prelude("least"),
            (Op::Max, _) => self.prelude("greatest"),
            (Op::Counter, _) => "counter".into(),
            (Op::Status, _) => "status".into(),
            (Op::Integerp, _) => "(_ is integer)".into(),
            (Op::Equal, _) => return self.equal(args[0], args[1]),
            (Op::Ifix, [x]) => return format!("(ite ((_ is integer) {x}) (as-integer {x}) 0)"),
            (Op::Lognot, [x]) => return format!("(- (- {x}) 1)"),
            (Op::SetCounter, [v, s]) => return format!("(state (memory {s}) {v} (status {s}))"),
            (Op::SetStatus, [v, s]) => return format!("(state (memory {s}) (counter {s}) {v})"),
            (Op::Logand, _) => return self.logand(args),
            (Op::Logior, [x, y]) => return format!("(- (+ {x} {y}) {})", self.logand(args)),
            (Op::Logxor, [x, y]) => return format!("(- (+ {x} {y}) (* 2 {}))", self.logand(args)),
            (Op::WithinMask, [x, _]) => return format!("(= {x} {})", self.logand(args)),
            (Op::Ash, [x, _]) => match terms.as_int(args[1]).and_then(Int::to::<i32>) {
                Some(count) if count.unsigned_abs() <= LONGEST_SHIFT => {
                    let power = Int::power_of_two(count.unsigned_abs().into());
                    return format!("({} {x} {power})", if count < 0 { "div" } else { "*" });
                }
                _ => self.prelude("ash"),
            },
            (Op::Loghead, [_, x]) => return format!("(mod {x} {})", self.power_of_two(args[0], 0)),
            (Op::Logtail, [_, x]) => return format!("(div {x} {})", self.power_of_two(args[0], 0)),
            (Op::Logext, [_, x]) => {
                let half = self.power_of_two(args[0], 1);
                return format!("(- (mod (+ {x} {half}) (* 2 {half})) {half})");
            }
            (Op::UnsignedByteP, [n, x]) => {
                return format!("(and (<= 0 {n}) (<= 0 {x}) (< {x} {}))", self.power_of_two(args[0], 0));
            }
            (Op::Run, [_, n, s]) => return self.run(args[0], n, s),
            (Op::Read | Op::ReadBig | Op::Write | Op::WriteBig | Op::Lookup, _) => {
                return self.access(op, args, names);
            }
            _ => self.prelude(&Dag::label(terms, term, 0).to_lowercase()),
        };
        call(&function, &names)
    }

    /// `2^(count - less)`, or 1 if that exponent is negative.
    fn power_of_two(&mut self, count: Term, less: u32) -> String {
        match self.terms.as_int(count).and_then(Int::to::<u32>).filter(|&count| count <= LONGEST_SHIFT) {
            Some(count) => Int::power_of_two(count.saturating_sub(less).into()).to_string(),
            None => format!("({} 2 (- {} {less}))", self.prelude("power"), self.names[&count]),
        }
    }

    fn logand(&mut self, args: &[Term]) -> String {
        let [x, y] = [args[0], args[1]].map(|arg| self.names[&arg].clone());
        let masks =
            [(args[0], &y), (args[1], &x)].map(|(mask, other)| Some((self.terms.as_int(mask)?, other)));
        if let Some((mask, other)) =
            masks.into_iter().flatten().find(|(mask, _)| mask.length() <= WIDEST_VECTOR)
        {
            let mut fields = vec!["0".to_owned(); 2];
            let mut rest = if mask.is_negative() { !mask } else { mask.clone() };
            while let Some(low) = rest.trailing_zeros().map(Int::power_of_two) {
                let above = &rest + &low;
                let high = Int::power_of_two(above.trailing_zeros().unwrap_or(0));
                fields.push(format!("(- (mod {other} {high}) (mod {other} {low}))"));
                rest = &above - &high;
            }
            let kept = call("+", &fields[usize::from(fields.len() > 2)..]);
            return if mask.is_negative() { format!("(- {other} {kept})") } else { kept };
        }
        let ranges = args.iter().map(|&arg| self.intervals.of(self.terms, arg));
        match ranges.filter(|range| range.is_natural()).filter_map(|range| range.width()).min() {
            Some(width @ 1..=WIDEST_VECTOR) => {
                format!("(bv2nat (bvand ((_ int2bv {width}) {x}) ((_ int2bv {width}) {y})))")
            }
            _ => call(&self.prelude("logand"), &[x, y]),
        }
    }

    /// An access of a constant size gets a definition of its own, with no recursion.
    fn access(&mut self, op: Op, args: &[Term], mut names: Vec<String>) -> String {
        let (general, position) = match op {
            Op::Read => ("read", 1),
            Op::ReadBig => ("read-be", 1),
            Op::Write => ("write", 1),
            Op::WriteBig => ("write-be", 1),
            _ => ("lookup", 2),
        };
        let Some(count @ 1..=LONGEST_ACCESS) = self.terms.as_int(args[position]).and_then(Int::to::<u32>)
        else {
            return call(&self.prelude(general), &names);
        };
        let name = format!("{general}{count}");
        let place = |digit: u32| {
            format!("(+ a {})", if general.ends_with("-be") { count - 1 - digit } else { digit })
        };
        self.define(&name, |script| {
            if matches!(op, Op::Write | Op::WriteBig) {
                let (mut cells, mut value) = ("(memory s)".to_owned(), "v".to_owned());
                for digit in 0..count {
                    (cells, value) = (format!("(store {cells} {} {value})", place(digit)), format!("(div {value} 256)"));
                }
                return format!("(define-fun {name} ((a Int) (v Int) (s State)) State (state {cells} (counter s) (status s)))");
            }
            let (byte, parameters) = match op {
                Op::Lookup => (script.prelude("entry"), "(s Bytes) (a Int)"),
                _ => (script.prelude("byte"), "(a Int) (s State)"),
            };
            let digit = |digit: u32| format!(" (* {} ({byte} s {}))", Int::power_of_two(8 * u64::from(digit)), place(digit));
            format!("(define-fun {name} ({parameters}) Int (+ 0{}))", (0..count).map(digit).collect::<String>())
        });
        names.remove(position);
        call(&name, &names)
    }

    fn run(&mut self, machine: Term, count: &str, state: &str) -> String {
        let Some(&Atom::Machine(id)) = self.terms.atom(machine) else {
            self.define("run", |_| "(declare-fun run (Int Int State) State)".into());
            return format!("(run {} {count} {state})", self.names[&machine]);
        };
        let (name, step) = (format!("run{}", id.index()), self.function_name(id));
        self.define(&name, |_| {
            format!("(define-fun-rec {name} ((n Int) (s State)) State (ite (<= n 0) s ({name} (- n 1) ({step} s))))")
        });
        format!("({name} {count} {state})")
    }
}
