//! Random propositions over a few small variables, on which a procedure is compared with a truth table.

use statecert_core::atom::Atom;
use statecert_core::eval::{Evaluator, Sample, Value, mix};
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use statecert_kernel::replay::replay;
use statecert_simplifier::{Fact, Rewriter};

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

fn program(assumption: &str, goal: &str) -> String {
    let ranges = RANGES.map(|(name, low, high)| format!("(assume (<= {low} {name} {high}))"));
    let ranges = ranges.concat().replace("(<= ", "(between ");
    format!("(defun between (a x b) (and (<= a x) (<= x b))) {ranges} (assume {assumption}) (prove {goal})")
}

fn read(text: &str) -> (Terms, Program) {
    let mut terms = Terms::default();
    let program = Program::read(&mut terms, text).unwrap();
    (terms, program)
}

/// Each value of the variables, as text, and what the assumption and the goal are there.
fn truth_table(assumption: &str, goal: &str) -> Vec<(String, bool, bool)> {
    let (mut terms, program) = read(&program(assumption, goal));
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

/// Whether `procedure` proves the goal of the program `text`. The kernel must accept its proof.
pub fn is_proved(text: &str, procedure: impl FnOnce(&mut Rewriter, Term) -> Option<Fact>) -> bool {
    let (terms, program) = read(text);
    let mut rewriter = Rewriter::new(terms, None);
    program.assumptions.iter().for_each(|&assumption| rewriter.assume(assumption).unwrap());
    let Some(fact) = procedure(&mut rewriter, program.goals[0].term) else { return false };
    let solution = rewriter.solve_prove(|_| (fact, None)).unwrap();
    let (derivation, _) = rewriter.derivation(&[(&solution, &[])]);
    let (mut terms, program) = read(text);
    let table = derivation.load_terms(&mut terms, &program.assumptions).unwrap();
    assert_eq!(replay(&mut terms, &program, &derivation, &table).err(), None, "{text}");
    true
}

/// Random programs, each with whether its goal is true. A proposition is made just true by excepting the
/// points where it fails, and just false by excepting all but one.
pub fn borderline_programs() -> Vec<(String, bool)> {
    let cases = std::env::var("STATECERT_CASES").map_or(200, |cases| cases.parse().unwrap());
    let mut programs = Vec::new();
    for case in 0..cases {
        let mut seed = case;
        let assumption = generate(if case % 3 == 0 { "(< # (+ x y z))" } else { "t" }, 1, &mut seed);
        let claim = generate("?", 4, &mut seed);
        let rows = truth_table(&assumption, &claim);
        if !rows.iter().any(|row| row.1) {
            continue;
        }
        let failing: Vec<&str> =
            rows.iter().filter(|row| row.1 && !row.2).map(|row| row.0.as_str()).collect();
        let excepting = |points: &[&str]| {
            program(&assumption, &format!("(or {claim} {} (< (+ x y z) -9))", points.join(" ")))
        };
        programs.push((excepting(&failing), true));
        programs.extend(failing.get(1..).map(|fewer| (excepting(fewer), false)));
    }
    programs
}
