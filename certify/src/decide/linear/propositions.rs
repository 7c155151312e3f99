//! Takes a true or false proposition apart into inequalities, disequations and choices.

use super::form::Form;
use super::lattice::Vertex;
use super::search::{Absurdity, Premise, Progress, Search, Turn};
use super::simplex::Conflict;
use statecert_core::int::Int;
use statecert_core::op::{Op, Sort};
use statecert_core::term::Term;
use statecert_kernel::linear::Sum;
use statecert_simplifier::{Fact, Rule, rule};

/// A lower bound on a sum, which follows from a fact by each of the rules in turn. Most are never needed,
/// so the rules are applied only in the replay.
#[derive(Clone)]
pub struct Inequality {
    pub known: Premise,
    pub rules: &'static [Rule],
}

/// An `IF` whose test is yet to be decided.
#[derive(Clone)]
pub struct Choice {
    pub term: Term,
    /// The value of the `IF`, where it is a proposition.
    pub known: Option<Premise>,
}

impl Search<'_> {
    /// `known` says that a proposition is `T`, or that it is `NIL`.
    pub fn assert(&mut self, known: Premise) -> Progress {
        let mut pending = vec![known];
        while let Some(known) = pending.pop() {
            self.charge();
            let Fact { left, right, .. } = known.fact;
            let is_constant = self.rewriter.is_constant(left);
            let constant = is_constant.then(|| Premise::always(Fact::same(left)));
            match constant.or_else(|| self.case.truths.get(&left).cloned()) {
                Some(earlier) if earlier.fact.right == right => {}
                Some(earlier) => return Err(self.clash(&known, &earlier)),
                None => {
                    self.case.truths.insert(left, known.clone());
                    self.wake(left);
                    self.take_apart(known, &mut pending)?;
                }
            }
        }
        Ok(())
    }

    fn clash(&mut self, one: &Premise, other: &Premise) -> Turn {
        self.absurd(Absurdity::Clash(one.fact, other.fact), &one.cases | &other.cases)
    }

    fn take_apart(&mut self, known: Premise, pending: &mut Vec<Premise>) -> Progress {
        let term = known.fact.left;
        let holds = known.fact.right == Term::T;
        let opposite = if holds { Term::NIL } else { Term::T };
        let terms = &self.rewriter.terms;
        let has_sort = |sort: Sort| terms.args(term).iter().all(|&side| terms.sort(side) == sort);
        let rules: &[Rule] = match (terms.op(term), terms.args(term)) {
            (Op::Not, _) => &[rule!("not-known")],
            (Op::If, &[_, _, no]) if no == opposite => {
                &[rule!("first-branch-known"), rule!("test-must-hold")]
            }
            (Op::If, &[_, yes, _]) if yes == opposite => {
                &[rule!("second-branch-known"), rule!("test-must-fail")]
            }
            (Op::If, _) => {
                self.case.choices.push(Choice { term, known: Some(known) });
                return Ok(());
            }
            (Op::Less | Op::LessEqual, _) => return self.assert_comparison(known),
            (Op::Equal, &[x, y]) if has_sort(Sort::Integer) => return self.assert_equality(known, [x, y]),
            (Op::Equal, _) if has_sort(Sort::Boolean) => {
                return self.respell(known, rule!("equal-booleans"), pending);
            }
            (Op::Disjoint, _) => return self.respell(known, rule!("disjoint-as-cases"), pending),
            (Op::UnsignedByteP, _) => {
                return self.respell(known, rule!("unsigned-byte-p-as-bounds"), pending);
            }
            _ => &[],
        };
        for &rule in rules {
            let part = self.rewriter.infer(rule, &[], &[known.fact]);
            pending.extend(part.map(|fact| Premise { fact, ..known.clone() }));
        }
        Ok(())
    }

    fn respell(&mut self, known: Premise, rule: Rule, pending: &mut Vec<Premise>) -> Progress {
        if let Some(equation) = self.rewriter.apply(rule, known.fact.left) {
            pending.extend(self.carried(&known, &Premise::always(equation)));
        }
        Ok(())
    }

    /// The value that `known` gives a proposition is also that of the right side of `equation`.
    fn carried(&mut self, known: &Premise, equation: &Premise) -> Option<Premise> {
        let fact = self.rewriter.infer(rule!("carry"), &[], &[known.fact, equation.fact])?;
        Some(Premise { fact, cases: &known.cases | &equation.cases })
    }

    fn assert_comparison(&mut self, known: Premise) -> Progress {
        let [x, y] = self.rewriter.args(known.fact.left);
        match (self.rewriter.terms.op(known.fact.left), known.fact.right == Term::T) {
            (Op::Less, true) => self.require([y, x], Int::ONE, known, &[rule!("less-known")]),
            (Op::Less, false) => self.require([x, y], Int::ZERO, known, &[rule!("less-denied")]),
            (_, true) => self.require([y, x], Int::ZERO, known, &[rule!("less-equal-known")]),
            (_, false) => self.require([x, y], Int::ONE, known, &[rule!("less-equal-denied")]),
        }
    }

    fn assert_equality(&mut self, known: Premise, sides: [Term; 2]) -> Progress {
        if known.fact.right == Term::NIL {
            self.case.disequations.push(known);
            return sides.into_iter().try_for_each(|side| self.mention(side));
        }
        match self.rewriter.infer(rule!("equal-known"), &[], &[known.fact]) {
            Some(fact) => self.equate(Premise { fact, ..known }),
            None => Ok(()),
        }
    }

    /// `known` says that two integers are equal.
    pub fn equate(&mut self, known: Premise) -> Progress {
        let Fact { left, right, .. } = known.fact;
        if left == right || !self.case.equations.insert([left, right]) {
            return Ok(());
        }
        self.require([left, right], Int::ZERO, known.clone(), &[rule!("equal-as-bound")])?;
        self.require([right, left], Int::ZERO, known, &[rule!("symmetry"), rule!("equal-as-bound")])
    }

    /// The same, where the search must look at its point again if the equation is new.
    pub fn learn_equation(&mut self, known: Premise) -> Progress {
        let before = self.case.equations.len();
        self.equate(known)?;
        if self.case.equations.len() > before { Err(Turn::Again) } else { Ok(()) }
    }

    /// Requires `x - y >= gap`, which follows from `known` by `rules`.
    pub fn require(
        &mut self,
        [x, y]: [Term; 2],
        gap: Int,
        known: Premise,
        rules: &'static [Rule],
    ) -> Progress {
        let difference = self.rewriter.difference(x, y);
        let Ok(sum) = Sum::of(&self.rewriter.terms, difference) else { return Ok(()) };
        self.simplex.work += sum.addends.len() as u64;
        let mut entries = Vec::with_capacity(sum.addends.len());
        for (atom, coefficient) in sum.addends {
            entries.push((self.unknown(atom)?, coefficient));
        }
        self.require_form(Form::new(entries), &(&gap - &sum.constant), Inequality { known, rules })
    }

    pub fn require_form(&mut self, form: Form, least: &Int, inequality: Inequality) -> Progress {
        let reason = self.case.inequalities.len();
        self.case.inequalities.push(inequality);
        self.simplex.require(form, least, reason).map_err(|conflict| self.combination(conflict))
    }

    pub fn combination(&mut self, conflict: Conflict) -> Turn {
        let inequalities = &self.case.inequalities;
        let cases =
            conflict.iter().fold(Int::ZERO, |all, (reason, _)| &all | &inequalities[*reason].known.cases);
        let multiples = conflict.into_iter().map(|(reason, factor)| (inequalities[reason].clone(), factor));
        self.absurd(Absurdity::Combination(multiples.collect()), cases)
    }

    /// What the present case knows of `test`. If it knows nothing, the search splits, with `guess` first.
    pub fn truth(&mut self, test: Term, guess: bool) -> Result<Premise, Turn> {
        if self.rewriter.is_constant(test) {
            return Ok(Premise::always(Fact::same(test)));
        }
        self.case.truths.get(&test).cloned().ok_or(Turn::Split(test, guess))
    }

    /// Orders the sides of a disequation that are equal at `point`.
    pub fn separate_unequal(&mut self, point: &Vertex) -> Progress {
        for place in 0..self.case.disequations.len() {
            self.simplex.work += 2;
            let unequal = self.case.disequations[place].clone();
            let [x, y] = self.rewriter.args(unequal.fact.left);
            let difference = self.rewriter.difference(x, y);
            if self.numerator(point, difference) != Some(Int::ZERO) {
                continue;
            }
            let less = self.rewriter.build(Op::Less, &[x, y]);
            let order = self.truth(less, false)?;
            let ordered = self.rewriter.infer(rule!("less-denied"), &[], &[order.fact]);
            let apart = ordered
                .and_then(|fact| self.rewriter.infer(rule!("unequal-as-bound"), &[], &[unequal.fact, fact]));
            if let Some(fact) = apart {
                self.require([x, y], Int::ONE, Premise { fact, cases: &unequal.cases | &order.cases }, &[])?;
                return Err(Turn::Again);
            }
        }
        Ok(())
    }

    /// The places of the choices that are yet to be made, with their tests.
    fn open_choices(&self) -> impl Iterator<Item = (usize, Term)> {
        let open = self.case.choices.iter().enumerate().filter(|(place, _)| !self.case.made.contains(place));
        open.map(|(place, choice)| (place, self.rewriter.terms.args(choice.term)[0]))
    }

    pub fn make_decided_choices(&mut self) -> Progress {
        self.simplex.work += self.case.choices.len() as u64 / 2;
        let is_decided = |test: Term| self.case.truths.contains_key(&test) || self.rewriter.is_constant(test);
        let decided: Vec<(usize, Term)> = self.open_choices().filter(|&(_, test)| is_decided(test)).collect();
        for &(place, test) in &decided {
            self.case.made.insert(place);
            let Choice { term, known } = self.case.choices[place].clone();
            let test = self.truth(test, true)?;
            let chosen = Premise { fact: self.rewriter.choose(term, test.fact), ..test };
            match known {
                None => self.equate(chosen)?,
                Some(known) => self.carried(&known, &chosen).map_or(Ok(()), |branch| self.assert(branch))?,
            }
        }
        if decided.is_empty() { Ok(()) } else { Err(Turn::Again) }
    }

    pub fn split_on_choice(&mut self, point: &Vertex) -> Progress {
        if !self.has_room() {
            return Ok(());
        }
        let Some((_, test)) = self.open_choices().next() else { return Ok(()) };
        Err(Turn::Split(test, self.comparison_at(point, test).unwrap_or(true)))
    }

    /// The case in which the point need not move is the likelier to have a model.
    fn comparison_at(&self, point: &Vertex, test: Term) -> Option<bool> {
        let &[x, y] = self.rewriter.terms.args(test) else { return None };
        let order = self.numerator(point, x)?.cmp(&self.numerator(point, y)?);
        match self.rewriter.terms.op(test) {
            Op::Less => Some(order.is_lt()),
            Op::LessEqual => Some(order.is_le()),
            _ => Some(order.is_eq()),
        }
    }
}
