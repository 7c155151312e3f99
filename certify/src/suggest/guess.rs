//! From a prototype to a claim. C does not say how long a buffer is or what is secret, so that is guessed
//! from the parameters' names and order, and each guess is noted.

use super::dwarf::{Parameter, Passed, Pointee, Prototype};
use statecert_machine::plan::Type;

/// The size of a buffer that nothing gives a length for.
const UNKNOWN_SIZE: u64 = 32;
/// How the name of a length ends, or starts. The longer spelling comes first.
const LENGTHS: [&str; 8] = ["length", "len", "size", "sz", "count", "cnt", "bytes", "num"];
const SECRETS: [&str; 10] =
    ["k", "key", "sk", "secret", "seed", "password", "passwd", "priv", "private", "privkey"];
const PUBLIC: [&str; 2] = ["pub", "public"];
/// Buffers of these names seldom share the length of a message.
const FIXED: [&str; 10] = ["k", "key", "sk", "pk", "nonce", "iv", "tag", "mac", "digest", "ctx"];
const OUTPUTS: [&str; 5] = ["out", "output", "dst", "dest", "digest"];
const CALLER_DATA: [&str; 3] = ["ctx", "context", "state"];

#[derive(Default)]
pub struct Draft {
    pub call: String,
    pub assumptions: Vec<String>,
    pub constant_time: bool,
    pub guesses: Vec<String>,
}

/// The words of `keyLen` or `key_len2`, in lower case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for c in name.chars() {
        if after_lower && c.is_ascii_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_ascii_alphabetic() { c.to_ascii_lowercase() } else { ' ' });
        after_lower = c.is_ascii_lowercase();
    }
    spaced.split_whitespace().map(String::from).collect()
}

fn mentions(name: &str, list: &[&str]) -> bool {
    words(name).iter().any(|word| list.contains(&word.as_str()))
}

fn squeezed(name: &str) -> String {
    name.replace('_', "").to_ascii_lowercase()
}

/// What a length's name says that it measures: `key` for `key_len`, and nothing for `len`.
fn measured(name: &str) -> Option<String> {
    let whole = squeezed(name);
    let digits = whole.trim_end_matches(|c: char| c.is_ascii_digit());
    if digits == "n" || name.starts_with("n_") {
        return Some(whole[1..].into());
    }
    LENGTHS.iter().find_map(|word| whole.strip_suffix(word).or(whole.strip_prefix(word))).map(String::from)
}

/// Names that a signature accepts, and that differ by more than letter case.
fn names(parameters: &[Parameter]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for (number, parameter) in (1..).zip(parameters) {
        let is_plain = |name: &String| {
            name.starts_with(|c: char| !c.is_ascii_digit())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        let mut name = parameter.name.clone().filter(is_plain).unwrap_or_else(|| format!("arg{number}"));
        while Type::named(&name, 64).is_some()
            || ["result", "t", "nil"].contains(&name.to_ascii_lowercase().as_str())
            || names.iter().any(|known| known.eq_ignore_ascii_case(&name))
        {
            name.push('_');
        }
        names.push(name);
    }
    names
}

struct Guesser<'a> {
    parameters: &'a [Parameter],
    names: Vec<String>,
    draft: Draft,
}

/// Fails with the reason why no signature fits.
pub fn draft(symbol: &str, prototype: &Prototype) -> Result<Draft, String> {
    let parameters = &prototype.parameters;
    let mut guesser = Guesser { parameters, names: names(parameters), draft: Draft::default() };
    let mut arguments =
        (0..parameters.len()).map(|at| guesser.argument(at)).collect::<Result<Vec<_>, _>>()?;
    let mut draft = guesser.draft;
    if prototype.is_variadic {
        arguments.push("...".into());
        draft.guesses.push("no further argument is passed".into());
    }
    let result = match &prototype.result {
        None => String::new(),
        Some(Passed::Integer { kind, .. }) => format!(" -> {kind}"),
        Some(Passed::Pointer { .. }) => " -> uintptr_t".into(),
        Some(Passed::Other(what)) => return Err(format!("its result is {what}")),
    };
    draft.call = format!("{symbol}({}){result}", arguments.join(", "));
    Ok(draft)
}

impl Guesser<'_> {
    fn is_length(&self, at: usize) -> bool {
        match self.parameters[at].passed {
            Passed::Integer { is_size_t, .. } => is_size_t || measured(&self.names[at]).is_some(),
            _ => false,
        }
    }

    /// Whether the name of the parameter at `length` says that it measures the pointer at `pointer`.
    fn names_the_length(&self, length: usize, pointer: usize) -> bool {
        matches!(self.parameters[pointer].passed, Passed::Pointer { .. })
            && self.is_length(length)
            && measured(&self.names[length]).is_some_and(|stem| stem == squeezed(&self.names[pointer]))
    }

    /// The length that is named for this pointer; else the next, or the last, that is named for none.
    fn length_of(&self, pointer: usize, to: Pointee) -> Option<usize> {
        let count = self.parameters.len();
        if let Some(named) = (0..count).find(|&length| self.names_the_length(length, pointer)) {
            return Some(named);
        }
        let is_free = |&length: &usize| {
            self.is_length(length) && (0..count).all(|other| !self.names_the_length(length, other))
        };
        let name = &self.names[pointer];
        let is_one_object = match to {
            Pointee::Object { is_number: true, .. } => {
                measured(name).is_some() && !mentions(name, &["bytes"])
            }
            Pointee::Opaque => true,
            _ => mentions(name, &CALLER_DATA),
        };
        if is_one_object {
            return None;
        }
        let next = (pointer + 1..count).find(is_free);
        if mentions(name, &FIXED) || matches!(to, Pointee::Object { is_number: false, .. }) {
            // Only a length of its own will do: it follows, and no earlier pointer can want it.
            let is_pointer = |at: usize| matches!(self.parameters[at].passed, Passed::Pointer { .. });
            return next.filter(|&next| next == pointer + 1 && (pointer == 0 || !is_pointer(pointer - 1)));
        }
        next.or_else(|| (0..pointer).rfind(is_free))
    }

    fn argument(&mut self, at: usize) -> Result<String, String> {
        let name = self.names[at].clone();
        let is_secret = mentions(&name, &SECRETS) && !mentions(&name, &PUBLIC) && measured(&name).is_none();
        let argument = match self.parameters[at].passed {
            Passed::Other(what) => return Err(format!("{name} is {what}")),
            Passed::Integer { kind, .. } => format!("{kind} {name}"),
            Passed::Pointer { to, is_const } => self.buffer(at, to, is_const),
        };
        if !is_secret || self.is_length(at) || argument.starts_with("out ") {
            return Ok(argument);
        }
        self.draft.constant_time = true;
        self.draft.guesses.push(format!("{name} is secret"));
        Ok(format!("secret {argument}"))
    }

    fn buffer(&mut self, at: usize, to: Pointee, is_const: bool) -> String {
        let name = self.names[at].clone();
        let (unit, align) = match to {
            Pointee::Object { size, align, .. } => (size, align),
            _ => (1, 1),
        };
        let mut role = match is_const {
            true => "in",
            false if mentions(&name, &OUTPUTS) && measured(&name).is_none() => "out",
            false => "inout",
        };
        let (size, mut guess) = match (self.length_of(at, to), to) {
            (Some(length), _) => {
                let count = self.count(length);
                let size = if unit == 1 { count } else { format!("{unit}*{count}") };
                let guess = format!("{name} has {size} bytes");
                (size, guess)
            }
            (None, Pointee::Char) if is_const => {
                role = "string";
                let mut length = format!("{name}_length");
                while self.names.iter().any(|known| known.eq_ignore_ascii_case(&length)) {
                    length.push('_');
                }
                (length, format!("{name} ends with a 0"))
            }
            (None, Pointee::Object { .. }) => (unit.to_string(), format!("{name} points to one object")),
            (None, _) => {
                (UNKNOWN_SIZE.to_string(), format!("{name} has {UNKNOWN_SIZE} bytes, though nothing says so"))
            }
        };
        if role == "out" {
            guess += ", and is only written";
        }
        if matches!(to, Pointee::Object { has_pointers: true, .. }) {
            guess += ", and no pointer in it is followed; else write it as {*in data[16], ...}";
        }
        self.draft.guesses.push(guess);
        let align = if align > 1 { format!(" align {align}") } else { String::new() };
        format!("{role} {name}[{size}]{align}")
    }

    /// The name of a length. A signed one is assumed not to be negative.
    fn count(&mut self, length: usize) -> String {
        let name = &self.names[length];
        let assumption = format!("(<= 0 {name})");
        if matches!(self.parameters[length].passed, Passed::Integer { kind: Type { signed: true, .. }, .. })
            && !self.draft.assumptions.contains(&assumption)
        {
            self.draft.guesses.push(format!("{name} is not negative"));
            self.draft.assumptions.push(assumption);
        }
        name.clone()
    }
}
