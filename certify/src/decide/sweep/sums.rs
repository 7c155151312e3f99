//! Sums that are equal modulo a number, in any order and with inner `MOD`s and carries anywhere.
//!
//! A SAT solver is slow to reorder sums. So the difference of the two sides is worked on as a sum:
//! its deepest addend is replaced by what defines it, like addends cancel, and small groups whose
//! total is constant are proved so one by one.

use super::Sweeper;
use super::groups::Group;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, rule};

/// How many addends are replaced in the hope that more cancels, and how many more there may then be.
const MAX_REPLACED: usize = 600;
const MAX_REPLACED_TO_CANCEL: usize = 24;
const MAX_GROWTH: usize = 160;

/// `fact` ends in a constant, or in `(MOD x modulus)` where `x` has `sum`.
#[derive(Clone)]
pub struct Residue {
    pub fact: Fact,
    pub sum: Sum,
    pub modulus: Int,
}

impl Sweeper<'_> {
    pub(super) fn equate_sums(&mut self, x: Term, y: Term) -> Option<Fact> {
        let least = self.least_residue(x, y)?;
        self.conclude(x, y, &least).or_else(|| self.equate_scaled(x, y, &least)).or_else(|| {
            let residue = self.drop_groups(least, true)?;
            self.conclude(x, y, &residue)
        })
    }

    /// A carry can be replaced only where it has its weight, so the upper limb is moved to its place.
    fn equate_scaled(&mut self, x: Term, y: Term, least: &Residue) -> Option<Fact> {
        let bits = least.sum.addends.iter().filter_map(|addend| self.carry_weight(addend.0)).max()?;
        let [up, down] = [Int::from(bits), -&Int::from(bits)].map(|count| self.rewriter.terms.int(count));
        let [left, right] = [x, y].map(|side| self.rewriter.build(Op::Ash, &[side, up]));
        let residue = self.least_residue(left, right)?;
        let scaled = self.conclude(left, right, &residue)?;
        let restored = self.rewriter.build(Op::Ash, &[left, down]);
        let (first, middle) =
            (self.equate_by_bits(x, restored)?, self.rewriter.congruence(restored, 0, &[scaled]));
        let last = self.equate_by_bits(middle.right, y)?;
        Some([middle, last].into_iter().fold(first, |fact, next| self.rewriter.proofs.chain(fact, next)))
    }

    /// The form of the difference that has the fewest addends.
    fn least_residue(&mut self, x: Term, y: Term) -> Option<Residue> {
        let mut residue = self.residue(x, y)?;
        let mut best = None::<Residue>;
        for replaced in 0..MAX_REPLACED {
            self.spend(residue.sum.addends.len() as u64)?;
            residue = self.drop_groups(residue, false)?;
            // The first two are the wrappings of the two sides.
            let fewest =
                best.as_ref().filter(|_| replaced > 2).map_or(usize::MAX, |best| best.sum.addends.len());
            if residue.sum.addends.len() < fewest {
                best = Some(residue.clone());
            } else if residue.sum.addends.len() > fewest + MAX_GROWTH {
                break;
            }
            let Some(next) = self.replace_deepest(&residue, true) else { break };
            residue = next;
        }
        best
    }

    /// The same, by taking off inner `MOD`s alone.
    pub(super) fn equate_by_cancelling(&mut self, x: Term, y: Term) -> Option<Fact> {
        let mut residue = self.residue(x, y)?;
        for _ in 0..MAX_REPLACED_TO_CANCEL {
            let Some(next) = self.replace_deepest(&residue, false) else { break };
            residue = next;
        }
        self.conclude(x, y, &residue)
    }

    /// A `MOD` with as few addends as taking off inner `MOD`s gives.
    pub(super) fn shortest(&mut self, wrapped: Term) -> Option<Fact> {
        let modulus = self.rewriter.period(wrapped)?;
        let first = self.reduce(Fact::same(wrapped), &modulus);
        let forms = std::iter::successors(first, |residue| {
            self.replace_deepest(residue, false).and_then(|next| self.drop_groups(next, false))
        });
        forms
            .take(MAX_REPLACED_TO_CANCEL)
            .min_by_key(|residue| residue.sum.addends.len())
            .map(|residue| residue.fact)
    }

    /// The difference, modulo a number that exceeds it.
    fn residue(&mut self, x: Term, y: Term) -> Option<Residue> {
        let difference = self.rewriter.difference(x, y);
        let (low, high) = self.rewriter.interval(difference)?;
        let most = high.max(low.abs());
        let period =
            [x, y].into_iter().filter_map(|side| self.rewriter.period(side)).find(|period| *period > most);
        let modulus = period.unwrap_or_else(|| Int::power_of_two(most.length()));
        let k = self.rewriter.terms.int(modulus.clone());
        let start = Fact::same(self.rewriter.build(Op::Mod, &[difference, k]));
        self.reduce(start, &modulus)
    }

    fn conclude(&mut self, x: Term, y: Term, residue: &Residue) -> Option<Fact> {
        let k = self.rewriter.terms.int(residue.modulus.clone());
        (residue.fact.right == Term::ZERO).then_some(())?;
        self.rewriter.apply_with(rule!("equal-by-residue"), x, &[("Y", y), ("K", k)], &[residue.fact])
    }

    /// Goes on from `fact` by collecting like addends and dropping multiples of the modulus.
    fn reduce(&mut self, mut fact: Fact, modulus: &Int) -> Option<Residue> {
        let rewriter = &mut *self.rewriter;
        if let Some([x, _]) = rewriter.terms.args_of(Op::Mod, fact.right) {
            let sum = rewriter.sum(x)?;
            fact = rewriter.drop_multiples(fact, &sum, modulus)?;
        }
        let sum = rewriter.sum(rewriter.terms.args(fact.right).first().copied().unwrap_or(fact.right))?;
        Some(Residue { fact, sum, modulus: modulus.clone() })
    }

    pub(super) fn go_on(&mut self, residue: &Residue, next: Fact) -> Option<Residue> {
        let fact = self.rewriter.proofs.chain(residue.fact, next);
        self.reduce(fact, &residue.modulus)
    }

    pub(super) fn isolate(&mut self, residue: &Residue, atom: Term) -> Option<Fact> {
        let [x, _] = self.rewriter.terms.args_of(Op::Mod, residue.fact.right)?;
        self.rewriter.isolate(x, &residue.sum, atom)
    }

    /// Goes on from `fact`, which ends in `(+ r (* c z))`, by replacing `z`.
    fn within_addend(&mut self, fact: Fact, replacement: Fact) -> Fact {
        let multiple = self.rewriter.congruence(self.rewriter.terms.args(fact.right)[1], 1, &[replacement]);
        self.rewriter.then_within(fact, 1, multiple)
    }

    /// The residue with the left side of `same`, which is one of its atoms, replaced.
    pub(super) fn replace_atom(&mut self, residue: &Residue, same: Fact) -> Option<Residue> {
        let isolated = self.isolate(residue, same.left)?;
        let replaced = self.within_addend(isolated, same);
        let next = self.rewriter.congruence(residue.fact.right, 0, &[replaced]);
        self.go_on(residue, next)
    }

    /// The residue without a group, given that its two sides have the same `MOD`.
    pub(super) fn replace_group(&mut self, residue: &Residue, group: &Group, same: Fact) -> Option<Residue> {
        let [x, _] = self.rewriter.terms.args_of(Op::Mod, residue.fact.right)?;
        let is_moved = |addend: &(Term, Int)| group.left.addends.iter().any(|other| other.0 == addend.0);
        let regrouped = self.rewriter.regroup(x, &residue.sum, &group.factor, &Int::ZERO, is_moved)?;
        let wrapped =
            self.rewriter.apply_with(rule!("mod-of-addend"), residue.fact.right, &[], &[regrouped])?;
        let inner = self.within_addend(Fact::same(self.rewriter.terms.args(wrapped.right)[0]), same);
        let mut next = self.rewriter.then_within(wrapped, 0, inner);
        if !self.rewriter.is_constant(same.right) {
            let isolated = Fact::same(inner.right);
            let stripped = self.rewriter.apply_with(rule!("mod-strips-mod"), next.right, &[], &[isolated])?;
            next = self.rewriter.proofs.chain(next, stripped);
        }
        self.go_on(residue, next)
    }

    /// Whether the `MOD` or `LOGEXT` around an addend makes no difference.
    pub(super) fn is_redundant(&self, (atom, coefficient): &(Term, Int), modulus: &Int) -> bool {
        self.rewriter
            .period(*atom)
            .is_some_and(|period| (&period * coefficient).floor_mod(modulus).1.is_zero())
    }

    fn replace_deepest(&mut self, residue: &Residue, with_carries: bool) -> Option<Residue> {
        let mut addends = residue.sum.addends.clone();
        addends.sort_by_cached_key(|addend| std::cmp::Reverse(self.rewriter.rank(addend.0)));
        addends.iter().find_map(|addend| match self.is_redundant(addend, &residue.modulus) {
            true => self.unwrap_best(residue, addend.0),
            false => with_carries.then(|| {
                self.replace_carry(residue, addend)
                    .or_else(|| self.replace_remainder(residue, addend.0))
                    .or_else(|| self.split_product(residue, addend.0))
            })?,
        })
    }

    /// Of the sums that `atom` is known to equal, takes the one of which most cancels. With only one
    /// spelling for each word, the two sides may not meet until the inputs.
    fn unwrap_best(&mut self, residue: &Residue, atom: Term) -> Option<Residue> {
        let mut forms = Vec::from_iter(self.unwrap(residue, atom));
        for same in self.spellings.get(&atom).cloned().unwrap_or_default() {
            let turned = self.rewriter.infer(rule!("symmetry"), &[], &[same]);
            let respelled = turned.and_then(|turned| self.replace_atom(residue, turned));
            forms.extend(respelled.and_then(|respelled| self.unwrap(&respelled, same.left)));
        }
        forms.into_iter().min_by_key(|form| form.sum.addends.len())
    }

    fn unwrap(&mut self, residue: &Residue, atom: Term) -> Option<Residue> {
        let is_mod = self.rewriter.terms.op(atom) == Op::Mod;
        let (rule, isolated) = (
            if is_mod { rule!("mod-strips-mod") } else { rule!("mod-strips-logext") },
            self.isolate(residue, atom)?,
        );
        let next = self.rewriter.apply_with(rule, residue.fact.right, &[], &[isolated])?;
        self.go_on(residue, next)
    }
}
