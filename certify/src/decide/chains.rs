//! Long chains of one associative and commutative operator. The simplifier sorts only short ones, as a chain
//! grows by one operand at a time and sorting it anew each time would be quadratic. Here a goal's chains are
//! sorted once, by merging, in `n log n` steps.

use super::Decider;
use hashbrown::{HashMap, HashSet};
use statecert_core::op::{Op, Sort};
use statecert_core::term::{Term, Terms};
use statecert_kernel::linear::as_multiple;
use statecert_simplifier::{Fact, Lemma, Rewriter, Rule, rule};
use std::collections::{BTreeMap, BTreeSet};

/// The simplifier has sorted any chain with fewer operands.
const SHORT_CHAIN: usize = 8;
const SHORT_SUM: usize = 200;
/// Chains under more operators belong to a whole computation, which is work for the sweep.
const MAX_DEPTH: u32 = 4;
/// The most operators of two chains that the sweep has compared operand by operand.
const MOST_REGROUPED: u32 = 256;

/// The ways to rearrange the top of a chain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Law {
    /// `x y` is `y x`.
    Commutes,
    /// `(x y) z` is `x (y z)`.
    Nests,
    /// The reverse.
    Gathers,
}

struct Sorter<'a> {
    rewriter: &'a mut Rewriter,
    /// The terms that are taken apart where they lie in a chain of their own operator.
    links: HashSet<Term>,
    /// The kernel collects only small sums, so their laws are proved of variables.
    sum_laws: HashMap<Law, Lemma>,
}

fn rule_for(op: Op, law: Law) -> Option<Rule> {
    let [commutes, nests, gathers] = match op {
        Op::Logand => [rule!("logand-commutes"), rule!("logand-nests"), rule!("logand-gathers")],
        Op::Logior => [rule!("logior-commutes"), rule!("logior-nests"), rule!("logior-gathers")],
        Op::Logxor => [rule!("logxor-commutes"), rule!("logxor-nests"), rule!("logxor-gathers")],
        _ => return None,
    };
    Some([commutes, nests, gathers][law as usize])
}

/// The terms near the top of `goal`, each after its arguments. A whole chain counts as one operator.
fn upper_subterms(terms: &Terms, goal: Term) -> Vec<Term> {
    let mut found = BTreeSet::new();
    let mut pending = vec![(goal, 0)];
    while let Some((term, depth)) = pending.pop() {
        if depth < MAX_DEPTH && terms.sort(term) != Sort::State && found.insert(term) {
            let is_link = |arg: Term| is_chain(terms, term) && terms.op(arg) == terms.op(term);
            pending.extend(terms.args(term).iter().map(|&arg| (arg, depth + u32::from(!is_link(arg)))));
        }
    }
    found.into_iter().collect()
}

fn is_chain(terms: &Terms, term: Term) -> bool {
    terms.op(term) == Op::Add || rule_for(terms.op(term), Law::Commutes).is_some()
}

impl Decider<'_> {
    /// `goal` equals `T` once its long chains are sorted.
    pub(super) fn prove_by_sorting(&mut self, goal: Term) -> Option<Fact> {
        let subterms = upper_subterms(&self.rewriter.terms, goal);
        let mut sorter = Sorter { rewriter: self.rewriter, links: HashSet::new(), sum_laws: HashMap::new() };
        let sorted = sorter.sort_all(&subterms)?;
        Some(self.rewriter.then_simplify(sorted)).filter(|fact| fact.right == Term::T)
    }

    /// `x` equals `y`, if they are chains of one bitwise operator that have the same operands, however nested.
    pub(super) fn equate_chains(&mut self, x: Term, y: Term) -> Option<Fact> {
        let links = self.links_above_common_operands(x, y)?;
        let mut sorter = Sorter { rewriter: self.rewriter, links, sum_laws: HashMap::new() };
        let (one, other) = (sorter.sort(x, x)?, sorter.sort(y, y)?);
        if one.right != other.right {
            return None;
        }
        let Some(other) = other.progress() else { return Some(one) };
        let back = self.rewriter.infer(rule!("symmetry"), &[], &[other])?;
        Some(self.rewriter.proofs.chain(one, back))
    }

    /// Takes the highest operand apart for as long as the two sides do not have it equally often.
    fn links_above_common_operands(&mut self, x: Term, y: Term) -> Option<HashSet<Term>> {
        let op = self.rewriter.terms.op(x);
        rule_for(op, Law::Commutes)?;
        let mut operands = BTreeMap::from([(self.rewriter.rank(x), [1, 0]), (self.rewriter.rank(y), [0, 1])]);
        let (mut links, mut length) = (HashSet::new(), 0);
        while let Some(((.., term), [left, right])) = operands.pop_last() {
            if left == right || self.rewriter.is_constant(term) {
                continue;
            }
            length += left + right;
            links.insert(term);
            for arg in self.rewriter.terms.args_of::<2>(op, term).filter(|_| length <= MOST_REGROUPED)? {
                let counts = operands.entry(self.rewriter.rank(arg)).or_default();
                *counts = [counts[0] + left, counts[1] + right];
            }
        }
        (links.contains(&x) && links.contains(&y)).then_some(links)
    }
}

impl Sorter<'_> {
    /// The last of `subterms`, with each long chain sorted. `None` if it has none.
    fn sort_all(&mut self, subterms: &[Term]) -> Option<Fact> {
        let long = self.long_chains(subterms);
        if long.is_empty() {
            return None;
        }
        let mut done: HashMap<Term, Fact> = HashMap::new();
        for &term in subterms {
            let mut fact = self.rewriter.replace_arguments(term, &done);
            if long.contains(&term) && is_chain(&self.rewriter.terms, fact.right) {
                let sorted = self.sort(term, fact.right)?;
                fact = self.rewriter.proofs.chain(fact, sorted);
            }
            done.insert(term, fact);
        }
        done.get(subterms.last()?).copied()
    }

    /// Whether `part` is a link of the chain `whole`.
    fn is_link(&self, whole: Term, part: Term) -> bool {
        self.rewriter.terms.op(part) == self.rewriter.terms.op(whole) && self.links.contains(&part)
    }

    /// The tops of the long chains.
    fn long_chains(&mut self, subterms: &[Term]) -> HashSet<Term> {
        let mut uses: HashMap<Term, u32> = HashMap::new();
        for &arg in subterms.iter().flat_map(|&term| self.rewriter.terms.args(term)) {
            *uses.entry(arg).or_default() += 1;
        }
        // One that is shared would be sorted once for each use.
        self.links = uses.into_iter().filter_map(|(term, uses)| (uses == 1).then_some(term)).collect();
        let mut lengths: HashMap<Term, usize> = HashMap::new();
        for &term in subterms.iter().filter(|&&term| is_chain(&self.rewriter.terms, term)) {
            let mut length = |part| if self.is_link(term, part) { lengths.remove(&part) } else { None };
            let total = self.rewriter.terms.args(term).iter().map(|&part| length(part).unwrap_or(1)).sum();
            lengths.insert(term, total);
        }
        let terms = &self.rewriter.terms;
        lengths
            .retain(|&top, length| *length > if terms.op(top) == Op::Add { SHORT_SUM } else { SHORT_CHAIN });
        lengths.into_keys().collect()
    }

    /// `chain` nested to the right and in order. It has the shape of `original`, with other operands.
    fn sort(&mut self, original: Term, chain: Term) -> Option<Fact> {
        let (list, length) = self.flatten(original, chain)?;
        // Two constants that met would be folded, and the list would no longer have its length.
        let (hoisted, length, has_constant) = self.hoist_constants(list.right, length)?;
        let others = if has_constant { self.rewriter.terms.args(hoisted.right)[1] } else { hoisted.right };
        let sorted = self.merge_sort(others, length)?;
        let (gathered, length) = self.gather(sorted.right, length)?;
        let mut sorted = self.rewriter.proofs.chain(sorted, gathered);
        if has_constant {
            sorted = self.rewriter.congruence(hoisted.right, 1, &[sorted]);
        }
        let (last, ..) = self.hoist_constants(sorted.right, length + usize::from(has_constant))?;
        Some(
            [hoisted, sorted, last]
                .into_iter()
                .fold(list, |fact, next| self.rewriter.proofs.chain(fact, next)),
        )
    }

    /// The first `count` tails of a list, itself among them. A constant has none.
    fn tails(&self, list: Term, count: usize) -> Vec<Term> {
        let rest = |&tail: &Term| self.rewriter.terms.args(tail).last().copied();
        std::iter::successors(Some(list), rest).take(count).collect()
    }

    /// A list with its constants as one at the front, the number of its other operands, and whether it has any.
    fn hoist_constants(&mut self, list: Term, length: usize) -> Option<(Fact, usize, bool)> {
        let mut tails = self.tails(list, length);
        let mut fact = Fact::same(tails.pop()?);
        let mut has_constant = self.rewriter.is_constant(fact.left);
        let mut others = usize::from(!has_constant);
        for tail in tails.into_iter().rev() {
            let is_constant = self.rewriter.is_constant(self.rewriter.terms.args(tail)[0]);
            fact = self.rewriter.congruence(tail, 1, &[fact]);
            if has_constant && others == 0 {
                fact = self.by(Law::Commutes, fact)?;
            } else if has_constant {
                fact = self.by(Law::Gathers, fact)?;
                if !is_constant {
                    let turned =
                        self.by(Law::Commutes, Fact::same(self.rewriter.terms.args(fact.right)[0]))?;
                    fact = self.rewriter.then_within(fact, 0, turned);
                    fact = self.by(Law::Nests, fact)?;
                }
            }
            has_constant |= is_constant;
            others += usize::from(!is_constant);
        }
        Some((fact, others, has_constant))
    }

    fn by(&mut self, law: Law, fact: Fact) -> Option<Fact> {
        let next = match rule_for(self.rewriter.terms.op(fact.right), law) {
            Some(rule) => self.rewriter.apply(rule, fact.right)?,
            None => {
                let lemma = self.sum_law(law)?;
                self.rewriter.instance_of(&lemma, fact.right)?
            }
        };
        Some(self.rewriter.proofs.chain(fact, next))
    }

    fn sum_law(&mut self, law: Law) -> Option<Lemma> {
        if !self.sum_laws.contains_key(&law) {
            let rewriter = &mut *self.rewriter;
            let [x, y, z] = ["X", "Y", "Z"].map(|name| rewriter.terms.variable(name, Sort::Integer));
            let mut add = |x, y| rewriter.build(Op::Add, &[x, y]);
            let [front, back] = [add(x, y), add(y, z)];
            let [left, right] = match law {
                Law::Commutes => [front, add(y, x)],
                Law::Nests => [add(front, z), add(x, back)],
                Law::Gathers => [add(x, back), add(front, z)],
            };
            let equation = rewriter.equal_as_sums(left, right)?;
            self.sum_laws.insert(law, rewriter.generalise(equation));
        }
        self.sum_laws.get(&law).cloned()
    }

    /// Each of `layers` ends in an operand and a rest, which the next one is about; `last` is about the last rest.
    fn stacked(&mut self, layers: Vec<Fact>, last: Fact) -> Fact {
        layers.into_iter().rfold(last, |inner, layer| self.rewriter.then_within(layer, 1, inner))
    }

    /// A chain as a list that nests to the right, and the length of that.
    fn flatten(&mut self, original: Term, chain: Term) -> Option<(Fact, usize)> {
        let mut layers = Vec::new();
        let mut fact = Fact::same(chain);
        // The parts of the original that stand where those of the present chain do, the first on top.
        let [first, rest] = self.rewriter.args(original);
        let mut parts = vec![rest, first];
        while let Some(part) = parts.pop().filter(|_| !self.rewriter.is_constant(fact.right)) {
            if self.is_link(original, part) {
                let [first, rest] = self.rewriter.args(part);
                if !parts.is_empty() {
                    fact = self.by(Law::Nests, fact)?;
                }
                parts.extend([rest, first]);
            } else if !parts.is_empty() {
                layers.push(fact);
                fact = Fact::same(self.rewriter.terms.args(fact.right)[1]);
            }
        }
        let length = layers.len() + 1;
        Some((self.stacked(layers, fact), length))
    }

    /// Sorts a list of `length` operands. It recurses as deep as the logarithm of that.
    fn merge_sort(&mut self, list: Term, length: usize) -> Option<Fact> {
        if length <= 1 {
            return Some(Fact::same(list));
        }
        let lengths = [length / 2, length - length / 2];
        let halves = self.cut(list, lengths[0])?;
        let [front, back] = self.rewriter.args(halves.right);
        let sorted = [self.merge_sort(front, lengths[0])?, self.merge_sort(back, lengths[1])?];
        let both = self.rewriter.congruence(halves.right, 0, &sorted);
        let merged = self.merge(both.right, lengths)?;
        Some([both, merged].into_iter().fold(halves, |fact, next| self.rewriter.proofs.chain(fact, next)))
    }

    /// A list as the list of its first `count` operands, and that of the others.
    fn cut(&mut self, list: Term, count: usize) -> Option<Fact> {
        let mut tails = self.tails(list, count);
        let mut fact = Fact::same(tails.pop()?);
        for tail in tails.into_iter().rev() {
            let inner = self.rewriter.congruence(tail, 1, &[fact]);
            fact = self.by(Law::Gathers, inner)?;
        }
        Some(fact)
    }

    /// In a sum, multiples of one atom come together.
    fn key(&self, chain: Term, operand: Term) -> Term {
        let terms = &self.rewriter.terms;
        as_multiple(terms, operand).filter(|_| terms.op(chain) == Op::Add).map_or(operand, |(atom, _)| atom)
    }

    /// `pair` joins two sorted lists of these lengths.
    fn merge(&mut self, pair: Term, mut lengths: [usize; 2]) -> Option<Fact> {
        let mut layers = Vec::new();
        let mut fact = Fact::same(pair);
        loop {
            let lists: [Term; 2] = self.rewriter.args(fact.right);
            let head = |side: usize| {
                if lengths[side] == 1 { lists[side] } else { self.rewriter.terms.args(lists[side])[0] }
            };
            if self.key(pair, head(1)) < self.key(pair, head(0)) {
                fact = self.by(Law::Commutes, fact)?;
                lengths.reverse();
            }
            if lengths[0] == 1 {
                return Some(self.stacked(layers, fact));
            }
            let layer = self.by(Law::Nests, fact)?;
            layers.push(layer);
            lengths[0] -= 1;
            fact = Fact::same(self.rewriter.terms.args(layer.right)[1]);
        }
    }

    /// Makes one operand of each run of like ones in a sorted list, and gives the new length.
    fn gather(&mut self, list: Term, length: usize) -> Option<(Fact, usize)> {
        let mut layers = Vec::new();
        let mut fact = Fact::same(list);
        let mut key = self.key(list, *self.rewriter.terms.args(list).first()?);
        for left in (1..length).rev() {
            let rest = self.rewriter.terms.args(fact.right)[1];
            let next = self.key(list, if left == 1 { rest } else { self.rewriter.terms.args(rest)[0] });
            if std::mem::replace(&mut key, next) != next {
                layers.push(fact);
                fact = Fact::same(rest);
            } else if left == 1 {
                fact = self.rewriter.then_simplify(fact);
            } else {
                fact = self.by(Law::Gathers, fact)?;
                let like = self.rewriter.simplify(self.rewriter.terms.args(fact.right)[0]);
                fact = self.rewriter.then_within(fact, 0, like);
            }
        }
        let length = layers.len() + 1;
        Some((self.stacked(layers, fact), length))
    }
}
