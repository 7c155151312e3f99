//! Sparse vectors of integers: the rows of the tableau, and the linear forms that get bounds.

use statecert_core::int::Int;

/// The number of an unknown.
pub type Unknown = usize;

/// Unknowns in ascending order, each with a coefficient that is not 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Form(Vec<(Unknown, Int)>);

/// It is never negative.
pub fn gcd(one: &Int, other: &Int) -> Int {
    let mut larger = one.abs();
    let mut smaller = other.abs();
    while !smaller.is_zero() && larger != Int::ONE {
        let remainder = larger.floor_mod(&smaller).1;
        larger = std::mem::replace(&mut smaller, remainder);
    }
    larger
}

impl Form {
    /// The unknowns must be distinct.
    pub fn new(mut entries: Vec<(Unknown, Int)>) -> Form {
        entries.retain(|(_, coefficient)| !coefficient.is_zero());
        entries.sort_unstable_by_key(|&(unknown, _)| unknown);
        Form(entries)
    }

    pub fn unit(unknown: Unknown) -> Form {
        Form(vec![(unknown, Int::ONE)])
    }

    pub fn entries(&self) -> &[(Unknown, Int)] {
        &self.0
    }

    fn place(&self, unknown: Unknown) -> Option<usize> {
        self.0.binary_search_by_key(&unknown, |entry| entry.0).ok()
    }

    pub fn coefficient(&self, unknown: Unknown) -> Option<&Int> {
        self.place(unknown).map(|place| &self.0[place].1)
    }

    pub fn remove(&mut self, unknown: Unknown) -> Option<Int> {
        self.place(unknown).map(|place| self.0.remove(place).1)
    }

    /// `own * self + factor * other`, where neither number is 0.
    pub fn combined(&self, own: &Int, factor: &Int, other: &Form) -> Form {
        let mut entries = Vec::with_capacity(self.0.len() + other.0.len());
        let mut others = other.0.iter().peekable();
        for (unknown, coefficient) in &self.0 {
            while let Some((earlier, theirs)) = others.next_if(|entry| entry.0 < *unknown) {
                entries.push((*earlier, factor * theirs));
            }
            let mut sum = own * coefficient;
            if let Some((_, theirs)) = others.next_if(|entry| entry.0 == *unknown) {
                sum = &sum + &(factor * theirs);
            }
            if !sum.is_zero() {
                entries.push((*unknown, sum));
            }
        }
        entries.extend(others.map(|(unknown, theirs)| (*unknown, factor * theirs)));
        Form(entries)
    }

    /// The greatest number that divides `start` and every coefficient.
    pub fn common_factor(&self, start: &Int) -> Int {
        self.0.iter().fold(start.abs(), |factor, (_, coefficient)| gcd(&factor, coefficient))
    }

    /// `divisor` must divide every coefficient.
    pub fn divide(&mut self, divisor: &Int) {
        if *divisor != Int::ONE {
            for (_, coefficient) in &mut self.0 {
                *coefficient = coefficient.floor_mod(divisor).0;
            }
        }
    }

    pub fn value<'a>(&self, values: impl Fn(Unknown) -> &'a Int) -> Int {
        self.0.iter().fold(Int::ZERO, |sum, (unknown, coefficient)| &sum + &(coefficient * values(*unknown)))
    }
}
