//! Makes one state of the two sides of a fork.

use super::Path;
use super::Walker;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::memory::{self, Cover};
use statecert_simplifier::{Fact, Rule, rule};

/// Sides with more writes stay under an `IF`, and each later read looks at both.
const MAX_MERGED_WRITES: usize = 600;

impl Walker<'_> {
    /// Both sides have arrived at one instruction, or both have ended.
    pub(super) fn join_paths(
        &mut self,
        before: Path,
        first: Path,
        second: Path,
        have_arrived: bool,
    ) -> Option<Path> {
        let cases = self.rewriter.cases(before.fact.right, first.fact, second.fact);
        if have_arrived {
            self.strategy.note_join(self.rewriter.terms.args(before.fact.right)[0], before.previous_counter);
        }
        let (forked, joined) =
            (self.rewriter.proofs.chain(before.fact, cases), self.join_choice(cases.right, have_arrived)?);
        Some(Path {
            fact: self.rewriter.proofs.chain(forked, joined),
            length: first.length.max(second.length),
            ..second
        })
    }

    /// `choice` is an `IF` of two runs, or else of two states.
    pub(super) fn join_choice(&mut self, choice: Term, has_runs: bool) -> Option<Fact> {
        if !has_runs {
            return self.merge(choice);
        }
        let run = self.rewriter.apply(rule!("runs-join"), choice)?;
        let merged = self.merge(self.rewriter.state_of(run.right))?;
        Some(self.rewriter.then_within(run, 2, merged))
    }

    /// `choice` is an `IF` of two states.
    fn merge(&mut self, choice: Term) -> Option<Fact> {
        let (mut layers, mut bottom, mut cover) = (Vec::new(), choice, Cover::default());
        for rule in self.merging_rules(choice) {
            let layer = self.rewriter.apply(rule, bottom)?;
            let (span, below) = memory::update(&self.rewriter.terms, layer.right)?;
            // A write that a later one covers is never read, so its value is left as it is.
            layers.push((layer, !cover.contains(span)));
            cover.insert(span);
            bottom = below;
        }
        let [_, yes, no] = self.rewriter.args(bottom);
        let mut merged = match yes == no {
            true => self.rewriter.derive(rule!("if-same"), bottom, yes, &[Fact::same(yes); 2]),
            false => Fact::same(bottom),
        };
        self.rewriter.remember(Fact::same(merged.right));
        for (layer, is_live) in layers.into_iter().rev() {
            let place = self.rewriter.terms.args(layer.right).len() - 2;
            let value = self.rewriter.terms.args(layer.right)[place];
            let value = if is_live { self.rewriter.simplify(value) } else { Fact::same(value) };
            let next = self.rewriter.congruence(layer.right, place, &[value, merged]);
            merged = self.rewriter.proofs.chain(layer, next);
            self.rewriter.remember(Fact::same(merged.right));
        }
        Some(merged)
    }

    /// The rules that lift the updates out of `choice`, outermost first.
    fn merging_rules(&mut self, choice: Term) -> Vec<Rule> {
        let [_, yes, no] = self.rewriter.args(choice);
        let [one, other] = [yes, no].map(|state| self.parts(state));
        if one.counter.is_none() || (one.counter, one.status) != (other.counter, other.status) {
            return Vec::new();
        }
        let mut rules = vec![rule!("counters-join")];
        rules.extend(one.status.map(|_| rule!("statuses-join")));
        if let Some([first, second]) = self.writes_since_fork([one.rest, other.rest]) {
            rules.extend(std::iter::repeat_n(rule!("first-write-joins"), first));
            rules.extend(std::iter::repeat_n(rule!("second-write-joins"), second));
        }
        rules
    }

    /// How many writes each side has made, if they are few and may as well be made on both sides.
    fn writes_since_fork(&mut self, mut sides: [Term; 2]) -> Option<[usize; 2]> {
        let mut counts = [0; 2];
        while sides[0] != sides[1] {
            let depths = sides.map(|side| self.rewriter.depth(side));
            let deeper = usize::from(depths[1] > depths[0]);
            let [address, count, _, below] = self.rewriter.terms.args_of(Op::Write, sides[deeper])?;
            memory::update(&self.rewriter.terms, sides[deeper])?;
            (counts[0] + counts[1] < MAX_MERGED_WRITES && self.misses_tables(address, count)).then_some(())?;
            (sides[deeper], counts[deeper]) = (below, counts[deeper] + 1);
        }
        Some(counts)
    }

    /// If this is known only on the write's own side, so is its distance from everything else.
    fn misses_tables(&mut self, address: Term, count: Term) -> bool {
        (0..self.tables.len()).all(|place| {
            let [table, start] = self.tables[place];
            let size = self.rewriter.terms.int(self.rewriter.table_size(table).unwrap_or(0));
            let apart = self.rewriter.build(Op::Disjoint, &[start, size, address, count]);
            self.rewriter.is_constant(address) || self.rewriter.simplify(apart).right == Term::T
        })
    }
}
