//! Undoes the ways that editors save text, so that one program has one text.

use super::ReadError;

/// The longest program that is read: 256 MiB.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// The text of a file in UTF-8, UTF-16 or Windows-1252, with `\n` for every line ending.
pub fn decode(bytes: &[u8]) -> Result<String, ReadError> {
    check_size(bytes.len())?;
    // Lisp's syntax is ASCII, so UTF-16 without a mark shows as a zero in every other byte.
    let pairs = || bytes.chunks_exact(2).take(64);
    let mostly_zero = |side: usize| pairs().filter(|pair| pair[side] == 0).count() * 2 > pairs().count();
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if mostly_zero(1) => utf16(bytes, u16::from_le_bytes),
        _ if mostly_zero(0) => utf16(bytes, u16::from_be_bytes),
        _ => Some(str::from_utf8(bytes).map_or_else(|_| mixed(bytes), str::to_owned)),
    };
    let Some(mut text) = text.filter(|text| !text.contains('\0')) else {
        return Err(ReadError::new(0..0, "this is not a text file in UTF-8 or UTF-16")
            .with_help("save the program as plain text"));
    };
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

pub(super) fn check_size(bytes: usize) -> Result<(), ReadError> {
    if bytes > MAX_FILE_BYTES {
        let message = format!("the program is longer than the limit of {} MiB", MAX_FILE_BYTES >> 20);
        return Err(ReadError::new(0..0, message).at_limit());
    }
    Ok(())
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).collect::<Result<_, _>>().ok()
}

/// Bytes that are not UTF-8 are taken as Windows-1252, as far as that can matter outside a comment.
fn mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| match byte {
            0x91 => '‘',
            0x92 => '’',
            0x96 => '–',
            0xa0.. => char::from(byte),
            _ => char::REPLACEMENT_CHARACTER,
        }));
    }
    text
}
