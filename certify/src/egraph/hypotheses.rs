//! What the hypotheses say about intervals, distances between addresses, and tables in memory.

use super::graph::Graph;
use super::interval::Interval;
use super::linear::LinearForm;
use egg::Id;
use hashbrown::HashSet;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;

/// `left - right` is inside `range`, or outside it.
#[derive(Clone)]
struct Distance {
    left: Id,
    right: Id,
    range: Interval,
    inside: bool,
    /// `left - right`, as it was when the hypotheses were last applied.
    form: LinearForm,
}

#[derive(Default)]
pub struct Known {
    distances: Vec<Distance>,
    /// The arguments of each `HOLDS`.
    pub tables: Vec<[Term; 3]>,
}

impl Graph<'_> {
    pub fn assume(&mut self, hypotheses: &[Term]) {
        let mut pending: Vec<(Term, bool)> = hypotheses.iter().map(|&term| (term, true)).collect();
        let mut seen = HashSet::new();
        while let Some((term, truth)) = pending.pop() {
            let excluded = if truth { Term::NIL } else { Term::T };
            match (self.terms.op(term), self.terms.args(term)) {
                _ if !seen.insert((term, truth)) => {}
                (Op::Not, &[p]) => pending.push((p, !truth)),
                (Op::If, &[p, yes, no]) if no == excluded => pending.extend([(p, true), (yes, truth)]),
                (Op::If, &[p, yes, no]) if yes == excluded => pending.extend([(p, false), (no, truth)]),
                (Op::Holds, &[table, address, state]) if truth => {
                    self.known.tables.push([table, address, state])
                }
                _ if self.terms.sort(term) == Sort::Boolean => self.assume_literal(term, truth),
                _ => {}
            }
        }
    }

    fn assume_literal(&mut self, term: Term, truth: bool) {
        let small = |term: Term| self.terms.as_int(term).and_then(Int::to::<i64>).map(i128::from);
        let at_most = |most: i32| Interval::new(None, Some(most.into()));
        let distance = match (self.terms.op(term), self.terms.args(term), truth) {
            (Op::Less, &[x, y], true) | (Op::LessEqual, &[y, x], false) => Some((x, y, at_most(-1), true)),
            (Op::LessEqual | Op::AtMost, &[x, y], true)
            | (Op::AtLeast, &[y, x], true)
            | (Op::Less, &[y, x], false) => Some((x, y, at_most(0), true)),
            (Op::Equal, &[x, y], _) if [x, y].iter().all(|&side| self.terms.sort(side) == Sort::Integer) => {
                Some((x, y, Interval::exactly(Int::ZERO), truth))
            }
            (Op::UnsignedByteP, &[bits, x], true) => {
                small(bits).map(|bits| (x, Term::ZERO, Interval::unsigned(bits.max(0) as u64), true))
            }
            (Op::WithinMask, &[x, mask], true) => {
                let mask = self.terms.as_int(mask).filter(|mask| !mask.is_negative());
                mask.map(|mask| (x, Term::ZERO, Interval::between(0, mask.clone()), true))
            }
            (Op::Disjoint, &[a, n, b, k], true) => {
                small(n).zip(small(k)).map(|(n, k)| (a, b, Interval::between(1 - n, k - 1), false))
            }
            _ => None,
        };
        if let Some((left, right, range, inside)) = distance {
            let (left, right) = (self.load(left), self.load(right));
            self.known.distances.push(Distance { left, right, range, inside, form: LinearForm::default() });
        }
        let (class, value) = (self.load(term), self.int(u8::from(truth)));
        self.union(class, value);
    }

    pub fn apply_hypotheses(&mut self) {
        for index in 0..self.known.distances.len() {
            let Distance { left, right, range, inside, .. } = self.known.distances[index].clone();
            let form = self.difference(left, right);
            if inside {
                self.narrow(left, &self.interval(right).plus(&range));
                self.narrow(right, &self.interval(left).minus(&range));
                if range.constant().is_some_and(Int::is_zero) {
                    self.union(left, right);
                }
                if let [(part, factor)] = form.parts.as_slice() {
                    let scaled = range.minus(&Interval::exactly(form.constant.clone()));
                    let scaled = scaled.times(&if factor.is_negative() { Int::MINUS_ONE } else { Int::ONE });
                    self.narrow(*part, &scaled.over(&factor.abs()));
                }
            }
            self.known.distances[index].form = form;
        }
    }

    /// Whether `left - right`, which is `form`, is never in `range`.
    pub fn avoids(&mut self, left: Id, right: Id, form: &LinearForm, range: &Interval) -> bool {
        let possible = self.interval(left).minus(self.interval(right)).meet(&self.bound(form));
        if possible.meet(range).is_empty() {
            return true;
        }
        self.work -= 2 * self.known.distances.len() as i64;
        self.known.distances.iter().any(|known| {
            [Int::ONE, Int::MINUS_ONE].iter().any(|sign| {
                let rest = self.bound(&form.plus(&known.form, &-sign));
                // Where the known distance would be, if `form` were in the range.
                let needed = range.minus(&rest).times(sign);
                if known.inside {
                    needed.meet(&known.range).is_empty()
                } else {
                    needed.is_within(&known.range)
                }
            })
        })
    }
}
