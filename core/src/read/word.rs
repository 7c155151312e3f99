//! What one word of a program is: a number or a symbol, however it was typed or typeset.

use crate::int::{Int, MAX_BITS, TooWide};

#[derive(PartialEq, Eq, Hash)]
pub enum Word {
    Number(Int),
    /// Upper case, without its package. It may not be fit for a name: see [`check_name`].
    Symbol(String),
}

/// Characters that take no room, and so neither join nor part words.
pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{ad}' | '\u{200b}'..='\u{200d}' | '\u{2060}' | '\u{feff}')
}

pub fn is_quote(c: char) -> bool {
    matches!(c, '\'' | '‘' | '’' | '′' | '´')
}

impl Word {
    pub fn new(spelling: &str) -> Result<Word, TooWide> {
        if let Ok(small) = spelling.parse::<i64>() {
            return Ok(Word::Number(small.into()));
        }
        let mut name = if spelling.is_ascii() { spelling.to_ascii_uppercase() } else { plain(spelling) };
        // TeX's $st$.
        if name.len() > 2 && name.starts_with('$') && name.ends_with('$') {
            name = name[1..name.len() - 1].to_owned();
        }
        if let Some(number) = number(&name)? {
            return Ok(Word::Number(number));
        }
        if let Some(colon) = name.find(':').filter(|&at| at > 0 && name[at..].starts_with("::")) {
            name.drain(..colon + 2);
        }
        Ok(Word::Symbol(name))
    }
}

/// Upper case, with the characters of typeset text put back to what was typed.
fn plain(spelling: &str) -> String {
    let mut name = String::new();
    for c in spelling.chars().filter(|&c| !is_invisible(c)) {
        match c {
            '−' | '\u{2010}'..='\u{2013}' => name.push('-'),
            '∗' => name.push('*'),
            '≤' => name.push_str("<="),
            '≥' => name.push_str(">="),
            '≠' => name.push_str("/="),
            'ﬁ' => name.push_str("FI"),
            'ﬂ' => name.push_str("FL"),
            'ﬀ' => name.push_str("FF"),
            // The mathematical alphabets, whose italic h lies apart.
            '\u{1d400}'..='\u{1d6a3}' => name.push(char::from(b'A' + ((c as u32 - 0x1d400) % 26) as u8)),
            'ℎ' => name.push('H'),
            _ if is_quote(c) => name.push('\''),
            _ if c.to_uppercase().len() == 1 => name.extend(c.to_uppercase()),
            _ => name.push(c),
        }
    }
    name
}

fn sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

fn number(word: &str) -> Result<Option<Int>, TooWide> {
    let (negative, unsigned) = sign(word);
    let (radix, (negative, digits)) = match (word.as_bytes(), unsigned.as_bytes()) {
        ([b'#', b'X', ..], _) => (16, sign(&word[2..])),
        ([b'#', b'O', ..], _) => (8, sign(&word[2..])),
        ([b'#', b'B', ..], _) => (2, sign(&word[2..])),
        (_, [b'0', b'X', ..]) => (16, (negative, &unsigned[2..])),
        (_, [b'0', b'B', ..]) => (2, (negative, &unsigned[2..])),
        _ => (10, (negative, unsigned)),
    };
    if !digits.chars().all(|c| c.is_digit(radix)) {
        return Ok(None);
    }
    // Conversion is quadratic, so a hopeless length is refused first.
    if digits.trim_start_matches('0').len() as u64 > MAX_BITS / u64::from(radix.ilog2()) + 1 {
        return Err(TooWide);
    }
    Int::parse(digits, radix).map(|value| if negative { -&value } else { value }.within_limit()).transpose()
}

/// Whether a symbol is fit to name something, and so prints as what it is; if not, why.
pub fn check_name(name: &str) -> Result<(), String> {
    if name.starts_with(|c: char| c.is_ascii_uppercase())
        && name.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'A'..=b'Z' | b'-' | b'.'))
    {
        return Ok(());
    }
    let unsigned = sign(name).1.trim_start_matches('.');
    if unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '#') {
        return Err(format!("{name} is not an integer; integers are written as 12, -3, #xFF, 0xFF or #b101"));
    }
    // ACL2's characters end with Latin-1. Other alphabets have letters that pass for Latin ones.
    let is_letter = |c: char| matches!(c, '0'..='9' | 'A'..='Z' | 'À'..='Ö' | 'Ø'..='ß');
    let allowed = |c: char| is_letter(c) || "+-*/<=>!?_.%&$^~@".contains(c);
    match name.trim_end_matches('\'').chars().find(|&c| !allowed(c)) {
        Some(c) => Err(format!("the character {c:?} (U+{:04X}) cannot be part of a name", u32::from(c))),
        None if !name.chars().any(is_letter) && name != "_" => {
            Err(format!("{name} is not a name; an operator goes first in its list, as in (+ x 1)"))
        }
        None => Ok(()),
    }
}

/// Whether the reader takes `name` for a name other than `T` and `NIL`, and for this very one.
pub fn is_plain_name(name: &str) -> bool {
    check_name(name).is_ok()
        && !matches!(name, "T" | "NIL")
        && matches!(Word::new(name), Ok(Word::Symbol(read)) if read == name)
}
