//! Where to branch when the simplex stops at a point that is no integer. Branching on one unknown may
//! never end, as on `16 i < 16 n < 16 i + 16`. So the unknowns are first changed for others that span the
//! same integer points, and of which each tight bound in turn fixes one more: a Hermite normal form, as in
//! "Cuts from Proofs" by Dillig, Dillig and Aiken.

use super::form::{Form, Unknown, gcd};
use super::simplex::Simplex;
use hashbrown::HashMap;
use statecert_core::int::Int;
use statecert_kernel::linear::nearest_quotient;

/// The values of some unknowns, over one denominator.
pub struct Vertex {
    numerators: HashMap<Unknown, Int>,
    pub denominator: Int,
}

impl Vertex {
    pub fn of(simplex: &Simplex, unknowns: &[Unknown]) -> Vertex {
        let mut denominator = Int::ONE;
        for &unknown in unknowns {
            let (numerator, own) = simplex.value(unknown);
            let reduced = own.floor_mod(&gcd(own, numerator)).0;
            denominator = &denominator * &reduced.floor_mod(&gcd(&denominator, &reduced)).0;
        }
        let scaled = |&unknown: &Unknown| {
            let (numerator, own) = simplex.value(unknown);
            (unknown, (numerator * &denominator).floor_mod(own).0)
        };
        Vertex { numerators: unknowns.iter().map(scaled).collect(), denominator }
    }

    /// `None` for an unknown that is not among those of the point.
    pub fn numerator(&self, unknown: Unknown) -> Option<&Int> {
        self.numerators.get(&unknown)
    }

    /// The integer part of a form's value, and the numerator of the rest.
    pub fn value(&self, form: &Form) -> (Int, Int) {
        form.value(|unknown| &self.numerators[&unknown]).floor_mod(&self.denominator)
    }

    pub fn is_fractional(&self, form: &Form) -> bool {
        !self.value(form).1.is_zero()
    }
}

/// A form with integer coefficients whose value at `point` is a fraction. It depends on as few of the
/// first forms in `tight` as may be, and is fixed by them if they have no integer solution.
pub fn fractional_form(
    point: &Vertex,
    unknowns: &[Unknown],
    tight: Vec<Form>,
    work: &mut u64,
) -> Option<Form> {
    // The new unknown in each place, in terms of the original ones. The rows are in terms of the new.
    let mut basis: HashMap<Unknown, Form> = HashMap::new();
    let take = |basis: &mut HashMap<Unknown, Form>, place| basis.remove(&place).unwrap_or(Form::unit(place));
    let mut rows = tight;
    rows.reverse();
    while let Some(row) = rows.last() {
        *work += rows.len() as u64 / 4;
        let Some((place, least)) = row.entries().iter().min_by_key(|entry| entry.1.abs()).cloned() else {
            rows.pop();
            continue;
        };
        let mut form = take(&mut basis, place);
        if row.entries().len() == 1 {
            if point.is_fractional(&form) {
                return Some(form);
            }
            rows.iter_mut().for_each(|row| drop(row.remove(place)));
            continue;
        }
        // One round of Euclid's algorithm on the row's coefficients.
        let others = row.entries().iter().filter(|entry| entry.0 != place);
        let moved = Form::new(others.map(|(other, own)| (*other, nearest_quotient(own, &least))).collect());
        for (other, quotient) in moved.entries() {
            form = form.combined(&Int::ONE, quotient, basis.entry(*other).or_insert(Form::unit(*other)));
            *work += form.entries().len() as u64;
        }
        basis.insert(place, form);
        for row in &mut rows {
            if let Some(factor) = row.coefficient(place) {
                *row = row.combined(&Int::ONE, &-factor, &moved);
                *work += row.entries().len() as u64;
            }
        }
    }
    unknowns.iter().map(|&place| take(&mut basis, place)).find(|form| point.is_fractional(form))
}
