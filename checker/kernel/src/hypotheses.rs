//! Sets of hypotheses, interned so that a fact carries only a number.

use hashbrown::{DefaultHashBuilder, HashMap};
use indexmap::IndexSet;
use statecert_core::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hypotheses(u32);

impl Hypotheses {
    pub const NONE: Hypotheses = Hypotheses(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Sets {
    /// Each is sorted, and the first is empty.
    sets: IndexSet<Vec<Term>, DefaultHashBuilder>,
    unions: HashMap<(Hypotheses, Hypotheses), Hypotheses>,
}

impl Default for Sets {
    fn default() -> Sets {
        Sets { sets: IndexSet::from_iter([Vec::new()]), unions: HashMap::new() }
    }
}

impl Sets {
    pub fn members(&self, set: Hypotheses) -> &[Term] {
        &self.sets[set.index()]
    }

    /// Every set, by its index.
    pub fn into_vec(self) -> Vec<Vec<Term>> {
        self.sets.into_iter().collect()
    }

    pub(super) fn single(&mut self, hypothesis: Term) -> Hypotheses {
        self.intern(vec![hypothesis])
    }

    #[inline(always)]
    pub(super) fn union(&mut self, a: Hypotheses, b: Hypotheses) -> Hypotheses {
        if a == b || b == Hypotheses::NONE {
            return a;
        }
        if a == Hypotheses::NONE {
            return b;
        }
        self.merge(a, b)
    }

    fn merge(&mut self, a: Hypotheses, b: Hypotheses) -> Hypotheses {
        if let Some(&known) = self.unions.get(&(a, b)) {
            return known;
        }
        let mut members = [self.members(a), self.members(b)].concat();
        members.sort();
        members.dedup();
        let union = self.intern(members);
        self.unions.insert((a, b), union);
        union
    }

    pub(super) fn without(&mut self, set: Hypotheses, hypothesis: Term) -> Hypotheses {
        self.intern(self.members(set).iter().copied().filter(|&member| member != hypothesis).collect())
    }

    fn intern(&mut self, members: Vec<Term>) -> Hypotheses {
        Hypotheses(self.sets.insert_full(members).0 as u32)
    }
}
