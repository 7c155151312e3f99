//! The rules that rewrite whole integers: sums, remainders, choices and bitwise operators.

use super::graph::Graph;
use super::interval::{Interval, power};
use super::language::{ENode, Symbol};
use super::linear::LinearForm;
use egg::Id;
use statecert_core::int::Int;
use statecert_core::op::Op;

/// The most nested uses of one bitwise operator that are flattened at once.
const MOST_FLATTENED: usize = 64;

impl Graph<'_> {
    pub fn word_rules(&mut self, class: Id, op: Op, children: &[Id]) {
        if let Some(equal) = self.rewrite(op, children) {
            self.union(class, equal);
        }
        if self.interval(class).is_within(&Interval::BIT) {
            self.bit_rules(class, class, 0);
        }
    }

    fn rewrite(&mut self, op: Op, children: &[Id]) -> Option<Id> {
        let children: Vec<Id> = children.iter().map(|&child| self.egraph.find(child)).collect();
        if let Some(outer) = self.as_linear(&ENode { kind: Symbol::Op(op), children: children.clone() }, None)
        {
            let mut form = LinearForm::new(outer.constant, Vec::new());
            for (part, factor) in &outer.parts {
                form = form.plus(&self.linear(*part, None), factor);
            }
            return Some(self.add_linear(&form));
        }
        Some(match (op, children.as_slice()) {
            (Op::If, &[_, yes, no]) if yes == no => yes,
            (Op::If, &[test, yes, no]) => {
                *self.constant(test).map(|test| if test.is_zero() { &no } else { &yes })?
            }
            (Op::Equal, &[x, y]) if x == y => self.int(1),
            (Op::Multiply | Op::Equal | Op::Min | Op::Max, &[x, y]) => self.op(op, &[y, x]),
            (Op::Logand | Op::Logior | Op::Logxor, operands) => self.bitwise(op, operands),
            (Op::Loghead, &[count, x]) => {
                let modulus = self.int(power(self.interval(count))?);
                self.op(Op::Mod, &[x, modulus])
            }
            (Op::Logtail, &[count, x]) if self.interval(count).is_natural() => {
                let shift = self.op(Op::Negate, &[count]);
                self.op(Op::Ash, &[x, shift])
            }
            (Op::Floor, &[x, divisor]) => {
                let shift = self.int(-&Int::from(self.constant(divisor)?.log2()?));
                self.op(Op::Ash, &[x, shift])
            }
            (Op::Mod, &[x, modulus]) => self.remainder(x, self.constant(modulus)?.clone())?,
            _ => return None,
        })
    }

    /// A dividend that stays within one period loses a constant. Else it loses the multiples in it.
    fn remainder(&mut self, dividend: Id, modulus: Int) -> Option<Id> {
        if modulus <= Int::ZERO {
            return modulus.is_zero().then_some(dividend);
        }
        let mut form = self.linear(dividend, None);
        if let Some(periods) = self.interval(dividend).over(&modulus).constant() {
            form.constant = &form.constant - &(periods * &modulus);
            return Some(if periods.is_zero() { dividend } else { self.add_linear(&form) });
        }
        // Powers of two are left to the rules for bits.
        if modulus.log2().is_some() {
            return None;
        }
        let divides = |number: &Int| number.floor_mod(&modulus).1.is_zero();
        let mut reduced = LinearForm::new(form.constant.floor_mod(&modulus).1, Vec::new());
        for (part, factor) in form.parts.iter().filter(|part| !divides(&part.1)) {
            let inner =
                self.egraph[*part].iter().find_map(|node| match (&node.kind, node.children.as_slice()) {
                    (Symbol::Op(Op::Mod), &[x, inner]) if self.constant(inner).is_some_and(divides) => {
                        Some(x)
                    }
                    _ => None,
                });
            reduced = reduced.plus(&self.linear(inner.unwrap_or(*part), None), &factor.floor_mod(&modulus).1);
        }
        let children = [self.add_linear(&reduced), self.int(modulus)];
        Some(self.op(Op::Mod, &children))
    }

    /// The operator over its flattened operands, in order, each once and with one constant.
    pub fn bitwise(&mut self, op: Op, operands: &[Id]) -> Id {
        let neutral = if op == Op::Logand { Int::MINUS_ONE } else { Int::ZERO };
        let (mut constant, mut pending, mut opened, mut flat) =
            (neutral.clone(), operands.to_vec(), Vec::new(), Vec::new());
        while let Some(operand) = pending.pop() {
            let class = self.egraph.find(operand);
            if let Some(value) = self.constant(class) {
                constant = match op {
                    Op::Logand => &constant & value,
                    Op::Logior => &constant | value,
                    _ => &constant ^ value,
                };
                continue;
            }
            let is_fresh = |child: &Id| self.constant(*child).is_some() || self.egraph.find(*child) != class;
            let mut nested = self.egraph[class].iter().filter(|node| node.kind == Symbol::Op(op));
            match nested.find(|node| node.children.iter().all(is_fresh)) {
                Some(node) if opened.len() < MOST_FLATTENED && !opened.contains(&class) => {
                    opened.push(class);
                    pending.extend(&node.children);
                }
                _ => flat.push(class),
            }
        }
        self.work -= opened.len() as i64;
        flat.sort();
        let runs = flat.chunk_by(|x, y| x == y).filter(|run| op != Op::Logxor || run.len() % 2 == 1);
        let mut flat: Vec<Id> = runs.map(|run| run[0]).collect();
        // A mask that keeps all the bits there are does nothing, and one that sets them all decides.
        let widths =
            flat.iter().map(|&class| Some(self.interval(class)).filter(|range| range.is_natural())?.width());
        let all = widths.collect::<Option<Vec<u64>>>().and_then(|widths| widths.into_iter().max());
        let covers = all
            .map(Int::power_of_two)
            .is_some_and(|limit| (&constant + &Int::ONE).floor_mod(&limit).1.is_zero());
        if flat.is_empty() || op == Op::Logior && covers {
            return self.int(constant);
        }
        if constant != neutral && !(op == Op::Logand && covers) {
            flat.push(self.int(constant));
        }
        if let [only] = *flat { only } else { self.op(op, &flat) }
    }
}
