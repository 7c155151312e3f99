//! Proves an output: its negation and the gates' clauses resolve to the empty clause.

use super::SMALL_CIRCUIT;
use super::blast::Blaster;
use super::chains::{Chains, chains};
use super::circuit::{Gate, Wire};
use super::solver::{Clauses, Solved, solve};
use hashbrown::{DefaultHashBuilder, HashSet};
use indexmap::IndexSet;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use statecert_simplifier::{Fact, Move, Proof, Rule, rule};

pub enum Answer {
    Valid(Fact),
    /// The nodes that are true.
    Falsified(HashSet<Term>),
    Unknown,
}

enum Source {
    Proved(Proof),
    /// A gate, and the number and rule of one of its clauses.
    Gate(usize, usize, Rule),
}

#[derive(Default)]
struct Problem {
    /// The node for each variable.
    nodes: IndexSet<usize, DefaultHashBuilder>,
    clauses: Clauses,
    sources: Vec<Source>,
}

impl Problem {
    fn add(&mut self, source: Source, clause: &[Wire]) {
        let wires = clause.iter().filter(|&&wire| wire != Wire::FALSE);
        self.clauses
            .push(wires.map(|wire| Wire::new(self.nodes.insert_full(wire.node()).0, wire.is_negated())));
        self.sources.push(source);
    }

    fn add_gate(&mut self, node: usize, gate: Gate) {
        let g = Wire::new(node, false);
        let clauses: &[(Rule, &[Wire])] = match gate {
            Gate::Input => &[],
            Gate::And([p, q]) => &[
                (rule!("and-clause-1"), &[!g, p]),
                (rule!("and-clause-2"), &[!g, q]),
                (rule!("and-clause-3"), &[g, !p, !q]),
            ],
            Gate::Iff([p, q]) => &[
                (rule!("iff-clause-1"), &[!g, !p, q]),
                (rule!("iff-clause-2"), &[!g, p, !q]),
                (rule!("iff-clause-3"), &[g, !p, !q]),
                (rule!("iff-clause-4"), &[g, p, q]),
            ],
            Gate::If([p, q, v]) => &[
                (rule!("if-clause-1"), &[!g, !p, q]),
                (rule!("if-clause-2"), &[!g, p, v]),
                (rule!("if-clause-3"), &[g, !p, !q]),
                (rule!("if-clause-4"), &[g, p, !v]),
            ],
        };
        for (number, &(rule, clause)) in clauses.iter().enumerate() {
            if clause.iter().all(|&wire| !clause.contains(&!wire)) {
                self.add(Source::Gate(node, number, rule), clause);
            }
        }
    }
}

/// In [`Blaster::clauses`], the number of the fact that a gate equals itself.
const DEFINITION: usize = 4;

impl Blaster<'_> {
    /// Whether the output `goal` follows from `given` and the clauses of `gates`.
    pub fn refute(
        &mut self,
        (goal, wire): (Term, Wire),
        given: &[Fact],
        gates: &[usize],
        conflicts: u64,
    ) -> Answer {
        let (mut problem, level) = (Problem::default(), self.rewriter.level());
        gates.iter().for_each(|&node| problem.add_gate(node, self.circuit.nodes[node].gate));
        for &fact in given {
            problem.add(Source::Proved(self.rewriter.proofs.standalone(fact)), &[self.wire(fact.left)]);
        }
        let negation = self.rewriter.build(Op::Not, &[goal]);
        if goal != Term::NIL {
            problem.add(Source::Proved(self.rewriter.proofs.assume(negation, level + 1).proof), &[!wire]);
        }
        let mut left = conflicts;
        let solved = solve(problem.nodes.len(), &problem.clauses, &mut left);
        self.rewriter.charge(conflicts.saturating_sub(left) * (1 + gates.len() as u64 / SMALL_CIRCUIT));
        let chains = match solved {
            Solved::Unsatisfiable(trace) => chains(problem.nodes.len(), &problem.clauses, &trace),
            Solved::Model(values) => {
                let set = problem.nodes.iter().zip(values).filter(|&(_, value)| value);
                return Answer::Falsified(set.map(|(&node, _)| self.circuit.nodes[node].term).collect());
            }
            Solved::Unknown => None,
        };
        let Some(chains) = chains else { return Answer::Unknown };
        let absurd = Fact { left: Term::NIL, right: Term::T, proof: self.resolve(&problem.sources, &chains) };
        if goal == Term::NIL {
            return Answer::Valid(absurd);
        }
        let proof = self.rewriter.proofs.cases([goal, negation], [Proof::REFLEXIVITY, absurd.proof], level);
        let cases = Fact { left: goal, right: Term::T, proof };
        Answer::Valid(self.rewriter.derive(rule!("empty-clause"), goal, Term::T, &[cases]))
    }

    /// The proof of the last clause.
    fn resolve(&mut self, sources: &[Source], chains: &Chains) -> Proof {
        let mut needed = vec![false; chains.len()];
        needed[chains.len() - 1] = true;
        for (clause, chain) in chains.iter().enumerate().rev() {
            if needed[clause] {
                chain.iter().for_each(|&premise| needed[premise as usize] = true);
            }
        }
        let mut proofs = vec![Proof::REFLEXIVITY; chains.len()];
        for (clause, chain) in chains.iter().enumerate().filter(|&(clause, _)| needed[clause]) {
            proofs[clause] = match sources.get(clause) {
                Some(&Source::Proved(proof)) => proof,
                Some(&Source::Gate(node, number, rule)) => self.gate_clause(node, number, rule),
                None => {
                    let premises = chain.iter().map(|&premise| proofs[premise as usize]);
                    self.rewriter.proofs.add(Move::Plain(Step::Resolve(chain.len() as u32)), premises)
                }
            };
        }
        proofs[chains.len() - 1]
    }

    fn gate_clause(&mut self, node: usize, number: usize, rule: Rule) -> Proof {
        let (proofs, gate) = (&mut self.rewriter.proofs, self.circuit.nodes[node].term);
        let same = || proofs.add(Move::About(gate), [Proof::REFLEXIVITY]);
        let same = *self.clauses.entry((node, DEFINITION)).or_insert_with(same);
        *self.clauses.entry((node, number)).or_insert_with(|| proofs.add(Move::Infer(rule), [same]))
    }
}
