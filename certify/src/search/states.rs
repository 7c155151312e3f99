//! Passes a wish about a state down its chain of updates.

use super::domain::Domain;
use super::repair::{Next, Repair, Wish};
use crate::memory::difference;
use statecert_core::atom::{Atom, byte_count};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;

/// Where a walk down a chain goes from a term that is of no interest to it.
enum Below {
    State(Term),
    Elsewhere(Next),
}

impl Repair<'_, '_> {
    fn below(&mut self, state: Term) -> Option<Below> {
        self.point.work += 2;
        Some(match (self.point.terms.op(state), self.point.terms.args(state)) {
            (Op::If, &[test, yes, no]) => match (self.point.truth(test)?, self.whim(3)) {
                (truth, true) => Below::Elsewhere(Next::Pass(test, Wish::truth(!truth))),
                (truth, false) => Below::State(if truth { yes } else { no }),
            },
            (Op::Call(_) | Op::Run, _) => Below::State(self.unfold(state)?),
            (_, args) => Below::State(*args.last()?),
        })
    }

    /// `op` is `I` or `S`.
    pub fn field(&mut self, op: Op, mut state: Term, wish: Wish) -> Option<Next> {
        let setter = if op == Op::Counter { Op::SetCounter } else { Op::SetStatus };
        while self.point.terms.op(state) != Op::Variable {
            if let Some([value, _]) = self.point.terms.args_of(setter, state) {
                return Some(Next::Pass(value, wish));
            }
            match self.below(state)? {
                Below::State(inner) => state = inner,
                Below::Elsewhere(next) => return Some(next),
            }
        }
        let mut value = self.point.state(state)?;
        if op == Op::Status {
            value.status = self.grant(wish, &value.status);
        } else if let Atom::Int(counter) = self.grant(wish, &Atom::Int(value.counter.clone())) {
            value.counter = counter;
        }
        self.point.set_state(state, value);
        Some(Next::Changed)
    }

    pub fn read(&mut self, read: Term, goal: &Int) -> Option<Next> {
        let &[address, count, state] = self.point.terms.args(read) else { return None };
        let mut bytes = goal.to_bytes(byte_count(&self.point.int(count)?).ok()?);
        if self.point.terms.op(read) == Op::ReadBig {
            bytes.reverse();
        }
        self.place(&bytes, address, state)
    }

    pub fn holds(&mut self, table: Term, address: Term, state: Term, truth: bool) -> Option<Next> {
        let Atom::Bytes(table) = self.point.atom(table)? else { return None };
        if truth {
            self.place(&table, address, state)
        } else {
            self.place(&[table.first()? ^ 1], address, state)
        }
    }

    /// Makes the state hold `bytes` at `pointer`: in the latest write that spoils them, or beneath all.
    fn place(&mut self, bytes: &[u8], pointer: Term, mut state: Term) -> Option<Next> {
        let address = self.point.int(pointer)?;
        if self.point.terms.atom(pointer).is_none() && self.whim(5) {
            return Some(Next::Pass(
                pointer,
                Wish::Within(Domain::ALL, Some(&address + &self.point.distance())),
            ));
        }
        let current = self.point.state(state)?.read(&address, bytes.len());
        self.point.work += bytes.len() as u64 / 8;
        let wrong = &address + &Int::from(current.iter().zip(bytes).position(|(have, want)| have != want)?);
        while self.point.terms.op(state) != Op::Variable {
            if let (op @ (Op::Write | Op::WriteBig), &[target, count, value, _]) =
                (self.point.terms.op(state), self.point.terms.args(state))
            {
                let (start, count) = (self.point.int(target)?, byte_count(&self.point.int(count)?).ok()?);
                let covers =
                    Domain::between(Some(&(&wrong - &Int::from(count)) + &Int::ONE), Some(wrong.clone()));
                let is_fixed = |term| self.point.terms.atom(term).is_some();
                let (movable, constant) = (!is_fixed(target), is_fixed(value));
                match covers {
                    Some(covers) if covers.contains(&start) && movable && (constant || self.whim(4)) => {
                        let past = &address + &Int::from(bytes.len());
                        return Some(Next::Pass(target, Wish::Within(Domain::at_least(past), None)));
                    }
                    Some(covers) if covers.contains(&start) => {
                        let mut written = self.point.state(state)?;
                        written.write(&address, bytes).ok()?;
                        let mut written = written.read(&start, count);
                        if op == Op::WriteBig {
                            written.reverse();
                        }
                        let (low, modulus) = (Int::from_bytes(&written), Int::power_of_two(8 * count as u64));
                        return Some(Next::Pass(
                            value,
                            Wish::Within(Domain::congruent(&low, &modulus), Some(low)),
                        ));
                    }
                    Some(covers) if movable && self.whim(4) => {
                        return Some(Next::Pass(target, Wish::Within(covers, None)));
                    }
                    _ => {}
                }
            }
            match self.below(state)? {
                Below::State(inner) => state = inner,
                Below::Elsewhere(next) => return Some(next),
            }
        }
        self.point.write(state, &address, bytes).map(|()| Next::Changed)
    }

    /// Makes one component of two states agree, or differ.
    pub fn equal_states(&mut self, x: Term, y: Term, truth: bool) -> Option<Next> {
        let (left, right) = (self.point.state(x)?, self.point.state(y)?);
        let lines = [left.written(), right.written()].concat();
        self.point.work += 16 * lines.len() as u64;
        let choice = if truth { usize::MAX } else { self.point.roll(if lines.is_empty() { 2 } else { 8 }) };
        let (op, mut args) = if left.counter != right.counter || choice == 0 {
            (Op::Counter, Vec::new())
        } else if left.status != right.status || choice == 1 {
            (Op::Status, Vec::new())
        } else {
            let (address, count) = if truth {
                difference(&left, &right)
                    .first()
                    .map(|(address, bytes)| (address.clone(), bytes.len().min(64)))?
            } else {
                lines[self.point.roll(lines.len())].clone()
            };
            (Op::Read, vec![self.point.terms.int(address), self.point.terms.int(count)])
        };
        args.push(x);
        let left = self.point.terms.app(op, &args).ok()?;
        *args.last_mut()? = y;
        let right = self.point.terms.app(op, &args).ok()?;
        Some(Next::Pass(self.point.terms.app(Op::Equal, &[left, right]).ok()?, Wish::truth(truth)))
    }
}
