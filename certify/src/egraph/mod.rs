//! A second opinion on reads, from an e-graph with its own rules and its own intervals.
//!
//! A read is expanded to bytes, fields to bytes or else to bits, and the rules are applied until the
//! two sides of an equation meet. Not meeting shows nothing: only a concrete state is a disagreement.

mod bits;
mod bytes;
mod extract;
mod fields;
mod graph;
mod hypotheses;
pub mod interval;
mod language;
mod linear;
mod words;

use graph::Graph;
use interval::Intervals;
use statecert_core::op::Sort;
use statecert_core::term::{Term, Terms};

/// How many subterms of each term are opened, in successive attempts.
const REACHES: [usize; 3] = [24, 256, 4096];

/// Keeps what the questions about one arena have in common.
#[derive(Default)]
pub struct CrossCheck {
    intervals: Intervals,
}

impl CrossCheck {
    /// Whether `input` and `output` meet under the hypotheses. What that costs is taken from `work`.
    pub fn meet(
        &mut self,
        terms: &Terms,
        [input, output]: [Term; 2],
        hypotheses: &[Term],
        work: &mut i64,
    ) -> bool {
        let sort = terms.sort(input);
        if !matches!(sort, Sort::Integer | Sort::Boolean) || terms.sort(output) != sort {
            return false;
        }
        for reach in REACHES {
            let mut graph = Graph::new(terms, &mut self.intervals, reach, *work);
            let sides = [graph.load(input), graph.load(output)];
            graph.assume(hypotheses);
            let met = graph.saturate(sides[0], sides[1], true);
            *work = graph.work;
            if met || *work < 0 || !graph.is_cut_short {
                return met;
            }
        }
        false
    }

    /// A term with fewer distinct calls than `output` that the e-graph finds equal to it.
    pub fn smaller(
        &mut self,
        terms: &mut Terms,
        output: Term,
        hypotheses: &[Term],
        work: i64,
    ) -> Option<Term> {
        if terms.sort(output) != Sort::Integer || terms.args(output).is_empty() {
            return None;
        }
        let mut graph = Graph::new(terms, &mut self.intervals, REACHES[0], work);
        let class = graph.load(output);
        graph.assume(hypotheses);
        let consistent = graph.saturate(class, class, false);
        let expression = extract::smallest(&graph.egraph, graph.terms, class).filter(|_| consistent)?;
        let found =
            extract::to_term(terms, &expression).filter(|&found| terms.sort(found) == Sort::Integer)?;
        let calls =
            |term| terms.subterms(&[term]).iter().filter(|&&part| !terms.args(part).is_empty()).count();
        (calls(found) < calls(output)).then_some(found)
    }
}
