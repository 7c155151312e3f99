//! The rule book by name, and how a rule or a built-in step is applied.

use crate::Rewriter;
use crate::proof::{Fact, Item, Move, Proof};
use hashbrown::HashMap;
use statecert_core::digest::Digest;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{MAX_ARITY, Term, Terms};
use statecert_kernel::book::{self, Entry, Source};
use statecert_kernel::derivation::Step;
use statecert_kernel::rule::{Instance, build};

/// A rule's place in the book.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rule(u16);

/// The rule with this name. The name is looked up when the crate is compiled.
#[macro_export]
macro_rules! rule {
    ($name:literal) => {
        const { $crate::Rule::named($name) }
    };
}

const HEAD: &[u8] = b"\n(defthm ";
pub const MAX_RULES: usize = 1024;

/// Where each name starts in the book's text.
static STARTS: [usize; MAX_RULES] = {
    let (mut starts, mut count, mut at) = ([0; MAX_RULES], 0, 0);
    while at < book::TEXT.len() {
        if book::TEXT.as_bytes()[at] == b'\n' && stands_at(HEAD, at) {
            starts[count] = at + HEAD.len();
            count += 1;
        }
        at += 1;
    }
    starts
};

const fn stands_at(word: &[u8], at: usize) -> bool {
    let (text, mut matched) = (book::TEXT.as_bytes(), 0);
    while matched < word.len() && at + matched < text.len() && text[at + matched] == word[matched] {
        matched += 1;
    }
    matched == word.len()
}

impl Rule {
    /// Below `MAX_RULES`.
    pub fn index(self) -> usize {
        self.0.into()
    }

    pub const fn named(name: &str) -> Rule {
        let mut place = 0;
        while !stands_at(name.as_bytes(), STARTS[place])
            || !book::TEXT.as_bytes()[STARTS[place] + name.len()].is_ascii_whitespace()
        {
            place += 1;
            assert!(STARTS[place] > 0, "the book has no rule of this name");
        }
        Rule(place as u16)
    }
}

/// Each rule is read when it is first used.
pub struct Book {
    entries: Vec<(Source, Option<Entry>)>,
    variables: HashMap<(Rule, &'static str), usize>,
}

impl Book {
    pub fn new() -> Book {
        Book { entries: book::sources().map(|source| (source, None)).collect(), variables: HashMap::new() }
    }

    pub fn digest(&self, rule: Rule) -> Digest {
        self.entries[usize::from(rule.0)].0.digest()
    }

    fn entry(&mut self, terms: &mut Terms, rule: Rule) -> &Entry {
        let (source, entry) = &mut self.entries[usize::from(rule.0)];
        entry.get_or_insert_with(|| source.read(terms))
    }

    fn variable(&mut self, terms: &mut Terms, rule: Rule, name: &'static str) -> usize {
        if let Some(&place) = self.variables.get(&(rule, name)) {
            return place;
        }
        let variables = &self.entry(terms, rule).rule().variables;
        let place = variables.iter().position(|&variable| terms.name(variable) == Some(name));
        *self.variables.entry((rule, name)).or_insert(place.expect("the rule has a variable of this name"))
    }
}

/// Values for variables that matching leaves open.
pub type Values<'a> = &'a [(&'static str, Term)];

/// The most hypotheses of one rule that are not about constants.
const MAX_PREMISES: usize = 8;

impl Rewriter {
    /// The rule's conclusion about `subject`. Ainni and the simplifier prove its hypotheses.
    pub fn apply(&mut self, rule: Rule, subject: Term) -> Option<Fact> {
        self.instantiate(rule, Some(subject), &[], &[])
    }

    /// The same, where `given` are the facts for its first hypotheses.
    pub fn apply_with(&mut self, rule: Rule, subject: Term, values: Values, given: &[Fact]) -> Option<Fact> {
        self.instantiate(rule, Some(subject), values, given)
    }

    /// What the rule concludes from `given`.
    pub fn infer(&mut self, rule: Rule, values: Values, given: &[Fact]) -> Option<Fact> {
        self.instantiate(rule, None, values, given)
    }

    /// `term` equals `(IF test term term)`.
    pub fn split_on(&mut self, term: Term, test: Term) -> Option<Fact> {
        self.apply_with(rule!("split"), term, &[("P", test)], &[])
    }

    /// Goes on from `fact` by a rule about its right side.
    pub fn then(&mut self, fact: Fact, rule: Rule) -> Option<Fact> {
        let next = self.apply(rule, fact.right)?;
        Some(self.proofs.chain(fact, next))
    }

    fn instantiate(
        &mut self,
        rule: Rule,
        subject: Option<Term>,
        values: Values,
        given: &[Fact],
    ) -> Option<Fact> {
        let numbered: Vec<(usize, Term)> = values
            .iter()
            .map(|&(name, value)| (self.book.variable(&mut self.terms, rule, name), value))
            .collect();
        let pattern = self.book.entry(&mut self.terms, rule).rule();
        #[cfg(feature = "seeded-faults")]
        let pattern = &crate::seeded::miswritten(&mut self.terms, rule, pattern);
        let mut instance = Instance::new(pattern, &self.terms, subject, &numbered).ok()?;
        let (mut premises, mut count, mut next) = ([Proof::REFLEXIVITY; MAX_PREMISES], 0, 0);
        while let Some((relation, about)) = instance.advance(&mut self.terms, &mut next).ok()? {
            let fact = match (given.get(next), relation) {
                (Some(&fact), _) => fact,
                (None, Op::AtLeast) => self.range(about?).low?,
                (None, Op::AtMost) => self.range(about?).high?,
                (None, Op::WithinMask) => self.mask(about?),
                (None, _) => self.simplify(about?),
            };
            instance.satisfy(&mut self.terms, next, relation, fact.left, fact.right).ok()?;
            premises[count] = if about.is_some() { fact.proof } else { self.proofs.standalone(fact) };
            (count, next) = (count + 1, next + 1);
        }
        let (_, left, right) = instance.conclusion(&mut self.terms, next).ok()?;
        let step = if subject.is_some() { Move::Rule(rule) } else { Move::Infer(rule) };
        let mut proof = self.proofs.add(step, premises[..count].iter().copied());
        if !values.is_empty() {
            let list = self.bindings(rule, values);
            proof = self.proofs.add(Move::Bind(list), [proof]);
        }
        Some(Fact { left, right, proof })
    }

    /// The list for a `Bind` step.
    pub fn bindings(&mut self, rule: Rule, values: Values) -> u32 {
        let pairs = values.iter().flat_map(|&(name, value)| {
            [Item::Number(self.book.variable(&mut self.terms, rule, name) as u32), Item::Term(value)]
        });
        self.proofs.list(pairs.collect())
    }

    /// An instance whose conclusion the caller has worked out. It is for the rules that fire most.
    #[inline]
    pub fn derive(&mut self, rule: Rule, left: Term, right: Term, premises: &[Fact]) -> Fact {
        // The kernel takes no premise for a hypothesis about a constant.
        let needed = premises.iter().filter(|premise| self.terms.op(premise.left) != Op::Constant);
        Fact { left, right, proof: self.proofs.add(Move::Rule(rule), needed.map(|premise| premise.proof)) }
    }

    /// `term` with each argument that one of `facts` is about replaced; they start at argument `first`.
    pub fn congruence(&mut self, term: Term, first: usize, facts: &[Fact]) -> Fact {
        let (old, mut buffer, mut chosen) = (self.terms.args(term), [Term::NIL; MAX_ARITY], 0);
        let args = &mut buffer[..old.len()];
        for (position, (arg, &old)) in args.iter_mut().zip(old).enumerate() {
            let fact = facts.get(position.wrapping_sub(first)).filter(|fact| fact.left != fact.right);
            *arg = fact.map_or(old, |fact| fact.right);
            chosen |= u32::from(fact.is_some()) << position;
        }
        if chosen == 0 && (args.is_empty() || args.iter().rev().any(|&arg| !self.is_constant(arg))) {
            return Fact::same(term);
        }
        let op = self.terms.op(term);
        match seeded!(
            "literal-held-in-a-word",
            self.build_in_words(op, args),
            build(&mut self.terms, op, args)
        ) {
            Ok(right) if right != term => {
                let premises = facts.iter().filter(|fact| fact.left != fact.right).map(|fact| fact.proof);
                Fact {
                    left: term,
                    right,
                    proof: self.proofs.add(Move::Plain(Step::Congruence(chosen)), premises),
                }
            }
            _ => Fact::same(term),
        }
    }

    /// `term` with each argument that is in `done` replaced.
    pub fn replace_arguments(&mut self, term: Term, done: &HashMap<Term, Fact>) -> Fact {
        let replacement = |&arg: &Term| done.get(&arg).copied().unwrap_or(Fact::same(arg));
        if let &[x, y] = self.terms.args(term) {
            return self.congruence(term, 0, &[replacement(&x), replacement(&y)]);
        }
        let args: Vec<Fact> = self.terms.args(term).iter().map(replacement).collect();
        self.congruence(term, 0, &args)
    }

    /// Goes on from `fact` by replacing one argument of its right side.
    pub fn then_within(&mut self, fact: Fact, position: usize, inner: Fact) -> Fact {
        let next = self.congruence(fact.right, position, &[inner]);
        self.proofs.chain(fact, next)
    }

    pub fn then_simplify(&mut self, fact: Fact) -> Fact {
        let next = self.simplify(fact.right);
        self.proofs.chain(fact, next)
    }

    /// A term as a rule would build it. The arguments have the right sorts.
    #[inline]
    pub fn build(&mut self, op: Op, args: &[Term]) -> Term {
        build(&mut self.terms, op, args).expect("the arguments fit the operator")
    }

    /// `(+ x (- y))`.
    pub fn difference(&mut self, x: Term, y: Term) -> Term {
        let negation = self.build(Op::Negate, &[y]);
        self.build(Op::Add, &[x, negation])
    }

    #[inline]
    pub fn int(&self, term: Term) -> Option<Int> {
        self.terms.as_int(term).cloned()
    }

    /// The value of a constant that is small enough for a count or an offset.
    #[inline]
    pub fn small(&self, term: Term) -> Option<i64> {
        self.terms.as_int(term)?.to::<i32>().map(i64::from)
    }

    /// The constant that Ainni has proved to be a bound or a mask.
    #[inline]
    pub fn value(&self, fact: Fact) -> Int {
        self.int(fact.right).expect("a bound is a constant")
    }

    #[inline]
    pub fn is_constant(&self, term: Term) -> bool {
        self.terms.op(term) == Op::Constant
    }

    /// The arguments of a term that is known to have `N`.
    #[inline]
    pub fn args<const N: usize>(&self, term: Term) -> [Term; N] {
        self.terms.args(term).try_into().expect("the operator has this many arguments")
    }
}
