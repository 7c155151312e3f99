//! Rewrites a proposition to an output of a circuit. A bit is worked out only when it is asked for,
//! so the low bits of an unbounded integer are as good as any.

use super::circuit::{Circuit, Wire};
use super::merge::Classes;
use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::IndexMap;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Proof, Rewriter, rule};

/// The most propositions that one pass may rewrite.
const MAX_REWRITTEN: usize = 6_000_000;

pub struct Blaster<'a> {
    pub rewriter: &'a mut Rewriter,
    pub cut: &'a HashSet<Term>,
    pub circuit: Circuit,
    pub wires: HashMap<Term, Wire>,
    /// Each input, with the leaf that it is a bit of and its position. A proposition is its own leaf.
    pub inputs: IndexMap<Term, (Term, u64), DefaultHashBuilder>,
    /// What an integer equals in simpler operators.
    pub expansions: HashMap<Term, Option<Fact>>,
    /// By gate and number: the proof of one of its clauses.
    pub clauses: HashMap<(usize, usize), Proof>,
    pub classes: Option<Classes>,
    outputs: HashMap<Term, (Term, Proof)>,
}

enum Task {
    Enter(Term),
    /// The output for the test of this `IF` is ready.
    Tested(Term),
    /// The outputs for this connective's arguments are ready.
    Connect(Term),
    /// The output for the right side of this fact is ready.
    Continue(Fact),
}

impl<'a> Blaster<'a> {
    pub fn new(rewriter: &'a mut Rewriter, cut: &'a HashSet<Term>) -> Blaster<'a> {
        let (circuit, inputs, expansions, clauses, outputs) = Default::default();
        let wires = HashMap::from_iter([(Term::NIL, Wire::FALSE), (Term::T, !Wire::FALSE)]);
        Blaster { rewriter, cut, circuit, wires, inputs, expansions, clauses, classes: None, outputs }
    }

    /// Starts a new circuit on the same inputs, in which a gate that equals an earlier node is replaced.
    pub fn start_merging(&mut self) {
        let inputs = std::mem::take(&mut self.inputs);
        (self.circuit, self.clauses, self.outputs) = Default::default();
        self.wires.retain(|_, wire| wire.node() == 0);
        self.classes = Some(Classes::default());
        for (input, (leaf, position)) in inputs {
            self.add_input(input, leaf, position);
        }
    }

    /// The wire of a term that [`Blaster::blast`] gave.
    pub fn wire(&self, output: Term) -> Wire {
        match self.rewriter.terms.args_of(Op::Not, output) {
            Some([node]) => !self.wires[&node],
            None => self.wires[&output],
        }
    }

    /// From a true proposition, its true output.
    pub fn blast_fact(&mut self, fact: Fact) -> Option<Fact> {
        let output = self.blast(fact.left).filter(|output| output.right != Term::T)?;
        self.rewriter.infer(rule!("carry"), &[], &[fact, output])
    }

    /// `root` equals a node or the `NOT` of one. `None` if the circuit would be too large.
    pub fn blast(&mut self, root: Term) -> Option<Fact> {
        let (mut tasks, mut ready) = (vec![Task::Enter(root)], Vec::<Fact>::new());
        while let Some(task) = tasks.pop() {
            if self.outputs.len() + tasks.len() > MAX_REWRITTEN || self.rewriter.has_stopped() {
                return None;
            }
            let found = match task {
                Task::Enter(term) => self.known(term).or_else(|| self.enter(term, &mut tasks)),
                Task::Tested(choice) => {
                    let [_, yes, no] = self.rewriter.args(choice);
                    match ready.pop_if(|test| self.rewriter.is_constant(test.right)) {
                        Some(test) => go_on(self.rewriter.choose(choice, test), &mut tasks),
                        None => tasks.extend([Task::Connect(choice), Task::Enter(no), Task::Enter(yes)]),
                    }
                    None
                }
                Task::Connect(term) => {
                    let first = ready.len() - self.rewriter.terms.args(term).len();
                    let connected = self.rewriter.congruence(term, 0, &ready[first..]);
                    ready.truncate(first);
                    self.connect(connected, &mut tasks)
                }
                Task::Continue(first) => Some(self.conclude(first, ready.pop()?)),
            };
            ready.extend(found);
        }
        ready.pop()
    }

    fn known(&self, term: Term) -> Option<Fact> {
        let known = self.outputs.get(&term).map(|&(right, proof)| Fact { left: term, right, proof });
        known.or(self.rewriter.is_constant(term).then_some(Fact::same(term)))
    }

    fn conclude(&mut self, first: Fact, rest: Fact) -> Fact {
        let fact = self.rewriter.proofs.chain(first, rest);
        self.outputs.insert(fact.left, (fact.right, fact.proof));
        fact
    }

    fn enter(&mut self, term: Term, tasks: &mut Vec<Task>) -> Option<Fact> {
        let terms = &self.rewriter.terms;
        match (terms.op(term), terms.args(term)) {
            _ if self.cut.contains(&term) => return Some(self.add_input(term, term, 0)),
            (Op::If, &[test, _, _]) => tasks.extend([Task::Tested(term), Task::Enter(test)]),
            (Op::Not | Op::Equal, args) if args.iter().all(|&arg| terms.sort(arg) == Sort::Boolean) => {
                tasks.push(Task::Connect(term));
                tasks.extend(args.iter().rev().map(|&arg| Task::Enter(arg)));
            }
            _ => match self.spell_out(term) {
                Some(first) => go_on(first, tasks),
                None => {
                    let (leaf, position) = self.as_bit(term).unwrap_or((term, 0));
                    return Some(self.add_input(term, leaf, position));
                }
            },
        }
        None
    }

    fn add_input(&mut self, input: Term, leaf: Term, position: u64) -> Fact {
        let wire = self.circuit.add_input(input, leaf, position);
        self.wires.insert(input, wire);
        self.inputs.insert(input, (leaf, position));
        self.join_class(wire);
        self.conclude(Fact::same(input), Fact::same(input))
    }

    /// `first` ends in a connective of outputs.
    fn connect(&mut self, first: Fact, tasks: &mut Vec<Task>) -> Option<Fact> {
        let term = first.right;
        if let Some(known) = self.known(term) {
            return Some(self.conclude(first, known));
        }
        if let Some(simpler) = self.simplify_gate(term) {
            tasks.extend(first.progress().map(Task::Continue));
            go_on(simpler, tasks);
            return None;
        }
        let merged = self.as_gate(term).and_then(|gate| {
            let wire = self.circuit.add_gate(term, gate);
            self.wires.insert(term, wire);
            self.merge(wire)
        });
        let rest = self.conclude(Fact::same(term), merged.unwrap_or(Fact::same(term)));
        Some(self.conclude(first, rest))
    }
}

fn go_on(first: Fact, tasks: &mut Vec<Task>) {
    tasks.extend([Task::Continue(first), Task::Enter(first.right)]);
}
