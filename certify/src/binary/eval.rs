//! The certified outputs on given inputs. It evaluates the theorem's terms; where the theorem has none, it
//! runs the model on the code that the claim holds.

use super::point::{MOST_BYTES, Point, of_type};
use super::trial;
use statecert_checker::Checked;
use statecert_core::atom::Atom;
use statecert_core::digest::hex;
use statecert_core::eval::{Evaluator, Sample, Value};
use statecert_core::int::Int;
use statecert_core::print::{escaped, print_brief};
use statecert_core::program::Program;
use statecert_core::term::{Term, Terms};
use statecert_kernel::replay::Conclusion;
use statecert_machine::Claim;
use statecert_machine::expand::{Expansion, Output, Run, STEP_COUNT, Topic};
use statecert_machine::formula::variable;

pub struct Evaluated {
    pub outputs: Vec<(String, String)>,
    /// The outputs that change with memory or registers that were not set, and were taken as zero.
    pub unsettled: Vec<String>,
}

fn number(text: &str) -> Option<Int> {
    let (sign, digits) = text.strip_prefix('-').map_or((Int::ONE, text), |digits| (Int::MINUS_ONE, digits));
    let (digits, radix) =
        digits.strip_prefix("0x").or(digits.strip_prefix("0X")).map_or((digits, 10), |d| (d, 16));
    let is_plain = !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix));
    Some(&sign * &Int::parse(digits, radix).filter(|_| is_plain)?)
}

/// Test vectors are often printed in groups. No byte lies in two of them, so `1 2` is not taken for `12`.
fn bytes(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for group in text.split(|c: char| c.is_whitespace() || ":_".contains(c)) {
        let digits: Vec<u32> = group.chars().map(|c| c.to_digit(16)).collect::<Option<_>>()?;
        for pair in digits.chunks(2) {
            bytes.push((pair[0] * 16 + pair.get(1)?) as u8);
        }
    }
    Some(bytes)
}

/// The settings by name in lower case. Each must be one of `known`, and given once.
fn split<'a>(
    settings: &'a [String],
    known: &[String],
    inputs: &str,
) -> Result<Vec<(String, &'a str)>, String> {
    let mut given: Vec<(String, &str)> = Vec::new();
    for setting in settings {
        let shown = escaped(setting);
        let (name, value) =
            setting.split_once('=').ok_or(format!("--set {shown}: write it as NAME=VALUE"))?;
        let name = name.trim().to_ascii_lowercase();
        if !known.contains(&name) {
            return Err(format!(
                "--set {shown}: there is no input {}; the inputs are: {inputs}",
                escaped(name)
            ));
        }
        if given.iter().any(|(earlier, _)| *earlier == name) {
            return Err(format!("--set {shown}: {name} is set twice"));
        }
        given.push((name, value.trim()));
    }
    Ok(given)
}

/// Sets the scalars, the addresses that are given, and then the buffers.
fn set(runs: &[Run], mut point: Point, settings: &[String]) -> Result<Point, String> {
    let (run, plan) = (&runs[0], runs[0].plan);
    let bases: Vec<String> = run.blocks.iter().map(|block| run.base(block)).collect();
    let names = runs.iter().flat_map(|run| {
        run.plan.named_buffers().map(|b| &b.name).chain(run.plan.scalars.iter().map(|s| &s.name))
    });
    let request = &run.claim.request;
    let globals: Vec<String> =
        (0..request.globals.len()).map(|index| request.global_variable(index)).collect();
    let numbers = [bases.as_slice(), &globals].concat();
    let known: Vec<String> = names.map(|name| name.to_ascii_lowercase()).chain(numbers.clone()).collect();
    let buffers = plan.buffers.iter().filter(|buffer| buffer.is_input()).map(|buffer| buffer.name.as_str());
    let mut inputs: Vec<&str> =
        buffers.chain(plan.scalars.iter().map(|scalar| scalar.name.as_str())).collect();
    for (global, name) in request.globals.iter().zip(&globals) {
        match global.value {
            Some(value) => point.set(name, value),
            None => inputs.push(name),
        }
    }
    let given = split(settings, &known, &inputs.join(", "))?;
    let value =
        |name: &str| given.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|&(_, value)| value);
    let missing: Vec<&str> = inputs.into_iter().filter(|name| value(name).is_none()).collect();
    if let Some(first) = missing.first() {
        return Err(format!("no value for {}; add --set {first}=VALUE", missing.join(", ")));
    }
    for (base, text) in numbers.iter().filter_map(|base| Some((base, value(base)?))) {
        point
            .set(base, number(text).ok_or(format!("--set {base}={}: this must be a number", escaped(text)))?);
    }
    for (scalar, text) in plan.scalars.iter().filter_map(|scalar| Some((scalar, value(&scalar.name)?))) {
        let (name, kind) = (&scalar.name, scalar.kind);
        let fits = number(text).filter(|value| of_type(super::point::low_word(value), kind) == *value);
        point.set(
            &run.input(name),
            fits.ok_or(format!("--set {name}={}: this is not a number of type {kind}", escaped(text)))?,
        );
    }
    for (index, (buffer, (_, size))) in plan.buffers.iter().zip(point.buffers(run)).enumerate() {
        let (name, Some(text)) = (&buffer.name, value(&buffer.name)) else { continue };
        let wrong = |cause: String| format!("--set {name}={}: {cause}", escaped(text));
        let bytes = bytes(text).ok_or_else(|| {
            wrong("a buffer is pairs of hex digits in memory order, as in 01 02 ff, with no 0x".into())
        })?;
        if bytes.len() as u64 != size {
            return Err(wrong(format!("{name} has {size} bytes, but these are {}", bytes.len())));
        }
        point.fill(run, index, bytes);
    }
    Ok(point)
}

/// What a term gives.
#[derive(Clone, Copy)]
enum Source {
    Term(Output),
    /// A state that holds the buffer with this index.
    LastState(usize),
}

/// Terms for the outputs that run the model.
fn model_outputs(terms: &mut Terms, program: &mut Program, run: &Run) -> Result<Vec<(Source, Term)>, String> {
    let mut wanted = Vec::new();
    for (index, call) in run.plan.calls.iter().enumerate() {
        if let Some(result) = &call.result {
            wanted.push((Source::Term(Output::Result(index)), variable(&result.name)));
        }
    }
    for index in (0..run.plan.buffers.len()).filter(|&index| run.plan.buffers[index].is_output()) {
        wanted.push((Source::LastState(index), "on-return".into()));
    }
    let mut read = |name: String| {
        program.read_term(terms, &run.at_end(name.into()).to_string()).map_err(|error| error.message)
    };
    wanted.into_iter().map(|(source, name)| Ok((source, read(name)?))).collect()
}

fn outputs(
    terms: &Terms,
    sample: Sample,
    run: &Run,
    point: &Point,
    results: &[(Source, Term)],
) -> Result<Vec<(String, String)>, String> {
    let mut evaluator = Evaluator::new(sample);
    let mut outputs: Vec<_> =
        run.plan.outputs().into_iter().map(|name| (name.to_owned(), String::new())).collect();
    for &(source, term) in results {
        let name = match source {
            Source::Term(output) => output.name(run.plan),
            Source::LastState(buffer) => &run.plan.buffers[buffer].name,
        };
        let value =
            evaluator.value(terms, term).map_err(|error| format!("{name} cannot be evaluated: {error}"))?;
        let text = match (source, value) {
            (Source::LastState(buffer), Value::State(state)) => {
                let (address, size) = point.buffers(run)[buffer];
                if size > MOST_BYTES {
                    return Err(format!("{name} passes the limit of {MOST_BYTES} bytes"));
                }
                hex(&state.read(&address.into(), size as usize))
            }
            (Source::Term(Output::Bytes { buffer, offset, count }), Value::Atom(Atom::Int(value))) => {
                let size = point.size(&run.plan.buffers[buffer]);
                hex(&value.to_bytes(size.saturating_sub(offset).min(count) as usize))
            }
            (_, Value::Atom(Atom::Int(value))) => value.to_string(),
            _ => return Err(format!("{name} is not an integer")),
        };
        outputs.iter_mut().filter(|(own, _)| own == name).for_each(|(_, all)| all.push_str(&text));
    }
    Ok(outputs)
}

/// `claim` is the statement of `checked`.
pub fn evaluate(checked: &mut Checked, claim: &Claim, settings: &[String]) -> Result<Evaluated, String> {
    let Some(Expansion { plans, topics, .. }) = &checked.claimed.expansion else {
        return Err("the claim has no expansion".into());
    };
    let (terms, runs) = (&mut checked.terms, claim.runs(plans));
    let run = &runs[0];
    let mut places: Vec<String> = run.blocks.iter().map(|block| run.base(block)).collect();
    places.extend(
        (0..run.plan.calls.len())
            .map(|call| run.return_index(call))
            .chain([run.stack_pointer(), run.thread_pointer()]),
    );
    let mut own = [places.clone(), run.plan.variables(false), vec![run.state()]].concat();
    own.extend(run.plan.buffers.iter().filter_map(|buffer| run.region(buffer)));
    own.extend((0..claim.request.globals.len()).map(|index| claim.request.global_variable(index)));
    let only_about = |terms: &Terms, names: &[String]| -> Vec<Term> {
        let is_named =
            |&variable: &Term| names.contains(&terms.name(variable).unwrap_or_default().to_ascii_lowercase());
        let assumptions = checked.claimed.program.assumptions.iter().copied();
        assumptions.filter(|&assumption| terms.variables(&[assumption]).iter().all(is_named)).collect()
    };
    let (of_places, assumptions) = (only_about(terms, &places), only_about(terms, &own));
    let placed = trial::placed(&runs, || 0);
    let mut point =
        set(&runs, trial::repaired(terms, &runs, &of_places, placed.clone()).unwrap_or(placed), settings)?;
    point.set(STEP_COUNT, u64::MAX);
    let bindings = point.bindings(terms, &runs);
    let has_terms = !claim.any_length && !claim.request.no_outputs;
    let by_model =
        if has_terms { Vec::new() } else { model_outputs(terms, &mut checked.claimed.program, run)? };
    let sample = |seed| Sample::new(terms, &bindings, seed).map_err(|error| error.to_string());
    let mut evaluator = Evaluator::new(sample(0)?);
    if let Some(&broken) =
        assumptions.iter().find(|&&assumption| evaluator.holds(terms, assumption) != Ok(true))
    {
        return Err(format!(
            "the theorem does not cover these inputs: it assumes {}",
            print_brief(terms, broken, 200)
        ));
    }
    let results = topics.iter().zip(&checked.replayed.answers).filter_map(|answer| match answer {
        (&Topic::Value(output), answer) => match answer.conclusion {
            Conclusion::Equals(term) => Some((output, term)),
            _ => None,
        },
        _ => None,
    });
    let results: Vec<_> =
        results.map(|(output, term)| (Source::Term(output), term)).chain(by_model).collect();
    let (zeroed, scattered) = (
        outputs(terms, sample(0)?, run, &point, &results)?,
        outputs(terms, sample(1)?, run, &point, &results)?,
    );
    let unsettled = zeroed
        .iter()
        .zip(scattered)
        .filter(|(one, other)| *one != other)
        .map(|(_, (name, _))| name)
        .collect();
    Ok(Evaluated { outputs: zeroed, unsettled })
}
