//! The terms of a certificate's theorems and firings as a numbered graph: in JSON, and for Graphviz.

use crate::explain::{Dag, Discharge, Record, firing_roots};
use serde_json::{Value, json};
use statecert_checker::report;
use statecert_core::atom::Atom;
use statecert_core::int::Int;
use statecert_core::op::{FunctionId, Op, Sort};
use statecert_core::print::print;
use statecert_core::term::{Term, Terms};
use statecert_kernel::replay::Conclusion;

/// The function that `term` calls, or names as a machine.
pub fn function_used(terms: &Terms, term: Term) -> Option<FunctionId> {
    match (terms.op(term), terms.atom(term)) {
        (Op::Call(id), _) | (_, Some(&Atom::Machine(id))) => Some(id),
        _ => None,
    }
}

pub fn result(conclusion: &Conclusion) -> Option<Term> {
    if let Conclusion::Equals(result) = conclusion { Some(*result) } else { None }
}

/// The goals, their results and their side conditions.
pub fn goal_roots(record: &Record) -> Vec<Term> {
    let goals = record.checked.claimed.program.goals.iter().zip(&record.checked.replayed.answers);
    let roots = goals.flat_map(|(goal, answer)| {
        [goal.term]
            .into_iter()
            .chain(result(&answer.conclusion))
            .chain(answer.side_conditions.iter().copied())
    });
    roots.collect()
}

fn sort_name(sort: Sort) -> String {
    format!("{sort:?}").to_lowercase()
}

pub fn json(record: &Record) -> String {
    let (terms, program) = (&record.checked.terms, &record.checked.claimed.program);
    let functions = &terms.functions()[..record.checked.claimed.definitions];
    let bodies =
        functions.iter().flat_map(|function| function.parameters.iter().chain(&function.body).copied());
    let dag = Dag::new(terms, &[bodies.collect(), firing_roots(record), goal_roots(record)].concat());
    let numbers = |list: &[Term]| list.iter().map(|&term| dag.number(term)).collect::<Vec<_>>();
    let node = |&term: &Term| {
        let sort = sort_name(terms.sort(term));
        match terms.op(term) {
            Op::Constant => json!({"constant": print(terms, term), "sort": sort}),
            Op::Variable => json!({"variable": terms.name(term), "sort": sort}),
            _ => json!({"op": Dag::label(terms, term, 0), "args": numbers(terms.args(term)), "sort": sort}),
        }
    };
    let definitions = functions.iter().map(|function| {
        let body = function.body.map(|body| dag.number(body));
        json!({"name": function.name, "parameters": numbers(&function.parameters), "body": body})
    });
    let theorems = program.goals.iter().zip(&record.checked.replayed.answers).map(|(goal, answer)| {
        let mut theorem =
            json!({"kind": report::kind(goal.kind), "name": goal.name, "term": dag.number(goal.term)});
        match &answer.conclusion {
            Conclusion::Equals(result) => theorem["result"] = dag.number(*result).into(),
            Conclusion::Between(low, high) => {
                theorem["lo"] = low.as_ref().map(Int::to_string).into();
                theorem["hi"] = high.as_ref().map(Int::to_string).into();
            }
            Conclusion::True => {}
        }
        theorem["assumed"] = goal.assumed.into();
        theorem["side_conditions"] = numbers(&answer.side_conditions).into();
        theorem
    });
    let firings = record.firings().iter().map(|firing| {
        let conditions = record.side_conditions(firing).iter().map(|&condition| {
            let used = match record.discharge(condition, firing.goal) {
                Discharge::Assumptions(used) => Some(used),
                Discharge::Branch => None,
            };
            json!({"term": dag.number(condition), "assumptions": used})
        });
        json!({
            "metafunction": firing.metafunction,
            "theorem": firing.goal,
            "input": dag.number(firing.input),
            "output": dag.number(firing.output),
            "rules": record.reasons(firing),
            "side_conditions": conditions.collect::<Value>(),
        })
    });
    // Item by item, as one tree of values for a large certificate would take gigabytes.
    let list = |items: &mut dyn Iterator<Item = Value>| {
        items.map(|item| item.to_string()).collect::<Vec<_>>().join(",\n")
    };
    format!(
        "{{\"terms\":[\n{}],\n\"definitions\":[\n{}],\n\"assumptions\":{},\n\"theorems\":[\n{}],\n\"firings\":[\n{}]}}\n",
        list(&mut dag.order.iter().map(node)),
        list(&mut { definitions }),
        json!(numbers(&program.assumptions)),
        list(&mut { theorems }),
        list(&mut { firings }),
    )
}

/// The goals and their results. A constant is written into the node that uses it.
pub fn dot(record: &Record) -> String {
    const LONGEST: usize = 24;
    let (terms, roots) = (&record.checked.terms, goal_roots(record));
    let dag = Dag::new(terms, &roots);
    let quoted =
        |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"));
    let mut lines = vec![
        "digraph certificate {".to_owned(),
        "ordering=out; node [shape=box, fontname=monospace];".into(),
    ];
    let roots: hashbrown::HashSet<Term> = roots.into_iter().collect();
    for &term in dag.order.iter().filter(|&term| terms.atom(*term).is_none() || roots.contains(term)) {
        let (mut label, number) = (Dag::label(terms, term, LONGEST), dag.number(term));
        for &arg in terms.args(term) {
            if terms.atom(arg).is_some() {
                label += &format!(" {}", Dag::label(terms, arg, LONGEST));
            } else {
                label += " _";
                lines.push(format!("t{number} -> t{};", dag.number(arg)));
            }
        }
        lines.push(format!("t{number} [label={}];", quoted(&label)));
    }
    let goals = record.checked.claimed.program.goals.iter().zip(&record.checked.replayed.answers);
    for (number, (goal, answer)) in (1..).zip(goals) {
        let range = match &answer.conclusion {
            Conclusion::Between(low, high) => format!(" in {}", report::interval(low, high)),
            _ => String::new(),
        };
        lines.push(format!("goal{number} [shape=oval, label={}];", quoted(&format!("goal {number}{range}"))));
        let conditions = answer.side_conditions.iter().map(|&condition| ("if", condition));
        for (role, term) in [("term", goal.term)]
            .into_iter()
            .chain(result(&answer.conclusion).map(|term| ("equals", term)))
            .chain(conditions)
        {
            lines.push(format!("goal{number} -> t{} [style=dashed, label=\"{role}\"];", dag.number(term)));
        }
    }
    lines.join("\n") + "\n}\n"
}
