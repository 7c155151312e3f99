//! However a program was saved or typeset, it is the same program.

use crate::printed;
use statecert_core::read::decode;

const CLEAN: &str = "; café\n(assume (<= (R 16 4 st) 15))\n(simplify (+ -3 (* 255 (ifix v))))\n";
const MEANING: [&str; 2] = ["(<= (R 16 4 ST) 15)", "(+ -3 (* 255 V))"];

#[test]
fn every_encoding_and_line_ending_gives_the_same_text() {
    for ending in ["\n", "\r\n", "\r"] {
        let text = CLEAN.replace('\n', ending);
        let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
        assert_eq!(decode(&latin).as_deref(), Ok(CLEAN));
        for text in [format!("\u{feff}{text}"), format!("{text}\u{1a}"), text] {
            assert_eq!(decode(text.as_bytes()).as_deref(), Ok(CLEAN));
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
                assert_eq!(decode(&bytes).as_deref(), Ok(CLEAN));
            }
        }
    }
}

#[test]
fn a_file_that_is_not_text_is_refused() {
    for bytes in [&b"\x7fELF\x02\x01\x01\0\0\0"[..], b"\xff\xfe(\0x", b"\xff\xfe\0\xd8(\0"] {
        assert!(decode(bytes).unwrap_err().message.contains("not a text file"), "{bytes:?}");
    }
}

#[test]
fn spelling_changes_nothing() {
    let respellings = [
        (" ", "\t"),
        (" ", "\u{a0}"),
        (" ", " #| a #| (b |# |# "),
        (" (", " ; )\n("),
        (" (", "("),
        ("; café", "(in-package \"ACL2\")"),
        ("(R", "(acl2::r"),
        ("(simplify", "\u{feff}(SIMP\u{200b}lify"),
        ("255", "#xFf"),
        ("255", "0xff"),
        ("255", "#b11111111"),
        ("255", "#o377"),
        ("255", "+0255"),
        ("255", "'255"),
        ("255", "(quote 255)"),
        ("-3", "#x-3"),
        ("-3", "-0x3"),
        // What copying from a typeset page, or from its TeX source, gives.
        ("255", "’255"),
        ("-3", "−3"),
        ("*", "∗"),
        ("<=", "≤"),
        ("ifix", "iﬁx"),
        ("st", "𝑠𝑡"),
        ("st", "$st$"),
    ];
    assert_eq!(printed(CLEAN), MEANING);
    for (old, new) in respellings {
        assert!(CLEAN.contains(old));
        assert_eq!(printed(&CLEAN.replace(old, new)), MEANING, "{new}");
    }
}

#[test]
fn words_that_differ_anywhere_are_different() {
    let text = "(+ abcdefg abcdefgh abcdefghi bbcdefghi st st' größe)";
    assert_eq!(printed(text), ["(+ ABCDEFG ABCDEFGH ABCDEFGHI BBCDEFGHI ST ST' GRÖßE)"]);
}
