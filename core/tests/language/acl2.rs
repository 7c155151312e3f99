//! The reader and the evaluator against ACL2, which is given the same text.

use crate::generate::{COUNTS, DEFINITIONS, Generator, TEMPLATES, edges};
use statecert_core::op::Op;
use statecert_core::program::Program;
use statecert_core::term::Terms;
use std::collections::HashSet;
use std::process::Command;

/// What `proofs/definitions.lisp` leaves to each program: its functions, and its tables' spelling.
const PRELUDE: &str = r#"
    (defun oracle-call (number arguments) (declare (xargs :guard t) (ignore number))
      (ec-call (tick (ec-call (car arguments)))))
    (defattach call-function oracle-call)
    (defun oracle-characters (digits) (declare (xargs :mode :program))
      (and digits
           (cons (code-char (+ (* 16 (digit-char-p (car digits) 16)) (digit-char-p (cadr digits) 16)))
                 (oracle-characters (cddr digits)))))
    (defmacro oracle-bytes (digits) (coerce (oracle-characters (coerce digits 'list)) 'string))
    ; GCL, under Debian's ACL2, traps or errs when it divides -2^63 by a machine integer.
    (defun scale (x) (if (equal x (- (expt 2 63))) 2 1))
    (defun oracle-floor (x y) (floor (* (scale x) x) (* (scale x) y)))
    (defun oracle-truncate (x y) (truncate (* (scale x) x) (* (scale x) y)))
    (defun oracle-mod (x y) (/ (mod (* (scale x) x) (* (scale x) y)) (scale x)))
    (defun oracle-rem (x y) (/ (rem (* (scale x) x) (* (scale x) y)) (scale x)))
    (defmacro oracle (number term)
      `(let ((st '(0 nil)) (tick '(:machine . 0)))
         (declare (ignorable st tick))
         (cw "@~x0 ~x1~%" ,number ,term)))
    (set-guard-checking nil)"#;

/// Each operator of one or two integers on all edge values, then each template on drawn arguments.
fn cases() -> Vec<String> {
    let (edges, counts) = (edges(), COUNTS.map(|count| count.to_string()));
    let (mut cases, mut generator) = (Vec::new(), Generator::new(1, false));
    for &(sort, templates) in TEMPLATES {
        for template in templates {
            let holes: Vec<&str> = template.split('%').skip(1).map(|part| &part[..1]).collect();
            if holes.len() <= 2 && holes.iter().all(|hole| matches!(*hole, "i" | "c")) {
                cases.extend(holes.iter().fold(vec![template.to_string()], |texts, &hole| {
                    let (values, hole) = (if hole == "i" { &edges[..] } else { &counts }, format!("%{hole}"));
                    texts.iter().flat_map(|text| values.iter().map(|v| text.replacen(&hole, v, 1))).collect()
                }));
            }
            let observed = match sort {
                's' => format!("(let ((z {template})) (+ (R -4 64 z) (I z) (ifix (S z)) (R %a 40 z)))"),
                't' => format!("(let ((z {template})) (+ (size z) (lookup z -1 9)))"),
                _ => template.to_string(),
            };
            cases.extend((0..120).map(|draw| generator.fill(&observed, draw % 3)));
        }
    }
    cases
}

#[test]
fn the_cases_use_every_operator() {
    let (terms, program) = crate::read(&format!("{DEFINITIONS} {}", cases().join("\n")));
    let goals: Vec<_> = program.goals.iter().map(|goal| goal.term).collect();
    let used: HashSet<Op> = terms.subterms(&goals).into_iter().map(|term| terms.op(term)).collect();
    assert_eq!(Op::PRIMITIVES.iter().find(|op| !used.contains(op)), None);
}

/// Claims that ACL2 must find true.
fn claims() -> Vec<String> {
    let equal =
        |term: &str| format!("(equal {term} {})", crate::value(&format!("{DEFINITIONS} {term}")).unwrap());
    let mut claims: Vec<String> = cases().iter().map(|term| equal(term)).collect();
    for power in edges().iter().flat_map(|base| [-3, -2, -1].map(|n| format!("(expt {base} {n})"))) {
        let refused = Program::read(&mut Terms::default(), &power).is_err();
        claims.push(if refused { format!("(not (integerp {power}))") } else { equal(&power) });
    }
    claims
}

#[test]
#[ignore = "needs ACL2; .ci/checks/evaluator runs it"]
fn acl2_gives_the_same_values() {
    let claims = claims();
    let book = concat!(env!("CARGO_MANIFEST_DIR"), "/../proofs/definitions");
    let mut script = format!("(include-book \"{book}\") {DEFINITIONS} {PRELUDE}\n");
    // The last claim shows that a wrong value would be seen.
    for (number, claim) in claims.iter().map(String::as_str).chain(["(equal (+ 2 2) 5)"]).enumerate() {
        let claim = (["bytes", "floor", "truncate", "mod", "rem"].iter())
            .fold(claim.to_owned(), |text, name| {
                text.replace(&format!("({name} "), &format!("(oracle-{name} "))
            });
        script += &format!("(oracle {number} {claim})\n");
    }
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/evaluator.lisp");
    std::fs::write(path, script).unwrap();
    let script = std::fs::File::open(path).unwrap();
    let output = Command::new("acl2").env("GCL_MEM_MULTIPLE", "0.1").stdin(script).output().unwrap();
    let output = String::from_utf8_lossy(&output.stdout);
    let verdicts: HashSet<&str> = output.lines().filter_map(|line| Some(line.split_once('@')?.1)).collect();
    assert!(verdicts.contains(&*format!("{} NIL", claims.len())), "ACL2 did not finish {path}");
    let wrong = claims.iter().enumerate().filter(|(number, _)| !verdicts.contains(&*format!("{number} T")));
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "ACL2 disagrees {} times: {:#?}", wrong.len(), &wrong[..wrong.len().min(20)]);
    println!("ACL2 agrees on {} ground terms", claims.len());
}
