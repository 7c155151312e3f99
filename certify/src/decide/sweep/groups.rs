//! Among the addends of a residue, the small groups whose total is the same in every sample.

use super::Sweeper;
use super::samples::{SAMPLES, integers};
use super::sums::Residue;
use hashbrown::HashSet;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::common_factor;

/// The subsets of one size are all tried if they are about this many or fewer; in a last effort, more.
const MAX_SUBSETS: [usize; 2] = [3000, 50_000];

type Addends = Vec<(Term, Int)>;

/// The group is `factor` times the difference of two sums, but for a constant.
pub struct Group {
    pub factor: Int,
    pub left: Sum,
    right: Sum,
}

/// Sets of places, from the smallest, of which `vanishes` holds. No two meet.
fn vanishing_sets(count: usize, limit: usize, vanishes: impl Fn(&[usize]) -> bool) -> Vec<Vec<usize>> {
    let (mut sets, mut free, mut size) = (Vec::new(), Vec::from_iter(0..count), 1);
    let subsets =
        |count: usize, size| (0..size).fold(1usize, |ways, k| ways.saturating_mul(count - k) / (k + 1));
    while size < free.len() && (size <= 2 || subsets(free.len(), size) <= limit) {
        let (mut chosen, mut places) = (Vec::from_iter(0..size), Vec::with_capacity(size));
        loop {
            places.clear();
            places.extend(chosen.iter().map(|&choice| free[choice]));
            if vanishes(&places) {
                free.retain(|place| !places.contains(place));
                sets.push(places);
                break;
            }
            let Some(last) = (0..size).rfind(|&k| chosen[k] + size - k < free.len()) else {
                size += 1;
                break;
            };
            let start = chosen[last] + 1;
            chosen[last..].iter_mut().zip(start..).for_each(|(choice, next)| *choice = next);
        }
    }
    sets.extend((!free.is_empty() && vanishes(&free)).then_some(free));
    sets
}

impl Sweeper<'_> {
    /// Takes out the groups that are easily proved constant, or if `at_any_cost`, all of them.
    pub(super) fn drop_groups(&mut self, mut residue: Residue, at_any_cost: bool) -> Option<Residue> {
        let mut addends = residue.sum.addends.clone();
        addends.retain(|addend| at_any_cost || !self.hides_a_sum(addend, &residue.modulus));
        for group in self.groups(&addends, &residue.modulus, MAX_SUBSETS[usize::from(at_any_cost)])? {
            match self.drop_group(&residue, group, at_any_cost) {
                Some(rest) => residue = rest,
                None if at_any_cost => return None,
                None => {}
            }
        }
        Some(residue)
    }

    fn hides_a_sum(&mut self, addend: &(Term, Int), modulus: &Int) -> bool {
        self.is_redundant(addend, modulus) && self.wrapped_bits(addend.0).is_some()
    }

    fn groups(&mut self, addends: &[(Term, Int)], modulus: &Int, limit: usize) -> Option<Vec<Addends>> {
        // For each addend, how far it is in each sample from its first value.
        let mut rows = Vec::<Vec<Int>>::new();
        for (atom, coefficient) in addends {
            let values = self.samples.of(&self.rewriter.terms, *atom)?;
            let first = integers(&values).next()?;
            rows.push(
                integers(&values)
                    .map(|value| (&(value - first) * coefficient).floor_mod(modulus).1)
                    .collect(),
            );
        }
        let add = |x: Int, y: &Int| Some(&x + y).map(|sum| if sum < *modulus { sum } else { &sum - modulus });
        let total = |places: &[usize], sample: usize| {
            places.iter().map(|&place| &rows[place][sample]).try_fold(Int::ZERO, add)
        };
        let vanishes = |places: &[usize]| (1..SAMPLES).all(|sample| total(places, sample) == Some(Int::ZERO));
        let chosen = |places: Vec<usize>| places.into_iter().map(|place| addends[place].clone()).collect();
        Some(vanishing_sets(rows.len(), limit, vanishes).into_iter().map(chosen).collect())
    }

    fn drop_group(&mut self, residue: &Residue, addends: Addends, at_any_cost: bool) -> Option<Residue> {
        // Two addends alone are the very equation that is being proved.
        if let [(x, _), (y, _)] = addends[..]
            && (residue.sum.addends.len() > 2 || self.rewriter.is_nonlinear(x))
            && self.agree(x, y)
            && let Some(same) = self.equate(x, y)
        {
            return self.replace_atom(residue, same);
        }
        // Without its factor, a group is more likely to have been proved before.
        let factor = common_factor(&Sum { constant: Int::ZERO, addends: addends.clone() });
        let (group, [left, right]) = [factor, Int::ONE]
            .into_iter()
            .find_map(|factor| self.as_group(&addends, factor, &residue.modulus))?;
        (at_any_cost || self.is_easy(left, right)).then_some(())?;
        let same = self.equate_by_bits(left, right)?;
        self.replace_group(residue, &group, same)
    }

    /// The group and the `MOD`s of its two sides, if those are equal in every sample.
    fn as_group(
        &mut self,
        addends: &[(Term, Int)],
        factor: Int,
        modulus: &Int,
    ) -> Option<(Group, [Term; 2])> {
        let deepest = addends.iter().max_by_key(|addend| self.rewriter.rank(addend.0))?;
        let factor = if deepest.1.is_negative() { -&factor } else { factor };
        let empty = Sum { constant: Int::ZERO, addends: Vec::new() };
        let mut group = Group { factor, left: empty.clone(), right: empty };
        for (atom, coefficient) in addends {
            let (coefficient, values) =
                (coefficient.floor_mod(&group.factor).0, self.samples.of(&self.rewriter.terms, *atom)?);
            group.right.constant = &group.right.constant + &(&coefficient * integers(&values).next()?);
            let side = if coefficient.is_negative() { &mut group.right } else { &mut group.left };
            side.addends.push((*atom, coefficient.abs()));
        }
        group.right.constant = group.right.constant.floor_mod(modulus).1;
        let k = self.rewriter.terms.int(modulus.clone());
        let [left, right] = [&group.left, &group.right].map(|side| side.term(&mut self.rewriter.terms).ok());
        let sides = [left?, right?].map(|side| self.rewriter.build(Op::Mod, &[side, k]));
        self.agree(sides[0], sides[1]).then_some((group, sides))
    }

    /// Whether the equation rests on one adder or multiplier at most.
    fn is_easy(&mut self, x: Term, y: Term) -> bool {
        let equation = self.rewriter.build(Op::Equal, &[x, y]);
        if let Some(&known) = self.easy.get(&equation) {
            return known;
        }
        let cut = self.cut(equation, &HashSet::new());
        let adders = |term: Term| match self.rewriter.terms.op(term) {
            Op::Add => usize::from(self.rewriter.has_carries(term)),
            op => usize::from(op == Op::Less || self.rewriter.is_nonlinear(term)),
        };
        let is_easy = cut.is_some_and(|cut| cut.opened.into_iter().map(adders).sum::<usize>() <= 1);
        *self.easy.entry(equation).or_insert(is_easy)
    }
}
