//! A summary says what some steps do to an arbitrary state. It is proved once, and used by its instances.
//! One instruction, a block of them and the decoding of any word each have one.
//!
//! Its lemma is `steps = (IF guard (IF guard ... effect steps) steps)`, so it is true of every state, and
//! useful where the guards hold.

use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use statecert_simplifier::{Fact, Lemma, Proof, Rewriter, rule};

#[derive(Clone)]
pub struct Summary {
    lemma: Lemma,
    guards: usize,
    /// The innermost branch that its proof rests on.
    branch: Option<Proof>,
}

/// The guards of a summary that is being proved. A branch is open for each.
pub struct Guards {
    assumed: Vec<Term>,
    /// The branches that were open before them.
    outer_level: u32,
}

impl Guards {
    /// Assumes `guard` from here on, and gives the fact that it holds. `None` if it cannot.
    pub fn assume(&mut self, rewriter: &mut Rewriter, guard: Term) -> Option<Fact> {
        rewriter.open_branch(guard, true).ok()?;
        self.assumed.push(guard);
        Some(rewriter.proofs.assume(guard, rewriter.level()))
    }

    /// See [`Rewriter::open_branch_as_it_is`].
    pub fn assume_as_it_is(&mut self, rewriter: &mut Rewriter, guard: Term) -> Fact {
        self.assumed.push(guard);
        rewriter.open_branch_as_it_is(guard)
    }

    pub fn all(&self) -> &[Term] {
        &self.assumed
    }

    /// The summary of `fact`, which rests on these guards.
    pub fn summary_of(&self, rewriter: &mut Rewriter, fact: Fact) -> Option<Summary> {
        let level = rewriter.proofs.level_within(fact.proof, self.outer_level);
        Summary::guarding(rewriter, fact, &self.assumed, level)
    }
}

impl Summary {
    /// `work` assumes what it needs, and gives the fact that the steps equal their effect.
    pub fn prove<O: AsMut<Rewriter>>(
        owner: &mut O,
        work: impl FnOnce(&mut O, &mut Guards) -> Option<Fact>,
    ) -> Option<Summary> {
        let level = owner.as_mut().level();
        let mut guards = Guards { assumed: Vec::new(), outer_level: level };
        let fact = work(owner, &mut guards);
        let rewriter = owner.as_mut();
        rewriter.close_branches(level);

        let fact = fact.filter(|_| !rewriter.has_stopped())?;
        guards.summary_of(rewriter, fact)
    }

    /// The summary of `fact`, with guards in place of the statement's assumptions that `is_guard`.
    pub fn generalising(
        rewriter: &mut Rewriter,
        fact: Fact,
        is_guard: impl Fn(&Terms, Term) -> bool,
    ) -> Option<Summary> {
        let mut guards = rewriter.proofs.hypotheses(&[fact.proof]);
        guards.retain(|&hypothesis| is_guard(&rewriter.terms, hypothesis));
        let summary = Summary::guarding(rewriter, fact, &guards, rewriter.proofs.level(fact.proof))?;
        rewriter.proofs.note_guarded(summary.lemma.proof(), fact.proof, &guards);
        Some(summary)
    }

    /// Without `guards`, `fact` rests on the branches up to `level`.
    fn guarding(rewriter: &mut Rewriter, mut fact: Fact, guards: &[Term], level: u32) -> Option<Summary> {
        for &guard in guards.iter().rev() {
            let split = rewriter.split_on(fact.left, guard)?;
            let cases = under(rewriter, guard, fact, level);
            fact = rewriter.proofs.chain(split, cases);
        }
        Some(Summary {
            lemma: rewriter.generalise(fact),
            guards: guards.len(),
            branch: rewriter.branch_at(level),
        })
    }

    /// The summary of `fact`, whose one guard gives a name to a value that the steps do not show.
    pub fn naming(rewriter: &mut Rewriter, guard: Term, fact: Fact) -> Summary {
        let fact = under(rewriter, guard, fact, 0);
        Summary { lemma: rewriter.generalise(fact), guards: 1, branch: None }
    }

    /// Whether the branches that its proof rests on are still open.
    pub fn is_in_force(&self, rewriter: &Rewriter) -> bool {
        self.branch.is_none_or(|branch| rewriter.branch_at(rewriter.proofs.level(branch)) == Some(branch))
    }

    /// What `steps` equal, if every guard simplifies to `T`. `settle` rewrites the effect.
    pub fn apply(
        &self,
        rewriter: &mut Rewriter,
        steps: Term,
        settle: impl FnOnce(&mut Rewriter, Term) -> Fact,
    ) -> Option<Fact> {
        let instance = rewriter.instance_of(&self.lemma, steps)?;
        self.discharge(rewriter, instance, settle)
    }

    /// The same for a summary that names a value, with that value in `guard`. The effect is left as it is.
    pub fn apply_naming(&self, rewriter: &mut Rewriter, steps: Term, guard: Term) -> Option<Fact> {
        let split = rewriter.split_on(steps, guard)?;
        let instance = rewriter.instance_of(&self.lemma, split.right)?;
        let instance = rewriter.proofs.chain(split, instance);
        self.discharge(rewriter, instance, |_, effect| Fact::same(effect))
    }

    fn discharge(
        &self,
        rewriter: &mut Rewriter,
        instance: Fact,
        settle: impl FnOnce(&mut Rewriter, Term) -> Fact,
    ) -> Option<Fact> {
        let mut choice = instance;
        let mut passed = Vec::with_capacity(self.guards);
        for _ in 0..self.guards {
            let [guard, inner, _] = rewriter.terms.args_of(Op::If, choice.right)?;
            let holds = rewriter.simplify(guard);
            if holds.right != Term::T {
                return None;
            }
            passed.push((choice, holds));
            choice = Fact::same(inner);
        }
        let mut fact = settle(rewriter, choice.right);
        if passed.is_empty() {
            return Some(rewriter.proofs.chain(instance, fact));
        }
        for (choice, holds) in passed.into_iter().rev() {
            fact = rewriter.derive(rule!("guarded"), choice.left, fact.right, &[choice, holds, fact]);
        }
        Some(fact)
    }
}

/// `(IF guard a a) = (IF guard b a)`, from `a = b` under `guard`. It rests on the branches up to `level`.
fn under(rewriter: &mut Rewriter, guard: Term, fact: Fact, level: u32) -> Fact {
    let negation = rewriter.build(Op::Not, &[guard]);
    let left = rewriter.build(Op::If, &[guard, fact.left, fact.left]);
    let right = rewriter.build(Op::If, &[guard, fact.right, fact.left]);
    let proof = rewriter.proofs.cases([guard, negation], [fact.proof, Proof::REFLEXIVITY], level);
    Fact { left, right, proof }
}
