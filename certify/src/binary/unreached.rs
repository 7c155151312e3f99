//! Adds to a footprint what lies on a path that no trial takes, such as one that needs the right tag or checksum.

use super::job::Job;
use super::process::RunLimit;
use super::prove::Attempt;
use super::trace::Access;
use crate::walk::loops::substitute;
use statecert_core::op::Sort;
use statecert_core::term::Term;
use statecert_machine::sexp::Sexp;
use statecert_machine::{Use, sexp};
use std::collections::BTreeSet;

/// The most inputs that are led down one branch.
const DETOURS: usize = 8;
const LONGEST_DETOUR: u64 = 1 << 20;
/// The terms that may be opened to find an address.
const ADDRESS_BUDGET: u64 = 20_000;

impl Job {
    /// Leads trials to the instruction at `pc`, if none has run it. Says whether one has come there.
    pub(super) fn make_detours(&mut self, side: usize, pc: u64) -> bool {
        let (target, roots) = (&self.targets[side], &self.footprints[side].roots);
        let runner = self.runner.get_mut();
        let branches = roots.iter().filter_map(|&root| runner.instruction(side, target, root)?.sides(root));
        let mut ways: BTreeSet<u64> = branches.flatten().filter(|way| !roots.contains(way)).collect();
        ways.retain(|&way| {
            let unseen = |at| runner.instruction(side, target, at).filter(|_| !roots.contains(&at));
            super::flow::reachable(target, &[way].into(), unseen).contains_key(&pc)
        });
        let run = &self.outline.runs(&self.plans)[side];
        let mut has_come = false;
        for way in ways {
            let limit = RunLimit { detour: Some(way), ..RunLimit::of(LONGEST_DETOUR) };
            for point in self.points.iter().take(DETOURS) {
                let trace = runner.run(target, run, point, limit);
                if trace.executed.contains_key(&pc) {
                    self.footprints[side].add_detour(&trace);
                    has_come = true;
                }
            }
        }
        has_come
    }

    /// Adds code that no trial has reached to the footprint. Where that is a PLT's entry, its way on is added too.
    pub(super) fn note_code(&mut self, side: usize, pc: u64) {
        let (target, footprint) = (&self.targets[side], &mut self.footprints[side]);
        footprint.roots.insert(pc);
        if let Some((slot, function)) = self.runner.get_mut().stub(side, target, pc) {
            footprint.add_fixed(slot);
            footprint.roots.extend(target.is_code(function).then_some(function));
        }
    }

    /// Adds to the footprint what the instruction of `state` reads of the image at a constant address.
    pub(super) fn note_fixed_accesses(&mut self, attempt: &mut Attempt, side: usize, state: Term) {
        let run = &attempt.claim.runs(&self.plans)[side];
        let variable = attempt.prover.terms.variable("STRAY-STATE", Sort::State);
        let word = sexp![run.defined("fetch"), "stray-state"];
        for access in run.isa.accesses {
            let of_word = |what: &str| sexp![run.defined(&format!("{access}access-{what}")), &word];
            let mut value = |term: Sexp| {
                let terms = &mut attempt.prover.terms;
                let term = attempt.program.read_term(terms, &term.to_string()).ok()?;
                let term = substitute(terms, term, &[(variable, state)].into());
                let value =
                    attempt.prover.attempt(ADDRESS_BUDGET, |rewriter| rewriter.simplify(term).right)?;
                attempt.prover.terms.as_int(value)?.to::<u64>()
            };
            let Some(size @ 1..) = value(of_word("size")) else { continue };
            let Some(address) = value(of_word("address").on("stray-state")) else { continue };
            let image = &self.targets[side].image;
            if [Use::Constant, Use::Data, Use::Arbitrary]
                .iter()
                .any(|&used| image.bytes(address, size, used).is_some())
            {
                self.footprints[side].add_fixed(Access { address, size, stores: false });
            }
        }
    }
}
