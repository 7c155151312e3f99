//! Certificates written out by hand, as words with `:number` or `:name` and `[term]` arguments.
//!
//! | Words | Meaning |
//! |---|---|
//! | `equals[t]`, `proved`, `between[lo][hi]` | Start an answer; an open end is `[]` |
//! | `given[p]...`, `lemmas:n` | Its side conditions and its number of lemmas |
//! | `rule:name[x=t]...`, `infer:name[x=t]...` | A rule, after a `Bind` if values are given |
//! | `collect:1,0`, `regroup:0,1[factor][constant]` | With the positions of addends |
//! | `induct[measure][case]...` | With the measure and the earlier cases |
//! | Any other | The step of that name |
//!
//! If `STATECERT_SAVE` names a folder, each certificate is written there, for another checker.

use statecert_checker::certificate::{Certificate, Statement};
use statecert_core::atom::Atom;
use statecert_core::digest::{digest, hex};
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use statecert_kernel::book;
use statecert_kernel::derivation::{Answer, Entry, Outcome, Step};
use statecert_kernel::replay::replay;

pub fn read(text: &str) -> (Terms, Program) {
    let mut terms = Terms::default();
    let program = Program::read(&mut terms, text).unwrap_or_else(|e| panic!("{}", e.render("test", text)));
    (terms, program)
}

struct Writer {
    terms: Terms,
    program: Program,
    book: Vec<book::Entry>,
    table: Vec<Term>,
    certificate: Certificate,
}

pub fn certificate(statement: &str, script: &str) -> Certificate {
    let (mut terms, program) = read(statement);
    let book = book::read(&mut terms);
    let statement = Statement::Program(statement.into());
    let certificate = Certificate { statement, derivation: Default::default() };
    let (mut writer, mut depth) = (Writer { terms, program, book, table: Vec::new(), certificate }, 0);
    let parts_words = |c: char| {
        depth += i32::from(c == '[') - i32::from(c == ']');
        depth == 0 && c.is_whitespace()
    };
    script.split(parts_words).filter(|word| !word.is_empty()).for_each(|word| writer.word(word));
    writer.certificate
}

impl Writer {
    fn term(&mut self, text: &str) -> u32 {
        let root = self.program.read_term(&mut self.terms, text).unwrap();
        let position = |table: &[Term], term| table.iter().position(|&known| known == term).map(|i| i as u32);
        for term in self.terms.subterms(&[root]) {
            if position(&self.table, term).is_some() {
                continue;
            }
            let distance = |&arg| self.table.len() as u32 - position(&self.table, arg).unwrap();
            self.certificate.derivation.terms.push(match (self.terms.atom(term), self.terms.name(term)) {
                (Some(Atom::Int(value)), _) => Entry::Int(value.to_bytes(value.length() as usize / 8 + 1)),
                (Some(Atom::Bool(value)), _) => Entry::Bool(*value),
                (Some(Atom::Keyword(name)), _) => Entry::Keyword(name.to_string()),
                (Some(Atom::Bytes(bytes)), _) => Entry::Bytes(bytes.to_vec()),
                (Some(Atom::Machine(id)), _) => Entry::Machine(*id),
                (_, Some(name)) => Entry::Variable(name.into(), self.terms.sort(term)),
                _ => Entry::App(self.terms.op(term), self.terms.args(term).iter().map(distance).collect()),
            });
            self.table.push(term);
        }
        position(&self.table, root).unwrap()
    }

    fn list(&mut self, list: Vec<u32>) -> u32 {
        self.certificate.derivation.lists.push(list);
        self.certificate.derivation.lists.len() as u32 - 1
    }

    fn rule(&mut self, name: &str, values: &[&str]) -> u32 {
        let entry = self.book.iter().find(|entry| entry.name().eq_ignore_ascii_case(name)).expect(name);
        let (variables, mut pairs) = (entry.rule().variables.clone(), Vec::new());
        self.certificate.derivation.rules.push(*entry.digest());
        for (name, value) in values.iter().map(|value| value.split_once('=').unwrap()) {
            let named =
                variables.iter().position(|&v| self.terms.name(v).unwrap().eq_ignore_ascii_case(name));
            pairs.extend([named.map_or_else(|| name.parse().unwrap(), |i| i as u32), self.term(value)]);
        }
        if !pairs.is_empty() {
            let list = self.list(pairs);
            self.certificate.derivation.steps.push(Step::Bind(list));
        }
        self.certificate.derivation.rules.len() as u32 - 1
    }

    fn word(&mut self, word: &str) {
        let mut parts = word.split('[').map(|part| part.trim_end_matches(']'));
        let (head, arguments) = (parts.next().unwrap(), parts.collect::<Vec<_>>());
        let (name, detail) = head.split_once(':').unwrap_or((head, ""));
        let numbers: Vec<u32> = detail.split(',').filter_map(|number| number.parse().ok()).collect();
        let is_term = |text: &&&str| !text.is_empty() && !matches!(name, "rule" | "infer");
        let terms: Vec<Option<u32>> =
            arguments.iter().map(|text| Some(text).filter(is_term).map(|text| self.term(text))).collect();
        let all: Vec<u32> = terms.iter().flatten().copied().collect();
        let answers = &mut self.certificate.derivation.answers;
        let answer = |outcome| Answer { outcome, lemmas: 0, side_conditions: vec![], witness: vec![] };
        let step = match name {
            "equals" => return answers.push(answer(Outcome::Simplified(all[0]))),
            "proved" => return answers.push(answer(Outcome::Proved)),
            "between" => return answers.push(answer(Outcome::Bounded(terms[0], terms[1]))),
            "given" => return answers.last_mut().unwrap().side_conditions = all,
            "lemmas" => return answers.last_mut().unwrap().lemmas = numbers[0],
            "reflexivity" => Step::Reflexivity,
            "transitivity" => Step::Transitivity,
            "congruence" => Step::Congruence(numbers[0]),
            "cases" => Step::Cases,
            "branch" => Step::Branch(numbers[0]),
            "assume" => Step::Assume(all[0]),
            "rule" => Step::Rule(self.rule(detail, &arguments)),
            "infer" => Step::Infer(self.rule(detail, &arguments)),
            "instance" => Step::Instance,
            "about" => Step::About(all[0]),
            "unfold" => Step::Unfold,
            "evaluate" => Step::Evaluate,
            "collect" => Step::Collect(self.list(numbers)),
            "regroup" => Step::Regroup(self.list([all, numbers].concat())),
            "sum-at-most" => Step::SumAtMost,
            "sum-at-least" => Step::SumAtLeast,
            "skip" => Step::Skip(numbers[0]),
            "prune" => Step::Prune,
            "fire" => Step::Fire,
            "keep" => Step::Keep,
            "cite" => Step::Cite(numbers[0]),
            "resolve" => Step::Resolve(numbers[0]),
            "induct" => Step::Induct(self.list(all)),
            _ => panic!("unknown word {word}"),
        };
        self.certificate.derivation.steps.push(step);
    }
}

pub fn verdict(certificate: &Certificate) -> Result<(), String> {
    let Statement::Program(text) = &certificate.statement else { panic!("not a program") };
    let (mut terms, program) = read(text);
    let table = certificate.derivation.load_terms(&mut terms, &program.assumptions);
    let verdict =
        table.and_then(|table| replay(&mut terms, &program, &certificate.derivation, &table)).map(drop);
    if let Some(folder) = std::env::var_os("STATECERT_SAVE") {
        let (bytes, kind) = (certificate.encode(), if verdict.is_ok() { "accepted" } else { "rejected" });
        let name = format!("{kind}-{}.bin", hex(&digest(&bytes)[..8]));
        std::fs::write(std::path::Path::new(&folder).join(name), bytes).unwrap();
    }
    verdict
}

#[track_caller]
pub fn accepted(statement: &str, script: &str) {
    assert_eq!(verdict(&certificate(statement, script)), Ok(()), "{statement}");
}

#[track_caller]
pub fn refused(certificate: &Certificate, cause: &str) {
    let verdict = verdict(certificate);
    assert!(verdict.as_ref().is_err_and(|reason| reason.contains(cause)), "{verdict:?}");
}

#[track_caller]
pub fn rejected(statement: &str, script: &str, cause: &str) {
    refused(&certificate(statement, script), cause);
}
