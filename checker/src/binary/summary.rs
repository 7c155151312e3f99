//! The theorem about machine code, on one screen.

use statecert_core::op::Op;
use statecert_core::print::print;
use statecert_core::term::{Term, Terms};
use statecert_machine::Claim;
use statecert_machine::compare::spelled_forms;
use statecert_machine::expand::{Expansion, Output, Topic};
use statecert_machine::plan::{MAX_NAMED, Plan};

/// A term is shown if it has at most this many nodes and characters.
const MOST_NODES: usize = 40;
const LONGEST: usize = 200;

pub fn output_name(plan: &Plan, output: Output) -> String {
    match output {
        Output::Bytes { buffer, offset, count }
            if offset > 0 || count == MAX_NAMED && plan.buffers[buffer].fixed_size() != Some(count) =>
        {
            format!("(field {} {offset} {count})", output.name(plan))
        }
        _ => output.name(plan).into(),
    }
}

/// Each output's name and term. `results` has a term for each goal.
pub fn outputs(expansion: &Expansion, results: &[Term]) -> Vec<(String, Term)> {
    let named = expansion.topics.iter().zip(results).filter_map(|(&topic, &term)| match topic {
        Topic::Value(output) => Some((output_name(&expansion.plans[0], output), term)),
        _ => None,
    });
    named.collect()
}

pub fn text(claim: &Claim, expansion: &Expansion, terms: &Terms, results: &[Term], full: bool) -> String {
    let (mut text, outputs) = (claim.describe(&expansion.plans), outputs(expansion, results));
    if full && !claim.request.spec.is_empty() {
        text += &format!("The definitions:\n{}\n", spelled_forms(&claim.request.spec).unwrap_or_default());
    }
    text.extend((!outputs.is_empty()).then_some("Outputs:\n"));
    for (name, term) in outputs {
        let nodes = terms.subterms(&[term]);
        let whole = (full || nodes.len() <= MOST_NODES).then(|| print(terms, term));
        let shown = whole.filter(|whole| full || whole.len() <= LONGEST).unwrap_or_else(|| {
            let variables = nodes.iter().filter(|&&node| terms.op(node) == Op::Variable);
            let names: Vec<_> = variables.filter_map(|&variable| terms.name(variable)).collect();
            let over = if names.is_empty() { String::new() } else { format!(" over {}", names.join(", ")) };
            format!("a term of {} nodes{over} (--full prints it)", nodes.len())
        });
        text += &format!("  {name} = {shown}\n");
    }
    text
}
