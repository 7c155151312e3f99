//! An equation that is proved once about arbitrary values, and then used by its instances.

use crate::Rewriter;
use crate::proof::{Fact, Proof};
use statecert_core::term::Term;
use statecert_kernel::derivation::Step;
use statecert_kernel::rule::{self as kernel, Rule};
use std::rc::Rc;

#[derive(Clone)]
pub struct Lemma {
    rule: Rc<Rule>,
    proof: Proof,
}

impl Lemma {
    pub fn proof(&self) -> Proof {
        self.proof
    }
}

impl Rewriter {
    /// `fact` rests on no hypothesis about the variables of its left side.
    pub fn generalise(&mut self, fact: Fact) -> Lemma {
        let proof = self.proofs.standalone(fact);
        Lemma { rule: Rule::equation(&self.terms, fact.left, fact.right, &[]), proof }
    }

    pub fn instance_of(&mut self, lemma: &Lemma, left: Term) -> Option<Fact> {
        let right = kernel::rewrite(&lemma.rule, &mut self.terms, left).ok()?;
        Some(Fact { left, right, proof: self.proofs.plain(Step::Instance, &[lemma.proof]) })
    }
}
