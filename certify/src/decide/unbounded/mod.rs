//! Goals that no fixed number of bits decides: bitwise operators on unbounded integers, shifts by a variable
//! count, quotients by a variable, and accesses of a variable size.
//!
//! The goal is seen either as bits at variable positions, or as polynomials over quotients and powers of two.
//! Its choices are split. In each case, what is not linear becomes an unknown, and the linear procedure looks
//! for a model. Instances of rules that the model breaks are added, until there is none.

mod bits;
mod expand;
mod polynomial;
mod products;
mod refine;
#[cfg(test)]
mod tests;

use hashbrown::{HashMap, HashSet};
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Rewriter, is_linear, rule};

/// A goal with more subterms is left to the other procedures.
const MAX_TERMS: usize = 600;
const MAX_CASE_DEPTH: u32 = 40;
/// So many of the latest facts of the context join the goal as hypotheses.
const CONTEXT_FACTS: usize = 32;
/// For each view of a goal: the terms that may be expanded, and the questions to the linear procedure.
const EXPANSIONS: u64 = 1_500_000;
const QUESTIONS: u64 = 2000;

#[derive(Clone, Copy, PartialEq)]
enum View {
    Bits,
    Polynomials,
}

struct Unbounded<'a> {
    rewriter: &'a mut Rewriter,
    view: View,
    /// The hypotheses of the open cases, and the value of each one's test.
    hypotheses: Vec<Fact>,
    tests: HashMap<Term, Fact>,
    /// Each term's expansion in the present case.
    expanded: HashMap<Term, Fact>,
    /// The ends of ranges that hold all the writes of two states. They are not looked into.
    hulls: HashSet<Term>,
    expansions_left: u64,
    questions_left: u64,
}

/// The fact that a goal equals `T`. `simplified` gives its normal form, which is used only if the goal as
/// written is too large: a rule's author has mostly kept the structure that its proof needs.
pub fn prove(rewriter: &mut Rewriter, simplified: Fact) -> Option<Fact> {
    let is_fit = |goal: Term| {
        let subterms = rewriter.terms.subterms(&[goal]);
        subterms.len() <= MAX_TERMS && subterms.iter().all(|&term| rewriter.terms.op(term) != Op::Run)
    };
    let start = [Fact::same(simplified.left), simplified].into_iter().find(|start| is_fit(start.right))?;
    let known: Vec<Fact> = rewriter.known_propositions().take(CONTEXT_FACTS).copied().collect();
    let known: Vec<Fact> = known.into_iter().filter_map(|fact| as_true(rewriter, fact)).collect();
    let goal = implication(rewriter, &known, start.right);
    let subterms = rewriter.terms.subterms(&[goal, simplified.right]);
    if subterms.len() > 4 * MAX_TERMS || !subterms.iter().any(|&term| has_no_width(rewriter, term)) {
        return None;
    }
    let is_bitwise = |&term: &Term| {
        matches!(rewriter.terms.op(term), Op::Logand | Op::Logior | Op::Logxor | Op::Read | Op::Write)
    };
    let views = if subterms.iter().any(is_bitwise) {
        [View::Bits, View::Polynomials]
    } else {
        [View::Polynomials, View::Bits]
    };
    let proved = views.into_iter().find_map(|view| Unbounded::new(rewriter, view).by_cases(goal, 0))?;
    let proved = discharge(rewriter, &known, proved)?;
    Some(rewriter.proofs.chain(start, proved))
}

fn has_no_width(rewriter: &mut Rewriter, term: Term) -> bool {
    let size = match (rewriter.terms.op(term), rewriter.terms.args(term)) {
        (Op::Ash | Op::Expt | Op::Mod | Op::Floor | Op::Truncate | Op::Rem, &[_, size])
        | (Op::Loghead | Op::Logtail | Op::Logext | Op::UnsignedByteP, &[size, _])
        | (Op::Read | Op::Write, &[_, size, ..]) => size,
        (Op::Logand | Op::Logior | Op::Logxor | Op::IntegerLength | Op::Multiply, args) => {
            let args = args.to_vec();
            return !is_linear(&rewriter.terms, term)
                && args.into_iter().any(|arg| rewriter.interval(arg).is_none());
        }
        _ => return false,
    };
    !rewriter.terms.variables(&[size]).is_empty()
}

/// A true proposition, from a fact that one is true or false.
fn as_true(rewriter: &mut Rewriter, fact: Fact) -> Option<Fact> {
    if fact.right == Term::T { Some(fact) } else { rewriter.infer(rule!("false-as-not"), &[], &[fact]) }
}

fn implication(rewriter: &mut Rewriter, hypotheses: &[Fact], conclusion: Term) -> Term {
    hypotheses.iter().rfold(conclusion, |then, fact| rewriter.build(Op::If, &[fact.left, then, Term::T]))
}

/// From the truth of an [`implication`], that of its conclusion.
fn discharge(rewriter: &mut Rewriter, hypotheses: &[Fact], proved: Fact) -> Option<Fact> {
    let mut equation = Fact::same(proved.left);
    for &hypothesis in hypotheses {
        let chosen = rewriter.choose(equation.right, hypothesis);
        equation = rewriter.proofs.chain(equation, chosen);
    }
    carry(rewriter, proved, equation)
}

/// What `fact` says of a proposition, said of the right side of `equation`.
fn carry(rewriter: &mut Rewriter, fact: Fact, equation: Fact) -> Option<Fact> {
    if equation.left == equation.right {
        Some(fact)
    } else {
        rewriter.infer(rule!("carry"), &[], &[fact, equation])
    }
}

impl<'a> Unbounded<'a> {
    fn new(rewriter: &'a mut Rewriter, view: View) -> Unbounded<'a> {
        Unbounded {
            rewriter,
            view,
            hypotheses: Vec::new(),
            tests: HashMap::new(),
            expanded: HashMap::new(),
            hulls: HashSet::new(),
            expansions_left: EXPANSIONS,
            questions_left: QUESTIONS,
        }
    }

    /// Recurses once for each open case.
    fn by_cases(&mut self, goal: Term, depth: u32) -> Option<Fact> {
        let expanded = self.expand(goal)?;
        let goal = expanded.right;
        let proved = match self.hidden_test(goal) {
            _ if goal == Term::T => return Some(expanded),
            None => self.prove_by_instances(goal)?,
            Some(_) if depth == MAX_CASE_DEPTH => return None,
            Some(test) => match self.prove_linearly(goal) {
                Some(proved) => proved,
                None => self.split(goal, test, depth)?,
            },
        };
        Some(self.rewriter.proofs.chain(expanded, proved))
    }

    fn split(&mut self, goal: Term, test: Term, depth: u32) -> Option<Fact> {
        let split = self.rewriter.split_on(goal, test)?;
        let level = self.rewriter.level() + depth;
        let negation = self.rewriter.build(Op::Not, &[test]);
        let mut proofs = Vec::new();
        for hypothesis in [test, negation] {
            let assumed = self.rewriter.proofs.assume(hypothesis, level + 1);
            let value = if hypothesis == test {
                assumed
            } else {
                self.rewriter.infer(rule!("not-known"), &[], &[assumed])?
            };
            self.hypotheses.push(assumed);
            self.tests.insert(test, value);
            self.expanded.clear();
            proofs.push(self.by_cases(goal, depth + 1)?.proof);
            self.hypotheses.pop();
            self.tests.remove(&test);
        }
        self.expanded.clear();
        let right = self.rewriter.build(Op::If, &[test, Term::T, Term::T]);
        let proof = self.rewriter.proofs.cases([test, negation], [proofs[0], proofs[1]], level);
        let cases = self.rewriter.proofs.chain(split, Fact { left: split.right, right, proof });
        let same = self.rewriter.derive(rule!("if-same"), right, Term::T, &[]);
        Some(self.rewriter.proofs.chain(cases, same))
    }

    /// The test of an outermost choice of integers or states, or else one that lies within that test.
    fn hidden_test(&mut self, goal: Term) -> Option<Term> {
        let mut found = None;
        let mut pending = vec![goal];
        let mut seen = HashSet::new();
        while let Some(term) = pending.pop() {
            if !seen.insert(term) || self.hulls.contains(&term) {
                continue;
            }
            let Some(mut test) = self.test_of(term) else {
                pending.extend(self.rewriter.terms.args(term).iter().rev());
                continue;
            };
            while let Some(&first) = self.rewriter.terms.args(test).first()
                && self.rewriter.terms.sort(first) == Sort::Boolean
                && matches!(self.rewriter.terms.op(test), Op::If | Op::Not)
            {
                test = first;
            }
            found = Some(test);
            pending = vec![test];
            seen.clear();
        }
        found
    }

    fn test_of(&mut self, term: Term) -> Option<Term> {
        match (self.rewriter.terms.op(term), self.rewriter.terms.args(term)) {
            (Op::If, &[test, ..]) if self.rewriter.terms.sort(term) != Sort::Boolean => Some(test),
            (Op::Expt, &[base, exponent]) if self.rewriter.int(base)?.log2().is_some() => {
                let test = self.rewriter.build(Op::LessEqual, &[Term::ZERO, exponent]);
                (!self.tests.contains_key(&test) && !self.rewriter.is_constant(test)).then_some(test)
            }
            _ => None,
        }
    }
}
