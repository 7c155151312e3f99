//! An ACL2 book that proves a certificate's theorems again, with one lemma for each step of the proof.
//!
//! It rests on `proofs/export.lisp`. Each term is a function of one list `E` of the variables' values,
//! and stays closed except in the steps that look into it.

mod induction;
mod names;
mod steps;

use crate::explain::Record;
use hashbrown::{HashMap, HashSet};
use names::{Names, recognizer};
use statecert_core::term::Term;
use statecert_kernel::replay::Conclusion;

/// A theorem is also stated in the program's own words, if its terms have at most this many nodes as trees.
const LARGEST_PLAIN: u64 = 4000;

const HEADER: &str = r#"; Written by certify export. To certify it, with Statecert's proofs folder made:
;   (add-include-book-dir! :statecert "PATH/proofs/")
;   (certify-book "NAME" ? nil)

(in-package "ACL2")
(include-book "export" :dir :statecert)
(in-theory (theory 'replay))
(set-rewrite-stack-limit nil)

"#;

pub fn acl2(record: &mut Record) -> String {
    let mut terms = std::mem::take(&mut record.checked.terms);
    let rules = steps::Rules::read(&mut terms);
    let mut book = Acl2Book {
        record,
        names: Names::new(terms, HEADER),
        rules,
        lemmas: HashMap::new(),
        sets: HashSet::new(),
    };
    let (mut established, mut granted) = (HashMap::new(), 0);
    let program = &book.record.checked.claimed.program;
    for (number, goal) in program.goals.iter().enumerate() {
        book.assume(std::mem::replace(&mut granted, goal.assumed)..goal.assumed);
        let [lemmas, own] = &book.record.proofs[number];
        for &step in lemmas {
            book.prove(step);
            let lemma = book.record.step(step).fact.left();
            let claim = book.names.of(lemma);
            book.conclude(&format!("lemma-{step}"), number, &claim, &[step], &mut established);
            established.entry(lemma).or_insert(format!("lemma-{step}"));
        }
        own.iter().for_each(|&step| book.prove(step));
        let claim = book.claim(number, Names::of);
        book.conclude(&format!("goal-{}", number + 1), number, &claim, own, &mut established);
        book.restate(number);
    }
    let Names { terms, text, .. } = book.names;
    record.checked.terms = terms;
    text
}

struct Acl2Book<'a> {
    record: &'a Record,
    names: Names,
    rules: steps::Rules,
    /// The step whose lemma states each fact.
    lemmas: HashMap<statecert_kernel::Fact, usize>,
    /// The sets of hypotheses that have been named.
    sets: HashSet<usize>,
}

impl Acl2Book<'_> {
    /// `(assumed-N e)` says that the first `N` assumptions hold.
    fn assume(&mut self, new: std::ops::Range<usize>) {
        for index in new {
            let assumption = self.names.of(self.record.checked.claimed.program.assumptions[index]);
            self.names.text +=
                &format!("(defun assumed-{} (e) (and {} {assumption}))\n", index + 1, assumed(index));
        }
    }

    fn claim(&mut self, goal: usize, spell: fn(&mut Names, Term) -> String) -> String {
        let term = spell(&mut self.names, self.record.checked.claimed.program.goals[goal].term);
        match &self.record.checked.replayed.answers[goal].conclusion {
            Conclusion::True => term,
            Conclusion::Equals(result) => format!("(equal {term} {})", spell(&mut self.names, *result)),
            Conclusion::Between(low, high) => {
                let low = low.as_ref().map_or("t".into(), |low| format!("(<= {low} {term})"));
                format!(
                    "(and {low} {})",
                    high.as_ref().map_or("t".into(), |high| format!("(<= {term} {high})"))
                )
            }
        }
    }

    /// From steps, and the lemmas that their hypotheses are, to a claim under the goal's assumptions.
    fn conclude(
        &mut self,
        name: &str,
        goal: usize,
        claim: &str,
        steps: &[usize],
        established: &mut HashMap<Term, String>,
    ) {
        let facts = steps.iter().map(|&step| self.record.step(step).fact);
        let mut uses: Vec<String> = facts.clone().filter_map(|fact| self.lemma(fact)).collect();
        uses.extend(
            facts
                .flat_map(|fact| self.record.hypotheses(fact))
                .filter_map(|term| established.get(term).cloned()),
        );
        let assumed = assumed(self.record.checked.claimed.program.goals[goal].assumed);
        self.names.text +=
            &format!("(deduce {name} (implies {assumed} {claim})\n  :use ({}))\n", uses.join(" "));
    }

    fn restate(&mut self, number: usize) {
        let program = &self.record.checked.claimed.program;
        let (goal, answer) = (&program.goals[number], &self.record.checked.replayed.answers[number]);
        let assumptions = &program.assumptions[..goal.assumed];
        let roots: Vec<Term> = assumptions
            .iter()
            .copied()
            .chain([goal.term])
            .chain(super::graph::result(&answer.conclusion))
            .collect();
        if roots.iter().fold(0, |sum: u64, &root| sum.saturating_add(self.names.size(root))) > LARGEST_PLAIN {
            return;
        }
        let subterms = self.names.terms.subterms(&roots);
        let (mut hypotheses, mut values) = (Vec::new(), "nil".to_owned());
        for variable in self.names.terms.variables(&roots) {
            let name = self.names.variable(variable);
            hypotheses.push(format!("({} {name})", recognizer(self.names.terms.sort(variable))));
            values = format!("(update-nth {} {name} {values})", self.names.number(variable));
        }
        hypotheses.extend(assumptions.iter().map(|&assumption| self.names.plain(assumption)));
        let (claim, opened) = (self.claim(number, Names::plain), self.names.list(subterms));
        self.names.text += &format!(
            "\n(deduce theorem-{0}\n  (implies (and {1})\n           {claim})\n  :use ((:instance goal-{0} :extra-bindings-ok (e {values})))\n  :open ({opened}))\n\n",
            number + 1,
            hypotheses.join(" "),
        );
    }
}

fn assumed(count: usize) -> String {
    if count == 0 { "t".into() } else { format!("(assumed-{count} e)") }
}
