//! The proposition to be proved, seen as a term around its runs, and where those runs can stand.

use hashbrown::{HashMap, HashSet};
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_simplifier::{Fact, Rewriter};

pub struct Goal {
    /// The conjunction of the parts.
    pub term: Term,
    pub parts: Vec<Term>,
    /// Each comes after those that it starts from.
    pub runs: Vec<Run>,
    /// The subterms that contain a run, each after its arguments.
    frame: Vec<Term>,
}

pub struct Run {
    pub term: Term,
    pub machine: Term,
    pub count: Term,
    pub state: Term,
    /// The runs whose results are in its state.
    pub follows: Vec<usize>,
    /// The code and the constants that its first state holds, each with its address.
    pub tables: Vec<[Term; 2]>,
}

/// An instruction, with the return addresses of the calls under way.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Location {
    pub machine: Term,
    pub returns: Vec<Term>,
    pub counter: Term,
    pub status: Option<Term>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Position {
    /// It waits for the runs that it follows.
    Pending,
    At(Location),
    /// With this status, if the machine sets one.
    Halted(Option<Term>),
}

/// `root` with these subterms replaced. Nothing is folded, as the kernel matches literally.
pub fn substitute(terms: &mut Terms, root: Term, values: &HashMap<Term, Term>) -> Term {
    let mut done: HashMap<Term, Term> = HashMap::new();
    let mut pending = vec![(root, false)];
    while let Some((term, has_arguments)) = pending.pop() {
        if let Some(&value) = values.get(&term) {
            done.insert(term, value);
        } else if has_arguments {
            let args: Vec<Term> = terms.args(term).iter().map(|arg| done[arg]).collect();
            let is_same = args == terms.args(term);
            done.insert(term, if is_same { term } else { literal(terms, terms.op(term), &args) });
        } else if !done.contains_key(&term) {
            pending.push((term, true));
            pending.extend(terms.args(term).iter().map(|&arg| (arg, false)));
        }
    }
    done[&root]
}

/// `op` applied to `args`, which have the right sorts.
pub fn literal(terms: &mut Terms, op: Op, args: &[Term]) -> Term {
    terms.app(op, args).expect("the arguments fit the operator")
}

/// Nested to the right.
pub fn conjunction(terms: &mut Terms, parts: &[Term]) -> Term {
    let joined =
        parts.iter().copied().rev().reduce(|rest, part| literal(terms, Op::If, &[part, rest, Term::NIL]));
    joined.unwrap_or(Term::T)
}

/// The inverse of [`conjunction`].
pub fn conjuncts(terms: &Terms, mut all: Term) -> Vec<Term> {
    let mut parts = Vec::new();
    while let Some([part, rest, Term::NIL]) = terms.args_of(Op::If, all) {
        parts.push(part);
        all = rest;
    }
    parts.push(all);
    parts
}

/// The state that `state` is made from by updates and runs.
fn first_state(terms: &Terms, mut state: Term) -> Term {
    while let Some(&below) = terms.args(state).last() {
        state = below;
    }
    state
}

impl Goal {
    pub fn new(rewriter: &mut Rewriter, parts: &[Term]) -> Goal {
        let term = conjunction(&mut rewriter.terms, parts);
        let terms = &rewriter.terms;
        let mut goal = Goal { term, parts: parts.to_vec(), runs: Vec::new(), frame: Vec::new() };
        let mut framed = HashSet::new();
        for part in terms.subterms(&[term]) {
            if let Some([machine, count, state]) = terms.args_of(Op::Run, part) {
                let below = terms.subterms(&[state]);
                let follows =
                    (0..goal.runs.len()).filter(|&run| below.contains(&goal.runs[run].term)).collect();
                let known = rewriter.known_tables().map(|fact| rewriter.args::<3>(fact.left));
                let own = known.filter(|&[.., holder]| holder == first_state(terms, state));
                let tables = own.map(|[table, start, _]| [table, start]).collect();
                goal.runs.push(Run { term: part, machine, count, state, follows, tables });
            }
            if terms.op(part) == Op::Run || terms.args(part).iter().any(|arg| framed.contains(arg)) {
                framed.insert(part);
                goal.frame.push(part);
            }
        }
        goal
    }

    /// The earlier run of the same machine that stands where `run` does among its own calls.
    pub fn repeated_by(&self, run: usize) -> Option<usize> {
        let own = &self.runs[run];
        self.runs[..run]
            .iter()
            .position(|first| first.machine == own.machine && first.follows.len() == own.follows.len())
    }

    /// `root`, a part of the goal, with a term in place of each run that has one.
    pub fn filled(&self, terms: &mut Terms, root: Term, fillings: &[Option<Term>]) -> Term {
        let values =
            self.runs.iter().zip(fillings).filter_map(|(run, filling)| Some((run.term, (*filling)?)));
        substitute(terms, root, &values.collect())
    }

    /// An equation between two fillings of the goal, from equations between those of its runs. Where a
    /// run has no filling, `rest` may go on from what congruence gives for it.
    pub fn equation(
        &self,
        rewriter: &mut Rewriter,
        filled: &[Option<Fact>],
        mut rest: impl FnMut(&mut Rewriter, usize, Fact) -> Option<Fact>,
    ) -> Option<Fact> {
        let mut done: HashMap<Term, Fact> = HashMap::new();
        for &part in &self.frame {
            let run = self.runs.iter().position(|run| run.term == part);
            if let Some(fact) = run.and_then(|run| filled[run]) {
                done.insert(part, fact);
                continue;
            }
            let args = rewriter.terms.args(part).iter();
            let args: Vec<Fact> =
                args.map(|&arg| done.get(&arg).copied().unwrap_or(Fact::same(arg))).collect();
            let lefts: Vec<Term> = args.iter().map(|fact| fact.left).collect();
            let op = rewriter.terms.op(part);
            let left = literal(&mut rewriter.terms, op, &lefts);
            let fact = rewriter.congruence(left, 0, &args);
            let fact = match run {
                Some(run) => rest(rewriter, run, fact)?,
                None => fact,
            };
            done.insert(part, fact);
        }
        done.get(&self.term).copied()
    }
}
