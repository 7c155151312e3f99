//! A cut's shape, invariant and ranks as a person would write them.

use super::goal::conjuncts;
use super::origins::COUNTER_STEM;
use crate::walk::step::Parts;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::print::print_brief;
use statecert_core::term::{Term, Terms};
use statecert_kernel::linear::Sum;
use statecert_kernel::memory;
use std::collections::HashMap;

/// The most characters that are shown of a term that is no sum.
const WIDTH: usize = 200;
const COUNTER_NAMES: [&str; 3] = ["i", "j", "k"];

/// What is claimed at one cut.
pub struct Invariant {
    /// That of the first run that is under way.
    pub state: Term,
    pub facts: Vec<Term>,
    /// The outermost first.
    pub ranks: Vec<Term>,
}

struct Speaker<'a> {
    terms: &'a Terms,
    /// The counters, each with its short name.
    names: Vec<(&'a str, String)>,
}

impl Invariant {
    /// Those of the proposition of an `Induct` step, if it has the form that the walk gives it.
    pub fn all_in(terms: &Terms, proposition: Term) -> Vec<Invariant> {
        conjuncts(terms, proposition).into_iter().filter_map(|claim| Invariant::of(terms, claim)).collect()
    }

    fn of(terms: &Terms, claim: Term) -> Option<Invariant> {
        let [invariant, provided, _] = terms.args_of(Op::If, claim)?;
        let [provisos, goal, _] = terms.args_of(Op::If, provided)?;
        let [_, _, state] =
            terms.subterms(&[goal]).into_iter().find_map(|term| terms.args_of(Op::Run, term))?;
        let mut found = Invariant { state, facts: conjuncts(terms, invariant), ranks: Vec::new() };
        let is_counter = |term: Term| terms.name(term).is_some_and(|name| name.starts_with(COUNTER_STEM));
        for proviso in conjuncts(terms, provisos) {
            match terms.args_of(Op::LessEqual, proviso) {
                Some([count, _]) if is_counter(count) => {}
                Some([mut steps, measure]) if is_counter(measure) => {
                    while let Some([weighted, rest]) = terms.args_of(Op::Add, steps) {
                        found.ranks.extend(terms.args(weighted).last());
                        steps = rest;
                    }
                }
                _ => found.facts.push(proviso),
            }
        }
        Some(found)
    }

    /// The address of the loop's header.
    pub fn header(&self, terms: &Terms) -> Option<u64> {
        terms.as_int(Parts::of(terms, self.state).counter?)?.to()
    }

    /// One line for each part. `registers` has the names of addresses.
    pub fn lines(&self, terms: &Terms, registers: &HashMap<Int, &str>) -> Vec<String> {
        let speaker = Speaker::new(terms, self.state);
        let mut lines = Vec::new();
        let mut state = Parts::of(terms, self.state).rest;
        while let Some([address, size, value, below]) = terms.args_of(Op::Write, state) {
            if memory::update(terms, state).is_some() && speaker.has_counter(value) {
                let place = match terms.as_int(address).and_then(|address| registers.get(address)) {
                    Some(register) => register.to_string(),
                    None => format!("the {} bytes at {}", speaker.sum(size), speaker.sum(address)),
                };
                lines.push(format!("{place} = {}", speaker.sum(unwrapped(terms, value))));
            }
            state = below;
        }
        lines.reverse();
        let facts = self.facts.iter().filter(|&&fact| terms.op(fact) != Op::Holds);
        lines.extend(facts.filter_map(|&fact| speaker.fact(fact)));
        if !self.ranks.is_empty() {
            let ranks: Vec<String> = self.ranks.iter().map(|&rank| speaker.sum(rank)).collect();
            lines.push(format!("rank: {}", ranks.join(", then ")));
        }
        lines
    }
}

fn unwrapped(terms: &Terms, value: Term) -> Term {
    let inner = terms.args_of(Op::Mod, value).map_or(value, |[inner, _]| inner);
    terms.args_of(Op::Logext, inner).map_or(inner, |[_, inner]| inner)
}

impl<'a> Speaker<'a> {
    fn new(terms: &'a Terms, state: Term) -> Speaker<'a> {
        let all = terms.variables(&[state]);
        let is_taken = |name: &&str| {
            all.iter().any(|&other| terms.name(other).is_some_and(|own| own.eq_ignore_ascii_case(name)))
        };
        let mut short = COUNTER_NAMES.into_iter().filter(|name| !is_taken(name)).map(String::from);
        let mut counters: Vec<Term> = all
            .iter()
            .copied()
            .filter(|&free| terms.name(free).is_some_and(|name| name.starts_with(COUNTER_STEM)))
            .collect();
        counters.sort();
        let named = counters.iter().zip(1..).filter_map(|(&counter, number)| {
            Some((terms.name(counter)?, short.next().unwrap_or(format!("i{number}"))))
        });
        Speaker { terms, names: named.collect() }
    }

    fn has_counter(&self, term: Term) -> bool {
        let variables = self.terms.variables(&[term]);
        variables.iter().any(|&free| self.names.iter().any(|(name, _)| self.terms.name(free) == Some(name)))
    }

    fn term(&self, term: Term) -> String {
        let text = print_brief(self.terms, term, WIDTH).replace('(', "( ").replace(')', " )");
        let word = |word: &str| match (
            self.names.iter().find(|(name, _)| *name == word),
            word.strip_suffix(".ADDRESS"),
        ) {
            (Some((_, short)), _) => short.clone(),
            (_, buffer) => buffer.unwrap_or(word).to_lowercase(),
        };
        text.split_whitespace().map(word).collect::<Vec<_>>().join(" ").replace("( ", "(").replace(" )", ")")
    }

    fn addends(&self, addends: impl Iterator<Item = (Option<Term>, Int)>) -> String {
        let mut text = String::new();
        let (added, taken): (Vec<_>, Vec<_>) =
            addends.filter(|(_, times)| !times.is_zero()).partition(|(_, times)| !times.is_negative());
        for (atom, times) in added.into_iter().chain(taken) {
            text += match (text.is_empty(), times.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &match atom {
                None => times.abs().to_string(),
                Some(atom) if times.abs() == Int::ONE => self.term(atom),
                Some(atom) => format!("{}*{}", times.abs(), self.term(atom)),
            };
        }
        if text.is_empty() { "0".into() } else { text }
    }

    fn parts(&self, term: Term) -> Vec<(Option<Term>, Int)> {
        let Ok(sum) = Sum::of(self.terms, term) else { return vec![(Some(term), Int::ONE)] };
        sum.addends
            .into_iter()
            .map(|(atom, times)| (Some(atom), times))
            .chain([(None, sum.constant)])
            .collect()
    }

    fn sum(&self, term: Term) -> String {
        self.addends(self.parts(term).into_iter())
    }

    /// An inequality has only positive coefficients on its two sides.
    fn fact(&self, fact: Term) -> Option<String> {
        match (self.terms.op(fact), self.terms.args(fact)) {
            (Op::Equal, [x, y]) if x == y => None,
            (Op::LessEqual, &[least, sum]) if self.terms.op(least) == Op::Constant => {
                let mut parts = self.parts(sum);
                let constant = parts.pop()?.1;
                parts.push((None, &constant - self.terms.as_int(least)?));
                let (lower, upper): (Vec<_>, Vec<_>) =
                    parts.into_iter().partition(|(_, times)| times.is_negative());
                let lower = self.addends(lower.into_iter().map(|(atom, times)| (atom, times.abs())));
                Some(format!("{lower} <= {}", self.addends(upper.into_iter())))
            }
            _ => Some(self.term(fact)),
        }
    }
}
