//! The exports' shape and size.

use super::{certified, certified_workload, fixture, items};
use crate::harness::Folder;
use serde_json::Value;

const FORMATS: [&[&str]; 5] = [&["smtlib"], &["smtlib", "--per", "goal"], &["acl2"], &["json"], &["dot"]];

pub fn export(folder: &Folder, format: &[&str]) -> String {
    folder.certify(&[&["export", "cert.bin", "--to"], format].concat()).exits(0).output
}

#[test]
fn exports_grow_with_the_dag_and_not_with_the_tree() {
    let rounds = |count: usize| {
        let round = "(s (!r 0 4 (logxor (r 0 4 s) (* (r 0 4 s) (r 8 4 s))) s))";
        certified(Folder::with(format!("(let* ((s st) {}) (r 0 4 s))", round.repeat(count))))
    };
    let (short, long) = (rounds(50), rounds(200));
    for format in FORMATS {
        let [short, long] = [&short, &long].map(|folder| export(folder, format).len());
        assert!(short < long && long < 5 * short, "{format:?}: {short} and {long}");
    }
}

#[test]
fn json_spells_out_the_theorem_and_its_firings() {
    fn spell(terms: &[Value], index: &Value) -> String {
        let node = &terms[index.as_u64().unwrap() as usize];
        match node["op"].as_str() {
            Some(op) => {
                items(&node["args"])
                    .iter()
                    .fold(format!("({op}"), |text, arg| text + " " + &spell(terms, arg))
                    + ")"
            }
            None => node["constant"].as_str().or(node["variable"].as_str()).unwrap().into(),
        }
    }
    let graph: Value = export(&certified(fixture("examples/table.lisp")), &["json"]).parse().unwrap();
    let (terms, firing) = (items(&graph["terms"]), &graph["firings"][0]);
    assert_eq!(spell(terms, &graph["theorems"][0]["result"]), "(R (+ 3200 (* 8 (R 16 4 ST))) 8 ST)");
    assert_eq!(firing["output"], graph["theorems"][0]["result"]);
    assert_eq!(spell(terms, &firing["side_conditions"][0]["term"]), "(<= (R 16 4 ST) 15)");
    assert_eq!(firing["side_conditions"][0]["assumptions"][0], 0);
}

#[test]
fn dot_draws_a_shared_term_once() {
    let graph = export(&certified(Folder::with("(let ((y (floor x 3))) (* y y))")), &["dot"]);
    assert_eq!(graph.matches("label=\"FLOOR _ 3\"").count(), 1, "{graph}");
}

#[test]
fn machine_code_is_exported_with_one_query_for_each_firing() {
    let folder = certified_workload("add256");
    let [by_firing, _, _, graph, _] = FORMATS.map(|format| export(&folder, format));
    let graph: Value = graph.parse().unwrap();
    assert_eq!(by_firing.matches("(check-sat)").count(), items(&graph["firings"]).len());
}
