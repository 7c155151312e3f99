//! The example stack machine, run on the concrete evaluator.

use statecert_core::atom::Atom;
use statecert_core::eval::{Binding, Evaluator, Sample};
use statecert_core::op::{Op, Sort};
use statecert_core::program::{GoalKind, Program};
use statecert_core::term::Terms;

#[test]
fn the_stack_machine_halts_with_the_sum_of_the_large_bytes() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/machines/stack-machine.lisp");
    let mut terms = Terms::default();
    let mut program = Program::read(&mut terms, &std::fs::read_to_string(path).unwrap()).unwrap();
    let [code, address, _] = terms.args_of(Op::Holds, program.assumptions[0]).unwrap();
    let Some(Atom::Bytes(code)) = terms.atom(code) else { panic!("the program is a byte string") };
    let code = (terms.as_int(address).unwrap().clone(), code.to_vec());
    for (data, total) in [([0, 1, 2, 99], 0), ([99, 100, 255, 7], 355), ([255; 4], 1020)] {
        let outcome = format!("(and (equal (S (final st)) :halt) (= (R *total* 8 (final st)) {total}))");
        let outcome = program.read_term(&mut terms, &outcome).unwrap();
        let state = Binding::State {
            variable: terms.variable("ST", Sort::State),
            counter: 0.into(),
            status: Atom::Bool(true),
            memory: vec![code.clone(), (32.into(), data.to_vec())],
        };
        let mut evaluator = Evaluator::new(Sample::new(&terms, &[state], total + 1).unwrap());
        assert_eq!(evaluator.holds(&terms, outcome), Ok(true), "{data:?}");
        for goal in program.goals.iter().filter(|goal| matches!(goal.kind, GoalKind::Prove)) {
            assert_eq!(evaluator.holds(&terms, goal.term), Ok(true), "{data:?}");
        }
    }
}
