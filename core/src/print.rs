//! Terms as text that reads back. The text depends only on a term's structure, and its length is
//! linear in the DAG.

use crate::atom::Atom;
use crate::op::{FunctionId, Op, Sort};
use crate::term::{Term, Terms};
use hashbrown::{HashMap, HashSet};

/// The largest tree that is printed without `LET*`.
const LARGEST_TREE: u64 = 2000;
/// A constant counts as one more node for each of this many bytes.
const BYTES_PER_NODE: u64 = 32;

/// One line, in upper case; a large term is one `LET*` that names each shared part.
pub fn print(terms: &Terms, term: Term) -> String {
    print_avoiding(terms, term, &[])
}

/// The term as a tree, in at most `max_chars` characters, of which the last are `...` if it is cut.
pub fn print_brief(terms: &Terms, term: Term, max_chars: usize) -> String {
    // No character takes more than four bytes.
    let room = max_chars.saturating_mul(4);
    let mut printer = Printer { terms, names: HashMap::new(), text: String::new(), room };
    if printer.tree(term) && printer.text.chars().count() <= max_chars {
        return printer.text;
    }
    printer.text.chars().take(max_chars.saturating_sub(3)).chain("...".chars()).collect()
}

/// A user's text on one line, with nothing that a terminal would act on or hide.
pub fn escaped(text: impl std::fmt::Display) -> String {
    let mut shown = String::new();
    for c in text.to_string().chars() {
        if c.is_ascii() && !c.is_control() {
            shown.push(c);
        } else {
            shown.extend(c.escape_debug());
        }
    }
    shown
}

/// The `DEFUN` of a function; empty if it has none.
pub fn print_definition(terms: &Terms, id: FunctionId) -> String {
    let Some((function, body)) = terms.function(id).and_then(|function| Some((function, function.body?)))
    else {
        return String::new();
    };
    let parameters: Vec<&str> = function.parameters.iter().filter_map(|&term| terms.name(term)).collect();
    format!(
        "(DEFUN {} ({}) {})",
        function.name,
        parameters.join(" "),
        print_avoiding(terms, body, &parameters)
    )
}

fn print_avoiding(terms: &Terms, root: Term, taken: &[&str]) -> String {
    let subterms = terms.subterms(&[root]);
    // For each subterm, its size as a tree and how often it is an argument.
    let mut counts = HashMap::<Term, (u64, u32)>::with_capacity(subterms.len());
    for &term in &subterms {
        let mut size = 1 + terms.atom(term).map_or(0, bytes) / BYTES_PER_NODE;
        for argument in terms.args(term) {
            let (argument_size, uses) = counts.entry(*argument).or_default();
            size = size.saturating_add(*argument_size);
            *uses += 1;
        }
        counts.insert(term, (size, 0));
    }
    let mut printer = Printer { terms, names: HashMap::new(), text: String::new(), room: usize::MAX };
    if counts[&root].0 > LARGEST_TREE {
        let variables = subterms.iter().filter_map(|&term| terms.name(term));
        let taken: HashSet<&str> = variables.chain(taken.iter().copied()).collect();
        let fresh = (1u64..).map(|number| format!("V{number}")).filter(|name| !taken.contains(name.as_str()));
        for (&shared, name) in subterms.iter().filter(|term| matches!(counts[*term], (2.., 2..))).zip(fresh) {
            printer.text.extend([if printer.names.is_empty() { "(LET* ((" } else { " (" }, &name, " "]);
            printer.tree(shared);
            printer.text.push(')');
            printer.names.insert(shared, name);
        }
    }
    let (before, after) = if printer.names.is_empty() { ("", "") } else { (") ", ")") };
    printer.text.push_str(before);
    printer.tree(root);
    printer.text + after
}

fn bytes(atom: &Atom) -> u64 {
    match atom {
        Atom::Int(value) => value.length() / 8,
        Atom::Bytes(table) => table.len() as u64,
        _ => 0,
    }
}

struct Printer<'a> {
    terms: &'a Terms,
    names: HashMap<Term, String>,
    text: String,
    /// Printing stops once the text has more bytes than this.
    room: usize,
}

enum Piece<'a> {
    Term(Term),
    /// The last argument of this operator, which joins its list if it has the same operator.
    Last(&'a str, Term),
    Close,
}

impl<'a> Printer<'a> {
    /// Appends a term; false if it ran out of room.
    fn tree(&mut self, root: Term) -> bool {
        let (mut pieces, start) = (vec![Piece::Term(root)], self.text.len());
        while let Some(piece) = pieces.pop() {
            let (term, within) = match piece {
                Piece::Term(term) => (term, None),
                Piece::Last(operator, term) => (term, Some(operator)),
                Piece::Close => {
                    self.text.push(')');
                    continue;
                }
            };
            let atom = self.terms.atom(term);
            let space = if self.text.len() > start { " " } else { "" };
            if self.text.len().saturating_add(atom.map_or(0, bytes) as usize) > self.room {
                self.text.push_str(space);
                return false;
            }
            if let Some(name) = self.terms.name(term).or(self.names.get(&term).map(String::as_str)) {
                self.text.extend([space, name]);
            } else if let Some(atom) = atom {
                self.text.extend([space, &self.constant(atom)]);
            } else {
                let (operator, skipped) = self.operator(term);
                if within != Some(operator) {
                    self.text.extend([space, "(", operator]);
                    pieces.push(Piece::Close);
                }
                let mut chains =
                    matches!(operator, "+" | "*" | "LOGAND" | "LOGIOR" | "LOGXOR" | "AND" | "OR");
                for (position, &argument) in self.terms.args(term).iter().enumerate().rev() {
                    if Some(position) != skipped {
                        pieces.push(if chains {
                            Piece::Last(operator, argument)
                        } else {
                            Piece::Term(argument)
                        });
                        chains = false;
                    }
                }
            }
        }
        true
    }

    /// The name to print for an application, and the argument that this name implies.
    fn operator(&self, term: Term) -> (&'a str, Option<usize>) {
        let terms = self.terms;
        let is_open = |branch| terms.sort(branch) == Sort::Boolean && terms.atom(branch).is_none();
        match (terms.op(term), terms.args(term)) {
            (Op::If, &[_, yes, Term::NIL]) if is_open(yes) => ("AND", Some(2)),
            (Op::If, &[_, Term::T, no]) if is_open(no) => ("OR", Some(1)),
            (Op::If, &[_, yes, Term::T]) if is_open(yes) => ("IMPLIES", Some(2)),
            // (- 5) would read as a constant.
            (Op::Negate, &[x]) if terms.atom(x).is_some() => ("UNARY--", None),
            (Op::Call(id), _) => (self.function(id), None),
            (op, _) => (op.signature().map_or("?", |(name, ..)| name), None),
        }
    }

    fn function(&self, id: FunctionId) -> &'a str {
        self.terms.function(id).map_or("?", |function| &function.name)
    }

    fn constant(&self, atom: &Atom) -> String {
        match atom {
            Atom::Int(value) => value.to_string(),
            Atom::Bool(value) => if *value { "T" } else { "NIL" }.to_owned(),
            Atom::Keyword(name) => name.to_string(),
            Atom::Machine(id) => self.function(*id).to_owned(),
            Atom::Bytes(table) => {
                let digits = table.iter().flat_map(|byte| [byte >> 4, byte & 15]);
                let hex: String =
                    digits.map(|digit| char::from(b"0123456789ABCDEF"[usize::from(digit)])).collect();
                format!("(BYTES \"{hex}\")")
            }
        }
    }
}
