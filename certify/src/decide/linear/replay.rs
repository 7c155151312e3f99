//! Turns an absurdity into kernel steps that prove `T` equal to `NIL`.

use super::propositions::Inequality;
use super::search::{Absurdity, Search};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::{MAX_NODES, Sum};
use statecert_simplifier::{Fact, Move, Proof, common_factor, rule};

impl Search<'_> {
    /// `goal` equals `T`, as its negation led to this absurdity.
    pub fn replay_denial(&mut self, goal: Term, absurdity: usize) -> Option<Fact> {
        let absurd = Fact { left: Term::T, right: Term::NIL, proof: self.replay(absurdity)? };
        let rewriter = &mut *self.rewriter;
        if goal == Term::NIL {
            return rewriter.infer(rule!("symmetry"), &[], &[absurd]);
        }
        let negation = rewriter.build(Op::Not, &[goal]);
        // What uses no hypothesis of a branch should outlast it.
        let level = rewriter.proofs.level_within(absurd.proof, rewriter.level());
        let proof = rewriter.proofs.cases([goal, negation], [Proof::REFLEXIVITY, absurd.proof], level);
        Some(rewriter.derive(
            rule!("negation-refuted"),
            goal,
            Term::T,
            &[Fact { left: goal, right: Term::T, proof }],
        ))
    }

    pub fn replay(&mut self, root: usize) -> Option<Proof> {
        let absurdities = std::mem::take(&mut self.absurdities);
        let mut needed = vec![false; root + 1];
        needed[root] = true;
        for number in (0..=root).rev() {
            if let (true, Absurdity::Cases { sides, .. }) = (needed[number], &absurdities[number]) {
                sides.iter().for_each(|&side| needed[side] = true);
            }
        }
        let mut proofs = vec![Proof::REFLEXIVITY; root + 1];
        for number in (0..=root).filter(|&number| needed[number]) {
            proofs[number] = match &absurdities[number] {
                Absurdity::Combination(multiples) => self.add_up(multiples)?,
                Absurdity::Clash(one, other) => {
                    self.rewriter.infer(rule!("contradiction"), &[], &[*one, *other])?.proof
                }
                Absurdity::Cases { test, sides, level } => {
                    self.join(*test, sides.map(|side| proofs[side]), *level)?
                }
            };
        }
        Some(self.rewriter.proofs.standalone(Fact { left: Term::T, right: Term::NIL, proof: proofs[root] }))
    }

    /// `T` is `(IF test T T)`, which is `(IF test NIL NIL)`.
    fn join(&mut self, test: Term, sides: [Proof; 2], level: u32) -> Option<Proof> {
        let rewriter = &mut *self.rewriter;
        let split = rewriter.split_on(Term::T, test)?;
        let negation = rewriter.build(Op::Not, &[test]);
        let right = rewriter.build(Op::If, &[test, Term::NIL, Term::NIL]);
        let cases =
            Fact { left: split.right, right, proof: rewriter.proofs.cases([test, negation], sides, level) };
        let same = rewriter.derive(rule!("if-same"), right, Term::NIL, &[]);
        Some([cases, same].into_iter().fold(split, |fact, next| rewriter.proofs.chain(fact, next)).proof)
    }

    /// The inequality as a lower bound on a sum whose coefficients have no common factor.
    fn rounded(&mut self, inequality: &Inequality) -> Option<Fact> {
        let rewriter = &mut *self.rewriter;
        let mut rules = inequality.rules.iter();
        let bound =
            rules.try_fold(inequality.known.fact, |fact, &rule| rewriter.infer(rule, &[], &[fact]))?;
        let sum = Sum::of(&rewriter.terms, bound.left).ok()?;
        let factor = common_factor(&sum);
        if factor <= Int::ONE {
            return Some(bound);
        }
        let scaled = rewriter.regroup(bound.left, &sum, &factor, &Int::ZERO, |_| true)?;
        rewriter.infer(rule!("scale-at-least"), &[], &[bound, scaled])
    }

    /// Takes each multiple off 0 in turn. What is left is a constant, so 0 gets a lower bound above itself.
    fn add_up(&mut self, multiples: &[(Inequality, Int)]) -> Option<Proof> {
        let mut steps = Vec::with_capacity(multiples.len());
        let mut rest = Term::ZERO;
        for (inequality, factor) in multiples {
            let bound = self.rounded(inequality)?;
            let collected = self.make_room(rest, bound.left)?;
            let opposite = self.rewriter.terms.int(-factor);
            let multiple = self.rewriter.build(Op::Multiply, &[opposite, bound.left]);
            rest = self.rewriter.build(Op::Add, &[collected.right, multiple]);
            steps.push((collected, bound, self.rewriter.terms.int(factor.clone())));
        }
        let rewriter = &mut *self.rewriter;
        let sum = Sum::of(&rewriter.terms, rest).ok().filter(|sum| sum.addends.is_empty())?;
        let mut low = Fact { left: rest, right: rewriter.terms.int(sum.constant), proof: Proof::AT_LEAST };
        for (collected, bound, factor) in steps.into_iter().rev() {
            let rule = rule!("bound-by-relation");
            let next = rewriter.apply_with(rule, collected.right, &[("C", factor)], &[bound, low])?;
            low = rewriter.proofs.chain(collected, next);
        }
        Some(rewriter.infer(rule!("empty-range"), &[], &[low])?.proof)
    }

    /// Collects `sum` if a multiple of `next` would make it too large for the kernel.
    fn make_room(&mut self, sum: Term, next: Term) -> Option<Fact> {
        let rewriter = &mut *self.rewriter;
        if rewriter.sum_nodes(sum) + rewriter.sum_nodes(next) + 4 < MAX_NODES as u32 {
            return Some(Fact::same(sum));
        }
        let right = Sum::of(&rewriter.terms, sum).ok()?.term(&mut rewriter.terms).ok()?;
        let order = rewriter.proofs.list(Vec::new());
        Some(Fact { left: sum, right, proof: rewriter.proofs.add(Move::Collect(order), []) })
    }
}
