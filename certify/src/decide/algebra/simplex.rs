//! The dual simplex method, for a few constraints on many bounded columns, in exact integers.
//!
//! Every column starts at the end of its range that makes the objective least. A step mends one broken
//! constraint, and moves as many columns to their other ends as that takes. The objective is at all times
//! a combination whose lower bound is valid, so the search may stop anywhere.

use super::polynomial::gcd;
use hashbrown::DefaultHashBuilder;
use indexmap::IndexSet;
use statecert_core::int::Int;
use statecert_core::term::Term;
use std::cmp::Ordering;

/// The steps that are allowed, and how many more for each constraint.
const STEPS: usize = 16;
const STEPS_PER_ROW: usize = 4;
/// A missing end counts as 2 to this power.
const FAR_BITS: u64 = 1 << 13;

/// `scale`, which is positive, times some polynomial is `constant` plus the weighted columns.
#[derive(Clone)]
pub struct Combination {
    pub scale: Int,
    pub constant: Int,
    pub weights: Vec<(Term, Int)>,
}

/// A combination with a weight for every column.
struct Row {
    scale: Int,
    constant: Int,
    weights: Vec<Int>,
}

impl Row {
    fn new(combination: &Combination, names: &IndexSet<Term, DefaultHashBuilder>) -> Row {
        let mut weights = vec![Int::ZERO; names.len()];
        for (name, weight) in &combination.weights {
            weights[names.get_index_of(name).expect("every column has a place")] = weight.clone();
        }
        Row { scale: combination.scale.clone(), constant: combination.constant.clone(), weights }
    }

    /// The row's value times its scale.
    fn value(&self, point: &[Int]) -> Int {
        let used = self.weights.iter().zip(point).filter(|(weight, _)| !weight.is_zero());
        used.fold(self.constant.clone(), |total, (weight, value)| &total + &(weight * value))
    }

    /// Makes this row, which gives column `old`, give column `new`.
    fn solve(&mut self, old: usize, new: usize) {
        let weight = std::mem::replace(&mut self.weights[new], Int::ZERO);
        self.weights[old] = -&self.scale;
        self.scale = weight.abs();
        if !weight.is_negative() {
            self.weights.iter_mut().chain([&mut self.constant]).for_each(|number| *number = -&*number);
        }
    }

    /// Puts `definition` in the place of a column.
    fn substitute(&mut self, column: usize, definition: &Row) {
        let weight = std::mem::replace(&mut self.weights[column], Int::ZERO);
        if weight.is_zero() {
            return;
        }
        let shared = gcd(&weight, &definition.scale);
        let (own, other) = (definition.scale.floor_mod(&shared).0, weight.floor_mod(&shared).0);
        self.scale = &self.scale * &own;
        let numbers = self.weights.iter_mut().chain([&mut self.constant]);
        for (number, added) in numbers.zip(definition.weights.iter().chain([&definition.constant])) {
            *number = &(&*number * &own) + &(added * &other);
        }
        let mut common = gcd(&self.constant, &self.scale);
        for number in &self.weights {
            if common == Int::ONE {
                return;
            }
            common = gcd(number, &common);
        }
        let numbers = self.weights.iter_mut().chain([&mut self.constant, &mut self.scale]);
        numbers.for_each(|number| *number = number.floor_mod(&common).0);
    }
}

struct Tableau {
    ends: Vec<[Int; 2]>,
    /// A column with a weight in the objective is at one of its ends.
    point: Vec<Int>,
    objective: Row,
    /// Each with the column that it gives.
    rows: Vec<(usize, Row)>,
}

impl Tableau {
    /// `None` at the optimum, or if the constraints cannot be met.
    fn step(&mut self) -> Option<()> {
        let (place, end, excess) =
            self.rows.iter().enumerate().rev().find_map(|(place, (column, row))| {
                let value = row.value(&self.point);
                let [above_low, above_high] =
                    [0, 1].map(|end| &value - &(&row.scale * &self.ends[*column][end]));
                match () {
                    () if above_low.is_negative() => Some((place, 0, above_low)),
                    () if above_high > Int::ZERO => Some((place, 1, above_high)),
                    () => None,
                }
            })?;
        let entering = self.move_columns(place, excess)?;
        let (leaving, mut row) = self.rows.remove(place);
        self.point[leaving] = self.ends[leaving][end].clone();
        row.solve(leaving, entering);
        for other in self.rows.iter_mut().map(|other| &mut other.1).chain([&mut self.objective]) {
            other.substitute(entering, &row);
        }
        self.rows.insert(place, (entering, row));
        Some(())
    }

    /// Takes `excess` off a row by moving the cheapest columns. Gives the one that moves only in part.
    fn move_columns(&mut self, place: usize, excess: Int) -> Option<usize> {
        let (weights, costs) = (&self.rows[place].1.weights, &self.objective.weights);
        // The end towards which a column must move.
        let goal = |column: usize| {
            &self.ends[column][usize::from(weights[column].is_negative() != excess.is_negative())]
        };
        let helps = |&column: &usize| !weights[column].is_zero() && self.point[column] != *goal(column);
        let mut columns: Vec<usize> = (0..weights.len()).filter(helps).collect();
        columns.sort_by(|&x, &y| (&costs[x] * &weights[y]).abs().cmp(&(&costs[y] * &weights[x]).abs()));
        let mut left = excess.abs();
        for column in columns {
            left = &left - &(&weights[column] * &(goal(column) - &self.point[column])).abs();
            if left <= Int::ZERO {
                return Some(column);
            }
            self.point[column] = goal(column).clone();
        }
        None
    }
}

/// `objective` as the combination with the greatest lower bound, and the work that this took. Each of
/// `constraints` names a further column, and gives it in terms of the others.
pub fn minimise(
    objective: &Combination,
    constraints: &[(Term, &Combination)],
    ends: impl Fn(Term) -> [Option<Int>; 2],
) -> (Combination, usize) {
    let combinations = constraints.iter().map(|constraint| constraint.1).chain([objective]);
    let columns = combinations.flat_map(|combination| &combination.weights).map(|weight| weight.0);
    let names: IndexSet<Term, DefaultHashBuilder> =
        constraints.iter().map(|constraint| constraint.0).chain(columns).collect();
    let far = Int::power_of_two(FAR_BITS);
    let finite = |[low, high]: [Option<Int>; 2]| [low.unwrap_or(-&far), high.unwrap_or(far.clone())];
    let ends: Vec<[Int; 2]> = names.iter().map(|&name| finite(ends(name))).collect();
    let objective = Row::new(objective, &names);
    // The middle of a range is the likeliest to meet the constraints.
    let start = |([low, high], cost): (&[Int; 2], &Int)| match cost.cmp(&Int::ZERO) {
        Ordering::Less => high.clone(),
        Ordering::Equal => (low + high).floor_mod(&2.into()).0,
        Ordering::Greater => low.clone(),
    };
    let mut tableau = Tableau {
        point: ends.iter().zip(&objective.weights).map(start).collect(),
        rows: constraints.iter().map(|constraint| Row::new(constraint.1, &names)).enumerate().collect(),
        ends,
        objective,
    };
    let steps = (0..STEPS + STEPS_PER_ROW * constraints.len()).map_while(|_| tableau.step()).count();
    let Row { scale, constant, weights } = tableau.objective;
    let work = (steps + 1) * names.len() * (constraints.len() + 1) / 4;
    let weights = names.into_iter().zip(weights).filter(|weight| !weight.1.is_zero()).collect();
    (Combination { scale, constant, weights }, work)
}
