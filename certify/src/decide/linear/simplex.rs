//! Whether bounds on linear forms can hold together over the rationals, by the general simplex method
//! of Dutertre and de Moura. Where they cannot, it gives the multipliers that add them up to `0 > 0`.
//!
//! Invariant: an unknown that is not basic has an integer value within its bounds. A row is thus
//! integers over one denominator, and no fraction is ever stored.

use super::form::{Form, Unknown};
use hashbrown::HashMap;
use statecert_core::int::Int;

/// After so many pivots in one check, and two for each row, Bland's rule takes over, which cannot cycle.
const FREE_PIVOTS: usize = 200;
const COMPARED_COLUMNS: usize = 4;
/// A form whose bounds are this close is as good as on one of them.
const NARROW_BITS: u64 = 6;

/// An index into the pair of an unknown's bounds.
pub const LOW: usize = 0;
pub const HIGH: usize = 1;

#[derive(Clone)]
struct Bound {
    value: Int,
    reason: usize,
}

/// The reasons of some bounds, each with a positive multiplier. The multiples of `form >= low` and
/// `-form >= -high` add up to an inequality without unknowns, which is false.
pub type Conflict = Vec<(usize, Int)>;

#[derive(PartialEq)]
pub enum Feasibility {
    Feasible,
    Infeasible(Conflict),
    OutOfWork,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Free,
    Basic(usize),
    /// A form that has no bound needs no row until it gets one.
    Retired,
}

struct Column {
    /// In the original unknowns. Its coefficients have no common factor, and the first is positive.
    definition: Form,
    bounds: [Option<Bound>; 2],
    value: Int,
    role: Role,
}

/// `denominator * basic = form`, whose present value is `total`.
struct Row {
    basic: Unknown,
    denominator: Int,
    form: Form,
    total: Int,
}

#[derive(Default)]
pub struct Simplex {
    columns: Vec<Column>,
    rows: Vec<Row>,
    named: HashMap<Form, Unknown>,
    /// The bounds that later ones replaced.
    trail: Vec<(Unknown, usize, Option<Bound>)>,
    /// About how many coefficients have been computed.
    pub work: u64,
}

impl Column {
    fn is_original(&self) -> bool {
        self.definition.entries().len() == 1
    }

    fn limit(&self, side: usize) -> Option<&Int> {
        self.bounds[side].as_ref().map(|bound| &bound.value)
    }
}

fn is_beyond(side: usize, value: &Int, limit: &Int) -> bool {
    if side == LOW { value < limit } else { value > limit }
}

impl Row {
    /// Puts the definition of the basic unknown of `other` in its place. `total` is then out of date.
    fn substitute(&mut self, other: &Row) -> bool {
        let Some(factor) = self.form.remove(other.basic) else { return false };
        self.form = self.form.combined(&other.denominator, &factor, &other.form);
        self.denominator = &self.denominator * &other.denominator;
        let common = self.form.common_factor(&self.denominator);
        self.form.divide(&common);
        self.denominator = self.denominator.floor_mod(&common).0;
        true
    }

    fn cost(&self) -> u64 {
        (1 + self.form.entries().len() as u64) * (1 + self.denominator.length() / 32)
    }
}

impl Simplex {
    pub fn new_unknown(&mut self) -> Unknown {
        self.add_column(Form::unit(self.columns.len()), Role::Free)
    }

    fn add_column(&mut self, definition: Form, role: Role) -> Unknown {
        self.columns.push(Column { definition, bounds: [None, None], value: Int::ZERO, role });
        self.columns.len() - 1
    }

    /// Requires `form >= least`, rounded up as for integers. The conflict's multiplier for `reason` is that
    /// of the inequality divided by the common factor of its coefficients.
    pub fn require(&mut self, mut form: Form, least: &Int, reason: usize) -> Result<(), Conflict> {
        let Some((_, first)) = form.entries().first() else {
            return if *least > Int::ZERO { Err(vec![(reason, Int::ONE)]) } else { Ok(()) };
        };
        let factor = form.common_factor(&Int::ZERO);
        let opposite = (-least).floor_mod(&factor).0;
        let (side, value, divisor) =
            if first.is_negative() { (HIGH, opposite, -&factor) } else { (LOW, -&opposite, factor) };
        form.divide(&divisor);
        let unknown = self.name(form);
        self.bound(unknown, side, Bound { value, reason })
    }

    fn name(&mut self, form: Form) -> Unknown {
        if let [(unknown, _)] = form.entries() {
            return *unknown;
        }
        let unknown = match self.named.get(&form) {
            Some(&unknown) => unknown,
            None => {
                self.named.insert(form.clone(), self.columns.len());
                self.add_column(form, Role::Retired)
            }
        };
        if self.columns[unknown].role == Role::Retired {
            self.add_row(unknown);
        }
        unknown
    }

    fn add_row(&mut self, basic: Unknown) {
        let row = self.row_for(basic, self.columns[basic].definition.clone());
        self.columns[basic].role = Role::Basic(self.rows.len());
        self.rows.push(row);
    }

    /// `definition` in terms of the unknowns that are not basic.
    fn row_for(&mut self, basic: Unknown, definition: Form) -> Row {
        let mut row = Row { basic, denominator: Int::ONE, form: definition.clone(), total: Int::ZERO };
        for (unknown, _) in definition.entries() {
            if let Role::Basic(other) = self.columns[*unknown].role {
                row.substitute(&self.rows[other]);
                self.work += row.cost();
            }
        }
        row.total = row.form.value(|unknown| &self.columns[unknown].value);
        row
    }

    fn bound(&mut self, unknown: Unknown, side: usize, bound: Bound) -> Result<(), Conflict> {
        let column = &mut self.columns[unknown];
        if column.limit(side).is_some_and(|old| !is_beyond(side, old, &bound.value)) {
            return Ok(());
        }
        if let Some(other) = &column.bounds[1 - side]
            && is_beyond(side, &other.value, &bound.value)
        {
            return Err(vec![(bound.reason, Int::ONE), (other.reason, Int::ONE)]);
        }
        let value = bound.value.clone();
        self.trail.push((unknown, side, column.bounds[side].replace(bound)));
        if column.role == Role::Free && is_beyond(side, &column.value, &value) {
            self.shift(unknown, value);
        }
        Ok(())
    }

    /// Gives a new value to an unknown that is not basic.
    fn shift(&mut self, unknown: Unknown, value: Int) {
        let change = &value - &self.columns[unknown].value;
        self.columns[unknown].value = value;
        self.work += self.rows.len() as u64 / 8;
        for row in &mut self.rows {
            if let Some(coefficient) = row.form.coefficient(unknown) {
                row.total = &row.total + &(coefficient * &change);
            }
        }
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Drops the bounds that were set since `mark`. The values stay, as they are a good start.
    pub fn backtrack(&mut self, mark: usize) {
        for (unknown, side, bound) in self.trail.drain(mark..).rev() {
            self.columns[unknown].bounds[side] = bound;
        }
        let columns = &mut self.columns;
        let mut kept = 0;
        self.rows.retain(|row| {
            let column = &mut columns[row.basic];
            let is_needed = column.is_original() || column.bounds.iter().any(Option::is_some);
            column.role = if is_needed { Role::Basic(kept) } else { Role::Retired };
            kept += usize::from(is_needed);
            is_needed
        });
    }

    /// Moves to a point within all bounds, unless `work` passes `limit` first.
    pub fn check(&mut self, limit: u64) -> Feasibility {
        let mut pivots = 0;
        while self.work <= limit {
            self.work += 1 + self.rows.len() as u64 / 4;
            let is_free = pivots < FREE_PIVOTS + 2 * self.rows.len();
            let violated = (0..self.rows.len()).filter_map(|place| Some((place, self.violation(place)?)));
            let order = |row: &Row| (if is_free { row.form.entries().len() } else { 0 }, row.basic);
            let Some((place, side)) = violated.min_by_key(|&(place, _)| order(&self.rows[place])) else {
                return Feasibility::Feasible;
            };
            match self.entering(place, side, is_free) {
                Some(entering) => self.pivot(place, side, entering),
                None => return Feasibility::Infeasible(self.explain(place, side)),
            }
            pivots += 1;
        }
        Feasibility::OutOfWork
    }

    /// The bound that a row's basic unknown lies beyond.
    fn violation(&self, place: usize) -> Option<usize> {
        let row = &self.rows[place];
        [LOW, HIGH].into_iter().find(|&side| {
            let limit = self.columns[row.basic].limit(side);
            limit.is_some_and(|limit| is_beyond(side, &row.total, &(limit * &row.denominator)))
        })
    }

    /// The bound that stops an unknown with this coefficient from moving its row away from `side`.
    fn blocking(side: usize, coefficient: &Int) -> usize {
        if coefficient.is_negative() { side } else { 1 - side }
    }

    /// An unknown that can move the row towards its bound. One with few bounds is unlikely to leave the
    /// basis again, and one with a small coefficient keeps the values integers. One that is in few
    /// rows keeps them short.
    fn entering(&self, place: usize, side: usize, is_free: bool) -> Option<Unknown> {
        let mut movable = self.rows[place].form.entries().iter().filter(|(unknown, coefficient)| {
            let column = &self.columns[*unknown];
            column.limit(Simplex::blocking(side, coefficient)) != Some(&column.value)
        });
        let order = |(unknown, coefficient): &&(Unknown, Int)| {
            (self.columns[*unknown].bounds.iter().flatten().count(), coefficient.abs().length())
        };
        if !is_free {
            return movable.next().map(|&(unknown, _)| unknown);
        }
        let best = movable.clone().map(|entry| order(&entry)).min()?;
        let tied = movable.filter(|entry| order(entry) == best).map(|&(unknown, _)| unknown);
        let occurrences =
            |unknown| self.rows.iter().filter(|row| row.form.coefficient(unknown).is_some()).count();
        tied.take(COMPARED_COLUMNS).min_by_key(|&unknown| occurrences(unknown))
    }

    fn explain(&self, place: usize, side: usize) -> Conflict {
        let row = &self.rows[place];
        let reason = |unknown: Unknown, side: usize| {
            self.columns[unknown].bounds[side].as_ref().expect("the unknown is held by this bound").reason
        };
        let others = row.form.entries().iter().map(|(unknown, coefficient)| {
            (reason(*unknown, Simplex::blocking(side, coefficient)), coefficient.abs())
        });
        others.chain([(reason(row.basic, side), row.denominator.clone())]).collect()
    }

    /// Makes `entering` basic, and puts the row's old basic unknown on its bound.
    fn pivot(&mut self, place: usize, side: usize, entering: Unknown) {
        let Row { basic: leaving, denominator, mut form, .. } = self.rows.swap_remove(place);
        if let Some(moved) = self.rows.get(place) {
            self.columns[moved.basic].role = Role::Basic(place);
        }
        let column = &mut self.columns[leaving];
        column.value = column.limit(side).expect("the row has come to this bound").clone();
        column.role = Role::Free;
        let coefficient = form.remove(entering).expect("the unknown is in the row");
        let sign = if coefficient.is_negative() { Int::MINUS_ONE } else { Int::ONE };
        let form = form.combined(&-&sign, &(&sign * &denominator), &Form::unit(leaving));
        let total = form.value(|unknown| &self.columns[unknown].value);
        let solved = Row { basic: entering, denominator: coefficient.abs(), form, total };
        for row in &mut self.rows {
            if row.substitute(&solved) {
                row.total = row.form.value(|unknown| &self.columns[unknown].value);
                self.work += row.cost();
            }
        }
        self.columns[entering].role = Role::Basic(self.rows.len());
        self.rows.push(solved);
    }

    /// From a point within all bounds, moves to one where `form` is least, and gives that value rounded up.
    /// `None` if there is no least, or if `work` passes `limit`.
    pub fn minimise(&mut self, form: &Form, limit: u64) -> Option<Int> {
        while self.work <= limit {
            self.work += 1 + self.rows.len() as u64;
            let objective = self.row_for(Unknown::MAX, form.clone());
            let mut directions = objective
                .form
                .entries()
                .iter()
                .map(|(unknown, coefficient)| (*unknown, Simplex::blocking(HIGH, coefficient)));
            let is_movable = |&(unknown, side): &(Unknown, usize)| {
                self.limit(unknown, side) != Some(&self.columns[unknown].value)
            };
            let Some((unknown, side)) = directions.find(is_movable) else {
                return Some(-&(-&objective.total).floor_mod(&objective.denominator).0);
            };
            self.slide(unknown, side)?;
        }
        None
    }

    /// Moves an unknown towards `side` until a bound stops it. `None` if none does.
    fn slide(&mut self, unknown: Unknown, side: usize) -> Option<()> {
        // How far each bound lets it move, as a fraction.
        let own = self
            .limit(unknown, side)
            .map(|limit| ((limit - &self.columns[unknown].value).abs(), Int::ONE, unknown, side));
        let others = self.rows.iter().filter_map(|row| {
            let coefficient = row.form.coefficient(unknown)?;
            let reached = if coefficient.is_negative() { 1 - side } else { side };
            let room = &(self.limit(row.basic, reached)? * &row.denominator) - &row.total;
            Some((room.abs(), coefficient.abs(), row.basic, reached))
        });
        let nearest = others
            .chain(own)
            .min_by(|one, other| (&one.0 * &other.1, one.2).cmp(&(&other.0 * &one.1, other.2)));
        let (_, _, stopped, reached) = nearest?;
        match self.columns[stopped].role {
            Role::Basic(place) => self.pivot(place, reached, unknown),
            _ => self.shift(unknown, self.limit(unknown, side)?.clone()),
        }
        Some(())
    }

    /// The present value of an original unknown, as a numerator and a positive denominator.
    pub fn value(&self, unknown: Unknown) -> (&Int, &Int) {
        const ONE: &Int = &Int::ONE;
        match self.columns[unknown].role {
            Role::Basic(place) => (&self.rows[place].total, &self.rows[place].denominator),
            _ => (&self.columns[unknown].value, ONE),
        }
    }

    pub fn limit(&self, unknown: Unknown, side: usize) -> Option<&Int> {
        self.columns[unknown].limit(side)
    }

    /// The distance between an unknown's bounds, if it has both.
    pub fn width(&self, unknown: Unknown) -> Option<Int> {
        Some(self.limit(unknown, HIGH)? - self.limit(unknown, LOW)?)
    }

    /// The forms that have few values or lie on one of their bounds, from the one with the least room.
    pub fn tight_forms(&self) -> Vec<Form> {
        let room = |unknown: Unknown| self.width(unknown).map_or(u64::MAX, |width| width.length());
        let is_tight = |&unknown: &Unknown| {
            let mut bounds = self.columns[unknown].bounds.iter().flatten();
            let (numerator, denominator) = self.value(unknown);
            room(unknown) <= NARROW_BITS || bounds.any(|bound| &bound.value * denominator == *numerator)
        };
        let mut tight: Vec<Unknown> = (0..self.columns.len()).filter(is_tight).collect();
        tight.sort_by_cached_key(|&unknown| room(unknown));
        tight.into_iter().map(|unknown| self.columns[unknown].definition.clone()).collect()
    }
}
