//! Tables from terms to what is known of them. An entry goes when the branch that it rests on closes.

use statecert_core::term::Term;

#[derive(Clone, Copy)]
pub struct Entry<T> {
    pub value: T,
    /// How much had been learnt when it was made; later facts might improve it.
    pub age: u32,
    level: u32,
}

pub struct Memo<T> {
    /// By term: one more than the index of its entry.
    slots: Vec<u32>,
    entries: Vec<Entry<T>>,
    /// The entries before this one are forgotten.
    first: u32,
    /// For each level from 1, the slots to put back.
    trails: Vec<Vec<(Term, u32)>>,
}

impl<T> Default for Memo<T> {
    fn default() -> Memo<T> {
        Memo { slots: Vec::new(), entries: Vec::new(), first: 0, trails: Vec::new() }
    }
}

impl<T: Copy> Memo<T> {
    #[inline]
    pub fn entry(&self, term: Term) -> Option<&Entry<T>> {
        let slot = *self.slots.get(term.index())?;
        (slot > self.first).then(|| &self.entries[slot as usize - 1])
    }

    #[inline]
    pub fn get(&self, term: Term) -> Option<T> {
        self.entry(term).map(|entry| entry.value)
    }

    /// `value` rests on the branches up to `level`.
    #[inline(always)]
    pub fn set(&mut self, term: Term, value: T, level: u32, age: u32) {
        if self.slots.len() <= term.index() {
            self.slots.resize(term.index() + 1024, 0);
        }
        let slot = self.slots[term.index()];
        if let Some(old) = self.entry(term).map(|entry| entry.level).filter(|&old| level <= old) {
            self.entries[slot as usize - 1] = Entry { value, age, level: old };
            return;
        }
        if level > 0 {
            self.leave_trail(term, slot, level);
        }
        self.entries.push(Entry { value, age, level });
        self.slots[term.index()] = self.entries.len() as u32;
    }

    fn leave_trail(&mut self, term: Term, slot: u32, level: u32) {
        if self.trails.len() < level as usize {
            self.trails.resize_with(level as usize, Vec::new);
        }
        self.trails[level as usize - 1].push((term, slot));
    }

    /// The branch at `level`, the innermost, closes.
    pub fn close(&mut self, level: u32) {
        if let Some(trail) = self.trails.get_mut(level as usize - 1) {
            trail.drain(..).rev().for_each(|(term, slot)| self.slots[term.index()] = slot);
        }
    }

    pub fn reserve(&mut self, terms: usize) {
        self.slots.reserve(terms);
        self.entries.reserve(terms);
    }

    pub fn forget(&mut self) {
        self.first = self.entries.len() as u32;
    }
}

/// A list of facts, each with the level of the branch that gave it.
pub struct Stack<T>(Vec<(u32, T)>);

impl<T> Default for Stack<T> {
    fn default() -> Stack<T> {
        Stack(Vec::new())
    }
}

impl<T> Stack<T> {
    pub fn push(&mut self, level: u32, item: T) {
        self.0.push((level, item));
    }

    pub fn close(&mut self, level: u32) {
        while self.0.pop_if(|(own, _)| *own >= level).is_some() {}
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The item that `later` others came after.
    pub fn latest(&self, later: usize) -> &T {
        &self.0[self.0.len() - 1 - later].1
    }

    /// The latest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.0.iter().rev().map(|(_, item)| item)
    }
}
