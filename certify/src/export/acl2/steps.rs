//! One lemma for each step: the fact that the kernel concludes, and the hints by which ACL2 does too.

use super::Acl2Book;
use crate::explain::Dag;
use hashbrown::{HashMap, HashSet};
use statecert_core::atom::Atom;
use statecert_core::op::Op;
use statecert_core::program::{Theorem, read_theorems};
use statecert_core::term::{Term, Terms};
use statecert_kernel::Fact;
use statecert_kernel::book;
use statecert_kernel::derivation::Step;
use statecert_kernel::linear::as_multiple;
use statecert_kernel::rule::{Instance, Rule, build};

/// The book's theorems by name.
pub struct Rules(HashMap<String, Theorem>);

impl Rules {
    pub fn read(terms: &mut Terms) -> Rules {
        let theorems = read_theorems(terms, book::TEXT).expect("the checker reads the same book");
        Rules(theorems.into_iter().map(|theorem| (theorem.name.clone(), theorem)).collect())
    }
}

#[derive(Default)]
struct Hints {
    uses: Vec<String>,
    /// The terms whose definitions the step needs.
    opened: Vec<Term>,
    /// More arguments for `DEDUCE`.
    method: String,
}

/// The terms that the calls in `patterns` become under `values`, as the kernel builds them.
fn instances(terms: &mut Terms, patterns: &[Term], mut values: HashMap<Term, Term>) -> Vec<Term> {
    let (mut pending, mut built) = (patterns.to_vec(), Vec::new());
    while let Some(&pattern) = pending.last() {
        let (op, mut parts) = (terms.op(pattern), terms.args(pattern).to_vec());
        let chosen = parts
            .first()
            .and_then(|test| values.get(test))
            .filter(|&&test| op == Op::If && terms.atom(test).is_some());
        if let Some(&test) = chosen {
            parts = vec![parts[if test == Term::T { 1 } else { 2 }]];
        }
        if let Some(&missing) = parts.iter().find(|part| !values.contains_key(*part)) {
            pending.push(missing);
            continue;
        }
        let args: Vec<Term> = parts.iter().map(|part| values[part]).collect();
        if chosen.is_some() {
            values.insert(pattern, args[0]);
        } else if args.is_empty() {
            values.entry(pattern).or_insert(pattern);
        } else {
            // Matching takes a call of constants as it stands.
            let forms = [terms.app(op, &args), build(terms, op, &args)]
                .map(|form| form.expect("the kernel built it"));
            built.extend(forms);
            values.insert(pattern, forms[1]);
        }
        pending.pop();
    }
    built
}

/// The calls of `term` that stand where `pattern` has calls. The kernel matches them without folding.
fn matched(terms: &Terms, pattern: Term, term: Term) -> Vec<Term> {
    let (mut pending, mut calls) = (vec![(pattern, term)], Vec::new());
    let mut seen = HashSet::new();
    while let Some((pattern, term)) = pending.pop() {
        if terms.op(pattern) == terms.op(term)
            && !terms.args(pattern).is_empty()
            && seen.insert((pattern, term))
        {
            calls.push(term);
            pending.extend(terms.args(pattern).iter().copied().zip(terms.args(term).iter().copied()));
        }
    }
    calls
}

/// The calls down to a sum's atoms.
fn linear_parts(terms: &Terms, mut pending: Vec<Term>) -> Vec<Term> {
    let (mut parts, mut seen) = (Vec::new(), HashSet::new());
    while let Some(term) = pending.pop() {
        if seen.insert(term) && (terms.op(term) == Op::Add || as_multiple(terms, term).is_some()) {
            parts.push(term);
            pending.extend(terms.args(term));
        }
    }
    parts
}

/// The calls down to the atoms of clauses.
fn clause_parts(terms: &Terms, clauses: Vec<Term>) -> Vec<Term> {
    let rest = |&clause: &Term| {
        terms.args_of::<3>(Op::If, clause).filter(|args| args[1] == Term::T).map(|args| args[2])
    };
    let negated = |&literal: &Term| terms.args_of(Op::Not, literal).map(|[inner]| inner);
    let mut parts = Vec::new();
    for tail in clauses.into_iter().flat_map(|clause| std::iter::successors(Some(clause), rest)) {
        let literal = if rest(&tail).is_some() { terms.args(tail)[0] } else { tail };
        parts.extend(rest(&tail).map(|_| tail));
        parts.extend(
            std::iter::successors(Some(literal), negated).filter(|literal| negated(literal).is_some()),
        );
    }
    parts
}

impl Acl2Book<'_> {
    /// A fact that needs no proof has no lemma.
    pub(super) fn lemma(&self, fact: Fact) -> Option<String> {
        self.lemmas.get(&fact).map(|step| format!("s{step}"))
    }

    /// Writes the lemmas of a whole proof, premises first.
    pub(super) fn prove(&mut self, root: usize) {
        let record = self.record;
        let mut order: Vec<usize> =
            (root..record.step(root).end).filter(|&number| record.steps[number].is_some()).collect();
        order.sort_by_key(|&number| (record.step(number).end, usize::MAX - number));
        for number in order {
            let fact = record.step(number).fact;
            let is_assumed = fact.right() == Term::T && record.hypotheses(fact).contains(&fact.left());
            if self.lemmas.contains_key(&fact)
                || is_assumed
                || fact.left() == fact.right() && fact.relation() == Op::Equal
            {
                continue;
            }
            if let Step::Induct(list) = record.checked.certificate.derivation.steps[number] {
                self.induct(number, list as usize);
                self.lemmas.insert(fact, number);
                continue;
            }
            let Hints { uses, opened, method } = self.hints(number);
            let (hypotheses, opened) = (self.hypotheses(fact), self.names.list(opened));
            let relation = fact.relation().signature().map_or("", |signature| signature.0).to_lowercase();
            let (left, right) = (self.names.of(fact.left()), self.names.of(fact.right()));
            self.names.text += &format!(
                "(deduce s{number} (implies {hypotheses} ({relation} {left} {right}))\n  :use ({}) :open ({opened}){method})\n",
                uses.join(" ")
            );
            self.lemmas.insert(fact, number);
        }
    }

    pub(super) fn hypotheses(&mut self, fact: Fact) -> String {
        let (set, members) = (fact.hypotheses().index(), self.record.hypotheses(fact));
        if members.is_empty() {
            return "t".into();
        }
        if self.sets.insert(set) {
            let members: Vec<String> = members.iter().map(|&member| self.names.of(member)).collect();
            self.names.text += &format!("(defun h{set} (e) (and {}))\n", members.join(" "));
        }
        format!("(h{set} e)")
    }

    fn hints(&mut self, number: usize) -> Hints {
        let record = self.record;
        let (step, fact) = (record.checked.certificate.derivation.steps[number], record.step(number).fact);
        let premises: Vec<Fact> =
            record.step(number).premises.iter().map(|&premise| record.step(premise).fact).collect();
        let (left, right) = (fact.left(), fact.right());
        let mut hints = Hints {
            uses: premises.iter().filter_map(|&premise| self.lemma(premise)).collect(),
            ..Hints::default()
        };
        let terms = &mut self.names.terms;
        match step {
            Step::Congruence(_) => hints.opened = vec![left, right],
            Step::Cases => {
                hints.opened =
                    [left, right].into_iter().chain(terms.app(Op::Not, &[terms.args(left)[0]])).collect()
            }
            Step::Evaluate => hints.opened = terms.subterms(&[left]),
            Step::Collect(_) | Step::Regroup(_) | Step::SumAtMost | Step::SumAtLeast => {
                (hints.opened, hints.method) = (linear_parts(terms, vec![left, right]), " :by linear".into());
            }
            Step::Skip(_) | Step::Prune => {
                let needs: Vec<Term> = premises.iter().map(Fact::left).collect();
                let addresses = needs
                    .iter()
                    .flat_map(|&need| terms.args(need))
                    .filter(|&&address| terms.op(address) == Op::Add);
                hints.opened = addresses.chain(&needs).copied().collect();
                let method = if step == Step::Prune { "prune" } else { "skip" };
                hints.method =
                    format!(" :by {method} :sides ({} {})", self.names.of(left), self.names.of(right));
            }
            Step::Resolve(_) => {
                hints.opened = clause_parts(terms, premises.iter().map(Fact::left).chain([left]).collect())
            }
            Step::Unfold => self.unfold(left, right, &mut hints),
            Step::Instance => self.instantiate(premises[0], left, &mut hints),
            Step::Rule(rule) | Step::Infer(rule) => self.apply(number, rule as usize, &premises, &mut hints),
            _ => {}
        }
        hints
    }

    fn unfold(&mut self, call: Term, body: Term, hints: &mut Hints) {
        let args = self.names.terms.args(call).to_vec();
        let Op::Call(id) = self.names.terms.op(call) else {
            hints.opened = vec![call, body];
            if let Some(&Atom::Machine(id)) = self.names.terms.atom(args[0]) {
                let (step, state) = (self.names.function(id), self.names.of(args[2]));
                hints.uses.push(format!("(:instance run-{step} (n 1) (st {state}))"));
                hints.uses.push(format!("(:instance run-{step} (n 0) (st ({step} {state})))"));
            }
            return;
        };
        let function = self.names.terms.functions()[id.index()].clone();
        let values = function.parameters.iter().copied().zip(args.iter().copied());
        hints.opened = instances(&mut self.names.terms, function.body.as_slice(), values.clone().collect());
        hints.opened.push(call);
        let name = self.names.function(id);
        let values = values.map(|(parameter, value)| {
            format!(" ({} {})", self.names.variable(parameter), self.names.of(value))
        });
        hints.uses.push(format!("(:instance {name}{})", values.collect::<String>()));
    }

    /// The general fact is used on a list that has other values for its variables.
    fn instantiate(&mut self, general: Fact, subject: Term, hints: &mut Hints) {
        let (list, opened) = self.substitution([general.left(), general.right()], general, subject);
        hints.opened = opened;
        for lemma in &mut hints.uses {
            *lemma = format!("(:instance {lemma} :extra-bindings-ok (e {list}))");
        }
    }

    /// The list of values on which the first of `sides` is `subject`, and which keeps the hypotheses of
    /// `fact`; and the terms to open, to see that.
    pub(super) fn substitution(
        &mut self,
        sides: [Term; 2],
        fact: Fact,
        subject: Term,
    ) -> (String, Vec<Term>) {
        let (terms, fixed) = (&mut self.names.terms, self.record.hypotheses(fact));
        let rule = Rule::equation(terms, sides[0], sides[1], fixed);
        let instance = Instance::new(&rule, terms, Some(subject), &[]).expect("the kernel matched it");
        let values: Vec<(Term, Term)> =
            rule.variables.iter().copied().zip(instance.substitution().iter().flatten().copied()).collect();
        let mut opened = instances(terms, &sides, values.iter().copied().collect());
        opened.extend(matched(terms, sides[0], subject));
        opened.extend(terms.subterms(&[&sides, fixed].concat()));
        let changed = values.into_iter().filter(|(variable, value)| variable != value);
        let list = changed.fold("e".to_owned(), |list, (variable, value)| {
            format!("(update-nth {} {} {list})", self.names.number(variable), self.names.of(value))
        });
        (list, opened)
    }

    /// Finds the rule's substitution again, as the kernel did.
    fn apply(&mut self, number: usize, rule: usize, premises: &[Fact], hints: &mut Hints) {
        let (record, terms) = (self.record, &mut self.names.terms);
        let (certificate, entry, fact) =
            (&record.checked.certificate, &record.rules[rule], record.step(number).fact);
        let bound = match certificate.derivation.steps[..number].last() {
            Some(&Step::Bind(list)) => certificate.derivation.lists[list as usize].as_slice(),
            _ => &[],
        };
        let bound: Vec<_> =
            bound.chunks(2).map(|pair| (pair[0] as usize, record.table[pair[1] as usize])).collect();
        let subject = matches!(certificate.derivation.steps[number], Step::Rule(_)).then_some(fact.left());
        let substitution = Instance::new(entry.rule(), terms, subject, &bound).and_then(|mut instance| {
            let mut next = 0;
            for premise in premises {
                instance.advance(terms, &mut next)?;
                instance.satisfy(terms, next, premise.relation(), premise.left(), premise.right())?;
                next += 1;
            }
            instance.advance(terms, &mut next).map(|_| instance.substitution().to_vec())
        });
        let variables = entry.rule().variables.iter().copied();
        // A variable in a branch that is not taken has no value, and any will do.
        let values = variables.zip(substitution.expect("the kernel took this step"));
        let values: Vec<(Term, Term)> =
            values.map(|(variable, value)| (variable, value.unwrap_or(variable))).collect();
        let theorem = &self.rules.0[entry.name()];
        let formulas =
            theorem.hypotheses.iter().chain([&theorem.conclusion]).flat_map(|&formula| {
                match terms.op(formula) {
                    Op::Equal | Op::AtMost | Op::AtLeast | Op::WithinMask => terms.args(formula).to_vec(),
                    _ => vec![formula],
                }
            });
        let formulas: Vec<Term> = formulas.collect();
        hints.opened = instances(terms, &formulas, values.iter().copied().collect());
        for side in premises.iter().chain([&fact]).flat_map(|fact| [fact.left(), fact.right()]) {
            hints.opened.extend(formulas.iter().flat_map(|&formula| matched(terms, formula, side)));
        }
        let (mut name, mut pairs) = (format!("rule.{}", entry.name().to_lowercase()), String::new());
        for (variable, value) in values {
            if let Some(&Atom::Machine(id)) = self.names.terms.atom(value) {
                let step = self.names.function(id);
                name = format!(
                    "(:functional-instance {name} (run (lambda (f n st) (run-{step} n st))) \
                     (step-machine (lambda (f st) (state-fix ({step} (state-fix st))))) \
                     (call-function (lambda (number arguments) ({step} (car arguments)))))"
                );
            }
            pairs += &format!(
                " ({} {})",
                Dag::label(&self.names.terms, variable, usize::MAX).to_lowercase(),
                self.names.of(value)
            );
        }
        hints.uses.push(format!("(:instance {name}{pairs})"));
    }
}
