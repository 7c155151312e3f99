//! Bad input is refused with its place and its cause.

use crate::refusal;

#[test]
fn an_error_shows_the_line_and_what_to_write() {
    let text = "; a comment\n\n(simplify (R 16 st))\n";
    assert_eq!(
        refusal(text).render("prog.lisp", text),
        "error: R takes an address, a byte count and a state, but has 2 arguments here
  ┌─ prog.lisp:3:11
3 │ (simplify (R 16 st))
  │           ^^^^^^^^^
  = for example, (R 16 4 st)"
    );
}

#[test]
fn each_error_names_its_place_and_cause() {
    // The error must be reported where the mark is.
    for (marked, cause) in [
        ("(+ 1 2)\n§(simplify (+ x 1)\n(+ 3 4)", "never closed"),
        ("(+ 1 2)§)", "closes nothing"),
        ("1 §#| a #| b |#", "no closing |#"),
        ("(bytes §\"00)", "string is never closed"),
        ("(+ 1 §')", "must follow this quote"),
        ("(§logadn x 1)", "the nearest known name is LOGAND"),
        ("(defun slot (i) i)\n(§slto 1)", "the nearest known name is SLOT"),
        ("(§(+ 1) 2)", "must come first"),
        ("(§1 + 2)", "must come first"),
        ("(+ 1 §* 2)", "an operator goes first"),
        ("§(mod x)", "MOD takes 2 arguments, but has 1 argument here"),
        ("§(- 1 2 3)", "1 or 2 arguments"),
        ("§(< 1 2 3)", "< takes 2 arguments"),
        ("§(if (< x 1) 2)", "a test and two branches"),
        ("§(assume)", "one formula"),
        ("§(simplify x y)", "one term"),
        ("§(defun f (x))", "a name, a list of parameters and a body"),
        ("(defun f §x x)", "a list belongs here"),
        ("(defconst §c 1)", "between stars"),
        ("(+ 1 §(assume t))", "ASSUME cannot be used as a term"),
        ("(+ 1 §(!I 1 st))", "+ needs an integer here, but this is a state"),
        ("(I st)\n(+ §st 1)", "ST is a state"),
        ("(R 0 1 §5)", "R needs a state here"),
        ("(+ 1 §(< x 2))", "(IF p 1 0)"),
        ("(if §(logand x 1) 1 2)", "(/= x 0)"),
        ("(assume §(+ x 1))", "ASSUME needs a boolean"),
        ("(bound §(!I 1 st))", "BOUND needs an integer"),
        ("(+ 1 §(S st))", "(IFIX s)"),
        ("§(equal (!I 1 st) 1)", "cannot compare a state with an integer"),
        ("§(if (< x 1) 1 (!I 1 st))", "one branch of this IF is an integer, and another is a state"),
        ("§(cond ((< x 1) (!I 1 st)))", "add a last clause"),
        ("(cond §(t))", "a clause is a list"),
        ("(defconst *k* 1) (case x (§*k* 1) (t 2))", "does not evaluate its keys"),
        ("(R 0 §-1 st)", "a byte count must be a natural number"),
        ("(let (§x) x)", "a binding is a list"),
        ("(let ((x 1) (§x 2)) x)", "bound twice"),
        ("(let ((§t 1)) t)", "T is a constant"),
        ("(+ 1 §1.5)", "1.5 is not an integer"),
        ("(+ 1 §1/2)", "1/2 is not an integer"),
        ("(+ 1 §1,000)", "1,000 is not an integer"),
        ("(+ 1 §#xFG)", "#XFG is not an integer"),
        ("(+ 1 §-x)", "(- X)"),
        ("(+ §x, y)", "',' (U+002C)"),
        ("(+ 1 §\"x\")", "a string is not a term"),
        ("(+ 1 '§(+ 1 2))", "a quoted list"),
        ("(bytes \"0§g\")", "not a hex digit"),
        ("(bytes §\"012\")", "two hex digits"),
        ("(+ 1 §(expt 2 -1))", "a fraction"),
        // A Cyrillic o.
        ("(defun §m\u{43e}d (x y) 0)", "(U+041E) cannot be part of a name"),
        ("#| é |#\t(+ 1 §*size*)", "no earlier DEFCONST defines *SIZE*"),
    ] {
        let (before, after) = marked.split_once('§').unwrap();
        let (line, column) =
            (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count());
        let text = format!("{before}{after}");
        let error = refusal(&text);
        let shown = error.render("p.lisp", &text);
        assert!(shown.contains(&format!("p.lisp:{line}:{}\n", column + 1)), "{marked}\n{shown}");
        assert!(shown.contains(cause) && !error.limit, "{marked}\n{shown}");
    }
}

#[test]
fn a_message_is_short_and_cannot_drive_the_terminal() {
    let text = format!("{} (\u{1b}[2J{} 1)", "1 ".repeat(100_000), "x".repeat(100_000));
    let shown = refusal(&text).render("p.lisp", &text);
    assert!(shown.len() < 600 && !shown.contains('\u{1b}'), "{shown}");
}
