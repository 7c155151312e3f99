//! `--declassify-at`. Each time that a run comes to such an address, the register gets the next word of an array
//! that all runs share. The theorem is for every array, and a real run's own values are an array that changes
//! nothing. Another real run that agrees on them is unchanged by that array too, up to where the two first show
//! something different, so they never do. Past that point nothing is known, so no goal may have a hypothesis on
//! how the runs end.

use super::run::Run;
use crate::isa::{Register, ghosts};
use crate::sexp;
use crate::sexp::Sexp;

/// The array, which is the first bytes of a state, and its size. Each word has 8 bytes.
pub const RELEASED: &str = "released-words";
pub const RELEASED_BYTES: &str = "released-bytes";
/// The array has fewer than 2 to this power of words.
pub const RELEASES_BITS: u64 = 58;

impl Run<'_> {
    /// The address and the register of each release that this run makes.
    pub fn releases(&self) -> Vec<(u64, Register)> {
        let base = self.side.placement.files[0].base;
        let registers = self.isa.word_registers();
        let releases = self.claim.request.releases.iter().filter(|_| self.is_observed());
        let placed = releases.filter_map(|release| {
            let register = registers.iter().find(|register| register.name == release.register)?;
            Some((release.address.wrapping_add(base), *register))
        });
        placed.collect()
    }

    pub(super) fn release_definitions(&self) -> &'static str {
        if self.releases().is_empty() { "" } else { include_str!("releases.lisp") }
    }

    /// `st`, after the releases at its pc.
    pub(super) fn releasing(&self) -> Sexp {
        let release = |(address, register): (u64, Register)| {
            let noted = sexp!["note-release", register.read("", "st"), "st"];
            let replaced = register.write("", sexp!["next-released", "st"]).on(noted);
            sexp!["st", sexp!["if", sexp!["=", sexp!["I", "st"], Sexp::Address(address)], replaced, "st"]]
        };
        match self.releases().into_iter().map(release).collect::<Vec<_>>() {
            bindings if bindings.is_empty() => "st".into(),
            bindings => sexp!["let*", Sexp::List(bindings), "st"],
        }
    }

    pub(super) fn release_constants(&self) -> Vec<Sexp> {
        let names = ["*released-bytes*", "*releases-made*", "*release-changes*"];
        let words = names.into_iter().zip((ghosts::RELEASES..).step_by(8));
        let all = words.chain([("*released*", ghosts::RELEASED)]).filter(|_| !self.releases().is_empty());
        all.map(|(name, address)| sexp!["defconst", name, address]).collect()
    }

    /// The updates that come before the first call.
    pub(super) fn prepare_releases(&self) -> Vec<Sexp> {
        if self.releases().is_empty() {
            return Vec::new();
        }
        vec![
            sexp!["!R", self.defined("*released*"), RELEASED_BYTES, sexp!["R", 0, RELEASED_BYTES, RELEASED]],
            sexp!["!R", self.defined("*released-bytes*"), 8, RELEASED_BYTES],
            sexp!["!R", self.defined("*releases-made*"), 8, 0],
            sexp!["!R", self.defined("*release-changes*"), 8, 0],
        ]
    }

    /// That the array has changed no register, so this is a real run.
    pub(super) fn is_unchanged_by_releases(&self) -> Sexp {
        self.at_end(sexp!["=", sexp!["R", self.defined("*release-changes*"), 8, "on-return"], 0])
    }
}
