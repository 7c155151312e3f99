//! `certify audit` on ACL2 books.

use super::items;
use crate::harness::{Folder, executable, repository};
use serde_json::{Value, json};
use std::process::Command;

fn book() -> Folder {
    let read = |name: &str| std::fs::read(repository().join("fixtures/audit/book").join(name)).unwrap();
    let folder = Folder::with(read("main.lisp"));
    folder.write("words.lisp", read("words.lisp"));
    folder
}

fn audit(book: &str, code: i32) -> Value {
    Folder::with(book).certify(&["audit", "prog.lisp", "--json"]).exits(code).json()
}

#[test]
fn each_rule_of_a_book_gets_the_verdict_that_its_name_says() {
    let report = book().certify(&["audit", "prog.lisp", "--json"]).exits(1).json();
    for verdict in items(&report["verdicts"]) {
        let name = verdict["name"].as_str().unwrap().to_lowercase();
        assert!(name.starts_with(verdict["status"].as_str().unwrap()), "{verdict}");
    }
    assert_eq!(report["total"], json!({"rules": 14, "proved": 7, "refuted": 2, "tested": 1, "outside": 4}));
    let skipped: Vec<&str> =
        items(&report["skipped"]).iter().map(|form| form["form"].as_str().unwrap()).collect();
    assert_eq!(
        skipped,
        [
            "the book no/such/book, which was not found",
            "the definition of PAIR, which needs LIST",
            "DEFSTOBJ"
        ]
    );
}

#[test]
fn the_text_names_what_is_missing_and_ends_with_a_total() {
    let text = book().certify(&["audit", "prog.lisp"]).exits(1).output;
    assert!(
        text.contains("OUTSIDE-FOR-LISTS: outside the language, as it needs LEN at prog.lisp:36:37"),
        "{text}"
    );
    assert!(text.contains("covers integer values") && text.contains("!MI is judged only"), "{text}");
    assert!(text.ends_with("4 outside the language; 3 other forms skipped.\n"), "{text}");
}

#[test]
fn each_proved_rule_has_a_certificate_of_its_program() {
    let folder = book();
    let report = folder.certify(&["audit", "prog.lisp", "--certificates", "out", "--json"]).exits(1).json();
    assert_eq!(std::fs::read_dir(folder.path().join("out")).unwrap().count(), 7);
    for verdict in items(&report["verdicts"]).iter().filter(|verdict| verdict["status"] == "proved") {
        folder.write("rule.lisp", verdict["program"].as_str().unwrap());
        let arguments = [verdict["certificate"].as_str().unwrap(), "--source", "rule.lisp"];
        folder.run(Command::new(executable("check")).args(arguments)).exits(0);
    }
    Folder::with("(simplify x)")
        .certify(&["audit", "prog.lisp", "--certificates", "out"])
        .exits(2)
        .complains_of("book");
}

#[test]
fn fractions_have_the_values_that_acl2_gives_them() {
    let equations = [
        "(+ 1/2 1/3) 5/6",
        "(/ 0) 0",
        "(/ 3 -6) -1/2",
        "(mod 7/2 -1) -1/2",
        "(mod 7/2 0) 7/2",
        "(rem -7/2 2) -3/2",
        "(floor -1/2 1) -1",
        "(truncate -7/2 1) -3",
        "(expt -2/3 -3) -27/8",
        "(expt 0 -1) 0",
        "(expt 2 1/2) 1",
        "(ash 1/2 3) 0",
        "(ash 4/2 3) 16",
        "(max 1/2 1/3) 1/2",
        "(unsigned-byte-p 8 1/2) nil",
        "(zp 3/2) t",
    ];
    let rules: String = equations.iter().map(|sides| format!("(defthm rule (equal {sides}))\n")).collect();
    audit(&rules, 0);
    let denied = audit(&rules.replace("(equal ", "(/= "), 1);
    assert_eq!(denied["total"]["refuted"], equations.len());
}

#[test]
fn a_books_own_definition_of_a_known_name_is_the_one_that_counts() {
    let rule = "(defthm rule (equal (r 0 1 st) (mi 0 st)))";
    let other = format!("(defun r (a n st) (if (zp n) 1 (+ (mi a st) (r a (- n 1) st)))) {rule}");
    assert_eq!(audit(&other, 1)["total"]["rules"], 1);
    let report = audit("(defun logcar (x) (+ x 1)) (defthm rule (bitp (logcar x)))", 1);
    assert_eq!(report["verdicts"][0]["status"], "refuted");
}

#[test]
fn a_rule_may_be_wide_or_deep() {
    let names: Vec<String> = (0..100).map(|number| format!("x{number}")).collect();
    let reversed: Vec<String> = names.iter().rev().cloned().collect();
    audit(&format!("(defthm wide (equal (+ {}) (+ {})))", names.join(" "), reversed.join(" ")), 0);
    let depth = 50_000;
    audit(&format!("(defthm deep (equal {}x{} x))", "(force ".repeat(depth), ")".repeat(depth)), 0);
}

#[test]
fn a_macro_without_end_costs_one_rule() {
    let report = audit("(defmacro again (x) `(again ,x)) (defthm a (again x)) (defthm b (equal x x))", 3);
    assert_eq!([&report["total"]["outside"], &report["total"]["proved"]], [1, 1]);
}
