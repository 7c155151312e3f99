//! The fallback alone, on random propositions that the simplifier has not touched.

use super::Bits;
use crate::decide::Decider;
use statecert_core::atom::Atom;
use statecert_kernel::replay::replay;
use statecert_simplifier::Rewriter;

use statecert_core::eval::{Evaluator, Sample, Value, mix};
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};

const RANGES: [(&str, i64, i64); 3] = [("X", 0, 7), ("Y", -4, 3), ("Z", -2, 4)];
/// `#` stands for an integer, and `?` for a proposition.
const INTEGERS: &str = "(+ # #),(- # #),(- #),(* # #),(* 5 #),(* # -6),(logand # #),(logior # #),(logxor # #),\
    (lognot #),(ash # 2),(ash # -1),(ash # y),(ash # x),(mod # 8),(mod # 5),(mod # #),(floor # #),(floor # -3),\
    (truncate # #),(rem # #),(logext 3 #),(loghead 2 #),(logtail 1 #),(min # #),(max # #),(abs #),(if ? # #),\
    (expt z 2),(expt 2 x),(+ (mod # 4) (* 4 #)),(lookup (bytes \"03ff80112a\") (logext 4 #) 2)";
const PROPOSITIONS: &str =
    "(< # #),(<= # #),(equal # #),(not ?),(if ? ? ?),(equal ? ?),(unsigned-byte-p 3 #),(disjoint # 2 # 3)";

fn generate(pattern: &str, depth: u32, seed: &mut u64) -> String {
    let fill = |hole| {
        let choices = match hole {
            '#' if depth == 0 => "x,y,z,x,y,z,0,1,-1,6,-5",
            '?' if depth == 0 => "(< x z),(equal y z)",
            '#' => INTEGERS,
            '?' => PROPOSITIONS,
            _ => return hole.to_string(),
        };
        let choices: Vec<&str> = choices.split(',').collect();
        *seed = mix(*seed);
        generate(
            choices[*seed as usize % choices.len()],
            depth.saturating_sub(1 + (*seed >> 63) as u32),
            seed,
        )
    };
    pattern.chars().map(fill).collect()
}

fn read(assumption: &str, goal: &str) -> (String, Terms, Program) {
    let ranges = RANGES.map(|(name, low, high)| format!("(assume (<= {low} {name} {high}))"));
    let ranges = ranges.concat().replace("(<= ", "(between ");
    let text = format!(
        "(defun between (a x b) (and (<= a x) (<= x b))) {ranges} (assume {assumption}) (prove {goal})"
    );
    let mut terms = Terms::default();
    let program = Program::read(&mut terms, &text).unwrap();
    (text, terms, program)
}

/// Each value of the variables, as text, and what the assumption and the goal are there.
fn truth_table(assumption: &str, goal: &str) -> Vec<(String, bool, bool)> {
    let (_, mut terms, program) = read(assumption, goal);
    let [x, y, z] = RANGES.map(|(name, ..)| terms.variable(name, statecert_core::op::Sort::Integer));
    let [xs, ys, zs] = RANGES.map(|(_, low, high)| Vec::from_iter(low..=high));
    let mut rows = Vec::new();
    for number in 0..xs.len() * ys.len() * zs.len() {
        let values = [xs[number % 8], ys[number / 8 % 8], zs[number / 64]];
        let mut sample = Sample::default();
        for (variable, value) in [x, y, z].into_iter().zip(values) {
            sample.bind(variable, Value::Atom(Atom::Int(value.into())));
        }
        let mut evaluator = Evaluator::new(sample);
        let mut holds = |term: Term| evaluator.holds(&terms, term).unwrap();
        let point = format!("(and (= x {}) (= y {}) (= z {}))", values[0], values[1], values[2]);
        rows.push((point, holds(program.assumptions[3]), holds(program.goals[0].term)));
    }
    rows
}

/// Whether the goal is proved, by a proof that the kernel accepts, or else refuted.
fn is_proved(assumption: &str, goal: &str, merging: bool) -> bool {
    let (text, terms, program) = read(assumption, goal);
    let mut rewriter = Rewriter::new(terms, None);
    program.assumptions.iter().for_each(|&assumption| rewriter.assume(assumption).unwrap());
    let goal = program.goals[0].term;
    let mut decider = Decider::new(&mut rewriter);
    let facts = decider.facts_bearing_on(goal);
    let tries = if merging { [None, Some(1 << 20)] } else { [Some(1 << 20), None] };
    let fact = match decider.decide(goal, facts, &Default::default(), tries) {
        Bits::Proved(fact) => fact,
        Bits::Refuted(_) => return false,
        Bits::Unknown => panic!("undecided: {text}"),
    };
    let solution = rewriter.solve_prove(|_| (fact, None)).unwrap();
    let (derivation, _) = rewriter.derivation(&[(&solution, &[])]);
    let mut terms = Terms::default();
    let program = Program::read(&mut terms, &text).unwrap();
    let table = derivation.load_terms(&mut terms, &program.assumptions).unwrap();
    assert_eq!(replay(&mut terms, &program, &derivation, &table).err(), None, "{text}");
    true
}

/// A random proposition is made just true by excepting the points where it fails, and just false by
/// excepting all but one.
#[test]
fn a_bounded_goal_is_proved_exactly_when_it_is_true() {
    let cases = std::env::var("STATECERT_CASES").map_or(200, |cases| cases.parse().unwrap());
    for case in 0..cases {
        let (mut seed, merging) = (case, case % 2 == 1);
        let assumption = generate(if case % 3 == 0 { "(< # (+ x y z))" } else { "t" }, 1, &mut seed);
        let claim = generate("?", 4, &mut seed);
        let rows = truth_table(&assumption, &claim);
        if !rows.iter().any(|row| row.1) {
            continue;
        }
        let failing: Vec<&str> =
            rows.iter().filter(|row| row.1 && !row.2).map(|row| row.0.as_str()).collect();
        let excepting = |points: &[&str]| format!("(or {claim} {} (< (+ x y z) -9))", points.join(" "));
        assert!(is_proved(&assumption, &excepting(&failing), merging), "{assumption} {claim}");
        if let Some(fewer) = failing.get(1..) {
            assert!(!is_proved(&assumption, &excepting(fewer), merging), "{assumption} {claim}");
        }
    }
}
