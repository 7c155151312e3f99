//! `RUN`: follows a machine from a state until every path has halted or used up its count.
//!
//! A path forks at a test that the context does not decide. The two sides run to the place where they
//! meet again, and go on from there as one. Where there is no one such place, see [`gather`].

mod advance;
mod block;
mod doubt;
mod draft;
mod explosion;
mod flow;
mod gather;
mod interface;
mod interrupt;
mod join;
pub mod loops;
mod opaque;
mod path;
mod pins;
mod refine;
mod region;
mod step;
mod stuck;
mod summary;
mod templates;
mod twin;

pub use opaque::{Observer, has_run};
pub use stuck::{Reason, Stuck};
pub use twin::settle_twins;

use hashbrown::{HashMap, HashSet};
use interface::Interface;
use interrupt::{Interrupt, Refinement, Walked};
use path::{Destination, Fork, Halt, Path};
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_core::term::Term;
use statecert_simplifier::{Extension, Fact, Limit, Policy, Proof, Rewriter};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// After so many forks with no instruction between them, halving is not narrowing anything.
const MAX_IDLE_FORKS: u32 = 1 << 16;

#[derive(Default)]
pub struct Walk {
    /// The steps that change the state, on the longest path and on all paths.
    pub longest_path: u64,
    pub executed: u64,
    pub stops: Vec<Stopped>,
}

/// Where one path halted.
pub struct Stopped {
    pub state: Term,
    pub status: Term,
    pub counter: Term,
    /// The last instruction that moved the counter.
    pub previous_counter: Term,
    pub path: Vec<Term>,
}

/// What the walks have come to.
#[derive(Default)]
pub struct Log {
    pub walks: Vec<Walk>,
    /// Where the last one gave up, and the faults that it could not rule out.
    pub stuck: Option<Stuck>,
    pub possible_faults: Vec<Stopped>,
}

/// What the user of the walks knows beforehand. Wrong advice costs time, and never truth.
#[derive(Default)]
pub struct Advice {
    pub expects_no_faults: bool,
    /// The goals read the final state and never show it, so blocks may be used, and values may wait.
    pub hides_states: bool,
    pub compares_results: bool,
    /// The goals need addresses and tests, but no data, so blocks may leave that [`opaque`].
    pub hides_data: bool,
    /// The outputs are only shown, so an instance of a block need not rewrite its large values again.
    pub only_shows_data: bool,
    /// An attempt that spared work has failed.
    pub spares_nothing: bool,
    pub observer: Option<Observer>,
    /// A walk gives up once the proof has so many steps.
    pub most_steps: Option<usize>,
    /// The addresses of the instructions that run often.
    pub repeated: HashSet<Term>,
    /// The addresses of the branches whose paths are better not joined.
    pub apart: HashSet<Term>,
}

/// What is known of the code, which serves every later walk.
#[derive(Default)]
struct Code {
    instructions: HashMap<step::Place, Option<Rc<step::Instruction>>>,
    /// For each instruction, the first that every path from it comes to, if that is before a return.
    joins: HashMap<step::Place, Option<Term>>,
    blocks: block::Blocks,
    /// By machine.
    flows: HashMap<Term, explosion::Flows>,
    /// By machine and first state, that of the last walk which came to an end.
    strategies: HashMap<[Term; 2], refine::Strategy>,
    lemmas: gather::Lemmas,
    any_state: Option<Term>,
}

/// All the walks of one rewriter, which hands each `RUN` over to this.
#[derive(Default)]
pub struct Walks {
    pub advice: RefCell<Advice>,
    pub log: RefCell<Log>,
    separations: RefCell<doubt::Separations>,
    /// A walk takes the last and puts it back, so one that starts within another has its own.
    code: RefCell<Vec<Code>>,
    templates: RefCell<templates::Templates>,
    relevance: Rc<RefCell<loops::Relevance>>,
    /// The blocks whose runs name their data.
    opaque: RefCell<HashSet<[Term; 3]>>,
    /// Some block has left values as its proof gave them, or a walk has left a small size unknown.
    pub has_spared_work: Cell<bool>,
}

impl Walks {
    pub fn has_opaque_data(&self) -> bool {
        !self.opaque.borrow().is_empty()
    }

    /// At least so many distinct instructions are likely to be run.
    pub fn expect_instructions(&self, count: usize) {
        let mut templates = self.templates.borrow_mut();
        templates.instructions = templates.instructions.max(count);
    }

    /// Does `work` with a walker of `machine`, in whose states `tables` may hold.
    fn with_walker<T>(
        &self,
        rewriter: &mut Rewriter,
        machine: Term,
        tables: Vec<[Term; 2]>,
        work: impl FnOnce(&mut Walker) -> T,
    ) -> T {
        let mut code = self.code.borrow_mut().pop().unwrap_or_default();
        let mut walker = Walker {
            interface: match rewriter.terms.atom(machine) {
                Some(&Atom::Machine(step)) => Some(Interface::of(&rewriter.terms, step)),
                _ => None,
            },
            tables,
            flows: code.flows.remove(&machine).unwrap_or_default(),
            rewriter,
            walks: self,
            advice: &self.advice.borrow(),
            code: &mut code,
            strategy: refine::Strategy::keeping_apart(self.advice.borrow().apart.clone()),
            possible_faults: Vec::new(),
        };
        let result = Policy::STEPWISE.during(&mut walker, work);
        let flows = walker.flows;
        code.flows.insert(machine, flows);
        self.code.borrow_mut().push(code);
        result
    }
}

impl Extension for Walks {
    fn run(&self, rewriter: &mut Rewriter, run: Term) -> Option<Fact> {
        if opaque::block_of(&rewriter.terms, run).is_some_and(|block| self.opaque.borrow().contains(&block)) {
            return None;
        }
        let [machine, _, state] = rewriter.args(run);
        let tables = step::tables_in(rewriter, state);
        let (walked, possible_faults) = self.with_walker(rewriter, machine, tables, |walker| {
            (walker.walk(run), std::mem::take(&mut walker.possible_faults))
        });

        // The reads of the final state get a budget of their own.
        if let Ok(mut separations) = self.separations.try_borrow_mut() {
            *separations = doubt::Separations::default();
        }
        let mut log = self.log.borrow_mut();
        log.stuck = None;
        log.possible_faults = possible_faults;
        match walked {
            Ok((fact, walk)) => {
                log.walks.push(walk);
                Some(fact)
            }
            Err(Interrupt::Stuck(stuck)) => {
                rewriter.stop_at(Limit::Run(stuck.message(&rewriter.terms)));
                log.stuck = Some(stuck);
                None
            }
            Err(_) => None,
        }
    }

    fn call(&self, rewriter: &mut Rewriter, call: Term) -> Option<Fact> {
        let mut templates = self.templates.try_borrow_mut().ok()?;
        templates::Decoder { rewriter, templates: &mut templates }.by_template(call)
    }

    fn separate(&self, rewriter: &mut Rewriter, disjoint: Term) -> Option<Fact> {
        if !self.advice.borrow().expects_no_faults {
            return None;
        }
        self.separations.try_borrow_mut().ok()?.prove(rewriter, disjoint)
    }

    fn at_least(&self, rewriter: &mut Rewriter, sum: Term, target: &Int) -> Option<Fact> {
        self.relevance.borrow().at_least(rewriter, sum, target)
    }
}

/// One walk under way.
struct Walker<'a> {
    rewriter: &'a mut Rewriter,
    walks: &'a Walks,
    advice: &'a Advice,
    code: &'a mut Code,
    /// Those that hold where the walk starts, each with its address.
    tables: Vec<[Term; 2]>,
    interface: Option<Interface>,
    flows: explosion::Flows,
    strategy: refine::Strategy,
    possible_faults: Vec<Stopped>,
}

impl AsMut<Rewriter> for Walker<'_> {
    fn as_mut(&mut self) -> &mut Rewriter {
        self.rewriter
    }
}

impl Walker<'_> {
    fn walk(&mut self, run: Term) -> Walked<(Fact, Walk)> {
        let level = self.rewriter.level();
        let [machine, _, state] = self.rewriter.args(run);
        if let Some(strategy) = self.code.strategies.remove(&[machine, state]) {
            self.strategy = strategy;
        }
        let outer_enumerated = self.rewriter.set_enumerated(self.strategy.inputs());
        let entry = self.parts(state).counter.unwrap_or(Term::ZERO);
        self.flows.entries.insert(None, entry);
        let start = Path {
            fact: Fact::same(run),
            queue: None,
            length: 0,
            previous_counter: entry,
            returns: Vec::new(),
        };
        let (path, walk) = loop {
            let mut walk = Walk::default();
            self.possible_faults.clear();
            self.flows.count_anew();
            self.strategy.count_anew();
            let path = self.follow_paths(start.clone(), &mut walk);
            self.rewriter.close_branches(level);
            match path {
                Err(Interrupt::Restart(refinement)) => self.refine(refinement),
                path => break (path, walk),
            }
        };
        self.rewriter.set_enumerated(outer_enumerated);
        let path = path?;
        self.code.strategies.insert([machine, state], std::mem::take(&mut self.strategy));
        self.rewriter.proofs.summarise(path.fact.proof);
        Ok((path.fact, Walk { longest_path: path.length, ..walk }))
    }

    fn follow_paths(&mut self, mut path: Path, walk: &mut Walk) -> Walked<Path> {
        let mut forks: Vec<Fork> = Vec::new();
        let (mut idle_forks, mut executed) = (0, walk.executed);
        loop {
            let outer = forks.last().and_then(|fork| fork.target.as_ref());
            let halt = match &path.queue {
                Some(queue) if outer.is_some_and(|outer| queue.is_gathered_by(outer)) => Halt::Arrived,
                Some(queue) if queue.has_several() => {
                    let target = queue.target();
                    forks.push(Fork::new(path, Some(target), 0));
                    path = self.enter_side(&mut forks, true);
                    continue;
                }
                _ => {
                    path.queue = None;
                    self.advance(&mut path, outer, walk)?
                }
            };
            let mut has_arrived = match halt {
                Halt::Forked(target) => {
                    idle_forks = if walk.executed == executed { idle_forks + 1 } else { 0 };
                    executed = walk.executed;
                    if idle_forks > MAX_IDLE_FORKS {
                        return Err(Interrupt::NotFollowed);
                    }
                    let fork = self.open_fork(&forks, path, target, walk)?;
                    forks.push(fork);
                    path = self.enter_side(&mut forks, true);
                    continue;
                }
                Halt::Unreachable(absurd) => {
                    let decided = self.refute_side(forks.last().ok_or(Interrupt::NotFollowed)?, absurd);
                    path = self.leave_fork(&mut forks, decided);
                    continue;
                }
                halt => matches!(halt, Halt::Arrived),
            };
            // Each turn closes one side of a fork, until there is a path to follow.
            loop {
                let Some(fork) = forks.last_mut() else { return Ok(path) };
                self.rewriter.close_branch();
                let Some((first, first_arrived)) = fork.first.take() else {
                    fork.first = Some((path, has_arrived));
                    path = self.enter_side(&mut forks, false);
                    break;
                };
                if let Some(target) = fork.target.take_if(|target| target.gathering.is_some()) {
                    let before = forks.pop().expect("a fork is open").before;
                    path = self.gather(before, [first, path], &target).ok_or(Interrupt::NotFollowed)?;
                    break;
                }
                let counters = [&first, &path].map(|side| self.counter_of(side.fact.right));
                if first_arrived != has_arrived || has_arrived && counters[0] != counters[1] {
                    // They do not meet after all, so each goes on alone.
                    let cases = self.rewriter.cases(fork.before.fact.right, first.fact, path.fact);
                    fork.before.fact = self.rewriter.proofs.chain(fork.before.fact, cases);
                    (fork.parted, fork.target) = (Some(Box::new([first, path])), None);
                    path = self.enter_side(&mut forks, true);
                    break;
                }
                let before = forks.pop().expect("a fork is open").before;
                path = self.join_paths(before, first, path, has_arrived).ok_or(Interrupt::NotFollowed)?;
                if std::mem::take(&mut has_arrived) {
                    break;
                }
            }
        }
    }

    /// The fork that `path` has come to, whose sides meet again at `target`.
    fn open_fork(
        &mut self,
        forks: &[Fork],
        path: Path,
        target: Option<Destination>,
        walk: &mut Walk,
    ) -> Walked<Fork> {
        let turns = if path.length == 0 { 0 } else { self.count_turns(forks, &path)? };
        let outer = forks.last().and_then(|fork| fork.target.as_ref());
        let target = target.map(|own| self.gathering_target(&path, own, outer)).or_else(|| outer.cloned());
        let is_apart = self.strategy.keeps_apart(path.previous_counter);
        self.strategy.afford(walk.executed)?;
        if is_apart || path.length == 0 {
            // These paths are meant to multiply.
            self.flows.count_anew();
        } else if forks.last().is_none_or(|fork| fork.before.length != path.length) {
            self.count_fork(forks, &path, walk)?;
        }
        Ok(Fork::new(path, target.filter(|_| !is_apart), turns))
    }

    /// The path on one side of the innermost fork. If one side cannot be taken, the fork goes.
    fn enter_side(&mut self, forks: &mut Vec<Fork>, holds: bool) -> Path {
        let fork = forks.last().expect("a fork is open");
        let [test, yes, no] = self.rewriter.args(fork.before.fact.right);
        match self.open_side(test, holds) {
            Ok(()) => fork.side(holds, if holds { yes } else { no }),
            Err(decided) => self.leave_fork(forks, decided),
        }
    }

    /// Closes the side of `fork` that is being followed, in which `absurd` proves that `T` is `NIL`.
    fn refute_side(&mut self, fork: &Fork, absurd: Proof) -> Fact {
        self.rewriter.refute_branch(
            self.rewriter.terms.args(fork.before.fact.right)[0],
            fork.first.is_none(),
            absurd,
        )
    }

    /// Goes on past the innermost fork, whose test is `decided`.
    fn leave_fork(&mut self, forks: &mut Vec<Fork>, mut decided: Fact) -> Path {
        loop {
            let path = self.drop_fork(forks.pop().expect("a fork is open"), decided);
            // Halving must not ask the same again. If neither half can be taken, nor can the side around them.
            let is_new = path.length == 0 || self.strategy.doubts.checks_sides;
            let learnt = if is_new { self.rewriter.learn(decided) } else { Ok(()) };
            let (Err(absurd), Some(outer)) = (learnt, forks.last()) else { return path };
            decided = self.refute_side(outer, absurd);
        }
    }

    /// The path on the one side that `decided` leaves.
    fn drop_fork(&mut self, mut fork: Fork, decided: Fact) -> Path {
        let (mut fact, [_, yes, no]) = (fork.before.fact, self.rewriter.args(fork.before.fact.right));
        let side = match fork.first.take() {
            Some((first, _)) => {
                let cases = self.rewriter.cases(fact.right, first.fact, Fact::same(no));
                fact = self.rewriter.proofs.chain(fact, cases);
                first
            }
            None if decided.right == Term::T => fork.side(true, yes),
            None => fork.side(false, no),
        };
        let chosen = self.rewriter.choose(fact.right, decided);
        Path { fact: self.rewriter.proofs.chain(fact, chosen), ..side }
    }

    fn counter_of(&self, run: Term) -> Option<Term> {
        self.rewriter.terms.args_of(Op::Run, run).and_then(|[_, _, state]| self.parts(state).counter)
    }
}
