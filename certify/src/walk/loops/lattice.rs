//! The steps by which a loop's places move together: an integer lattice. It gives the affine equations
//! between the places, and their residues. A step may also be an input, such as the length of a row.

use super::form::Affine;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::{Term, Terms};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct Lattice {
    /// A basis in Hermite normal form: each row has its first entry, which is positive, after that of the last.
    rows: Vec<Vec<Int>>,
    /// The steps that have inputs. Each has a column in which it is a constant, and the others before it are 0.
    strides: Vec<(usize, Vec<Affine>)>,
}

fn pivot(row: &[Int]) -> Option<usize> {
    row.iter().position(|entry| !entry.is_zero())
}

/// Takes the multiple of `by` from `row` that leaves the remainder in `column`.
fn reduce(row: &mut [Int], by: &[Int], column: usize) {
    let times = row[column].floor_mod(&by[column]).0;
    for (entry, other) in row.iter_mut().zip(by) {
        *entry = &*entry - &(&times * other);
    }
}

impl Lattice {
    /// The steps, in the order in which `divide` counts them.
    pub fn steps(&self) -> Vec<Vec<Affine>> {
        let rows = self.rows.iter().map(|row| row.iter().cloned().map(Affine::constant).collect());
        self.strides.iter().rev().map(|(_, stride)| stride.clone()).chain(rows).collect()
    }

    /// `point` as so many of each step, and what is left in each column.
    pub fn divide(&self, terms: &mut Terms, point: &[Affine]) -> (Vec<Affine>, Vec<Affine>) {
        let columns = self
            .strides
            .iter()
            .rev()
            .map(|stride| stride.0)
            .chain(self.rows.iter().filter_map(|row| pivot(row)));
        let mut rest = point.to_vec();
        let mut counts = Vec::new();
        for (column, step) in columns.zip(self.steps()) {
            let count = rest[column].divided(&step[column].offset());
            for (form, entry) in rest.iter_mut().zip(&step) {
                *form = form.minus(&entry.times(terms, &count));
            }
            counts.push(count);
        }
        (counts, rest)
    }

    /// Adds a stride for each way in which `point` moves by multiples of `factors`.
    pub fn include_strides(&mut self, terms: &mut Terms, point: &[Affine], factors: &[Term]) {
        let mut moves: BTreeMap<Term, Vec<Affine>> = BTreeMap::new();
        for (column, form) in point.iter().enumerate() {
            for (atom, coefficient) in form.entries() {
                let (count, unit) = match terms.args_of(Op::Multiply, atom) {
                    Some([count, factor] | [factor, count]) if factors.contains(&factor) => (count, factor),
                    _ if factors.contains(&atom) => (Term::ONE, atom),
                    _ => (atom, Term::ONE),
                };
                let step = moves.entry(count).or_insert_with(|| vec![Affine::default(); point.len()]);
                step[column].add(coefficient, &Affine::atom(unit));
            }
        }
        for step in moves.into_values().filter(|step| !step.iter().all(Affine::is_constant)) {
            let steps = self.steps();
            let is_free = |&column: &usize| {
                step[column].is_constant()
                    && !step[column].is_zero()
                    && steps.iter().all(|other| other[column].is_zero())
            };
            self.strides.extend((0..step.len()).find(is_free).map(|column| (column, step.clone())));
        }
    }

    /// Grows until it has `point` for every value of its atoms.
    pub fn include(&mut self, point: &[Affine]) {
        let atoms: BTreeSet<Term> = point.iter().flat_map(Affine::entries).map(|(atom, _)| atom).collect();
        for atom in atoms {
            self.insert(point.iter().map(|form| form.coefficient(atom)).collect());
        }
    }

    fn insert(&mut self, mut vector: Vec<Int>) {
        while let Some(column) = pivot(&vector) {
            let place = self.rows.partition_point(|row| pivot(row) < Some(column));
            let Some(row) = self.rows.get_mut(place).filter(|row| pivot(row) == Some(column)) else {
                self.rows.insert(place, vector);
                break;
            };
            while !vector[column].is_zero() {
                reduce(row, &vector, column);
                std::mem::swap(row, &mut vector);
            }
        }
        self.normalise();
    }

    fn normalise(&mut self) {
        for index in 0..self.rows.len() {
            let (earlier, later) = self.rows.split_at_mut(index);
            let row = &mut later[0];
            let column = pivot(row).expect("no row is 0");
            if row[column].is_negative() {
                row.iter_mut().for_each(|entry| *entry = -&*entry);
            }
            earlier.iter_mut().for_each(|other| reduce(other, row, column));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn point(entries: [i32; 3]) -> Vec<Affine> {
        entries.map(Affine::constant).into()
    }

    fn has(lattice: &Lattice, entries: [i32; 3]) -> bool {
        lattice.divide(&mut Terms::default(), &point(entries)).1.iter().all(Affine::is_zero)
    }

    #[test]
    fn two_strides_give_their_common_divisor_and_keep_the_equations() {
        let mut lattice = Lattice::default();
        lattice.include(&point([-12, 12, 0]));
        lattice.include(&point([8, -8, 0]));
        assert!(has(&lattice, [4, -4, 0]));
        assert!(!has(&lattice, [2, -2, 0]) && !has(&lattice, [4, 4, 0]) && !has(&lattice, [4, -4, 1]));
    }
}
