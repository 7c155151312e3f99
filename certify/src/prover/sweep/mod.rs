//! Sweeping, for a goal that compares two large computations. Subterms that agree on random inputs
//! are proved equal from the inputs upward, and each is replaced by the first of its kind, so that
//! every proof is about a few operators above shared terms. The samples only choose what to try.

mod carries;
mod cut;
mod differences;
mod groups;
mod samples;
mod sums;
mod words;

use super::Prover;
use super::bits::Bits;
use super::proof::Fact;
use super::rules::rule;
use hashbrown::{HashMap, HashSet};
use samples::{Samples, digest};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;

/// The work that may be lost on candidates that are not proved equal. Its unit is a look at one addend,
/// a conflict in a small circuit, or so many steps of proof.
const PATIENCE: u64 = 300_000;
const STEPS_PER_UNIT: u64 = 40;
/// The terms that the simplifier may open for one candidate, and the conflicts of the SAT solver.
const ALLOWANCE: u64 = 20_000;
const CONFLICTS: u64 = 20_000;
const QUICK_CONFLICTS: u64 = 3000;
/// How often a cut is lowered, as a rare event may make it too high.
const CUTS: usize = 4;
/// How many unequal terms with the same values are told apart.
const MAX_CLASS: usize = 3;
/// How many other spellings of one sum are kept.
const MAX_SPELLINGS: usize = 3;
/// How deep one candidate may wait for another.
const MAX_NESTING: u32 = 4;

pub struct Swept {
    pub fact: Fact,
    /// The lowest equation that held in every sample, and was neither proved nor refuted.
    pub undecided: Option<Term>,
    /// Values of the variables that make the goal false.
    pub difference: Option<Vec<(Term, Term)>>,
}

struct Sweeper<'a> {
    prover: &'a mut Prover,
    samples: Samples,
    /// By the digest of their values: terms that are not known to equal an earlier one.
    classes: HashMap<u64, Vec<Term>>,
    /// For a wrapped sum, the facts that others equal it.
    spellings: HashMap<Term, Vec<Fact>>,
    /// What is known of each equation that was tried.
    equated: HashMap<Term, Option<Fact>>,
    blasted: HashMap<Term, Option<Fact>>,
    carry_free: HashMap<Term, bool>,
    goal: Term,
    undecided: Option<Term>,
    difference: Option<Vec<(Term, Term)>>,
    conflicts: u64,
    patience: u64,
    nesting: u32,
}

impl Prover {
    /// `goal` with equal subterms made the same, and simplified.
    pub(super) fn sweep(&mut self, goal: Term) -> Swept {
        let nodes = self.nodes_upward(goal);
        let (samples, (classes, spellings, equated, blasted, carry_free)) =
            (Samples::new(self, &nodes), Default::default());
        let mut sweeper = Sweeper {
            prover: self,
            samples,
            classes,
            spellings,
            equated,
            blasted,
            carry_free,
            goal,
            undecided: None,
            difference: None,
            conflicts: CONFLICTS,
            patience: PATIENCE,
            nesting: 0,
        };
        let restored = sweeper.restore_words(goal, &nodes);
        let merged = sweeper.merge_all(restored.right);
        let Sweeper { undecided, difference, .. } = sweeper;
        let fact = self.proofs.chain(restored, merged);
        Swept {
            fact: if merged.progress().is_some() { self.then_simplify(fact) } else { Fact::same(goal) },
            undecided,
            difference,
        }
    }

    /// The arguments of `term` that are neither constants nor states.
    fn operands(&self, term: Term) -> impl Iterator<Item = Term> {
        let args = self.terms.args(term).iter().copied();
        args.filter(|&arg| !self.is_constant(arg) && self.terms.sort(arg) != Sort::State)
    }

    /// `goal`, its operands, theirs and so on, from the shallowest.
    fn nodes_upward(&mut self, goal: Term) -> Vec<Term> {
        let (mut nodes, mut seen, mut next) = (vec![goal], HashSet::new(), 0);
        while let Some(&node) = nodes.get(next) {
            nodes.extend(self.operands(node).filter(|&operand| seen.insert(operand)));
            next += 1;
        }
        nodes.sort_by_cached_key(|&node| self.rank(node));
        nodes
    }
}

impl Sweeper<'_> {
    fn merge_all(&mut self, goal: Term) -> Fact {
        let mut done = HashMap::<Term, Fact>::new();
        for node in self.prover.nodes_upward(goal) {
            let mut fact = self.rebuild(node, &done);
            let known = done.get(&fact.right).copied();
            if let Some(same) =
                known.or_else(|| self.merge(fact.right)).or_else(|| self.merge_upper_bytes(fact.right))
            {
                done.insert(same.left, same);
                fact = self.prover.proofs.chain(fact, same);
            }
            done.insert(node, fact);
        }
        done[&goal]
    }

    /// `term` with the arguments that are `done` replaced.
    fn rebuild(&mut self, term: Term, done: &HashMap<Term, Fact>) -> Fact {
        let replacement = |&arg: &Term| done.get(&arg).copied().unwrap_or(Fact::same(arg));
        let args: Vec<Fact> = self.prover.terms.args(term).iter().map(replacement).collect();
        let fact = self.prover.congruence(term, 0, &args);
        self.samples.share(&self.prover.terms, term, fact.right);
        fact
    }

    /// The class of a term that varies. One that never does most likely stands for a rare event.
    fn class_of(&mut self, term: Term) -> Option<u64> {
        let values = self.samples.of(&self.prover.terms, term)?;
        values.iter().any(|value| *value != values[0]).then(|| digest(values.iter()))
    }

    /// `term` equals an earlier one. If not, later ones are compared with it.
    fn merge(&mut self, term: Term) -> Option<Fact> {
        if self.prover.terms.args_of(Op::Equal, term).is_some_and(|[x, y]| x == y) {
            return self.prover.apply(rule!("equal-same"), term);
        }
        let class = self.class_of(term)?;
        let members = self.classes.entry(class).or_default().clone();
        if members.contains(&term) {
            return None;
        }
        let same = members.iter().find_map(|&member| self.equate(term, member));
        if let Some(same) = same {
            if self.wrapped_bits(term).is_some() && self.prover.period(term) == self.prover.period(same.right)
            {
                let spellings = self.spellings.entry(same.right).or_default();
                spellings.truncate(MAX_SPELLINGS - 1);
                spellings.push(same);
            }
        } else {
            self.classes.insert(class, members.into_iter().take(MAX_CLASS - 1).chain([term]).collect());
            self.offer_parts(term);
        }
        same
    }

    /// A state that is shifted a bit at a time may equal one that is shifted by bytes, except in the
    /// byte that takes the input.
    fn merge_upper_bytes(&mut self, word: Term) -> Option<Fact> {
        (self.prover.terms.op(word) == Op::Logxor).then_some(())?;
        let [low, high] = self.split(word, 8);
        let class = self.class_of(high)?;
        let same = self.equate(high, *self.classes.get(&class)?.last()?)?;
        let parts = self.as_parts(word, 8)?;
        let multiple = self.prover.congruence(self.prover.terms.args(parts.right)[1], 1, &[same]);
        let low = self.merge(low).unwrap_or(Fact::same(low));
        let merged = self.prover.congruence(parts.right, 0, &[low, multiple]);
        Some(self.prover.proofs.chain(parts, merged))
    }

    /// Lets later terms be merged with what the other side may compute on its way to `term`: the two
    /// words in which a narrower machine keeps 64 bits, or the quotient that gives a remainder.
    fn offer_parts(&mut self, term: Term) {
        let op = self.prover.terms.op(term);
        let fills_64_bits = |(low, high): (Int, Int)| !low.is_negative() && high.length() == 64;
        let is_bitwise = matches!(op, Op::Logand | Op::Logior | Op::Logxor);
        let parts = if op == Op::Mod && self.prover.is_nonlinear(term) {
            vec![self.prover.build(Op::Floor, &self.prover.args::<2>(term))]
        } else if self.wrapped_bits(term) == Some(64)
            || is_bitwise && self.prover.interval(term).is_some_and(fills_64_bits)
        {
            self.split(term, 32).to_vec()
        } else {
            return;
        };
        for part in parts {
            self.class_of(part).map(|class| self.classes.entry(class).or_insert(vec![part]));
        }
    }

    /// The lowest `bits` of `word`, and the rest.
    fn split(&mut self, word: Term, bits: u64) -> [Term; 2] {
        let [unit, count] =
            [Int::power_of_two(bits), -&Int::from(bits)].map(|value| self.prover.terms.int(value));
        [self.prover.build(Op::Mod, &[word, unit]), self.prover.build(Op::Ash, &[word, count])]
    }

    /// `word` equals `(+ low (* unit high))`, for the parts of [`Sweeper::split`].
    fn as_parts(&mut self, word: Term, bits: u64) -> Option<Fact> {
        let ([low, high], unit) = (self.split(word, bits), self.prover.terms.int(Int::power_of_two(bits)));
        let multiple = self.prover.build(Op::Multiply, &[unit, high]);
        let parts = self.prover.build(Op::Add, &[low, multiple]);
        self.equate_by_bits(word, parts)
    }

    /// Whether two terms are equal in every sample.
    fn agree(&mut self, x: Term, y: Term) -> bool {
        let [one, other] = [x, y].map(|term| self.samples.of(&self.prover.terms, term));
        one.is_some() && one == other
    }

    /// Recurses at most `MAX_NESTING` deep.
    fn equate(&mut self, x: Term, y: Term) -> Option<Fact> {
        let equation = self.prover.terms.app(Op::Equal, &[x, y]).ok()?;
        if self.patience == 0 || self.nesting == MAX_NESTING || self.prover.stop.is_some() {
            return None;
        } else if let Some(&known) = self.equated.get(&equation) {
            return known;
        }
        self.equated.insert(equation, None);
        self.nesting += 1;
        // A sum that might overflow, and hardly ever does, looks like the same sum wrapped.
        let [one, other] = [x, y].map(|side| {
            (self.prover.terms.sort(side) == Sort::Integer)
                .then(|| self.prover.interval(side))?
                .map(|(_, high)| high.length())
        });
        let is_doubtful = one != other && self.prover.is_true_sum(if one > other { x } else { y });
        let (patience, conflicts) = (self.patience, self.conflicts);
        self.conflicts = if is_doubtful { QUICK_CONFLICTS } else { conflicts };
        let is_sum = [x, y].into_iter().any(|side| {
            let inner = |&term: &Term| self.prover.period(term).map(|_| self.prover.unwrapped(term));
            let innermost = std::iter::successors(Some(side), inner).last().unwrap_or(side);
            self.prover.is_true_sum(innermost)
        });
        let fact = self.equate_quotients(equation).or_else(|| is_sum.then(|| self.equate_sums(x, y))?);
        let fact = fact.or_else(|| self.equate_factors(x, y)).or_else(|| self.equate_by_bits(x, y));
        (self.nesting, self.conflicts) = (self.nesting - 1, conflicts);
        if fact.is_some() && self.difference.is_none() {
            self.patience = patience;
        }
        self.equated.insert(equation, fact);
        fact
    }

    fn equate_quotients(&mut self, equation: Term) -> Option<Fact> {
        let mut sides = self.prover.terms.args(equation).iter();
        sides.any(|&side| self.prover.terms.op(side) == Op::Floor).then_some(())?;
        let holds = self.prover.compare_quotients(equation)?;
        self.prover.infer(rule!("equal-known"), &[], &[holds])
    }

    /// Two products whose factors are equal in some order.
    fn equate_factors(&mut self, x: Term, y: Term) -> Option<Fact> {
        let ([first, _], [c, d]) =
            (self.prover.terms.args_of(Op::Multiply, x)?, self.prover.terms.args_of(Op::Multiply, y)?);
        let turned = if self.agree(first, c) {
            Fact::same(x)
        } else {
            self.prover.apply(rule!("product-commutes"), x)?
        };
        let [a, b] = self.prover.args(turned.right);
        (self.agree(a, c) && self.agree(b, d)).then_some(())?;
        let [one, other] =
            [(a, c), (b, d)].map(|(x, y)| if x == y { Some(Fact::same(x)) } else { self.equate(x, y) });
        let same = self.prover.congruence(turned.right, 0, &[one?, other?]);
        Some(self.prover.proofs.chain(turned, same))
    }

    fn equate_by_bits(&mut self, x: Term, y: Term) -> Option<Fact> {
        let equation = self.prover.terms.app(Op::Equal, &[x, y]).ok()?;
        if let Some(&known) = self.blasted.get(&equation) {
            return known;
        }
        let holds = (self.patience > 0)
            .then(|| self.prove_above_cut(equation).or_else(|| self.investigate(equation)))
            .flatten();
        let fact = holds.and_then(|holds| self.prover.infer(rule!("equal-known"), &[], &[holds]));
        *self.blasted.entry(equation).or_insert(fact)
    }

    fn prove_above_cut(&mut self, goal: Term) -> Option<Fact> {
        let (mut passed, conflicts) = (HashSet::new(), self.conflicts);
        for attempt in 0..CUTS {
            self.spend(1)?;
            let cut = self.cut(goal, &passed)?;
            if attempt == 0 && cut.opened.iter().any(|&term| self.prover.is_nonlinear(term)) {
                let simplify = |prover: &mut Prover| {
                    prover
                        .attempt(ALLOWANCE, |prover| prover.simplify(goal))
                        .filter(|fact| fact.right == Term::T)
                };
                if let Some(fact) =
                    self.paying(|prover| simplify(prover).or_else(|| prover.expanding(simplify)))
                {
                    return Some(fact);
                }
            }
            let outcome = self.paying(|prover| prover.decide_above(goal, &cut.leaves, conflicts));
            match outcome {
                Bits::Proved(fact) => return Some(fact),
                Bits::Refuted(_) if !cut.leaves.is_empty() => passed.extend(cut.leaves),
                _ => break,
            }
        }
        None
    }

    fn paying<T>(&mut self, work: impl FnOnce(&mut Prover) -> T) -> T {
        let effort = |prover: &Prover| prover.driver.work + prover.proofs.count() as u64 / STEPS_PER_UNIT;
        let (before, result) = (effort(self.prover), work(self.prover));
        self.spend(effort(self.prover) - before);
        result
    }

    /// `None` once no patience is left.
    fn spend(&mut self, work: u64) -> Option<()> {
        self.patience = self.patience.saturating_sub(work);
        (self.patience > 0).then_some(())
    }
}
