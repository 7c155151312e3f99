//! `certify suggest`.

use super::{fixture, guide};
use crate::harness::Folder;
use statecert_certify::suggest::claims_file;
use statecert_checker::claims;

fn with_prototypes() -> Folder {
    let folder = Folder::with("");
    folder.write("lib \"p\".so", fixture("claims/libprototypes.so"));
    folder.write("p.o", fixture("claims/prototypes.o"));
    folder
}

#[test]
fn pointers_are_paired_with_lengths_and_each_guess_is_marked() {
    let folder = with_prototypes();
    let draft = folder.certify(&["suggest", "lib \"p\".so"]).exits(0).output;
    let calls: Vec<&str> = draft.lines().filter_map(|line| line.strip_prefix("call = ")).collect();
    let wanted = [
        "Twin() -> i32",
        "awkward_names(i32 result_, i32 N, i32 n_, i32 u8_) -> i32",
        "first_letter(string text[text_length]) -> i32",
        "head(in list[16] align 8) -> i32",
        "is_open(inout handle[32]) -> i32",
        "keyed(out out[len], in in[len], secret in key[32], u64 len)",
        "length_first(u64 count, in words[4*count] align 4) -> u32",
        "named_lengths(in ad[adlen], in m[mlen], u64 mlen, u32 adlen) -> i32",
        "returns_length(out out[32], inout out_len[8] align 8)",
        "shared_length(out dst[n], in src[n], u64 n)",
        "signed_length(in data[size], i32 size) -> i32",
        "tick(inout c[16] align 8, u32 mode, u8 twice)",
        "twin() -> i32",
    ];
    assert_eq!(calls, wanted.map(|call| format!("\"{call}\"")));
    for claim in draft.split("[[claim]]").skip(1) {
        let call = claim.lines().find(|line| line.starts_with("call")).unwrap();
        for before in call.rsplit('[').skip(1) {
            assert!(claim.contains(&format!("# guess: {} ", before.rsplit(' ').next().unwrap())), "{claim}");
        }
        assert_eq!(claim.contains("constant-time"), claim.contains("# guess: key is secret"));
    }
    for note in ["(<= 0 size)", "apply is left out: f is a pointer to a function", "halve is left out"] {
        assert!(draft.contains(note), "{draft}");
    }
    folder.write("claims.toml", &draft);
    let only = ["twin-2", "tick", "head", "awkward_names"].map(|name| format!("--only={name}"));
    let arguments: Vec<&str> = only.iter().map(String::as_str).chain(["claims.toml"]).collect();
    folder.certify(&arguments).exits(0);

    let from_object = folder.certify(&["suggest", "p.o"]).exits(0).output;
    assert_eq!(from_object.split_once("[[claim]]").unwrap().1, draft.split_once("[[claim]]").unwrap().1);
}

#[test]
fn named_functions_may_be_static_and_must_exist() {
    let folder = with_prototypes();
    let draft = folder.certify(&["suggest", "p.o", "helper"]).exits(0).output;
    assert!(
        draft.ends_with("\n\n[[claim]]\nname = \"helper\"\ncall = \"helper(i32 x) -> i32\"\n"),
        "{draft}"
    );
    folder.certify(&["suggest", "p.o", "twin", "absent"]).exits(2).complains_of("no function absent");
    folder.certify(&["suggest", "p.o", "halve"]).exits(2).complains_of("x is floating-point");
}

#[test]
fn a_file_without_types_is_refused() {
    let folder = guide("after");
    folder.certify(&["suggest", "claims.toml"]).exits(2).complains_of("not an ELF");
    for name in ["libsample.so", "cmp_early.debug.elf"] {
        folder.write(name, fixture(&format!("riscv/{name}")));
        folder.certify(&["suggest", name]).exits(2).complains_of("build it with -g");
    }
}

#[test]
fn a_damaged_file_gives_an_error_or_a_draft_that_loads() {
    let folder = Folder::with("");
    let whole = fixture("claims/prototypes.o");
    let mut drafts = std::collections::HashSet::new();
    for at in (0..whole.len()).step_by(11) {
        let mut damaged = whole.clone();
        damaged[at] ^= 1 << (at % 8);
        drafts.extend(claims_file("p.o", &damaged, &[]));
    }
    assert!(drafts.len() > 10);
    for draft in drafts {
        folder.write("claims.toml", &draft);
        assert_eq!(claims::read(&folder.path().join("claims.toml")).err(), None, "{draft}");
    }
}
