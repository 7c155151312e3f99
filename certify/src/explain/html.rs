//! The explanation as one web page. The page gets the terms as a DAG, and prints what is on screen.
//! Its script makes every name a text node, so no name can become markup.

use super::dag::Dag;
use super::layout::Layout;
use super::record::{Discharge, Record};
use hashbrown::HashMap;
use serde_json::{Value, json};
use statecert_checker::report;

const PAGE: &str = include_str!("page.html");
/// The longest constant that the page shows whole.
const LONGEST_LABEL: usize = 200;

/// Numbers values in order of first use, so that the page holds each once.
struct Pool<K> {
    numbers: HashMap<K, usize>,
    values: Vec<Value>,
}

impl<K: std::hash::Hash + Eq> Pool<K> {
    fn new() -> Pool<K> {
        Pool { numbers: HashMap::new(), values: Vec::new() }
    }

    fn number(&mut self, key: K, value: impl FnOnce() -> Value) -> usize {
        *self.numbers.entry(key).or_insert_with(|| {
            self.values.push(value());
            self.values.len() - 1
        })
    }
}

pub fn page(record: &Record) -> String {
    let (terms, dag) = (&record.checked.terms, Dag::of_firings(record));
    let (mut labels, mut kinds, mut conditions) = (Pool::new(), Pool::new(), Pool::new());
    // Each term is its label and then the distances back to its arguments.
    let nodes = dag.order.iter().enumerate().map(|(index, &term)| {
        let label = Dag::label(terms, term, LONGEST_LABEL);
        let arguments = terms.args(term).iter().map(|&arg| index - dag.number(arg));
        [labels.number(label.clone(), || label.into())].into_iter().chain(arguments).collect::<Vec<_>>()
    });
    let nodes = serde_json::to_string(&nodes.collect::<Vec<_>>()).unwrap_or_default();
    let firings = record.firings().iter().map(|firing| {
        let reasons = record.reasons(firing).join(", ").to_lowercase();
        let kind =
            kinds.number((firing.metafunction, reasons.clone()), || json!([firing.metafunction, reasons]));
        let discharged = |&condition| match record.discharge(condition, firing.goal) {
            Discharge::Assumptions(used) => json!([dag.number(condition), used]),
            Discharge::Branch => json!([dag.number(condition), null]),
        };
        let set = conditions.number((firing.side_conditions, firing.goal), || {
            record.side_conditions(firing).iter().map(discharged).collect()
        });
        let picture = Layout::of(terms, firing.input, firing.output).filter(Layout::is_mixed).map(|layout| {
            let writes =
                layout.suppliers.iter().map(|w| json!([dag.number(w.write), w.offset as i64, w.size]));
            json!([writes.collect::<Value>(), layout.bytes, dag.number(layout.beneath)])
        });
        json!([kind, firing.goal, dag.number(firing.input), dag.number(firing.output), set, picture])
            .to_string()
    });
    let firings = firings.collect::<Vec<_>>().join(",");
    let assumptions: Vec<usize> =
        record.checked.claimed.program.assumptions.iter().map(|&term| dag.number(term)).collect();
    let tables = json!({
        "theorem": report::text(&record.checked, false),
        "assumptions": assumptions,
        "labels": labels.values,
        "kinds": kinds.values,
        "conditions": conditions.values,
    });
    // With no `<`, the data cannot end its element.
    let data =
        format!(r#"{{"tables":{tables},"nodes":{nodes},"firings":[{firings}]}}"#).replace('<', "\\u003c");
    PAGE.replacen("DATA", &data, 1)
}
