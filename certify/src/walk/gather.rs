//! Follows all the paths through a [`Region`] together. They wait in one list, `(IF p run (IF q run ...))`,
//! in order of rank. The first runs to the next meeting place, and paths at the same place are joined.

use super::region::{Rank, Region};
use super::{Destination, Path, Walker};
use hashbrown::HashMap;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_simplifier::{Fact, Lemma, rule};
use std::cmp::Ordering;
use std::rc::Rc;

/// The first part of the rank of a path that has left the region.
const OUTSIDE: usize = usize::MAX;
const ENDED: Rank = (OUTSIDE, usize::MAX);

/// A path stops at the first meeting place that it comes to once it is longer than `since`.
#[derive(Clone)]
pub struct Gathering {
    pub region: Rc<Region>,
    pub since: u64,
}

/// The paths of a list. Their own facts are out of date.
#[derive(Clone)]
pub struct Queue {
    region: Rc<Region>,
    calls: usize,
    members: Vec<(Rank, Path)>,
}

/// How one of two lists goes on, at the lowest rank that either has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Head {
    Later,
    Last,
    First,
}

/// For each pair of heads, the lemma that brings them to the front of `(IF p list list)`.
#[derive(Default)]
pub struct Lemmas(HashMap<[Head; 2], Lemma>);

impl Queue {
    pub fn is_gathered_by(&self, target: &Destination) -> bool {
        target.gathers(&self.region, self.calls)
    }

    /// The target of the fork between the first path and the others. Paths that no other can meet
    /// any more part as those of a branch do, and so keep what their tests have taught.
    pub fn target(&self) -> Destination {
        let (region, (rank, first)) = (self.region.clone(), &self.members[0]);
        let is_alone = self.members[1].0.0 == OUTSIDE || region.turn == Some(*rank);
        let plain = Destination::at(region.join, self.calls);
        Destination { gathering: (!is_alone).then_some(Gathering { region, since: first.length }), ..plain }
    }

    /// The first path, or else the others.
    pub fn side(&self, is_first: bool, run: Term) -> Path {
        let members = if is_first { &self.members[..1] } else { &self.members[1..] };
        let queue = (!is_first).then(|| Rc::new(Queue { members: members.to_vec(), ..self.clone() }));
        Path { fact: Fact::same(run), queue, ..members[0].1.clone() }
    }

    pub fn has_several(&self) -> bool {
        self.members.len() > 1
    }
}

impl Walker<'_> {
    /// The target of a new fork of `path`, whose paths would be joined at `own`, within a fork for `outer`.
    pub(super) fn gathering_target(
        &mut self,
        path: &Path,
        own: Destination,
        outer: Option<&Destination>,
    ) -> Destination {
        let Some(region) = self.flows.region_of(path.previous_counter, &own).cloned() else {
            return own;
        };
        match outer {
            Some(outer) if outer.gathers(&region, own.calls) => outer.clone(),
            _ if self.strategy.keeps_apart(region.start) => own,
            _ => Destination { gathering: Some(Gathering { region, since: 0 }), ..own },
        }
    }

    /// Makes one list of the two sides of a fork, each of which is a list or has stopped.
    pub(super) fn gather(&mut self, before: Path, sides: [Path; 2], target: &Destination) -> Option<Path> {
        let (region, calls) = (target.gathering.as_ref()?.region.clone(), target.calls);
        let cases = self.rewriter.cases(before.fact.right, sides[0].fact, sides[1].fact);
        let [mut ones, mut others] = sides.map(|side| self.members(side, &region, calls).into_iter());
        let test = self.rewriter.terms.args(cases.right)[0];
        self.strategy
            .note_join(self.rewriter.terms.args_of(Op::Not, test).map_or(test, |[p]| p), region.start);
        // Each layer brings one path to the front, and leaves the rest of both lists in its last argument.
        let (mut layers, mut members, mut rest) = (Vec::new(), Vec::new(), cases.right);
        let mut fact = loop {
            let ([one, ..], [other, ..]) = (ones.as_slice(), others.as_slice()) else {
                members.extend(ones.chain(others));
                break Fact::same(rest);
            };
            let heads = match one.0.cmp(&other.0) {
                Ordering::Less => [head(&ones), Head::Later],
                Ordering::Equal => [head(&ones), head(&others)],
                Ordering::Greater => [Head::Later, head(&others)],
            };
            let mut taken =
                [&mut ones, &mut others].into_iter().zip(heads).filter(|side| side.1 != Head::Later);
            let (mut member, twin) = (taken.next()?.0.next()?, taken.next().and_then(|side| side.0.next()));
            if let Some((_, twin)) = &twin {
                member.1.length = member.1.length.max(twin.length);
            }
            let has_ended = member.0 == ENDED;
            members.push(member);
            if heads == [Head::Last; 2] {
                break self.join_choice(rest, !has_ended)?;
            }
            let layer = self.bring_forward(heads, rest)?;
            let [test, front, behind] = self.rewriter.args(layer.right);
            let front = if twin.is_some() { self.join_choice(front, !has_ended)? } else { Fact::same(front) };
            layers.push((layer, self.rewriter.simplify(test), front));
            rest = behind;
        };
        for (layer, test, front) in layers.into_iter().rev() {
            let next = self.rewriter.congruence(layer.right, 0, &[test, front, fact]);
            fact = self.rewriter.proofs.chain(layer, next);
        }
        let (forked, first) = (self.rewriter.proofs.chain(before.fact, cases), members[0].1.clone());
        let queue = Some(Rc::new(Queue { region, calls, members }));
        Some(Path { fact: self.rewriter.proofs.chain(forked, fact), queue, ..first })
    }

    fn members(&self, side: Path, region: &Region, calls: usize) -> Vec<(Rank, Path)> {
        if let Some(queue) = side.queue {
            return Rc::unwrap_or_clone(queue).members;
        }
        let rank = match self.counter_of(side.fact.right) {
            None => ENDED,
            Some(_) if side.returns.len() < calls => (OUTSIDE, 0),
            Some(counter) => region.rank(counter).unwrap_or((OUTSIDE, 1)),
        };
        vec![(rank, side)]
    }

    fn bring_forward(&mut self, heads: [Head; 2], choice: Term) -> Option<Fact> {
        if heads == [Head::Last, Head::Later] {
            return Some(Fact::same(choice));
        } else if !self.code.lemmas.0.contains_key(&heads) {
            let lemma = self.prove_reordering(heads)?;
            self.code.lemmas.0.insert(heads, lemma);
        }
        let lemma = self.code.lemmas.0[&heads].clone();
        self.rewriter.instance_of(&lemma, choice)
    }

    /// As `(IF p (IF q a b) (IF r c d)) = (IF (IF p q r) (IF p a c) (IF p b d))` for two lists that go on.
    fn prove_reordering(&mut self, heads: [Head; 2]) -> Option<Lemma> {
        let p = self.fresh_variable("ANY-TEST", Sort::Boolean);
        let [one, other] = heads.map(|head| {
            let test = self.fresh_variable("ANY-TEST", Sort::Boolean);
            let [front, behind] =
                ["ANY-FIRST", "ANY-REST"].map(|name| self.fresh_variable(name, Sort::State));
            match head {
                Head::Later => (behind, [Some(Term::NIL), None, Some(behind)]),
                Head::Last => (front, [Some(Term::T), Some(front), None]),
                Head::First => {
                    (self.rewriter.build(Op::If, &[test, front, behind]), [test, front, behind].map(Some))
                }
            }
        });
        let parts = [0, 1, 2].map(|part| match (one.1[part], other.1[part]) {
            (Some(yes), Some(no)) => Some(self.rewriter.build(Op::If, &[p, yes, no])),
            (yes, no) => yes.or(no),
        });
        let left = self.rewriter.build(Op::If, &[p, one.0, other.0]);
        let right = self.rewriter.build(Op::If, &[parts[0]?, parts[1]?, parts[2]?]);
        let (claim, negation) =
            (self.rewriter.build(Op::Equal, &[left, right]), self.rewriter.build(Op::Not, &[p]));
        let [yes, no] = [true, false].map(|holds| {
            self.rewriter.open_branch(p, holds).ok()?;
            let fact = self.rewriter.simplify(claim);
            self.rewriter.close_branch();
            (fact.right == Term::T).then_some(fact.proof)
        });
        let (split, both) =
            (self.rewriter.split_on(claim, p)?, self.rewriter.build(Op::If, &[p, Term::T, Term::T]));
        let cases = Fact {
            left: split.right,
            right: both,
            proof: self.rewriter.proofs.cases([p, negation], [yes?, no?], 0),
        };
        let same = self.rewriter.derive(rule!("if-same"), both, Term::T, &[]);
        let holds =
            [cases, same].into_iter().fold(split, |fact, next| self.rewriter.proofs.chain(fact, next));
        let equation = self.rewriter.infer(rule!("equal-known"), &[], &[holds])?;
        Some(self.rewriter.generalise(equation))
    }
}

fn head(list: &impl ExactSizeIterator) -> Head {
    if list.len() == 1 { Head::Last } else { Head::First }
}
