//! The user's formulas: which names they may use, and what those mean in a run.

use super::run::Run;
use crate::formula::{
    self, Formula, address_variable, after_variable, contents_variable, read_spec, variable,
};
use crate::plan::{Buffer, Plan, Role};
use crate::sexp::Sexp;
use crate::{Claim, sexp};
use statecert_core::int::Int;
use statecert_core::op::Sort;

pub struct Formulas {
    pub assumed: Vec<Formula>,
    pub ensured: Vec<Formula>,
    pub declassified: Vec<Formula>,
}

struct BufferField<'a> {
    buffer: &'a Buffer,
    /// The most bytes that the buffer has, if that is stated.
    most: Option<u64>,
    /// The offset and the count, if both are constants.
    span: Option<(Int, Int)>,
}

/// The variables for a buffer's bytes: by its name, and on return.
fn byte_variables(buffer: &Buffer) -> [String; 2] {
    [variable(&buffer.name), after_variable(&buffer.name)]
}

impl Formula {
    pub(super) fn has_bytes_of(&self, buffer: &Buffer) -> bool {
        byte_variables(buffer).iter().any(|name| self.mentions(name)) || self.has_contents_of(buffer)
    }

    pub fn has_contents_of(&self, buffer: &Buffer) -> bool {
        byte_variables(buffer).iter().any(|name| self.mentions(&contents_variable(name)))
    }
}

impl Claim {
    /// The variables that a formula may use before one side's calls, or after them.
    pub(super) fn declared(&self, plan: &Plan, after: bool, has_contents: bool) -> Vec<String> {
        let mut declared = plan.variables(after);
        for name in plan.named_buffers().flat_map(byte_variables) {
            if has_contents && declared.contains(&name) {
                declared.push(contents_variable(&name));
            }
        }
        declared.extend((0..self.request.globals.len()).map(|index| self.request.global_variable(index)));
        declared
    }

    pub fn formulas(&self, plans: &[Plan]) -> Result<Formulas, String> {
        let request = &self.request;
        let functions = read_spec(&request.spec).map_err(|error| format!("--spec: {error}"))?;
        // A specification's own function of that name comes first.
        let has_contents = !functions.iter().any(|name| name == "CONTENTS");
        let read = |flag: &str, texts: &[String], sort: Sort, declared: &[String]| {
            let read = |text: &String| {
                let formula = Formula::read(text, sort, declared, &request.spec);
                let formula = formula.and_then(|formula| self.admit(formula, plans));
                formula.map_err(|cause| format!("{flag} {text:?}: {cause}"))
            };
            texts.iter().map(read).collect::<Result<Vec<_>, _>>()
        };
        let inputs: Vec<String> =
            plans.iter().flat_map(|plan| self.declared(plan, false, has_contents)).collect();
        let all = self.declared(&plans[0], true, has_contents);
        let quantified: Vec<String> = request.for_all.iter().map(|name| variable(name)).collect();
        Ok(Formulas {
            assumed: read("--assume", &request.assumptions, Sort::Boolean, &inputs)?,
            ensured: read(
                "--ensure",
                &request.ensures,
                Sort::Boolean,
                &[all.as_slice(), &quantified].concat(),
            )?,
            declassified: read("--declassify", &request.declassified, Sort::Any, &all)?,
        })
    }

    /// `Run::formula` tells a buffer by its name, so that must not be bound anew.
    fn admit(&self, formula: Formula, plans: &[Plan]) -> Result<Formula, String> {
        let tokens = formula::tokens(&formula.text)?;
        if !self.any_length || !tokens.iter().any(|token| token.ends_with("let") || token.ends_with("let*")) {
            return Ok(formula);
        }
        for pair in tokens.windows(2).filter(|pair| pair[0] == "(") {
            let name = pair[1].rsplit(':').next().and_then(|name| name.split('.').next()).unwrap_or_default();
            if plans.iter().any(|plan| plan.buffer(name).is_some()) {
                return Err(format!("{name} is a buffer, so let cannot bind it here; choose another name"));
            }
        }
        Ok(formula)
    }
}

impl Formulas {
    pub fn all(&self) -> impl Iterator<Item = &Formula> {
        self.assumed.iter().chain(&self.ensured).chain(&self.declassified)
    }

    fn fields<'a>(&self, claim: &Claim, plans: &'a [Plan]) -> Vec<BufferField<'a>> {
        let mut found = Vec::new();
        for field in self.all().flat_map(Formula::fields) {
            let mut buffers =
                claim.sides().zip(plans).flat_map(|(side, plan)| plan.buffers.iter().zip(&side.capacities));
            if let Some((buffer, &capacity)) =
                buffers.find(|(buffer, _)| byte_variables(buffer).contains(&field.variable))
            {
                let most = buffer.fixed_size().or((capacity > 0 && !claim.any_length).then_some(capacity));
                found.push(BufferField { buffer, most, span: field.span });
            }
        }
        found
    }

    /// Fails if a field's constant offset and count take it outside its buffer, as a mistyped one would be 0.
    pub(crate) fn check_fields(&self, claim: &Claim, plans: &[Plan]) -> Result<(), String> {
        for BufferField { buffer, most, span } in self.fields(claim, plans) {
            let Some((offset, count)) = span else { continue };
            let name = &buffer.name;
            if offset.is_negative() {
                return Err(format!("(field {name} {offset} {count}) starts before {name}"));
            }
            if let Some(most) = most.filter(|&most| &offset + &count > most.into()) {
                let bound = if buffer.is_varying() { "at most " } else { "" };
                return Err(format!(
                    "(field {name} {offset} {count}) reaches outside {name}, which has {bound}{most} bytes"
                ));
            }
        }
        Ok(())
    }

    /// Whether some field is not plainly inside its buffer.
    pub(crate) fn may_leave_a_buffer(&self, claim: &Claim, plans: &[Plan]) -> bool {
        let is_open = |field: &BufferField| field.buffer.is_varying() || field.span.is_none();
        self.check_fields(claim, plans).is_err() || self.fields(claim, plans).iter().any(is_open)
    }
}

impl Run<'_> {
    /// The address and the state at which a buffer's bytes lie, on entry or on return.
    fn source(&self, buffer: &Buffer, on_return: bool) -> (Sexp, String) {
        match self.region(buffer) {
            _ if on_return => (self.address(buffer, 0), "on-return".into()),
            Some(region) => (0.into(), region),
            None => (self.address(buffer, 0), self.state()),
        }
    }

    /// All the bytes of the buffer with this index, as an integer.
    pub(super) fn whole(&self, index: usize, on_return: bool) -> Sexp {
        let buffer = &self.plan.buffers[index];
        let (start, state) = self.source(buffer, on_return);
        if buffer.named_size().is_some() && !on_return {
            self.input(&buffer.name).into()
        } else if self.claim.any_length {
            sexp!["R", start, buffer.size.term(), state]
        } else {
            self.bytes(buffer, 0, self.side.capacities[index], &state)
        }
    }

    /// A user's formula about this run. Only after the calls may it mention what they leave.
    pub fn formula(&self, formula: &Formula) -> Sexp {
        let mut bindings = Vec::new();
        let mut bind = |name: String, meaning: &dyn Fn() -> Sexp| {
            if formula.mentions(&name) {
                bindings.push(sexp![name, meaning()].after(""));
            }
        };
        for scalar in &self.plan.scalars {
            bind(variable(&scalar.name), &|| self.input(&scalar.name).into());
        }
        let mut sliced = Vec::new();
        for (index, buffer) in self.plan.buffers.iter().enumerate() {
            bind(address_variable(&buffer.name), &|| self.address(buffer, 0));
            let [plain, after] = byte_variables(buffer);
            for (name, on_return) in [(after, true), (plain, buffer.role == Role::Out)] {
                let beyond = contents_variable(&self.input(&buffer.name));
                bind(name.clone(), &|| self.whole(index, on_return));
                bind(contents_variable(&name), &|| match self.region(buffer) {
                    Some(region) if !on_return => region.into(),
                    _ => sexp!["!R", 0, buffer.size.term(), self.whole(index, on_return), beyond.as_str()],
                });
                if self.claim.any_length && buffer.named_size().is_none() && formula.mentions(&name) {
                    sliced.push((name, buffer, on_return));
                }
            }
        }
        // A field of a buffer of any length is read where it lies, and not cut from the whole integer.
        let mut tokens = formula::tokens(&formula.text).expect("it has been read");
        for (name, buffer, on_return) in sliced {
            let (start, state) = self.source(buffer, on_return);
            let parts = [("start", start), ("size", buffer.size.term()), ("state", state.into())];
            let names = parts.each_ref().map(|(part, _)| format!("{name}.{part}"));
            for at in 2..tokens.len() {
                if tokens[at - 2] == "(" && tokens[at - 1] == "field" && tokens[at] == name {
                    tokens[at - 1] = self.defined("field-at").to_string();
                    tokens[at] = names.join(" ");
                }
            }
            bindings.extend(names.into_iter().zip(parts).map(|(name, (_, meaning))| sexp![name, meaning]));
        }
        sexp!["let", Sexp::List(bindings), Sexp::Formula(formula::join(&tokens))]
    }
}
