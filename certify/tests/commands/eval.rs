use crate::harness::{Folder, Outcome};
use serde_json::json;

const PROGRAM: &str = "
    (assume (< (R 16 4 st) 16))
    (simplify (R 2 2 (!R 0 4 v st)))
    (bound (+ 3200 (* 8 (R 16 4 st))))
    (simplify (!S :halt (!R 8 2 v (!I 9 st))))";

fn eval(settings: &[&str]) -> Outcome {
    let folder = Folder::with(PROGRAM);
    folder.certify_and_check();
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    folder.certify(&["eval", "cert.bin", "--json"].into_iter().chain(settings).collect::<Vec<_>>())
}

#[test]
fn results_are_evaluated_on_the_given_inputs() {
    let outputs =
        json!({"goal 1": "4660", "goal 2": "3224", "goal 3": "(!S :HALT (!I 9 (!R 8 2 22136 ST)))"});
    assert_eq!(eval(&["v=0x12345678", "(R 16 4 st)=3"]).exits(0).json()["outputs"], outputs);
}

#[test]
fn inputs_that_do_not_fit_are_refused() {
    for (settings, cause) in [
        (&[][..], "no value for V"),
        (&["v"], "NAME=VALUE"),
        (&["v=1", "v=2"], "twice"),
        (&["v=1", "w=2"], "no input W"),
        (&["v=:halt"], "an integer"),
        (&["v=w"], "a constant"),
        (&["v=1", "st=2"], "in parts"),
        (&["v=1", "(R 0 1 st)=256"], "fits 1 byte"),
        (&["v=1", "(+ 1 v)=2"], "can be set"),
        (&["v=1", "(R 16 4 st)=16"], "assumes (< (R 16 4 ST) 16)"),
    ] {
        eval(settings).exits(2).complains_of(cause);
    }
}
