//! The specifications in `fixtures/specs`, run on the concrete evaluator.

use statecert_core::atom::Atom;
use statecert_core::digest::{digest, hex};
use statecert_core::eval::{self, mix};
use statecert_core::int::Int;
use statecert_core::program::Program;
use statecert_core::term::Terms;
use statecert_machine::formula::FIELD;

/// The first `count` bytes of a call of one of the specification's functions on byte strings.
fn call(specification: &str, function: &str, arguments: &[&[u8]], count: usize) -> Vec<u8> {
    let path = format!("{}/../../fixtures/specs/{specification}.lisp", env!("CARGO_MANIFEST_DIR"));
    let mut terms = Terms::default();
    let mut program =
        Program::read(&mut terms, &(FIELD.to_owned() + &std::fs::read_to_string(path).unwrap())).unwrap();
    let arguments: Vec<String> = arguments.iter().map(|bytes| Int::from_bytes(bytes).to_string()).collect();
    let term = program.read_term(&mut terms, &format!("({function} {})", arguments.join(" "))).unwrap();
    let Ok(Atom::Int(value)) = eval::ground(&terms, term, &mut 1_000_000) else { panic!("no value") };
    assert!(!value.is_negative() && value.length() <= 8 * count as u64);
    value.to_bytes(count)
}

#[test]
fn chacha20_gives_the_blocks_of_rfc_8439() {
    let key: Vec<u8> = (0..32).collect();
    let nonce = [1, 0, 0, 0, 0, 0, 0, 9, 0, 0, 0, 0x4a, 0, 0, 0, 0];
    assert_eq!(
        hex(&call("chacha20", "chacha20-block", &[&key, &nonce], 64)),
        "10f1e7e4d13b5915500fdd1fa32071c4c7d1f4c733c068030422aa9ac3d46c4e\
         d2826446079faa0914c2d705d98b02a2b5129cd1de164eb9cbd083e8a2503c4e"
    );
    assert_eq!(
        hex(&call("chacha20", "chacha20-block", &[&[0; 32], &[0; 16]], 64)),
        "76b8e0ada0f13d90405d6ae55386bd28bdd219b8a08ded1aa836efcc8b770dc7\
         da41597c5157488d7724e03fb8d84a376a43b8f41518a11cc387b669b2ee6586"
    );
}

fn sha256(message: &[u8]) -> Vec<u8> {
    let start: [u32; 8] =
        [0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19];
    let mut padded = [message, &[0x80]].concat();
    padded.resize((padded.len() + 8).next_multiple_of(64) - 8, 0);
    padded.extend((8 * message.len() as u64).to_be_bytes());
    let hash = padded.chunks(64).fold(start.map(u32::to_le_bytes).concat(), |hash, block| {
        call("sha256", "sha256-compress", &[&hash, block], 32)
    });
    hash.chunks(4).flat_map(|word| word.iter().rev().copied()).collect()
}

#[test]
fn sha256_gives_the_digests_of_fips_180() {
    assert_eq!(hex(&sha256(b"abc")), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    assert_eq!(
        hex(&sha256(b"abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq")),
        "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1"
    );
}

#[test]
fn sha256_agrees_with_the_sha2_crate() {
    for length in [0, 1, 55, 56, 64, 300] {
        let message: Vec<u8> = (0..length).map(|i| mix(length + i) as u8).collect();
        assert_eq!(sha256(&message), digest(&message), "{length} bytes");
    }
}
