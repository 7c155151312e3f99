//! Reads one `--call` into a [`Plan`]. `docs/machine-code.md` gives the grammar.

use crate::contract::FILLER_ARGUMENTS;
use crate::formula::{self, variable};
use crate::plan::{Argument, Buffer, Call, MAX_NAMES, Plan, Role, Scalar, Type, Value};
use crate::sexp;
use crate::sexp::Sexp;

/// A cause, and the offset in the text that it is about.
type Parsed<T> = Result<T, (String, usize)>;

struct Parser<'a> {
    plan: &'a mut Plan,
    text: &'a str,
    at: usize,
    /// The size of each buffer that this call declares, as a term that is yet to be checked.
    sizes: Vec<Sexp>,
    /// The tokens so far, evenly spaced.
    spelled: String,
}

/// Gives the sizes of the new buffers, which may mention scalars of later calls.
pub fn read(plan: &mut Plan, text: &str) -> Result<Vec<Sexp>, String> {
    let mut parser = Parser { plan, text, at: 0, sizes: Vec::new(), spelled: String::new() };
    let call = parser.call().map_err(|(cause, at)| {
        let column = text[..at].chars().count();
        let line = text.replace(|c: char| c != ' ' && !c.is_ascii_graphic(), " ");
        format!("malformed signature at column {}: {cause}\n  {line}\n  {}^", column + 1, " ".repeat(column))
    })?;
    parser.plan.calls.push(call);
    Ok(parser.sizes)
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_.$@".contains(c)
}

pub fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && word.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

pub fn number(word: &str) -> Option<u64> {
    let hexadecimal = word.strip_prefix("0x").or(word.strip_prefix("0X"));
    hexadecimal.map_or(word.parse().ok(), |digits| u64::from_str_radix(digits, 16).ok())
}

fn starts_a_number(text: &str) -> bool {
    text.trim_start().starts_with(|c: char| c.is_ascii_digit() || c == '-')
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
        self.take_as(token, token)
    }

    /// The same, for a token whose usual spelling is `spelling`.
    fn take_as(&mut self, token: &str, spelling: &str) -> bool {
        let Some(rest) = self.rest().strip_prefix(token) else { return false };
        let after_item =
            self.spelled.ends_with(|c| is_word(c) || "]}".contains(c)) && spelling.starts_with(is_word);
        if after_item || spelling == "->" || self.spelled.ends_with([',', '>']) {
            self.spelled.push(' ');
        }
        self.spelled.push_str(spelling);
        self.at = self.text.len() - rest.len();
        true
    }

    /// Passes a word that adds nothing.
    fn skip(&mut self, word: &str) {
        self.at = self.text.len() - self.rest().len() + word.len();
    }

    /// Takes a type, unless the word stands alone as the name of an earlier argument does.
    fn take_type(&mut self) -> Option<Type> {
        let (word, second) = self.words();
        let kind = Type::named(word, self.plan.isa.word_bits)?;
        if self.is_declared(word) && second.is_empty() && !starts_a_number(&self.rest()[word.len()..]) {
            return None;
        }
        self.take_as(word, &kind.to_string());
        Some(kind)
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

    fn call(&mut self) -> Parsed<Call> {
        let symbol = self.words().0;
        if symbol.is_empty() {
            return self.fail("expected a function's name, as in f(out x[8], u32 n) -> u32");
        }
        self.take(symbol);
        self.expect("(", "( and the arguments")?;
        if self.words() == ("void", "") && !self.is_declared("void") {
            self.skip("void");
        }
        let mut arguments = Vec::new();
        let mut variadic_from = None;
        while !self.take(")") {
            if !arguments.is_empty() {
                self.expect(",", ", or )")?;
            }
            if arguments.len() == MAX_NAMES {
                return self.fail("too many arguments");
            }
            if variadic_from.is_none() && !arguments.is_empty() && self.take("...") {
                variadic_from = Some(arguments.len());
            } else {
                arguments.push(self.argument()?);
            }
        }
        let result = self.result()?;
        if !self.rest().is_empty() {
            return self.fail("expected the end, or -> and a type");
        }
        let text = std::mem::take(&mut self.spelled);
        Ok(Call { text, symbol: symbol.into(), arguments, variadic_from, result })
    }

    fn result(&mut self) -> Parsed<Option<Scalar>> {
        let before = self.spelled.len();
        if !self.take("->") && !self.take_as("→", "->") {
            return Ok(None);
        }
        let (word, name) = self.words();
        if word == "void" {
            self.skip(word);
            self.spelled.truncate(before);
            return Ok(None);
        }
        let Some(kind) = Type::named(word, self.plan.isa.word_bits) else {
            return self.fail("expected a type: u8 to u64, or i8 to i64");
        };
        self.take_as(word, &kind.to_string());
        if name.is_empty() && self.is_declared("result") {
            return self.fail("result is already declared; name this one, as in -> i32 status");
        }
        let name = if name.is_empty() { "result".into() } else { self.new_name()? };
        Ok(Some(Scalar { name, kind, secret: false }))
    }

    fn scalars(&self) -> impl Iterator<Item = &Scalar> {
        self.plan.scalars.iter().chain(self.plan.results())
    }

    fn is_declared(&self, name: &str) -> bool {
        let buffers = self.plan.buffers.iter().map(|buffer| &buffer.name);
        let fillers = self.plan.fillers.iter().map(|(name, _)| name);
        buffers
            .chain(fillers)
            .chain(self.scalars().map(|scalar| &scalar.name))
            .any(|known| known.eq_ignore_ascii_case(name))
    }

    fn new_name(&mut self) -> Parsed<String> {
        let name = self.words().0;
        if !is_name(name) {
            return self.fail("expected a name of letters, digits and _");
        }
        if self.is_declared(name) {
            return self.fail(format!("{name} is already declared; to pass it again, write just {name}"));
        }
        self.make_room()?;
        self.take(name);
        Ok(name.into())
    }

    fn make_room(&self) -> Parsed<()> {
        if self.plan.buffers.len() + self.plan.scalars.len() + self.plan.fillers.len() >= MAX_NAMES {
            return self.fail("too many names");
        }
        Ok(())
    }

    /// Takes a keyword. A word is one only if another follows, so a buffer may be called `in`.
    fn keyword(&mut self, keyword: &str) -> bool {
        let (first, second) = self.words();
        first.eq_ignore_ascii_case(keyword) && !second.is_empty() && self.take_as(first, keyword)
    }

    fn argument(&mut self) -> Parsed<Argument> {
        if self.take("{") {
            return self.members().map(|first| Argument::Pointer(first, 0));
        }
        if let Some(filler) = self.filler()? {
            return Ok(filler);
        }
        let secret = self.keyword("secret");
        if let Some(scalar) = self.scalar(secret)? {
            return Ok(scalar);
        }
        if !secret && starts_a_number(self.rest()) {
            return self.literal(None);
        }
        self.pointer(secret)
    }

    /// `filler(I, J) NAME`, or the name of an earlier one.
    fn filler(&mut self) -> Parsed<Option<Argument>> {
        let (word, second) = self.words();
        let earlier =
            self.plan.fillers.iter().find(|(name, _)| name.eq_ignore_ascii_case(word) && second.is_empty());
        if let Some(&(_, places)) = earlier {
            self.take(word);
            return Ok(Some(Argument::Filler(places)));
        }
        if word != "filler" || !self.rest()[word.len()..].trim_start().starts_with('(') {
            return Ok(None);
        }
        self.take(word);
        self.take("(");
        let wanted =
            |what: &str| format!("the number of the filler's argument for {what}, below {FILLER_ARGUMENTS}");
        let buffer = self.number(&wanted("the buffer"), |&number| number < FILLER_ARGUMENTS)?;
        self.expect(",", ", as in filler(1, 2) random")?;
        let length =
            self.number(&wanted("the length"), |&number| number < FILLER_ARGUMENTS && number != buffer)?;
        if !self.take_as(")", ") ") {
            return self.fail("expected )");
        }
        let places = [buffer as usize, length as usize];
        if let Some((earlier, _)) = self.plan.fillers.iter().find(|(_, own)| *own == places) {
            return self
                .fail(format!("fillers with the same numbers are one function; write {earlier} again"));
        }
        let name = self.new_name()?;
        self.plan.fillers.push((name, places));
        Ok(Some(Argument::Filler(places)))
    }

    /// A typed value, or the name of an earlier one.
    fn scalar(&mut self, secret: bool) -> Parsed<Option<Argument>> {
        if let Some(kind) = self.take_type() {
            if !secret && starts_a_number(self.rest()) {
                return self.literal(Some(kind)).map(Some);
            }
            let name = self.new_name()?;
            let argument = Argument::Value(Value::Variable(variable(&name)), Some(kind));
            self.plan.scalars.push(Scalar { name, kind, secret });
            return Ok(Some(argument));
        }
        let (word, second) = self.words();
        let earlier =
            self.scalars().find(|scalar| scalar.name.eq_ignore_ascii_case(word)).map(|scalar| scalar.kind);
        if earlier.is_none() || !second.is_empty() || secret {
            return Ok(None);
        }
        self.take(word);
        Ok(Some(Argument::Value(Value::Variable(variable(word)), earlier)))
    }

    fn pointer(&mut self, secret: bool) -> Parsed<Argument> {
        let buffer = self.buffer(secret)?;
        let offset = if self.take("+") { self.number("an offset", |&offset| offset < 1 << 32)? } else { 0 };
        Ok(Argument::Pointer(buffer, offset))
    }

    fn declare(&mut self, buffer: Buffer, size: Sexp) -> usize {
        self.sizes.push(size);
        self.plan.buffers.push(buffer);
        self.plan.buffers.len() - 1
    }

    /// One member of a struct. A scalar or a pointer is a buffer of its own, which starts with that value.
    /// Each nested struct takes one of the names, so this recurses at most `MAX_NAMES` deep.
    fn member(&mut self) -> Parsed<usize> {
        let (word, second) = self.words();
        let after_word = self.rest()[word.len()..].trim_start();
        let names_a_field = after_word.starts_with('*')
            || (second == "secret" || Type::named(second, 64).is_some())
                && !after_word[second.len()..].trim_start().starts_with('[');
        let is_writable = word == "scratch" && names_a_field && self.take_as(word, "scratch ");
        let role = if is_writable { Role::Scratch } else { Role::In };
        if let Some(filler) = self.filler()? {
            let field = self.field(role, self.plan.isa.word_bytes())?;
            self.plan.buffers[field].holds = Some(filler);
            return Ok(field);
        }
        if self.take("*") {
            let field = self.field(role, self.plan.isa.word_bytes())?;
            let pointer = match self.take("{") {
                true => Argument::Pointer(self.members()?, 0),
                false => {
                    let secret = self.keyword("secret");
                    self.pointer(secret)?
                }
            };
            self.plan.buffers[field].holds = Some(pointer);
            return Ok(field);
        }
        let secret = self.keyword("secret");
        let start = self.at;
        match self.scalar(secret)? {
            Some(Argument::Value(Value::Variable(name), _))
                if self.plan.results().any(|result| variable(&result.name) == name) =>
            {
                Err(("a struct is filled before the first call, so it cannot hold a result".into(), start))
            }
            Some(value @ Argument::Value(_, Some(Type { bits, .. }))) => {
                let field = self.field(role, u64::from(bits / 8))?;
                self.plan.buffers[field].holds = Some(value);
                Ok(field)
            }
            _ if is_writable => {
                self.fail("expected a scalar or a pointer; for a buffer, write secret scratch x[N]")
            }
            _ => self.buffer(secret),
        }
    }

    fn field(&mut self, role: Role, size: u64) -> Parsed<usize> {
        self.make_room()?;
        let name = format!("field-{}", self.plan.buffers.len() + 1);
        Ok(self.declare(Buffer::new(name, role), size.into()))
    }

    fn literal(&mut self, kind: Option<Type>) -> Parsed<Argument> {
        if kind.is_some() && self.rest().starts_with('-') {
            self.spelled.push(' ');
        }
        let (negative, bits) = (self.take("-"), kind.map_or(self.plan.isa.word_bits, |kind| kind.bits));
        let most = if negative { 1 << (bits - 1) } else { u64::MAX >> (64 - bits) };
        let hint =
            if bits == 32 && kind.is_none() { "; a wider one needs its type, as in u64 5" } else { "" };
        let magnitude =
            self.number(&format!("a number that fits {bits} bits{hint}"), |&value| value <= most)?;
        let mut value = if negative { -i128::from(magnitude) } else { magnitude.into() } & ((1 << bits) - 1);
        if kind.is_some_and(|kind| kind.signed) && value >> (bits - 1) == 1 {
            value -= 1 << bits;
        }
        Ok(Argument::Value(Value::Literal(value), kind))
    }

    /// Lays the members of a struct end to end, and gives the first.
    fn members(&mut self) -> Parsed<usize> {
        let (mut first, mut previous, mut depth) = (None, None::<usize>, 1);
        loop {
            while self.take("{") {
                depth += 1;
            }
            let start = self.text.len() - self.rest().len();
            let member = self.member()?;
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
        let is_string = role.is_none() && self.keyword("string");
        let Some(role) = role.or((secret || is_string).then_some(Role::In)) else {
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
        let size = if is_string { sexp!["+", 1, size] } else { size };
        let index = self.declare(Buffer { secret, is_string, ..Buffer::new(name, role) }, size);
        self.align(index).map(|()| index)
    }

    fn align(&mut self, buffer: usize) -> Parsed<()> {
        if self.words().0.eq_ignore_ascii_case("align") && self.take_as(self.words().0, "align") {
            let fits = |align: &u64| align.is_power_of_two() && *align <= 1 << 16;
            let align = self.number("a power of two, at most 65536", fits)?;
            self.plan.buffers[buffer].align = align.max(self.plan.buffers[buffer].align);
        }
        Ok(())
    }

    /// A term, or sums of products as in `8*n+16`.
    fn size(&mut self) -> Parsed<Sexp> {
        if self.rest().starts_with('(') {
            let written = self.rest().split(']').next().unwrap_or_default();
            let term = formula::spell(written).or_else(|cause| self.fail(cause))?;
            self.at = self.text.len() - self.rest().len() + written.len();
            self.spelled.push_str(&term);
            return Ok(Sexp::Formula(term));
        }
        let (mut addends, mut factors) = (Vec::new(), Vec::new());
        let apply = |op: &str, items: &[Sexp]| match items {
            [item] => item.clone(),
            _ => Sexp::apply(op, items.to_vec()),
        };
        loop {
            let word = self.words().0;
            if word.is_empty() {
                return self.fail("expected a size: a number, a scalar argument, or a term over them");
            }
            self.take(word);
            factors.push(Sexp::from(word));
            if !self.take("*") {
                addends.push(apply("*", &std::mem::take(&mut factors)));
                if self.take("-") {
                    factors.push(Sexp::from(-1));
                } else if !self.take("+") {
                    return Ok(apply("+", &addends));
                }
            }
        }
    }
}
