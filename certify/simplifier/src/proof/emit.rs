//! From the proof DAG to a certificate. A shared proof is written once, and cited after that.

use crate::proof::rules::{MAX_RULES, Rule};
use crate::proof::table::Table;
use crate::proof::{Item, Move, Proof, Proofs};
use crate::{Finding, Rewriter, Solution};
use hashbrown::{HashMap, HashSet};

use statecert_core::eval::Binding;
use statecert_core::term::{Term, Terms};
use statecert_kernel::derivation::{Answer, Derivation, Outcome, Step};

/// In place of a place among the kept facts: a node that is used once, and one that is yet to be kept.
const SINGLE: u32 = u32::MAX;
const SHARED: u32 = u32::MAX - 1;

impl Proofs {
    /// The hypotheses that `roots` rest on, besides the tests of their own branches.
    pub fn hypotheses(&self, roots: &[Proof]) -> Vec<Term> {
        let (mut found, mut distinct) = (self.assumptions(roots, true), HashSet::new());
        found.sort_unstable();
        let assumed = |proof| if let Move::Assume(term) = self.step(proof) { Some(term) } else { None };
        found.into_iter().filter_map(assumed).filter(|&term| distinct.insert(term)).collect()
    }

    /// `proof` rests on what `general` does, but for the assumptions that it has made `guards`.
    pub fn note_guarded(&mut self, proof: Proof, general: Proof, guards: &[Term]) {
        let mut left = self.assumptions(&[general], true);
        left.retain(|&assumed| !matches!(self.step(assumed), Move::Assume(term) if guards.contains(&term)));
        self.summaries.insert(proof, left.into());
    }

    /// The innermost of the first `level` branches that `proof` rests on.
    pub fn level_within(&self, proof: Proof, level: u32) -> u32 {
        let mut innermost = 0;
        let mut seen = HashSet::new();
        let mut pending = vec![proof];
        while innermost < level
            && let Some(proof) = pending.pop()
        {
            if self.level(proof) <= level {
                innermost = innermost.max(self.level(proof));
            } else {
                pending.extend(self.premises(proof).iter().filter(|&&premise| seen.insert(premise)));
            }
        }
        innermost
    }

    fn assumptions(&self, roots: &[Proof], uses_summaries: bool) -> Vec<Proof> {
        let mut found = Vec::new();
        self.visit(roots, |proof, _| {
            if let Some(summary) = uses_summaries.then(|| self.summaries.get(&proof)).flatten() {
                found.extend(summary.get_or_init(|| self.assumptions(&[proof], false)));
                return false;
            }
            found.extend(
                matches!((self.step(proof), self.level(proof)), (Move::Assume(_), 0)).then_some(proof),
            );
            true
        });
        found
    }

    /// Visits each node below `roots`, the latest first, and says whether it is used more than once.
    /// `visit` says whether to go on to its premises. A premise is older than its step, so one sweep
    /// through memory finds them all.
    fn visit(&self, roots: &[Proof], mut visit: impl FnMut(Proof, bool) -> bool) {
        let words = roots.iter().map(|root| root.index() / 64 + 1).max().unwrap_or(0);
        let (mut used, mut reused) = (vec![0u64; words], vec![0u64; words]);
        let mark = |used: &mut [u64], reused: &mut [u64], proof: &Proof| {
            let (word, bit) = (proof.index() / 64, 1 << (proof.index() % 64));
            reused[word] |= used[word] & bit;
            used[word] |= bit;
        };
        roots.iter().for_each(|root| mark(&mut used, &mut reused, root));
        for word in (0..words).rev() {
            while let Some(bit) = used[word].checked_ilog2() {
                let proof = Proof::at(64 * word + bit as usize);
                used[word] ^= 1 << bit;
                if visit(proof, reused[word] >> bit & 1 == 1) {
                    self.premises(proof).iter().for_each(|premise| mark(&mut used, &mut reused, premise));
                }
            }
        }
    }
}

enum Task {
    Write(Proof),
    Kept(Proof),
    Enter(Term),
    Leave(Term),
}

struct Writer<'a> {
    terms: &'a Terms,
    proofs: &'a Proofs,
    table: Table,
    /// For each node, its place among the kept facts.
    places: Vec<u32>,
    kept: u32,
    /// For each test, the open branches that assume it.
    branches: HashMap<Term, Vec<u32>>,
    depth: u32,
    rules: Vec<Rule>,
    rule_numbers: [Option<u32>; MAX_RULES],
    lists: Vec<Vec<u32>>,
    list_numbers: HashMap<u32, u32>,
    steps: Vec<Step>,
}

impl Writer<'_> {
    fn write(&mut self, root: Proof) {
        let mut tasks = vec![Task::Write(root)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Write(mut proof) => {
                    while let Some(first) = self.open(proof, &mut tasks) {
                        proof = first;
                    }
                }
                Task::Kept(proof) => {
                    self.places[proof.index()] = self.kept;
                    self.kept += 1;
                }
                Task::Enter(test) => {
                    self.branches.entry(test).or_default().push(self.depth);
                    self.depth += 1;
                }
                Task::Leave(test) => {
                    self.branches.entry(test).or_default().pop();
                    self.depth -= 1;
                }
            }
        }
    }

    /// Writes one step. Gives the premise that comes next, unless it is among the tasks.
    #[inline(always)]
    fn open(&mut self, proof: Proof, tasks: &mut Vec<Task>) -> Option<Proof> {
        let place = self.places[proof.index()];
        if place < SHARED {
            self.steps.push(Step::Cite(self.kept - 1 - place));
            return None;
        }
        let (step, mut premises) = (self.proofs.step(proof), self.proofs.premises(proof));
        // The first three nodes serve any subject, so they cannot be cited.
        let repeats = proof.index() <= Proof::AT_MOST.index() || matches!(step, Move::Assume(_));
        if place == SHARED && !repeats {
            self.steps.push(Step::Keep);
            tasks.push(Task::Kept(proof));
        }
        if let Move::Cases(yes, no) = step {
            for (test, &branch) in [yes, no].into_iter().zip(std::mem::take(&mut premises)).rev() {
                tasks.extend([Task::Leave(test), Task::Write(branch), Task::Enter(test)]);
            }
        }
        let mut first = None;
        for &premise in premises.iter().rev() {
            if let Some(later) = first.replace(premise) {
                tasks.push(Task::Write(later));
            }
        }
        let step = match step {
            Move::Plain(step) => step,
            Move::Rule(rule) => Step::Rule(self.rule(rule)),
            Move::Infer(rule) => Step::Infer(self.rule(rule)),
            Move::Assume(term) => match self.branches.get(&term).and_then(|open| open.last()) {
                Some(&depth) => Step::Branch(depth),
                None => Step::Assume(self.table.index(self.terms, term)),
            },
            Move::About(term) => Step::About(self.table.index(self.terms, term)),
            Move::Cases(..) => Step::Cases,
            Move::Bind(list) => Step::Bind(self.list(list)),
            Move::Collect(list) => Step::Collect(self.list(list)),
            Move::Induct(list) => Step::Induct(self.list(list)),
            Move::Regroup(list) => Step::Regroup(self.list(list)),
        };
        self.steps.push(step);
        first
    }

    fn rule(&mut self, rule: Rule) -> u32 {
        *self.rule_numbers[rule.index()].get_or_insert_with(|| {
            self.rules.push(rule);
            self.rules.len() as u32 - 1
        })
    }

    fn list(&mut self, list: u32) -> u32 {
        *self.list_numbers.entry(list).or_insert_with(|| {
            let numbers = self.proofs.lists[list as usize].iter().map(|item| match *item {
                Item::Number(number) => number,
                Item::Term(term) => self.table.index(self.terms, term),
            });
            self.lists.push(numbers.collect());
            self.lists.len() as u32 - 1
        })
    }
}

impl Rewriter {
    /// The derivation for these answers, one for each goal of the statement, and its number of firings.
    pub fn derivation(&mut self, answers: &[(&Solution, &[Binding])]) -> (Derivation, usize) {
        let mut table = Table::new(&self.assumptions);
        let (mut established, mut roots, mut list) = (HashSet::new(), Vec::new(), Vec::new());
        for (solution, witness) in answers {
            let lemmas = self.lemmas_for(&solution.side_conditions, &mut established);
            roots.extend(lemmas.iter().chain(&solution.proofs));
            let witness = witness.iter().map(|binding| table.assignment(&mut self.terms, binding)).collect();
            let outcome = match &solution.finding {
                Finding::Simplified(term) => Outcome::Simplified(table.index(&self.terms, *term)),
                Finding::Bounded(low, high) => {
                    let [low, high] = [low, high].map(|end| end.clone().map(|value| self.terms.int(value)));
                    let mut index = |term| table.index(&self.terms, term);
                    Outcome::Bounded(low.map(&mut index), high.map(index))
                }
                Finding::Proved | Finding::Open(_) => Outcome::Proved,
            };
            let side_conditions =
                solution.side_conditions.iter().map(|&term| table.index(&self.terms, term)).collect();
            list.push(Answer { outcome, lemmas: lemmas.len() as u32, side_conditions, witness });
        }
        let mut places = vec![SINGLE; self.proofs.count()];
        self.proofs.visit(&roots, |proof, is_shared| {
            places[proof.index()] -= u32::from(is_shared);
            true
        });
        let mut writer = Writer {
            terms: &self.terms,
            proofs: &self.proofs,
            table,
            places,
            kept: 0,
            branches: HashMap::new(),
            depth: 0,
            rules: Vec::new(),
            rule_numbers: [None; MAX_RULES],
            lists: Vec::new(),
            list_numbers: HashMap::new(),
            steps: Vec::with_capacity(3 * self.proofs.count() / 2),
        };
        roots.into_iter().for_each(|root| writer.write(root));
        let Writer { table, rules, lists, steps, .. } = writer;
        let firings = steps.iter().filter(|&&step| step == Step::Fire).count();
        let rules = rules.into_iter().map(|rule| self.book.digest(rule)).collect();
        let derivation = Derivation { rules, terms: table.entries, lists, answers: list, steps };
        (derivation, firings)
    }

    /// The proofs that derive `conditions` from the assumptions, each after those that it needs.
    fn lemmas_for(&self, conditions: &[Term], established: &mut HashSet<Term>) -> Vec<Proof> {
        let (mut wanted, mut lemmas) = (conditions.to_vec(), Vec::new());
        while !wanted.is_empty() {
            let new = wanted.iter().filter(|&&condition| established.insert(condition));
            let new: Vec<Proof> = new.filter_map(|condition| self.context.lemmas[condition]).collect();
            wanted = self.proofs.hypotheses(&new);
            lemmas.extend(new);
        }
        lemmas.sort_by_key(|lemma| lemma.index());
        lemmas
    }
}
