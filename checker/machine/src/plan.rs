//! What a sequence of signatures declares: buffers, scalars, and the arguments of each call.

use crate::formula::{Formula, address_variable, after_variable, variable};
use crate::isa::Isa;
use crate::sexp::Sexp;
use crate::signature;
use statecert_core::op::Sort;
use std::fmt;

/// The most calls in a claim, and the most arguments and struct members that they have together.
const MAX_CALLS: usize = 64;
pub const MAX_NAMES: usize = 256;
/// An input of at most this many bytes is a variable. A longer one is read from a state.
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

#[derive(PartialEq)]
pub enum Size {
    Fixed(u64),
    /// A term over the scalars.
    Varying(Formula),
}

pub struct Buffer {
    pub name: String,
    pub role: Role,
    pub secret: bool,
    pub size: Size,
    /// Its last byte is 0.
    pub is_string: bool,
    pub align: u64,
    /// The buffer that a struct lays just after it.
    pub next: Option<usize>,
    /// For a scalar or a pointer in a struct: its value on entry.
    pub holds: Option<Argument>,
}

pub enum Argument {
    /// A buffer's index, and an offset.
    Pointer(usize, u64),
    /// Without a type it fills a register.
    Value(Value, Option<Type>),
    /// A function that fills a buffer: the numbers of its arguments for the buffer and for the length.
    Filler([usize; 2]),
}

pub enum Value {
    Variable(String),
    Literal(i128),
}

pub struct Call {
    /// The signature, evenly spaced.
    pub text: String,
    pub symbol: String,
    pub arguments: Vec<Argument>,
    /// The index of the first argument after `...`.
    pub variadic_from: Option<usize>,
    pub result: Option<Scalar>,
}

pub struct Plan {
    pub isa: &'static Isa,
    pub calls: Vec<Call>,
    pub buffers: Vec<Buffer>,
    /// The inputs, and the names that only a size has. Results are with their calls.
    pub scalars: Vec<Scalar>,
    /// The name of each [`Argument::Filler`], and its numbers.
    pub fillers: Vec<(String, [usize; 2])>,
}

impl Type {
    /// `u32` and its kin, or their names in C.
    pub fn named(word: &str, word_bits: u32) -> Option<Type> {
        let word = word.to_ascii_lowercase();
        match word.as_str() {
            "size_t" | "uintptr_t" => return Some(Type { bits: word_bits, signed: false }),
            "ssize_t" | "intptr_t" | "ptrdiff_t" => return Some(Type { bits: word_bits, signed: true }),
            _ => {}
        }
        let digits = match word.strip_suffix("_t") {
            Some(stem) => stem.strip_prefix("uint").or(stem.strip_prefix("int"))?,
            None => word.strip_prefix(['u', 'i'])?,
        };
        let bits = [8, 16, 32, 64].into_iter().find(|bits: &u32| bits.to_string() == digits)?;
        Some(Type { bits, signed: word.starts_with('i') })
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", if self.signed { 'i' } else { 'u' }, self.bits)
    }
}

impl Size {
    pub fn term(&self) -> Sexp {
        match self {
            Size::Fixed(size) => (*size).into(),
            Size::Varying(formula) => Sexp::Formula(formula.text.clone()),
        }
    }

    pub fn mentions(&self, variable: &str) -> bool {
        matches!(self, Size::Varying(formula) if formula.mentions(variable))
    }
}

impl Buffer {
    pub(crate) fn new(name: String, role: Role) -> Buffer {
        let size = Size::Fixed(0);
        Buffer { name, role, secret: false, size, is_string: false, align: 1, next: None, holds: None }
    }

    pub fn is_output(&self) -> bool {
        matches!(self.role, Role::Out | Role::InOut)
    }

    pub fn is_input(&self) -> bool {
        matches!(self.role, Role::In | Role::InOut) && self.holds.is_none()
    }

    pub fn fixed_size(&self) -> Option<u64> {
        if let Size::Fixed(size) = self.size { Some(size) } else { None }
    }

    pub fn is_varying(&self) -> bool {
        self.fixed_size().is_none()
    }

    /// Its size, if its contents on entry are a variable.
    pub fn named_size(&self) -> Option<u64> {
        self.fixed_size().filter(|size| self.is_input() && (1..=MAX_NAMED).contains(size))
    }
}

impl Plan {
    pub fn read(calls: &[String], isa: &'static Isa) -> Result<Plan, String> {
        if !(1..=MAX_CALLS).contains(&calls.len()) {
            return Err(format!("a claim needs at least one --call, and at most {MAX_CALLS}"));
        }
        let mut plan =
            Plan { isa, calls: Vec::new(), buffers: Vec::new(), scalars: Vec::new(), fillers: Vec::new() };
        let mut sizes = Vec::new();
        for text in calls {
            sizes.extend(signature::read(&mut plan, text)?);
        }
        for (index, size) in sizes.iter().enumerate() {
            let size = plan.read_size(size);
            let buffer = &mut plan.buffers[index];
            buffer.size = size.map_err(|cause| format!("the size of {}: {cause}", buffer.name))?;
        }
        Ok(plan)
    }

    fn read_size(&mut self, size: &Sexp) -> Result<Size, String> {
        let text = size.to_string();
        let mut declared: Vec<String> = self.scalars.iter().map(|scalar| variable(&scalar.name)).collect();
        for name in Formula::read_open(&text, Sort::Integer, &declared, "")?.variables {
            let is_taken = self.variables(true).contains(&name);
            if !is_taken && signature::is_name(&name) && self.scalars.len() < MAX_NAMES {
                declared.push(name.clone());
                let kind = Type { bits: self.isa.word_bits, signed: false };
                self.scalars.push(Scalar { name, kind, secret: false });
            }
        }
        let formula = Formula::read(&text, Sort::Integer, &declared, "")?;
        if self.scalars.iter().any(|scalar| scalar.secret && formula.mentions(&variable(&scalar.name))) {
            return Err("it cannot rest on a secret, as sizes and addresses are public".into());
        }
        if !formula.variables.is_empty() {
            return Ok(Size::Varying(formula));
        }
        let value = formula.constant(formula.term).and_then(|value| value.to::<u32>());
        Ok(Size::Fixed(value.ok_or("it must be at least 0 and below 2^32")?.into()))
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

    /// The buffers that the signatures name.
    pub fn named_buffers(&self) -> impl Iterator<Item = &Buffer> {
        self.buffers.iter().filter(|buffer| buffer.holds.is_none())
    }

    /// The integer variables that a formula may use before the calls, or after them.
    pub fn variables(&self, after: bool) -> Vec<String> {
        let scalars = self.scalars.iter().chain(self.results().filter(|_| after));
        let mut declared: Vec<String> = scalars.map(|scalar| variable(&scalar.name)).collect();
        for buffer in self.named_buffers() {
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
        let fillers = self.fillers.iter().filter(|_| secret).map(|(name, _)| name.as_str());
        buffers
            .map(|b| b.name.as_str())
            .chain(scalars.map(|scalar| scalar.name.as_str()))
            .chain(fillers)
            .collect()
    }

    pub fn outputs(&self) -> Vec<&str> {
        let buffers = self.buffers.iter().filter(|buffer| buffer.is_output()).map(|b| b.name.as_str());
        buffers.chain(self.results().map(|result| result.name.as_str())).collect()
    }

    /// Whether some secret is not an integer variable.
    pub fn has_unnamed_secret(&self) -> bool {
        self.buffers.iter().any(|buffer| buffer.secret && buffer.named_size().is_none())
    }
}
