//! What the search knows before it starts: the conditions split into literals, and a domain for
//! each term that they bound. Both follow from the conditions, so an empty domain refutes them.

use super::domain::Domain;
use super::linear::{Linear, as_remainder, power};
use super::unfold::unfold;
use hashbrown::{HashMap, HashSet};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};

const MAX_UNFOLDING: u64 = 1 << 22;
const PROPAGATION_SWEEPS: usize = 6;

pub struct Problem {
    /// Each term must have this truth value.
    pub literals: Vec<(Term, bool)>,
    domains: HashMap<Term, Domain>,
}

impl Problem {
    /// `None` if the conditions are seen to contradict each other.
    pub fn new(terms: &mut Terms, must_hold: &[Term]) -> Option<Problem> {
        let literals = literals(terms, must_hold)?;
        let sums: Vec<_> =
            literals.iter().filter_map(|&(term, truth)| Linear::comparison(terms, term, truth)).collect();
        let mut problem = Problem { literals, domains: HashMap::new() };
        for sweep in 0..PROPAGATION_SWEEPS {
            for index in 0..sums.len() {
                let (sum, domain) = &sums[if sweep % 2 == 0 { index } else { sums.len() - 1 - index }];
                problem.narrow(terms, sum, domain)?;
            }
        }
        Some(problem)
    }

    /// Holds the term's value in every solution.
    pub fn domain(&self, terms: &Terms, term: Term) -> Domain {
        let natural = || match (terms.op(term), terms.args(term)) {
            (Op::Constant, _) => Some(Domain::exactly(terms.as_int(term)?.clone())),
            (Op::Read | Op::ReadBig, &[_, count, _]) | (Op::Lookup, &[_, _, count]) => Some(
                power(terms, count, 8).map_or(Domain::at_least(Int::ZERO), |limit| Domain::below(&limit)),
            ),
            (Op::Abs | Op::IntegerLength, _) => Some(Domain::at_least(Int::ZERO)),
            (Op::Logand, args) => {
                let mask =
                    args.iter().find_map(|&arg| terms.as_int(arg).filter(|mask| !mask.is_negative()))?;
                Some(Domain::below(&(mask + &Int::ONE)))
            }
            _ => Some(Domain::below(&as_remainder(terms, term)?.1)),
        };
        self.domains.get(&term).cloned().or_else(natural).unwrap_or(Domain::ALL)
    }

    /// Bounds each part of a sum by the bounds of the others.
    fn narrow(&mut self, terms: &Terms, sum: &Linear, domain: &Domain) -> Option<()> {
        if sum.parts.is_empty() {
            return domain.contains(&sum.constant).then_some(());
        }
        for (term, factor) in &sum.parts {
            let (mut lo, mut hi) = (domain.lo.clone(), domain.hi.clone());
            for (other, factor) in sum.parts.iter().filter(|other| other.0 != *term) {
                let Domain { lo: least, hi: most, .. } = self.domain(terms, *other);
                let (least, most) = if factor.is_negative() { (most, least) } else { (least, most) };
                lo = lo.zip(most).map(|(lo, most)| &lo - &(factor * &most));
                hi = hi.zip(least).map(|(hi, least)| &hi - &(factor * &least));
                if lo.is_none() && hi.is_none() {
                    break;
                }
            }
            let [lo, hi] = [lo, hi].map(|end| end.and_then(|end| end.within_limit().ok()));
            let narrowed =
                self.restrict(terms, *term, &Domain::between(lo, hi)?.preimage(factor, &sum.constant)?)?;
            if let (Some(residue), Some((x, modulus))) = (narrowed.only_member(), as_remainder(terms, *term))
            {
                let inner = Linear::of(terms, &[x], &[]);
                if let [(x, factor)] = inner.parts.as_slice() {
                    let class = Domain::congruent(residue, &modulus).preimage(factor, &inner.constant)?;
                    self.restrict(terms, *x, &class)?;
                }
            }
        }
        Some(())
    }

    fn restrict(&mut self, terms: &Terms, term: Term, domain: &Domain) -> Option<Domain> {
        let narrowed = self.domain(terms, term).meet(domain)?;
        self.domains.insert(term, narrowed.clone());
        Some(narrowed)
    }
}

/// Splits conjunctions, through negations and calls. `None` if two literals clash.
fn literals(terms: &mut Terms, must_hold: &[Term]) -> Option<Vec<(Term, bool)>> {
    let mut pending: Vec<_> = must_hold.iter().rev().map(|&term| (term, true)).collect();
    let (mut literals, mut seen, mut constants, mut work) = (Vec::new(), HashSet::new(), HashMap::new(), 0);
    while let Some((term, truth)) = pending.pop() {
        let wrong = if truth { Term::NIL } else { Term::T };
        if term == wrong || seen.contains(&(term, !truth)) {
            return None;
        }
        if !seen.insert((term, truth)) {
            continue;
        }
        match (terms.op(term), terms.args(term)) {
            (Op::Constant, _) => {}
            (Op::Not, &[p]) => pending.push((p, !truth)),
            (Op::If, &[p, yes, no]) if no == wrong => pending.extend([(yes, truth), (p, true)]),
            (Op::If, &[p, yes, no]) if yes == wrong || yes == p && !truth => {
                pending.extend([(no, truth), (p, false)]);
            }
            (Op::Call(_), _) if work < MAX_UNFOLDING => {
                pending.push((unfold(terms, term, &mut work)?, truth))
            }
            (Op::Equal, &[x, y]) if truth && (terms.atom(x).is_some() || terms.atom(y).is_some()) => {
                let (subject, constant) = if terms.atom(y).is_some() { (x, y) } else { (y, x) };
                if *constants.entry(subject).or_insert(constant) != constant {
                    return None;
                }
                literals.push((term, truth));
            }
            _ => literals.push((term, truth)),
        }
    }
    Some(literals)
}
