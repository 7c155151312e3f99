//! Properties of the simplifier on generated programs. `STATECERT_SEED` and `STATECERT_CASES` widen the search.

use crate::generate::Case;
use quickcheck::{Gen, QuickCheck, TestResult};
use statecert_certify::goals::{Verdict, Verdicts, decide};
use statecert_certify::prover::{Finding, Prover};
use statecert_checker::certificate::Statement;
use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, Sample};
use statecert_core::print::print;
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};

fn holds_for_all(property: fn(Case) -> TestResult) {
    let setting = |name, default| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let (random, cases) =
        (Gen::from_size_and_seed(100, setting("STATECERT_SEED", 1)), setting("STATECERT_CASES", 400));
    QuickCheck::new()
        .rng(random)
        .tests(cases)
        .max_tests(4 * cases)
        .min_tests_passed(cases)
        .quickcheck(property);
}

struct Solved {
    text: String,
    prover: Prover,
    program: Program,
    verdicts: Verdicts,
}

impl Solved {
    /// `None` if the assumptions cannot be met.
    fn new(text: String) -> Option<Solved> {
        let mut terms = Terms::default();
        let program = Program::read(&mut terms, &text).unwrap();
        let mut prover = Prover::new(terms);
        let verdicts = decide(&mut prover, &program, &[]);
        let verdicts =
            verdicts.inspect_err(|error| assert!(error.message.contains("contradictory"), "{error}")).ok()?;
        if let Verdict::Unknown(undecided) = &verdicts.goals[0] {
            assert!(undecided.reason.contains("vacuous"), "{}", undecided.reason);
            return None;
        }
        Some(Solved { text, prover, program, verdicts })
    }

    fn finding(&self) -> &Finding {
        let Verdict::Proved(solution) = &self.verdicts.goals[0] else { panic!("only PROVE is refuted") };
        &solution.finding
    }

    fn result(&self) -> Term {
        let &Finding::Simplified(result) = self.finding() else { panic!("the goal is SIMPLIFY") };
        result
    }

    /// Whether `test` holds on the witness, and on the random states that satisfy the assumptions.
    fn on_samples(&self, test: impl Fn(&Terms, &mut Evaluator, Term) -> bool) -> TestResult {
        let (terms, goal, witness) = (&self.prover.terms, &self.program.goals[0], &self.verdicts.witness);
        TestResult::from_bool((0..60).all(|seed| {
            let bound = if seed % 3 == 0 { &witness[..] } else { &[] };
            let mut evaluator = Evaluator::new(Sample::new(terms, bound, seed).unwrap());
            let assumptions = &self.program.assumptions[..goal.assumed];
            !assumptions.iter().all(|&assumption| evaluator.holds(terms, assumption).unwrap())
                || test(terms, &mut evaluator, goal.term)
        }))
    }
}

fn given(case: &Case, kind: &str, test: impl FnOnce(Solved) -> TestResult) -> TestResult {
    let fits = kind == "simplify" || case.is_integer();
    fits.then(|| Solved::new(case.program(kind, &case.term()))).flatten().map_or(TestResult::discard(), test)
}

#[test]
fn the_result_evaluates_as_the_input_does() {
    holds_for_all(|case| {
        given(&case, "simplify", |solved| {
            solved.on_samples(|terms, evaluator, term| evaluator.same(terms, term, solved.result()).unwrap())
        })
    });
}

#[test]
fn each_interval_holds_the_value() {
    holds_for_all(|case| {
        given(&case, "bound", |solved| {
            let Finding::Bounded(low, high) = solved.finding() else { panic!("the goal is BOUND") };
            solved.on_samples(|terms, evaluator, term| match evaluator.value(terms, term).unwrap().atom() {
                Some(Atom::Int(value)) => {
                    low.iter().all(|low| low <= value) && high.iter().all(|high| value <= high)
                }
                _ => false,
            })
        })
    });
}

#[test]
fn each_certificate_checks_and_is_the_same_every_time() {
    holds_for_all(|case| {
        let kind = if case.is_integer() && case.term().len() % 3 == 0 { "bound" } else { "simplify" };
        given(&case, kind, |mut solved| {
            let statement = Statement::Program(solved.text.clone());
            let bytes = solved.verdicts.certify(&mut solved.prover, statement).unwrap().bytes;
            match statecert_certify::check(&bytes) {
                Ok(_) => TestResult::from_bool(statecert_certify::certify(&solved.text) == Ok(bytes)),
                Err(rejected) => TestResult::error(rejected.to_string()),
            }
        })
    });
}

#[test]
fn printing_reads_back() {
    holds_for_all(|case| {
        given(&case, "simplify", |mut solved| {
            let (both, terms) = ([solved.program.goals[0].term, solved.result()], &mut solved.prover.terms);
            TestResult::from_bool(both.into_iter().all(|term| {
                let text = print(terms, term);
                solved.program.read_term(terms, &text) == Ok(term)
            }))
        })
    });
}

#[test]
fn simplifying_twice_changes_nothing() {
    holds_for_all(|case| {
        given(&case, "simplify", |solved| {
            let once = print(&solved.prover.terms, solved.result());
            let again = Solved::new(case.program("simplify", &once)).unwrap();
            let twice = print(&again.prover.terms, again.result());
            if once == twice {
                TestResult::passed()
            } else {
                TestResult::error(format!("{once} becomes {twice}"))
            }
        })
    });
}
