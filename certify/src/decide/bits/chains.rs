//! From a solver's trace to chains of resolution, as in an LRAT proof. Unit propagation finds the
//! clauses that each learnt clause follows from.
//!
//! Invariant: a clause here has just the literals that the kernel's resolution gives for its chain.

use super::circuit::Wire;
use super::solver::{Clauses, SolverLog};
use hashbrown::HashMap;
use statecert_core::eval::mix;

/// For each clause, the earlier ones that resolve to it. The given clauses come first, and have none.
/// The last is empty.
pub type Chains = Vec<Box<[u32]>>;

/// `None` if the trace is no refutation.
pub fn chains(variables: usize, given: &Clauses, trace: &SolverLog) -> Option<Chains> {
    let mut propagator = Propagator {
        watchers: vec![Vec::new(); 2 * variables],
        is_true: vec![false; 2 * variables],
        reasons: vec![Reason::Denied; variables],
        seen: vec![false; variables],
        ..Propagator::default()
    };
    let empty = propagator.refute(given, trace).err()?;
    propagator.chains.push(Box::new([empty]));
    Some(propagator.chains)
}

#[derive(Clone, Copy)]
enum Reason {
    /// The opposite literal is in the clause that is being derived.
    Denied,
    Clause(u32),
    /// It holds for good, by this unit clause.
    Unit(u32),
}

/// An error is the number of an empty clause.
type Consistent = Result<(), u32>;

#[derive(Default)]
struct Propagator {
    /// The first two literals of each are watched. A forgotten clause has none.
    clauses: Vec<Box<[Wire]>>,
    chains: Chains,
    /// By literal: the clauses that watch it, each with another of its literals.
    watchers: Vec<Vec<(u32, Wire)>>,
    is_true: Vec<bool>,
    reasons: Vec<Reason>,
    seen: Vec<bool>,
    /// The literals that are true, apart from the units.
    trail: Vec<Wire>,
}

impl Propagator {
    fn refute(&mut self, given: &Clauses, trace: &SolverLog) -> Consistent {
        for clause in given.iter() {
            let mut literals = clause.to_vec();
            literals.sort_unstable();
            literals.dedup();
            self.add(literals, Vec::new());
        }
        (0..self.clauses.len() as u32).try_for_each(|clause| self.settle(clause))?;
        let mut learnt = HashMap::new();
        for (clause, &is_learnt) in trace.clauses.iter().zip(&trace.is_learnt) {
            let key = clause.iter().fold(0u64, |sum, literal| sum.wrapping_add(mix(literal.0.into())));
            if !is_learnt {
                learnt.remove(&key).inspect(|&clause: &u32| self.clauses[clause as usize] = Box::default());
            } else if let Some(derived) = self.derive(clause) {
                learnt.insert(key, derived);
                self.settle(derived)?;
            }
        }
        Ok(())
    }

    fn holds(&self, literal: Wire) -> bool {
        self.is_true[literal.0 as usize]
    }

    fn assign(&mut self, literal: Wire, reason: Reason) {
        self.is_true[literal.0 as usize] = true;
        self.reasons[literal.node()] = reason;
        self.trail.push(literal);
    }

    fn add(&mut self, literals: Vec<Wire>, chain: Vec<u32>) -> u32 {
        let number = self.clauses.len() as u32;
        if let [first, second, ..] = literals[..] {
            self.watchers[first.0 as usize].push((number, second));
            self.watchers[second.0 as usize].push((number, first));
        }
        self.clauses.push(literals.into());
        self.chains.push(chain.into());
        number
    }

    /// If `clause` is a unit, makes it and its consequences hold for good.
    fn settle(&mut self, clause: u32) -> Consistent {
        let conflict = match *self.clauses[clause as usize] {
            [] => Some(clause),
            [literal] if self.holds(!literal) => Some(clause),
            [literal] if !self.holds(literal) => {
                self.assign(literal, Reason::Clause(clause));
                self.propagate()
            }
            _ => None,
        };
        for literal in std::mem::take(&mut self.trail) {
            if let Reason::Clause(reason) = self.reasons[literal.node()] {
                self.reasons[literal.node()] = Reason::Unit(self.strip(reason, Some(literal)));
            }
        }
        conflict.map_or(Ok(()), |conflict| Err(self.strip(conflict, None)))
    }

    /// `clause` with only the literal `kept`; units deny the others.
    fn strip(&mut self, clause: u32, kept: Option<Wire>) -> u32 {
        let others = self.clauses[clause as usize].iter().filter(|&&literal| Some(literal) != kept);
        let units = others.filter_map(|literal| match self.reasons[literal.node()] {
            Reason::Unit(unit) => Some(unit),
            _ => None,
        });
        let chain: Vec<u32> = [clause].into_iter().chain(units).collect();
        if chain.len() == 1 { clause } else { self.add(Vec::from_iter(kept), chain) }
    }

    /// Adds a part of `clause`, unless a unit is one already.
    fn derive(&mut self, clause: &[Wire]) -> Option<u32> {
        if clause.iter().any(|&literal| self.holds(literal)) {
            return None;
        }
        for &literal in clause {
            if !self.holds(!literal) {
                self.assign(!literal, Reason::Denied);
            }
        }
        let derived = self.propagate().map(|conflict| self.analyse(conflict));
        for literal in self.trail.drain(..) {
            self.is_true[literal.0 as usize] = false;
        }
        derived.map(|(literals, chain)| self.add(literals, chain))
    }

    /// Resolves a false clause back along the trail. Gives the literals that are left, and the chain.
    fn analyse(&mut self, conflict: u32) -> (Vec<Wire>, Vec<u32>) {
        let (mut literals, mut chain, mut met) = (Vec::new(), Vec::new(), Vec::new());
        let mut take = |clause: u32, seen: &mut [bool]| {
            chain.push(clause);
            let nodes = self.clauses[clause as usize].iter().map(|literal| literal.node());
            met.extend(nodes.filter(|&node| !std::mem::replace(&mut seen[node], true)));
        };
        take(conflict, &mut self.seen);
        for &literal in self.trail.iter().rev() {
            match self.reasons[literal.node()] {
                _ if !self.seen[literal.node()] => {}
                Reason::Clause(reason) => take(reason, &mut self.seen),
                _ => literals.push(!literal),
            }
        }
        for node in met {
            self.seen[node] = false;
            if let Reason::Unit(unit) = self.reasons[node] {
                chain.push(unit);
            }
        }
        (literals, chain)
    }

    /// Extends the trail, until nothing more follows or a clause is false.
    fn propagate(&mut self) -> Option<u32> {
        let (mut next, mut conflict) = (0, None);
        while let Some(&assigned) = self.trail.get(next).filter(|_| conflict.is_none()) {
            let mut watchers = std::mem::take(&mut self.watchers[(!assigned).0 as usize]);
            watchers.retain_mut(|(clause, other)| {
                conflict.is_some()
                    || self.holds(*other)
                    || self.visit(*clause, !assigned, other, &mut conflict)
            });
            self.watchers[(!assigned).0 as usize] = watchers;
            next += 1;
        }
        conflict
    }

    /// Whether `clause` still watches `falsified`. `other` becomes its other watched literal.
    #[inline]
    fn visit(&mut self, clause: u32, falsified: Wire, other: &mut Wire, conflict: &mut Option<u32>) -> bool {
        let [first, second, rest @ ..] = &mut *self.clauses[clause as usize] else { return false };
        if *first == falsified {
            std::mem::swap(first, second);
        }
        *other = *first;
        if self.is_true[other.0 as usize] {
            return true;
        }
        if let Some(open) = rest.iter_mut().find(|literal| !self.is_true[(!**literal).0 as usize]) {
            std::mem::swap(second, open);
            self.watchers[second.0 as usize].push((clause, *other));
            return false;
        }
        if self.holds(!*other) {
            *conflict = Some(clause);
        } else {
            self.assign(*other, Reason::Clause(clause));
        }
        true
    }
}
