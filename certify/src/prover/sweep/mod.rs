//! Sweeping, for a goal that compares two large computations. Subterms that agree on random inputs
//! are proved equal from the inputs upward, and each is replaced by the first of its kind, so that
//! every proof is about a few operators above shared terms. The samples only choose what to try.

mod cut;
mod samples;
mod sums;

use super::Prover;
use super::bits::{Bits, is_opaque};
use super::proof::Fact;
use super::rules::rule;
use hashbrown::HashMap;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;

/// After so many candidates that could not be proved equal, no more are tried.
const MAX_FAILURES: u32 = 48;
/// The terms that the simplifier may open for one candidate, and the conflicts of the SAT solver.
const ALLOWANCE: u64 = 20_000;
const CONFLICTS: u64 = 10_000;
/// How many shared operators are spelled out in bits, in one try after another.
const OPENINGS: [usize; 3] = [0, 6, 40];

impl Prover {
    /// `goal` with equal subterms made the same, and simplified.
    pub(super) fn sweep(&mut self, goal: Term) -> Fact {
        let nodes = self.nodes_upward(goal);
        let signatures = self.signatures(goal, &nodes);
        let (mut replaced, mut firsts, mut failures) = (HashMap::<Term, Fact>::new(), HashMap::new(), 0);
        for (node, signature) in nodes.into_iter().zip(signatures) {
            let mut fact = Fact::same(node);
            if !is_opaque(&self.terms, node) {
                let replacement = |&arg: &Term| replaced.get(&arg).copied().unwrap_or(Fact::same(arg));
                let args: Vec<Fact> = self.terms.args(node).iter().map(replacement).collect();
                fact = self.congruence(node, 0, &args);
            }
            let first =
                signature.map_or(fact.right, |signature| *firsts.entry(signature).or_insert(fact.right));
            if first != fact.right && failures < MAX_FAILURES && self.stop.is_none() {
                let known = replaced.get(&fact.right).copied().filter(|known| known.right == first);
                match known.or_else(|| self.equate(fact.right, first)) {
                    Some(same) => {
                        replaced.insert(same.left, same);
                        fact = self.proofs.chain(fact, same);
                    }
                    None => failures += 1,
                }
            }
            replaced.extend(fact.progress().map(|fact| (node, fact)));
        }
        replaced.get(&goal).map_or(Fact::same(goal), |&fact| self.then_simplify(fact))
    }

    /// The subterms of `goal` that are no constants and lie within no opaque term, from the shallowest.
    fn nodes_upward(&mut self, goal: Term) -> Vec<Term> {
        let (mut nodes, mut seen, mut next) = (vec![goal], hashbrown::HashSet::new(), 0);
        while let Some(&node) = nodes.get(next) {
            if !is_opaque(&self.terms, node) {
                nodes.extend(
                    self.terms.args(node).iter().filter(|&&arg| !self.is_constant(arg) && seen.insert(arg)),
                );
            }
            next += 1;
        }
        nodes.sort_by_cached_key(|&node| self.rank(node));
        nodes
    }

    fn equate(&mut self, x: Term, y: Term) -> Option<Fact> {
        let equation = self.terms.app(Op::Equal, &[x, y]).ok()?;
        let simplified = self.attempt(ALLOWANCE, |prover| prover.simplify(equation));
        if let Some(holds) = simplified.filter(|fact| self.is_constant(fact.right)) {
            return self.infer(rule!("equal-known"), &[], &[holds]);
        }
        let as_sums = (self.terms.sort(x) == Sort::Integer).then(|| self.equate_sums(x, y)).flatten();
        as_sums.or_else(|| {
            let holds = self.prove_above_shared(equation, [&[x], &[y]])?;
            self.infer(rule!("equal-known"), &[], &[holds])
        })
    }

    /// Proves `goal` by bits, with the deep terms that both of its sides contain cut to leaves.
    fn prove_above_shared(&mut self, goal: Term, sides: [&[Term]; 2]) -> Option<Fact> {
        for openings in OPENINGS {
            let cut = self.cut_below(sides, openings);
            match self.decide_above(goal, &cut, CONFLICTS) {
                Bits::Proved(fact) => return Some(fact),
                Bits::Refuted(_) if !cut.is_empty() => {}
                _ => break,
            }
        }
        None
    }
}
