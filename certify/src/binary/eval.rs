//! The certified outputs on given inputs. It evaluates the theorem's terms, and runs no code.

use super::point::{Point, of_type};
use super::trial;
use statecert_checker::Checked;
use statecert_core::atom::Atom;
use statecert_core::digest::hex;
use statecert_core::eval::{Evaluator, Sample, Value};
use statecert_core::int::Int;
use statecert_core::print::print_brief;
use statecert_core::term::{Term, Terms};
use statecert_kernel::replay::Conclusion;
use statecert_machine::Claim;
use statecert_machine::expand::{Expansion, Output, Run, Topic};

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

/// Test vectors are often printed in groups.
fn bytes(text: &str) -> Option<Vec<u8>> {
    let digits = text.chars().filter(|c| !c.is_whitespace() && !":_".contains(*c)).map(|c| c.to_digit(16));
    let digits: Vec<u32> = digits.collect::<Option<_>>()?;
    digits.chunks(2).map(|pair| Some((pair[0] * 16 + pair.get(1)?) as u8)).collect()
}

/// The settings by name in lower case. Each must be one of `known`, and given once.
fn split<'a>(
    settings: &'a [String],
    known: &[String],
    inputs: &str,
) -> Result<Vec<(String, &'a str)>, String> {
    let mut given: Vec<(String, &str)> = Vec::new();
    for setting in settings {
        let (name, value) =
            setting.split_once('=').ok_or(format!("--set {setting}: write it as NAME=VALUE"))?;
        let name = name.trim().to_ascii_lowercase();
        if !known.contains(&name) {
            return Err(format!("--set {setting}: there is no input {name}; the inputs are: {inputs}"));
        }
        if given.iter().any(|(earlier, _)| *earlier == name) {
            return Err(format!("--set {setting}: {name} is set twice"));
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
        run.plan.buffers.iter().map(|b| &b.name).chain(run.plan.scalars.iter().map(|s| &s.name))
    });
    let known: Vec<String> = names.map(|name| name.to_ascii_lowercase()).chain(bases.clone()).collect();
    let buffers = plan.buffers.iter().filter(|buffer| buffer.is_input()).map(|buffer| buffer.name.as_str());
    let inputs: Vec<&str> = buffers.chain(plan.scalars.iter().map(|scalar| scalar.name.as_str())).collect();
    let given = split(settings, &known, &inputs.join(", "))?;
    let value =
        |name: &str| given.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|&(_, value)| value);
    let missing: Vec<&str> = inputs.into_iter().filter(|name| value(name).is_none()).collect();
    if let Some(first) = missing.first() {
        return Err(format!("no value for {}; add --set {first}=VALUE", missing.join(", ")));
    }
    for (base, text) in bases.iter().filter_map(|base| Some((base, value(base)?))) {
        point.set(base, number(text).ok_or(format!("--set {base}={text}: an address is a number"))?);
    }
    for (scalar, text) in plan.scalars.iter().filter_map(|scalar| Some((scalar, value(&scalar.name)?))) {
        let (name, kind) = (&scalar.name, scalar.kind);
        let fits = number(text).filter(|value| of_type(super::point::low_word(value), kind) == *value);
        let wanted = format!("{}{}", if kind.signed { 'i' } else { 'u' }, kind.bits);
        point.set(
            &run.input(name),
            fits.ok_or(format!("--set {name}={text}: this is not a number of type {wanted}"))?,
        );
    }
    for (buffer, (address, size)) in plan.buffers.iter().zip(point.buffers(run)) {
        let (name, Some(text)) = (&buffer.name, value(&buffer.name)) else { continue };
        let wrong = |cause: String| format!("--set {name}={text}: {cause}");
        let bytes = bytes(text)
            .ok_or_else(|| wrong("a buffer is pairs of hex digits in memory order, with no 0x".into()))?;
        if bytes.len() as u64 != size {
            return Err(wrong(format!("{name} has {size} bytes, but these are {}", bytes.len())));
        }
        match buffer.named_size() {
            Some(_) => point.set(&run.input(name), Int::from_bytes(&bytes)),
            None => point.write(&run.state(), address, bytes),
        }
    }
    Ok(point)
}

fn outputs(
    terms: &Terms,
    sample: Sample,
    run: &Run,
    point: &Point,
    results: &[(Output, Term)],
) -> Result<Vec<(String, String)>, String> {
    let mut evaluator = Evaluator::new(sample);
    let mut outputs: Vec<_> =
        run.plan.outputs().into_iter().map(|name| (name.to_owned(), String::new())).collect();
    for &(output, term) in results {
        let name = output.name(run.plan);
        let value =
            evaluator.value(terms, term).map_err(|error| format!("{name} cannot be evaluated: {error}"))?;
        let Value::Atom(Atom::Int(value)) = value else { return Err(format!("{name} is not an integer")) };
        let text = match output {
            Output::Result(_) => value.to_string(),
            Output::Bytes { buffer, offset, count } => {
                let size = point.size(&run.plan.buffers[buffer]);
                hex(&value.to_bytes(size.saturating_sub(offset).min(count) as usize))
            }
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
        (0..run.plan.calls.len()).map(|call| run.half_return_address(call)).chain([run.stack_pointer()]),
    );
    let own = [places.clone(), run.plan.variables(false), vec![run.state()]].concat();
    let only_about = |terms: &Terms, names: &[String]| -> Vec<Term> {
        let is_named =
            |&variable: &Term| names.contains(&terms.name(variable).unwrap_or_default().to_ascii_lowercase());
        let assumptions = checked.claimed.program.assumptions.iter().copied();
        assumptions.filter(|&assumption| terms.variables(&[assumption]).iter().all(is_named)).collect()
    };
    let (of_places, assumptions) = (only_about(terms, &places), only_about(terms, &own));
    let placed = trial::placed(&runs, || 0);
    let point =
        set(&runs, trial::repaired(terms, &runs, &of_places, placed.clone()).unwrap_or(placed), settings)?;
    let bindings = point.bindings(terms, &runs);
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
    let results: Vec<_> = results.collect();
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
