//! Looks for an input on which a goal is false, once its proof has failed.
//!
//! A carry is lost where some word is all ones or has just wrapped, which random inputs never show. So
//! digits take extreme values, and one digit is moved until a word that the proof stopped at is extreme.

use super::Algebra;
use super::polynomial::{factors, nearest_residue, polynomial};
use super::samples::{random_up_to, wide_interval};
use crate::decide::bits::is_opaque;
use hashbrown::HashMap;
use statecert_core::atom::{Atom, compute};
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::{MAX_ARITY, Term, Terms};
use statecert_kernel::linear::{Sum, nearest_quotient};
use statecert_kernel::memory::split_address;
use statecert_simplifier::Fact;

/// The operators that may be evaluated in all, and the most inputs that are tried.
const BUDGET: usize = 4_000_000;
const MAX_TRIALS: usize = 4000;
/// One trial in so many moves a digit, which takes about a hundred evaluations.
const STEERED: usize = 32;
const MAX_SUSPECTS: usize = 12;
/// A digit that changes a word by less than 2 to this power is moved in strides of so many bits.
const STRIDE_BITS: u64 = 6;

/// A constant, and the place and the weight of each digit.
#[derive(Clone)]
struct Input(Int, Vec<(usize, Int)>);

enum Node {
    Constant(Atom),
    Input(Input),
    Operator(Op, Vec<usize>),
}

/// A term as a list of operations on digits.
struct Program(Vec<Node>);

struct Search {
    digits: Vec<Digit>,
    /// The large constants of the goal.
    constants: Vec<Int>,
    seed: u64,
    spent: usize,
}

struct Digit {
    term: Term,
    low: Int,
    high: Int,
    weight: Int,
}

/// `roots` and their operands, down to the opaque ones, with operands first.
fn cone(terms: &Terms, roots: &[Term]) -> Vec<Term> {
    let (mut found, mut stack) = (std::collections::BTreeSet::new(), roots.to_vec());
    while let Some(term) = stack.pop() {
        if found.insert(term) && !is_opaque(terms, term) {
            stack.extend(terms.args(term));
        }
    }
    found.into_iter().collect()
}

/// Whether the inputs can have any values together: they are variables, or reads at one base.
fn are_independent(terms: &Terms, inputs: &[Term]) -> bool {
    let mut bases = HashMap::new();
    inputs.iter().all(|&input| match terms.args_of(Op::Read, input) {
        Some([address, _, state]) => {
            let base = split_address(terms, address).0;
            terms.op(state) == Op::Variable && *bases.entry(state).or_insert(base) == base
        }
        None => terms.op(input) == Op::Variable && terms.sort(input) == Sort::Integer,
    })
}

impl Algebra<'_> {
    /// Values of the inputs that make `hypotheses` true and `goal` false.
    pub(super) fn counterexample(&mut self, hypotheses: &[Fact], goal: Term) -> Option<Vec<(Term, Term)>> {
        let denial = self.rewriter.build(Op::Not, &[goal]);
        let all = |others, fact: &Fact| self.rewriter.build(Op::If, &[fact.left, others, Term::NIL]);
        let wanted = hypotheses.iter().fold(denial, all);
        let terms = &self.rewriter.terms;
        let nodes = cone(terms, &[wanted]);
        let inputs: Vec<Term> = nodes.iter().copied().filter(|&node| is_opaque(terms, node)).collect();
        if !are_independent(terms, &inputs) {
            return None;
        }
        let constants = nodes.iter().filter_map(|&node| terms.as_int(node));
        let constants =
            constants.filter(|value| value.length() > 8 && value.log2().is_none()).map(Int::abs).collect();
        let mut search = Search { digits: Vec::new(), constants, seed: 0, spent: 0 };
        let mut spellings = HashMap::new();
        for &input in &inputs {
            let digits = self.known(input).map_or(input, |expansion| expansion.right);
            let Sum { constant, addends } = polynomial(&self.rewriter.terms, digits);
            let mut places = Vec::new();
            for (term, weight) in addends {
                let place = search.digits.iter().position(|digit| digit.term == term).unwrap_or_else(|| {
                    let (low, high) = wide_interval(self.rewriter, term);
                    search.digits.push(Digit { term, low, high, weight: weight.clone() });
                    search.digits.len() - 1
                });
                places.push((place, weight));
            }
            spellings.insert(input, Input(constant, places));
        }
        let terms = &self.rewriter.terms;
        let word = |&word: &Term| Some((Program::new(terms, word, &spellings)?, self.rewriter.period(word)?));
        let addends = self.unbounded.iter().flat_map(|sum| sum.addends.iter().rev());
        let remainders = addends
            .flat_map(|addend| factors(terms, addend.0))
            .filter_map(|atom| self.definitions.get(&atom));
        let words: Vec<_> = remainders.take(MAX_SUSPECTS).filter_map(word).collect();
        let point = search.run(&Program::new(terms, wanted, &spellings)?, &words)?;
        let value = |input| (input, self.rewriter.terms.int(spellings[&input].value(&point)));
        Some(inputs.into_iter().map(value).collect())
    }
}

impl Input {
    fn value(&self, point: &[Int]) -> Int {
        self.1.iter().fold(self.0.clone(), |total, (place, weight)| &total + &(weight * &point[*place]))
    }
}

impl Program {
    fn new(terms: &Terms, root: Term, inputs: &HashMap<Term, Input>) -> Option<Program> {
        let nodes = cone(terms, &[root]);
        let node = |&term: &Term| match terms.atom(term) {
            Some(atom) => Some(Node::Constant(atom.clone())),
            None if is_opaque(terms, term) => inputs.get(&term).cloned().map(Node::Input),
            None => {
                let places = terms.args(term).iter().map(|arg| nodes.binary_search(arg).ok());
                Some(Node::Operator(terms.op(term), places.collect::<Option<_>>()?))
            }
        };
        nodes.iter().map(node).collect::<Option<_>>().map(Program)
    }

    fn value(&self, point: &[Int]) -> Option<Atom> {
        let mut values: Vec<Atom> = Vec::with_capacity(self.0.len());
        for node in &self.0 {
            let value = match node {
                Node::Constant(atom) => atom.clone(),
                Node::Input(input) => Atom::Int(input.value(point)),
                Node::Operator(op, places) => {
                    let mut args = [&Atom::Bool(false); MAX_ARITY];
                    args.iter_mut().zip(places).for_each(|(arg, &place)| *arg = &values[place]);
                    compute(*op, &args[..places.len()]).ok()?
                }
            };
            values.push(value);
        }
        values.pop()
    }
}

impl Search {
    /// Digits on which `wanted` is true. Each of `words` is a remainder, with its divisor.
    fn run(&mut self, wanted: &Program, words: &[(Program, Int)]) -> Option<Vec<Int>> {
        for trial in 1..=MAX_TRIALS {
            let is_steered = trial % STEERED == 0 && !words.is_empty();
            let mut point = self.point(is_steered && trial % (4 * STEERED) != 0);
            if is_steered {
                let (word, modulus) = &words[self.roll(words.len())];
                self.steer(&mut point, word, modulus);
            }
            self.spent += wanted.0.len();
            if wanted.value(&point) == Some(Atom::Bool(true)) {
                return Some(point);
            } else if self.spent > BUDGET {
                break;
            }
        }
        None
    }

    fn roll(&mut self, sides: usize) -> usize {
        random_up_to(&mut self.seed, &Int::from(sides.max(1) - 1)).to().unwrap_or(0)
    }

    /// Random digits; unless `is_uniform`, most are extreme or are those of one of the goal's constants.
    fn point(&mut self, is_uniform: bool) -> Vec<Int> {
        let (style, pick) = (self.roll(8), self.roll(self.constants.len()));
        let constant = self.constants.get(pick).cloned().unwrap_or(Int::ZERO);
        let mut usual = self.roll(3);
        let mut point = Vec::new();
        for place in 0..self.digits.len() {
            if self.digits[place].weight == Int::ONE && self.roll(2) == 0 {
                usual = self.roll(3);
            }
            // Half of the points have most digits of an input alike.
            let kind = if style < 4 && self.roll(2 + 4 * style) != 0 { usual } else { self.roll(8) };
            let (nudge, bit) = (Int::from(self.roll(8).saturating_sub(5)), self.roll(1 << 16) as u64);
            let Digit { low, high, weight, .. } = &self.digits[place];
            let span = high - low;
            let power = Int::power_of_two(bit % span.length().max(1));
            let any = random_up_to(&mut self.seed, &span);
            let offset = match kind {
                _ if is_uniform => any,
                0 => nudge,
                1 | 3 => &span - &nudge,
                2 => {
                    let part = constant.floor_mod(weight).0.floor_mod(&Int::power_of_two(span.length())).1;
                    &(&part - low) + &if bit % 2 == 0 { nudge } else { -&nudge }
                }
                4 => &power - &nudge,
                5 => &span - &power,
                _ => any,
            };
            point.push(low + &offset.clamp(Int::ZERO, span));
        }
        point
    }

    /// Moves one digit so that `word` comes as near as may be to wrapping around.
    fn steer(&mut self, point: &mut [Int], word: &Program, modulus: &Int) -> Option<()> {
        let (place, target) = (self.roll(point.len()), -&Int::from(self.roll(2)));
        let Digit { low, high, .. } = self.digits.get(place)?;
        // A word mostly repeats when the digit passes a power of two.
        // The hypotheses reject a digit that ends up beyond its range.
        let (count, start) = (Int::power_of_two((high - low).length()), point[place].clone());
        // How far the word is from its target, once the digit has moved so far.
        let mut miss = |distance: &Int| {
            point[place] = low + &(&(&start - low) + distance).floor_mod(&count).1;
            self.spent += word.0.len();
            let Atom::Int(value) = word.value(point)? else { return None };
            Some(nearest_residue(&(&value - &target), modulus))
        };
        let first = miss(&Int::ZERO)?;
        // A move is measured in the direction in which the digit has room.
        let is_upper = &start - low > high - &start;
        let mut effect = |distance: &Int| {
            let sign = if is_upper == distance.is_negative() { Int::ONE } else { Int::MINUS_ONE };
            Some(&sign * &nearest_residue(&(&miss(&(&sign * distance))? - &first), modulus))
        };
        // Moves with ever smaller effects. Where the word wraps many times, Euclid's algorithm finds them.
        let mut moves = vec![(Int::ZERO, modulus.clone()), (Int::ONE, effect(&Int::ONE)?)];
        if moves[1].1.length() < STRIDE_BITS {
            let strides =
                (0..count.length().saturating_sub(4)).step_by(STRIDE_BITS as usize).map(Int::power_of_two);
            moves = strides
                .map(|distance| Some((distance.clone(), effect(&distance)?)))
                .collect::<Option<_>>()?;
            moves.reverse();
        } else {
            while let [.., (far, large), (near, small)] = &moves[..]
                && !small.is_zero()
                && moves.len() as u64 <= count.length()
            {
                let distance = far - &(near * &nearest_quotient(large, small));
                if distance.abs() >= count {
                    break;
                }
                moves.push((distance.clone(), effect(&distance)?));
            }
        }
        let (mut moved, mut left) = (Int::ZERO, first);
        for (distance, effect) in moves.iter().filter(|(_, effect)| !effect.is_zero()) {
            let next = &moved - &(distance * &nearest_quotient(&left, effect));
            let missed = if next == moved { continue } else { miss(&next)? };
            if missed.abs() < left.abs() {
                (moved, left) = (next, missed);
            }
        }
        miss(&moved).map(drop)
    }
}
