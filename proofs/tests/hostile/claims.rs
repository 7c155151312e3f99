//! Changes to what a certificate claims, which leave its proof alone.

use crate::dice::Dice;
use crate::seeds::PROGRAMS;
use statecert_checker::certificate::{Certificate, Statement};
use statecert_core::int::Int;
use statecert_core::op::Op;
use statecert_kernel::derivation::{Entry, Outcome};
use statecert_machine::{Claim, Use};

/// Words that can stand for one another in a well-sorted term.
const KINDRED: [&[&str]; 9] = [
    &["+", "-", "*", "floor", "mod", "rem", "ash", "logand", "logior", "logxor", "min", "max"],
    &["<", "<=", "=", ">", "/=", "equal", "unsigned-byte-p"],
    &["R", "R-BE"],
    &["!R", "!R-BE"],
    &["I", "S"],
    &["!I", "!S"],
    &["and", "or", "implies"],
    &["a", "b", "c", "n", "p", "q", "u", "v", "w", "x", "y"],
    &["st", "other"],
];

pub fn mutate(dice: &mut Dice, certificate: &mut Certificate) {
    let count = certificate.derivation.terms.len();
    match (dice.below(12), &mut certificate.statement) {
        (0..6, Statement::Binary(claim)) => mutate_binary(dice, claim),
        (0..4, Statement::Program(text)) => *text = with_another_word(dice, text),
        (4, Statement::Program(text)) => *text = without_a_line(dice, text),
        (5, statement) => *statement = dice.pick(&PROGRAMS).certificate.statement.clone(),
        (6..10, _) => dice
            .pick_mut(&mut certificate.derivation.terms)
            .into_iter()
            .for_each(|entry| mutate_entry(dice, entry)),
        (choice, _) => {
            let Some(answer) = dice.pick_mut(&mut certificate.derivation.answers) else { return };
            let (term, conditions) = (dice.below(count) as u32, &mut answer.side_conditions);
            match (choice, dice.below(4), answer.outcome.clone()) {
                (10, 0, _) => answer.lemmas = dice.index(answer.lemmas, 3),
                (10, 1, _) => conditions.push(term),
                (10, ..) => _ = conditions.pop(),
                (_, 0, _) => answer.outcome = Outcome::Proved,
                (_, 1, Outcome::Bounded(low, high)) => answer.outcome = Outcome::Bounded(high, low),
                (_, _, Outcome::Bounded(low, _)) => answer.outcome = Outcome::Bounded(low, Some(term)),
                _ => answer.outcome = Outcome::Simplified(term),
            }
        }
    }
}

fn with_another_word(dice: &mut Dice, text: &str) -> String {
    let is_break = |c: char| c.is_whitespace() || c == '(' || c == ')';
    let mut pieces: Vec<String> = text.split_inclusive(is_break).map(String::from).collect();
    for _ in 0..20 {
        let Some(piece) = dice.pick_mut(&mut pieces) else { break };
        let word = piece.trim_end_matches(is_break);
        let other = match (word.parse(), KINDRED.iter().find(|words| words.contains(&word))) {
            (Ok(number), _) => dice.near(number).to_string(),
            (_, Some(words)) => dice.pick(words).to_string(),
            _ => continue,
        };
        piece.replace_range(..word.len(), &other);
        break;
    }
    pieces.concat()
}

fn without_a_line(dice: &mut Dice, text: &str) -> String {
    let dropped = dice.below(text.lines().count());
    text.split_inclusive('\n').enumerate().filter(|&(at, _)| at != dropped).map(|(_, line)| line).collect()
}

fn mutate_entry(dice: &mut Dice, entry: &mut Entry) {
    match entry {
        Entry::Int(bytes) => {
            let old = Int::from_bytes(bytes).sign_extend(&(8 * bytes.len()).into());
            *bytes = dice.near(old.to().unwrap_or(0)).to_le_bytes().into();
        }
        Entry::Bool(value) => *value = !*value,
        Entry::Bytes(bytes) => dice.pick_mut(bytes).into_iter().for_each(|byte| *byte ^= 1),
        Entry::Keyword(name) => name.replace_range(..1, "'"),
        Entry::Variable(name, _) => *name = dice.pick(KINDRED[7]).to_uppercase(),
        Entry::Machine(id) => {
            *id = statecert_core::op::FunctionId::try_from(dice.index(u32::from(*id), 3) % (1 << 24)).unwrap()
        }
        Entry::Assumption(number) => *number = dice.index(*number, 3),
        Entry::App(op, distances) => match dice.below(3) {
            0 => distances.reverse(),
            1 => {
                dice.pick_mut(distances).into_iter().for_each(|distance| *distance = dice.index(*distance, 8))
            }
            _ => {
                let sorts = |op: &Op| op.signature().map(|(_, arguments, result)| (arguments, result));
                let alike: Vec<Op> =
                    Op::PRIMITIVES.iter().copied().filter(|o| sorts(o) == sorts(op)).collect();
                *op = if alike.is_empty() { Op::Negate } else { *dice.pick(&alike) };
            }
        },
    }
}

fn mutate_binary(dice: &mut Dice, claim: &mut Claim) {
    let (side, request) = (&mut claim.this, &mut claim.request);
    let (range, mut own) = (dice.below(side.ranges.len()), Dice::new(dice.word()));
    let mut shift = |value: &mut u64| *value = own.near((*value).into()) as u64;
    match dice.below(16) {
        0 => shift(&mut side.entries[0]),
        1 => shift(&mut side.instructions[0]),
        2 => shift(&mut side.stack),
        3 => shift(&mut side.ranges[range].address),
        4 => shift(&mut side.placement.extents[0].0),
        5 => shift(&mut side.placement.extents[0].1),
        6 => side.word_bits ^= 32 | 64,
        7 => side.ranges[range].used = *dice.pick(&[Use::Constant, Use::Data, Use::Written, Use::Arbitrary]),
        8 => side.calls[0] = side.calls[0].replacen(*dice.pick(&["i8", "u32", "i32", "u64"]), "u8", 1),
        9 => request.ensures = vec![format!("(<= result {})", dice.near(100))],
        10 => request.assumptions.clear(),
        11 => request.spec = "(assume nil)".into(),
        12 => claim.other = Some(side.clone()),
        _ => dice
            .pick_mut(&mut side.ranges[range].bytes)
            .into_iter()
            .for_each(|byte| *byte ^= 1 << dice.below(8)),
    }
}

/// Makes the program's first function call itself for ever on some arguments.
pub fn make_circular(dice: &mut Dice, text: &str) -> Option<String> {
    let (first, rest) = text.split_once('\n')?;
    let (name, definition) = first.strip_prefix("(defun ")?.split_once(" (")?;
    let (parameters, body) = definition.strip_suffix(')')?.split_once(") ")?;
    let (measure, others) = parameters.split_once(' ').unwrap_or((parameters, ""));
    let (test, next) = *dice.pick(&[
        ("t", "N"),
        ("(< 0 N)", "N"),
        ("(< 0 N)", "(+ N 1)"),
        ("(< 0 N)", "(- N 0)"),
        ("(< 0 N)", "(- N -1)"),
        ("(< 0 N)", "(- 2 N)"),
        ("(< N 0)", "(- N 1)"),
        ("(<= N 5)", "(- N 1)"),
        ("(/= N 0)", "(- N 1)"),
        ("(zp N)", "(- N 1)"),
        ("(or (< 0 N) (< N 0))", "(- N 1)"),
        ("(if (< 0 N) nil t)", "(- N 1)"),
    ]);
    let [test, next] = [test, next].map(|text| text.replace('N', measure));
    Some(format!("(defun {name} ({parameters}) (if {test} ({name} {next} {others}) {body}))\n{rest}"))
}
