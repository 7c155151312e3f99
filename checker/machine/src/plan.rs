//! What a sequence of signatures declares: buffers, scalars, and the arguments of each call.

use super::formula::{Formula, address_variable, after_variable, variable};
use super::signature;
use statecert_core::atom::Atom;
use statecert_core::op::Sort;

/// The most calls in a claim, and the most arguments and struct members that they have together.
const MAX_CALLS: usize = 64;
pub const MAX_NAMES: usize = 256;
/// An input of at most this many bytes is a variable. A longer one is read from the state.
pub const MAX_NAMED: u64 = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    In,
    Out,
    InOut,
    Scratch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type {
    pub bits: u32,
    pub signed: bool,
}

pub struct Scalar {
    pub name: String,
    pub kind: Type,
    pub secret: bool,
}

pub struct Buffer {
    pub name: String,
    pub role: Role,
    pub secret: bool,
    /// A term over the scalars.
    pub size: String,
    /// The size, if it is a constant.
    pub fixed: Option<u64>,
    pub align: u64,
    /// The buffer that a struct lays just after it.
    pub next: Option<usize>,
}

impl Buffer {
    pub fn is_output(&self) -> bool {
        matches!(self.role, Role::Out | Role::InOut)
    }

    pub fn is_input(&self) -> bool {
        matches!(self.role, Role::In | Role::InOut)
    }

    /// Its size, if its contents on entry are a variable.
    pub fn named_size(&self) -> Option<u64> {
        self.fixed.filter(|size| self.is_input() && (1..=MAX_NAMED).contains(size))
    }
}

pub enum Argument {
    /// A buffer's index, and an offset.
    Pointer(usize, u64),
    /// A variable or a number. Without a type it fills a register.
    Value(String, Option<Type>),
}

pub struct Call {
    /// The signature, evenly spaced.
    pub text: String,
    pub symbol: String,
    pub arguments: Vec<Argument>,
    pub result: Option<Scalar>,
}

#[derive(Default)]
pub struct Plan {
    pub calls: Vec<Call>,
    pub buffers: Vec<Buffer>,
    /// The inputs; results are with their calls.
    pub scalars: Vec<Scalar>,
}

impl Plan {
    pub fn read(calls: &[String], xlen: u32) -> Result<Plan, String> {
        if !(1..=MAX_CALLS).contains(&calls.len()) {
            return Err(format!("a claim needs at least one --call, and at most {MAX_CALLS}"));
        }
        let mut plan = Plan::default();
        for text in calls {
            signature::read(&mut plan, text, xlen)?;
        }
        let scalars: Vec<String> = plan.scalars.iter().map(|scalar| variable(&scalar.name)).collect();
        for buffer in &mut plan.buffers {
            let place = |cause: String| format!("the size of {}: {cause}", buffer.name);
            let size = Formula::read(&buffer.size, Sort::Integer, &scalars, "").map_err(place)?;
            let is_secret =
                |scalar: &Scalar| scalar.secret && size.variables.contains(&variable(&scalar.name));
            if plan.scalars.iter().any(is_secret) {
                return Err(place("it cannot rest on a secret, as sizes and addresses are public".into()));
            }
            buffer.size = size.text;
            if size.variables.is_empty() {
                let (terms, term) = Formula::term(&buffer.size, Sort::Integer, "")?;
                let value = statecert_core::eval::ground(&terms, term, &mut (1 << 20));
                let value = if let Ok(Atom::Int(value)) = value { value.to::<u32>() } else { None };
                let value = value.ok_or_else(|| place("it must be at least 0 and below 2^32".into()))?;
                (buffer.fixed, buffer.size) = (Some(value.into()), value.to_string());
            }
        }
        Ok(plan)
    }

    /// The buffers, in groups that lie end to end.
    pub fn blocks(&self) -> Vec<Vec<usize>> {
        let first = |&index: &usize| self.buffers.iter().all(|buffer| buffer.next != Some(index));
        (0..self.buffers.len()).filter(first).map(|index| self.chain(index).collect()).collect()
    }

    /// A buffer, and those that structs lay after it.
    pub fn chain(&self, first: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(first), |&index| self.buffers[index].next)
    }

    pub fn results(&self) -> impl Iterator<Item = &Scalar> {
        self.calls.iter().filter_map(|call| call.result.as_ref())
    }

    /// The variables that a formula may use before the calls, or after them.
    pub fn variables(&self, after: bool) -> Vec<String> {
        let scalars = self.scalars.iter().chain(self.results().filter(|_| after));
        let mut declared: Vec<String> = scalars.map(|scalar| variable(&scalar.name)).collect();
        for buffer in &self.buffers {
            declared.push(address_variable(&buffer.name));
            declared.extend((after || buffer.role != Role::Out).then(|| variable(&buffer.name)));
            declared.extend(after.then(|| after_variable(&buffer.name)));
        }
        declared
    }

    pub fn buffer(&self, name: &str) -> Option<&Buffer> {
        self.buffers.iter().find(|buffer| buffer.name.eq_ignore_ascii_case(name))
    }

    /// The names of the inputs that are marked `secret`, or of those that are not.
    pub fn inputs(&self, secret: bool) -> Vec<&str> {
        let buffers = self.buffers.iter().filter(|b| b.secret == secret && (secret || b.is_input()));
        let scalars = self.scalars.iter().filter(|scalar| scalar.secret == secret);
        buffers.map(|b| b.name.as_str()).chain(scalars.map(|scalar| scalar.name.as_str())).collect()
    }

    pub fn outputs(&self) -> Vec<&str> {
        let buffers = self.buffers.iter().filter(|buffer| buffer.is_output()).map(|b| b.name.as_str());
        buffers.chain(self.results().map(|result| result.name.as_str())).collect()
    }

    /// Whether some secret lies in the entry state, and is not a variable.
    pub fn has_unnamed_secret(&self) -> bool {
        self.buffers.iter().any(|buffer| buffer.secret && buffer.named_size().is_none())
    }
}
