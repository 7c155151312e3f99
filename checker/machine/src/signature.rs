//! Reads one `--call` into a [`Plan`]. `docs/machine-code.md` gives the grammar.

use super::formula::{self, variable};
use super::plan::{Argument, Buffer, Call, MAX_NAMES, Plan, Role, Scalar, Type};

/// A cause, and the offset in the text that it is about.
type Parsed<T> = Result<T, (String, usize)>;

struct Parser<'a> {
    plan: &'a mut Plan,
    text: &'a str,
    at: usize,
    xlen: u32,
    /// The tokens so far, evenly spaced.
    spelled: String,
}

pub fn read(plan: &mut Plan, text: &str, xlen: u32) -> Result<(), String> {
    let call = Parser { plan, text, at: 0, xlen, spelled: String::new() }.call().map_err(|(cause, at)| {
        let column = text[..at].chars().count();
        let line = text.replace(|c: char| c != ' ' && !c.is_ascii_graphic(), " ");
        format!("malformed signature at column {}: {cause}\n  {line}\n  {}^", column + 1, " ".repeat(column))
    })?;
    plan.calls.push(call);
    Ok(())
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_.$@".contains(c)
}

fn number(word: &str) -> Option<u64> {
    let hexadecimal = word.strip_prefix("0x").or(word.strip_prefix("0X"));
    hexadecimal.map_or(word.parse().ok(), |digits| u64::from_str_radix(digits, 16).ok())
}

fn scalar_type(word: &str) -> Option<Type> {
    let bits =
        ["8", "16", "32", "64"].into_iter().find(|&bits| word.strip_prefix(['u', 'i']) == Some(bits))?;
    Some(Type { bits: bits.parse().ok()?, signed: word.starts_with('i') })
}

impl<'a> Parser<'a> {
    /// The next two words; one that is not there is empty.
    fn words(&self) -> (&'a str, &'a str) {
        let split = |text: &'a str| text.split_at(text.find(|c| !is_word(c)).unwrap_or(text.len()));
        let (first, rest) = split(self.rest());
        (first, split(rest.trim_start()).0)
    }

    fn rest(&self) -> &'a str {
        self.text[self.at..].trim_start()
    }

    fn fail<T>(&self, cause: impl Into<String>) -> Parsed<T> {
        Err((cause.into(), self.text.len() - self.rest().len()))
    }

    /// Takes `token` if it is next.
    fn take(&mut self, token: &str) -> bool {
        let Some(rest) = self.rest().strip_prefix(token) else { return false };
        let after_item =
            self.spelled.ends_with(|c| is_word(c) || "]}".contains(c)) && token.starts_with(is_word);
        if after_item || token == "->" || self.spelled.ends_with([',', '>']) {
            self.spelled.push(' ');
        }
        self.spelled.push_str(token);
        self.at = self.text.len() - rest.len();
        true
    }

    fn expect(&mut self, token: &str, wanted: &str) -> Parsed<()> {
        if self.take(token) { Ok(()) } else { self.fail(format!("expected {wanted}")) }
    }

    fn number(&mut self, wanted: &str, fits: impl Fn(&u64) -> bool) -> Parsed<u64> {
        let word = self.words().0;
        let Some(value) = number(word).filter(fits) else { return self.fail(format!("expected {wanted}")) };
        self.take(word);
        Ok(value)
    }

    fn call(mut self) -> Parsed<Call> {
        let symbol = self.words().0;
        if symbol.is_empty() {
            return self.fail("expected a function's name, as in f(out x[8], u32 n) -> u32");
        }
        self.take(symbol);
        self.expect("(", "( and the arguments")?;
        let mut arguments = Vec::new();
        while !self.take(")") {
            if !arguments.is_empty() {
                self.expect(",", ", or )")?;
            }
            if arguments.len() == MAX_NAMES {
                return self.fail("too many arguments");
            }
            arguments.push(self.argument()?);
        }
        let result = if self.take("->") { Some(self.result()?) } else { None };
        if !self.rest().is_empty() {
            return self.fail("expected the end, or -> and a type");
        }
        Ok(Call { text: self.spelled, symbol: symbol.into(), arguments, result })
    }

    fn result(&mut self) -> Parsed<Scalar> {
        let (word, name) = self.words();
        let Some(kind) = scalar_type(word) else {
            return self.fail("expected a type: u8 to u64, or i8 to i64");
        };
        self.take(word);
        if name.is_empty() && self.is_declared("result") {
            return self.fail("result is already declared; name this one, as in -> i32 status");
        }
        let name = if name.is_empty() { "result".into() } else { self.new_name()? };
        Ok(Scalar { name, kind, secret: false })
    }

    fn scalars(&self) -> impl Iterator<Item = &Scalar> {
        self.plan.scalars.iter().chain(self.plan.results())
    }

    fn is_declared(&self, name: &str) -> bool {
        let buffers = self.plan.buffers.iter().map(|buffer| &buffer.name);
        buffers.chain(self.scalars().map(|scalar| &scalar.name)).any(|known| known.eq_ignore_ascii_case(name))
    }

    fn new_name(&mut self) -> Parsed<String> {
        let name = self.words().0;
        if !name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') || name.contains(['.', '$', '@'])
        {
            return self.fail("expected a name of letters, digits and _");
        }
        if self.is_declared(name) {
            return self.fail(format!("{name} is already declared; to pass it again, write just {name}"));
        }
        if self.plan.buffers.len() + self.plan.scalars.len() == MAX_NAMES {
            return self.fail("too many names");
        }
        self.take(name);
        Ok(name.into())
    }

    /// Takes a keyword. A word is one only if another follows, so a buffer may be called `in`.
    fn keyword(&mut self, keyword: &str) -> bool {
        let (first, second) = self.words();
        first == keyword && !second.is_empty() && self.take(keyword)
    }

    fn argument(&mut self) -> Parsed<Argument> {
        if self.take("{") {
            return self.members().map(|first| Argument::Pointer(first, 0));
        }
        let secret = self.keyword("secret");
        let (word, second) = self.words();
        let is_number = |rest: &str| rest.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '-');
        if let Some(kind) = scalar_type(word) {
            self.take(word);
            if !secret && is_number(self.rest()) {
                return self.literal(Some(kind));
            }
            let name = self.new_name()?;
            let argument = Argument::Value(variable(&name), Some(kind));
            self.plan.scalars.push(Scalar { name, kind, secret });
            return Ok(argument);
        }
        if !secret && is_number(self.rest()) {
            return self.literal(None);
        }
        let earlier =
            self.scalars().find(|scalar| scalar.name.eq_ignore_ascii_case(word)).map(|scalar| scalar.kind);
        if earlier.is_some() && second.is_empty() && !secret {
            self.take(word);
            return Ok(Argument::Value(variable(word), earlier));
        }
        let buffer = self.buffer(secret)?;
        let offset = if self.take("+") { self.number("an offset", |&offset| offset < 1 << 32)? } else { 0 };
        Ok(Argument::Pointer(buffer, offset))
    }

    fn literal(&mut self, kind: Option<Type>) -> Parsed<Argument> {
        if kind.is_some() && self.rest().starts_with('-') {
            self.spelled.push(' ');
        }
        let (negative, bits) = (self.take("-"), kind.map_or(self.xlen, |kind| kind.bits));
        let most = if negative { 1 << (bits - 1) } else { u64::MAX >> (64 - bits) };
        let hint =
            if bits == 32 && kind.is_none() { "; a wider one needs its type, as in u64 5" } else { "" };
        let magnitude =
            self.number(&format!("a number that fits {bits} bits{hint}"), |&value| value <= most)?;
        let mut value = if negative { -i128::from(magnitude) } else { magnitude.into() } & ((1 << bits) - 1);
        if kind.is_some_and(|kind| kind.signed) && value >> (bits - 1) == 1 {
            value -= 1 << bits;
        }
        Ok(Argument::Value(value.to_string(), kind))
    }

    /// Lays the members of a struct end to end, and gives the first.
    fn members(&mut self) -> Parsed<usize> {
        let (mut first, mut previous, mut depth) = (None, None::<usize>, 1);
        loop {
            while self.take("{") {
                depth += 1;
            }
            let (start, secret) = (self.text.len() - self.rest().len(), self.keyword("secret"));
            if scalar_type(self.words().0).is_some() {
                return self.fail("a struct's members are buffers; write a 4-byte field as in n[4]");
            }
            let member = self.buffer(secret)?;
            if let Some(previous) =
                previous.filter(|&previous| self.plan.buffers[previous].next != Some(member))
            {
                let buffers = &self.plan.buffers;
                if buffers[previous].next.is_some()
                    || buffers.iter().any(|buffer| buffer.next == Some(member))
                    || self.plan.chain(member).any(|later| later == previous)
                {
                    return Err(("this member already has another place in a struct".into(), start));
                }
                self.plan.buffers[previous].next = Some(member);
            }
            previous = Some(member);
            let first = *first.get_or_insert(member);
            while self.take("}") {
                depth -= 1;
                if depth == 0 {
                    return self.align(first).map(|()| first);
                }
            }
            self.expect(",", ", or }")?;
        }
    }

    /// A new buffer, or the name of an earlier one.
    fn buffer(&mut self, secret: bool) -> Parsed<usize> {
        let roles =
            [("in", Role::In), ("out", Role::Out), ("inout", Role::InOut), ("scratch", Role::Scratch)];
        let role = roles.into_iter().find(|(word, _)| self.keyword(word)).map(|(_, role)| role);
        let Some(role) = role.or(secret.then_some(Role::In)) else {
            let (word, second) = self.words();
            let earlier = self.plan.buffers.iter().position(|buffer| buffer.name.eq_ignore_ascii_case(word));
            return match earlier {
                Some(earlier) if self.take(word) => Ok(earlier),
                _ if word.is_empty() => self.fail("expected an argument"),
                _ if second.is_empty() => {
                    self.fail(format!("{word} is not declared; write in {word}[16] or u32 {word}"))
                }
                _ => self.fail(format!("expected in, out, inout, scratch or a type such as u32, not {word}")),
            };
        };
        let name = self.new_name()?;
        self.expect("[", &format!("a size in bytes, as in {name}[16]"))?;
        let size = self.size()?;
        self.expect("]", "]")?;
        self.plan.buffers.push(Buffer { name, role, secret, size, fixed: None, align: 1, next: None });
        let index = self.plan.buffers.len() - 1;
        self.align(index).map(|()| index)
    }

    fn align(&mut self, buffer: usize) -> Parsed<()> {
        if self.words().0 == "align" && self.take("align") {
            let fits = |align: &u64| align.is_power_of_two() && *align <= 1 << 16;
            let align = self.number("a power of two, at most 65536", fits)?;
            self.plan.buffers[buffer].align = align.max(self.plan.buffers[buffer].align);
        }
        Ok(())
    }

    /// A term, or sums of products as in `8*n+16`.
    fn size(&mut self) -> Parsed<String> {
        if self.rest().starts_with('(') {
            let written = self.rest().split(']').next().unwrap_or_default();
            let term = formula::spell(written).or_else(|cause| self.fail(cause))?;
            self.at = self.text.len() - self.rest().len() + written.len();
            self.spelled.push_str(&term);
            return Ok(term);
        }
        let (mut addends, mut factors) = (Vec::new(), Vec::new());
        let apply = |op: &str, items: &[String]| match items {
            [item] => item.clone(),
            _ => format!("({op} {})", items.join(" ")),
        };
        loop {
            let word = self.words().0;
            if word.is_empty() {
                return self.fail("expected a size: a number, a scalar argument, or a term over them");
            }
            self.take(word);
            factors.push(word.to_string());
            if !self.take("*") {
                addends.push(apply("*", &std::mem::take(&mut factors)));
                if self.take("-") {
                    factors.push("-1".into());
                } else if !self.take("+") {
                    return Ok(apply("+", &addends));
                }
            }
        }
    }
}
