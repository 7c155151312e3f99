//! `certify eval`: the certified results on given inputs.

use super::exit::{Exit, Failure};
use super::{console, files};
use serde_json::{Value, json};
use statecert_certify::{binary, progress, values};
use statecert_checker::Checked;
use statecert_checker::certificate::Statement;
use statecert_core::eval::{Evaluator, Sample};
use statecert_core::op::Sort;
use statecert_core::print::{escaped, print_brief};
use statecert_core::term::Term;
use statecert_kernel::replay::Conclusion;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The certificate, which is checked first
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// An input's value: x=5, for a buffer key=00ff, or for a part of a state '(R 16 4 st)=5'
    #[arg(long, value_name = "NAME=VALUE", num_args = 1..)]
    set: Vec<String>,
}

pub fn run(arguments: &Arguments, json: bool) -> Result<Exit, Failure> {
    let mut checked = files::read_certificate(&arguments.certificate)?;
    progress::enter("evaluating the results");
    let outputs = match checked.certificate.statement.clone() {
        Statement::Program(_) => program_outputs(&mut checked, &arguments.set)?,
        Statement::Binary(claim) => {
            let evaluated =
                binary::eval::evaluate(&mut checked, &claim, &arguments.set).map_err(Failure::bad_input)?;
            console::settle();
            for name in evaluated.unsettled {
                eprintln!(
                    "warning: {name} also depends on memory or registers that were not set, and are taken as 0"
                );
            }
            evaluated.outputs
        }
    };
    if json {
        console::print_json(&json!({"outputs": outputs.into_iter().collect::<Value>()}))?;
    } else {
        console::print(
            &outputs.iter().map(|(name, value)| format!("{name} = {value}\n")).collect::<String>(),
        )?;
    }
    Ok(Exit::Done)
}

/// For each goal, its name and the value of its result.
fn program_outputs(checked: &mut Checked, settings: &[String]) -> Result<Vec<(String, String)>, Failure> {
    let (terms, program) = (&mut checked.terms, &mut checked.claimed.program);
    let goals = program.goals.iter().zip(&checked.replayed.answers);
    let results: Vec<Term> = goals
        .map(|(goal, answer)| match answer.conclusion {
            Conclusion::Equals(result) => result,
            Conclusion::Between(..) => goal.term,
            Conclusion::True => Term::T,
        })
        .collect();
    let assumptions = program.assumptions[..program.goals.last().map_or(0, |goal| goal.assumed)].to_vec();
    let needed = terms.variables(&[results.as_slice(), &assumptions].concat());
    let stated: Vec<Term> =
        program.goals.iter().map(|goal| goal.term).chain(needed.iter().copied()).collect();
    let known = terms.variables(&stated);
    let (mut evaluator, mut given) = (Evaluator::new(Sample::default()), Vec::new());
    for setting in settings {
        let wrong = |cause: String| Failure::bad_input(format!("--set {}: {cause}", escaped(setting)));
        let variable = values::set(terms, program, &mut evaluator, setting).map_err(wrong)?;
        let name = |&variable: &Term| terms.name(variable).unwrap_or_default();
        if !known.contains(&variable) {
            let known = known.iter().map(name).collect::<Vec<_>>().join(", ");
            return Err(wrong(format!("there is no input {}; the inputs are: {known}", name(&variable))));
        }
        if terms.sort(variable) != Sort::State && given.contains(&variable) {
            return Err(wrong(format!("{} is set twice", name(&variable))));
        }
        given.push(variable);
    }
    let missing =
        needed.iter().filter(|&variable| terms.sort(*variable) != Sort::State && !given.contains(variable));
    let missing: Vec<_> = missing.filter_map(|&variable| terms.name(variable)).collect();
    if let Some(first) = missing.first() {
        return Err(Failure::bad_input(format!(
            "no value for {}; add --set {first}=VALUE",
            missing.join(", ")
        )));
    }
    if let Some(&broken) =
        assumptions.iter().find(|&&assumption| evaluator.holds(terms, assumption) != Ok(true))
    {
        let broken = print_brief(terms, broken, 200);
        return Err(Failure::bad_input(format!(
            "the theorem does not cover these inputs: it assumes {broken}"
        )));
    }
    let output = |(index, result): (usize, Term)| {
        let name = format!("goal {}", index + 1);
        match values::show(terms, &mut evaluator, result) {
            Ok(value) => Ok((name, value)),
            Err(cause) => Err(Failure::new(Exit::Undecided, format!("{name} cannot be evaluated: {cause}"))),
        }
    };
    results.into_iter().enumerate().map(output).collect()
}
