//! Atoms that no linear equation defines: reads, calls, look-ups, products and bitwise operators. Once the
//! point is in integers, it must give equal values to equal arguments, and to each operator its true value.

use super::lattice::Vertex;
use super::search::{Premise, Progress, Search, Turn};
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, rule};

/// An operator is taken for each value of an argument with fewer values than this.
const FEW_VALUES: u32 = 1 << 8;
/// The same for an operand of a bitwise operator, where bits are the better way unless it is a flag or a mask.
const FEW_OPERANDS: u32 = 2;
/// The bytes of a longer read are not compared with those of others.
const LONGEST_READ: i64 = 1 << 10;

impl Search<'_> {
    pub fn check_opaque(&mut self, point: &Vertex) -> Progress {
        let atoms = self.case.opaque.clone();
        self.mention_arguments(&atoms)?;
        self.simplex.work += 8 * atoms.len() as u64;
        let mut calls: HashMap<(Op, Vec<Term>), Term> = HashMap::new();
        let mut wrong = Vec::new();
        for &atom in &atoms {
            let Some(values) = self.argument_values(point, atom) else { continue };
            let op = self.rewriter.terms.op(atom);
            let value = self.numerator(point, atom);
            let computed =
                self.rewriter.terms.fold(op, &values).ok().and_then(|term| self.rewriter.int(term));
            if computed.is_some() && computed != value {
                wrong.push(atom);
            }
            let earlier = *calls.entry((op, values)).or_insert(atom);
            if self.numerator(point, earlier) != value {
                self.identify(atom, earlier)?;
            }
        }
        self.is_exact = wrong.is_empty();
        self.compare_bytes(point, &atoms)?;
        for &atom in &wrong {
            match self.rewriter.terms.op(atom) {
                Op::Multiply if self.has_room() => self.bound_product(point, atom)?,
                Op::Logand | Op::Logior | Op::Logxor if self.has_room() => self.bound_bitwise(atom)?,
                _ => {}
            }
        }
        wrong.into_iter().try_for_each(|atom| self.pin_argument(point, atom))
    }

    fn integer_arguments(&self, atom: Term) -> Vec<Term> {
        let terms = &self.rewriter.terms;
        terms.args(atom).iter().copied().filter(|&arg| terms.sort(arg) == Sort::Integer).collect()
    }

    fn mention_arguments(&mut self, atoms: &[Term]) -> Progress {
        let before = self.case.atoms.len();
        for &atom in atoms {
            if self.has_room() {
                self.integer_arguments(atom).into_iter().try_for_each(|arg| self.mention(arg))?;
            }
        }
        if self.case.atoms.len() > before { Err(Turn::Again) } else { Ok(()) }
    }

    /// The arguments of `atom`, with a constant for each integer.
    fn argument_values(&mut self, point: &Vertex, atom: Term) -> Option<Vec<Term>> {
        let mut values = self.rewriter.terms.args(atom).to_vec();
        for arg in &mut values {
            if self.rewriter.terms.sort(*arg) == Sort::Integer {
                let value = self.numerator(point, *arg)?;
                *arg = self.rewriter.terms.int(value);
            }
        }
        Some(values)
    }

    /// In the case where `x` equals `y`, that equation. `None` in the other case.
    fn equation(&mut self, x: Term, y: Term, guess: bool) -> Result<Option<Premise>, Turn> {
        if x == y {
            return Ok(Some(Premise::always(Fact::same(x))));
        }
        let test = self.rewriter.build(Op::Equal, &[x, y]);
        let known = self.truth(test, guess)?;
        Ok(self
            .rewriter
            .infer(rule!("equal-known"), &[], &[known.fact])
            .map(|fact| Premise { fact, ..known }))
    }

    /// Two calls of one operator are equal, or else two of their arguments are not.
    fn identify(&mut self, one: Term, other: Term) -> Progress {
        let terms = &self.rewriter.terms;
        let pairs: Vec<(Term, Term)> =
            terms.args(one).iter().copied().zip(terms.args(other).iter().copied()).collect();
        let mut facts = Vec::new();
        let mut cases = Int::ZERO;
        for (x, y) in pairs {
            let Some(known) = self.equation(x, y, false)? else { return Ok(()) };
            facts.push(known.fact);
            cases = &cases | &known.cases;
        }
        let fact = self.rewriter.congruence(one, 0, &facts);
        self.learn_equation(Premise { fact, cases })
    }

    /// Reads that share only some bytes, and differ in one of them, are cut until they share all.
    fn compare_bytes(&mut self, point: &Vertex, atoms: &[Term]) -> Progress {
        let mut memory: HashMap<(Term, Int), (u8, Term)> = HashMap::new();
        for &read in atoms {
            let Some([address, count, state]) = self.rewriter.terms.args_of(Op::Read, read) else { continue };
            let Some(count @ 1..=LONGEST_READ) = self.rewriter.small(count) else { continue };
            let Some((start, value)) = self.numerator(point, address).zip(self.numerator(point, read)) else {
                continue;
            };
            self.simplex.work += count as u64;
            for (offset, byte) in value.to_bytes(count as usize).into_iter().enumerate() {
                let (earlier, other) =
                    *memory.entry((state, &start + &offset.into())).or_insert((byte, read));
                if earlier != byte {
                    self.halve_read(read)?;
                    self.halve_read(other)?;
                }
            }
        }
        Ok(())
    }

    fn halve_read(&mut self, read: Term) -> Progress {
        let Some(count @ 2..) = self.rewriter.small(self.rewriter.terms.args(read)[1]) else { return Ok(()) };
        let half = self.rewriter.terms.int(count / 2);
        let halves = self.rewriter.apply_with(rule!("read-splits"), read, &[("K", half)], &[]);
        halves.map_or(Ok(()), |fact| self.learn_equation(Premise::always(fact)))
    }

    fn learn_simplified(&mut self, equation: Option<Fact>, cases: Int) -> Progress {
        let Some(equation) = equation else { return Ok(()) };
        let simplified = self.rewriter.then_simplify(equation);
        // The context may rewrite the right side back to the left.
        self.learn_equation(Premise { fact: simplified.progress().unwrap_or(equation), cases })
    }

    /// `LOGIOR` and `LOGXOR` are sums with a `LOGAND`, which lies between linear bounds.
    fn bound_bitwise(&mut self, atom: Term) -> Progress {
        let [x, y] = self.rewriter.args(atom);
        let rule = match self.rewriter.terms.op(atom) {
            Op::Logior => rule!("logior-as-sum"),
            Op::Logxor => rule!("logxor-as-sum"),
            _ => {
                let bounds = self.rewriter.infer(rule!("logand-is-bounded"), &[("X", x), ("Y", y)], &[]);
                let Some(fact) = bounds.filter(|fact| !self.case.truths.contains_key(&fact.left)) else {
                    return Ok(());
                };
                self.assert(Premise::always(fact))?;
                return Err(Turn::Again);
            }
        };
        self.rewriter.apply(rule, atom).map_or(Ok(()), |fact| self.learn_equation(Premise::always(fact)))
    }

    /// With a constant for an argument of few values, `atom` is a constant, a sum or a bit field.
    fn pin_argument(&mut self, point: &Vertex, atom: Term) -> Progress {
        let is_bitwise = matches!(self.rewriter.terms.op(atom), Op::Logand | Op::Logior | Op::Logxor);
        let few = Int::from(if is_bitwise { FEW_OPERANDS } else { FEW_VALUES });
        let args = self.rewriter.terms.args(atom).iter().copied().enumerate();
        let open = args.filter(|&(_, arg)| !self.rewriter.is_constant(arg));
        let counts = open.filter_map(|(position, arg)| Some((self.value_count(arg)?, position, arg)));
        let Some((_, position, arg)) = counts.min().filter(|(count, ..)| *count <= few) else {
            return Ok(());
        };
        let Some(value) = self.numerator(point, arg) else { return Ok(()) };
        let value = self.rewriter.terms.int(value);
        let Some(known) = self.equation(arg, value, true)? else { return Ok(()) };
        let pinned = self.rewriter.congruence(atom, position, &[known.fact]);
        self.learn_simplified(Some(pinned), known.cases)
    }

    /// At most how many values `term` has, by the present bounds of its atoms.
    fn value_count(&self, term: Term) -> Option<Int> {
        let mut count = Int::ONE;
        for (atom, _) in Sum::of(&self.rewriter.terms, term).ok()?.addends {
            count = &count * &(&self.simplex.width(*self.case.atoms.get(&atom)?)? + &Int::ONE);
        }
        Some(count)
    }
}
