//! Turns a C prototype into the signature that it would be, for a message.

use statecert_machine::plan::Type;

const QUALIFIERS: [&str; 8] =
    ["const", "volatile", "restrict", "__restrict", "static", "extern", "inline", "struct"];

fn words(text: &str) -> Vec<&str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty()).collect()
}

/// The integer type that these words of C name.
fn integer(words: &[&str], word_bits: u32) -> Option<Type> {
    if let Some(named) = words.iter().find_map(|word| Type::named(word, word_bits)) {
        return Some(named);
    }
    let count = |wanted: &str| words.iter().filter(|word| **word == wanted).count();
    let bits = if count("char") + count("bool") + count("_Bool") > 0 {
        8
    } else if count("short") > 0 {
        16
    } else if count("long") > 0 {
        if count("long") > 1 { 64 } else { word_bits }
    } else if count("int") + count("unsigned") + count("signed") > 0 {
        32
    } else {
        return None;
    };
    Some(Type { bits, signed: count("signed") > 0 || count("unsigned") == 0 && bits > 8 })
}

fn parameter(text: &str, position: usize, word_bits: u32) -> Option<String> {
    if text.trim() == "..." {
        return Some("...".into());
    }
    let (declaration, length) =
        text.split_once('[').map_or((text, None), |(before, after)| (before, Some(after)));
    let is_const = words(declaration).contains(&"const");
    let mut words = words(declaration);
    words.retain(|word| !QUALIFIERS.contains(word));
    let is_named = words.len() > 1 && integer(&words[words.len() - 1..], word_bits).is_none();
    let name = if is_named { words.pop()?.to_owned() } else { format!("arg{}", position + 1) };
    let kind = integer(&words, word_bits);
    if length.is_none() && !declaration.contains('*') {
        return Some(format!("{} {name}", kind?));
    }
    let count = length.and_then(|length| self::words(length).last()?.parse::<u64>().ok());
    let bytes = count.zip(kind).and_then(|(count, kind)| count.checked_mul(u64::from(kind.bits / 8)));
    let size = bytes.map_or("SIZE".into(), |bytes| bytes.to_string());
    Some(format!("{} {name}[{size}]", if is_const { "in" } else { "inout" }))
}

/// `None` unless the text looks like a prototype.
pub fn signature(prototype: &str, word_bits: u32) -> Option<String> {
    let (head, rest) = prototype.split_once('(')?;
    let (list, _) = rest.rsplit_once(')')?;
    let mut returned = words(head);
    let name = returned.pop()?;
    let list = if list.trim() == "void" { "" } else { list };
    let parameters = list.split(',').filter(|text| !text.trim().is_empty()).enumerate();
    let parameters: Vec<String> =
        parameters.map(|(position, text)| parameter(text, position, word_bits)).collect::<Option<_>>()?;
    let is_c = |word: &&str| ["const", "int", "char", "long", "short", "unsigned", "void"].contains(word);
    if returned.is_empty() && !words(list).iter().any(is_c) && !list.contains("_t *") && !list.contains("_t*")
    {
        return None;
    }
    let pointer = head.contains('*').then_some(Type { bits: word_bits, signed: false });
    let result =
        pointer.or(integer(&returned, word_bits)).map(|kind| format!(" -> {kind}")).unwrap_or_default();
    Some(format!("{name}({}){result}", parameters.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::signature;

    #[test]
    fn a_prototype_becomes_a_signature() {
        for (prototype, wanted) in [
            (
                "int f(uint8_t *out, const unsigned char *in, size_t n);",
                "f(inout out[SIZE], in in[SIZE], u64 n) -> i32",
            ),
            ("static void g(const uint32_t key[static 8], unsigned)", "g(in key[32], u32 arg2)"),
            ("unsigned long long h(void)", "h() -> u64"),
            ("char *k(struct state *s, signed char c, long d)", "k(inout s[SIZE], i8 c, i64 d) -> u64"),
            ("m(const char *s, short x)", "m(in s[SIZE], i16 x)"),
        ] {
            assert_eq!(signature(prototype, 64).as_deref(), Some(wanted));
        }
        assert_eq!(signature("f(in x[4] u32 n)", 64), None);
    }
}
