use crate::harness::Folder;

#[test]
fn a_malformed_program_is_refused_with_its_place_and_cause() {
    for (program, place, cause) in [
        ("x\n  (simplify (+ 1 2)", "2:3", "never closed"),
        ("(simplify (+ 1 2)))", "1:19", ")"),
        ("(simplify\n  (logadn x 1))", "2:4", "LOGAND"),
        ("(simplify (R 16 st))", "1:11", "2 arguments"),
        ("(simplify (+ 1 (!I 3 st)))", "1:16", "state"),
        ("(simplify (+ x 1.5))", "1:16", "not an integer"),
        ("(defun f (x) (+ x y))", "1:19", "Y"),
        ("(assume (< x 3))\n(assume (< 5 x))\nx", "2:1", "contradictory"),
        ("(assume (< x y))\n(assume (< y z))\n(assume (< z x))\nx", "3:1", "contradictory"),
        ("(assume (< 255 (R 0 1 st)))\nx", "1:1", "contradictory"),
        ("; nothing here", "", "no goal"),
    ] {
        let folder = Folder::with(program);
        folder.write("cert.bin", "earlier");
        let place = if place.is_empty() { "prog.lisp".into() } else { format!("prog.lisp:{place}") };
        folder.certify(&["prog.lisp"]).exits(2).complains_of(&place).complains_of(cause);
        assert!(folder.certify(&["prog.lisp", "--json"]).exits(2).json()["error"].is_string());
        assert_eq!(folder.read("cert.bin"), b"earlier");
    }
}

#[test]
fn bad_usage_exits_with_2() {
    let folder = Folder::with("x");
    for arguments in [
        &[][..],
        &["absent.lisp"],
        &["."],
        &["prog.lisp", "--unknown"],
        &["prog.lisp", "--timeout", "soon"],
        &["prog.lisp", "--max-memory", "0"],
        &["prog.lisp", "-o", "absent/cert.bin"],
        &["prog.lisp", "-o", "."],
        &["eval"],
        &["eval", "prog.lisp"],
    ] {
        assert_ne!(folder.certify(arguments).exits(2).errors, "");
    }
    assert_eq!(folder.names(), ["prog.lisp"]);
}

#[test]
fn help_version_and_completions_are_printed() {
    let folder = Folder::with("");
    assert!(folder.certify(&["--help"]).exits(0).output.contains("Exit codes"));
    assert!(folder.certify(&["--version"]).exits(0).output.contains(env!("CARGO_PKG_VERSION")));
    assert!(folder.certify(&["completions", "bash"]).exits(0).output.contains("--timeout"));
}

#[test]
fn a_file_that_is_no_program_is_named_as_such() {
    let folder = Folder::with("x");
    folder.certify_and_check();
    folder.certify(&["cert.bin", "-o", "other.bin"]).exits(2).complains_of("is a certificate");
    folder.write("noise", [0x89, 1, 0, 0, 0, 0xff, 7]);
    folder.certify(&["noise"]).exits(2).complains_of("not a text file");
}
