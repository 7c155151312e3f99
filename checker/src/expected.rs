//! What the user expects a certificate to be about. A valid proof of something else is rejected.

use crate::Checked;
use crate::binary::flags;
use crate::certificate::Statement;
use crate::input::read_file;
use statecert_core::print::escaped;
use statecert_core::read::{MAX_FILE_BYTES, decode};
use statecert_machine::compare::{Given, Question};
use statecert_machine::{Claim, describe, version1};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Flags {
    /// Reject a certificate unless its statement is this program
    #[arg(long, value_name = "PROG")]
    source: Option<PathBuf>,
    /// Reject a certificate unless it is about this file. With --call, the claim must be exactly that one
    #[arg(long, value_name = "ELF", help_heading = flags::HEADING)]
    binary: Vec<PathBuf>,
    #[command(flatten)]
    claim: flags::Flags,
}

pub struct Expected {
    /// A file's name and text.
    source: Option<(String, String)>,
    binaries: Vec<Given>,
    libraries: Vec<Given>,
    question: Option<Question>,
    flags: flags::Flags,
    allows_version_1: bool,
}

impl Expected {
    /// An error is one of usage.
    pub fn load(flags: &Flags) -> Result<Expected, String> {
        let source = flags.source.as_deref().map(|path| {
            let name = escaped(path.display());
            let text =
                decode(&read_file(path, MAX_FILE_BYTES)?).map_err(|error| format!("{name}: {error}"))?;
            Ok::<_, String>((name, text))
        });
        let binaries = flags.binary.iter().map(|path| flags::read(path)).collect::<Result<_, _>>()?;
        let (libraries, question) = flags.claim.load()?;
        if let Some(question) = &question {
            question.check_spelling()?;
        }
        Ok(Expected {
            source: source.transpose()?,
            binaries,
            libraries,
            question,
            flags: flags.claim.clone(),
            allows_version_1: true,
        })
    }

    /// Exactly this claim of a claims file, with today's meaning, about this file.
    pub fn of_claim(binary: &Path, claim: &flags::Flags) -> Result<Expected, String> {
        let expected =
            Expected::load(&Flags { source: None, binary: vec![binary.into()], claim: claim.clone() })?;
        Ok(Expected { allows_version_1: false, ..expected })
    }

    /// Gives lines that say what was compared, or the reason to reject.
    pub fn compare(&self, checked: &Checked) -> Result<Vec<String>, String> {
        let mut notes = Vec::new();
        if let Some((name, text)) = &self.source {
            let stated = checked.source().ok_or(format!("it is about machine code, not about {name}"))?;
            if stated.trim_end() != text.trim_end() {
                let line = stated.lines().zip(text.lines()).take_while(|(a, b)| a == b).count() + 1;
                return Err(format!("it is not about {name}: its statement differs at line {line}"));
            }
            notes.push(format!("The statement is {name}."));
        }
        match &checked.certificate.statement {
            Statement::Binary(claim) => notes.extend(self.compare_claim(claim)?),
            Statement::Program(_)
                if self.binaries.is_empty() && self.libraries.is_empty() && self.question.is_none() => {}
            Statement::Program(_) => {
                return Err("it is about a program of terms, not about machine code".into());
            }
        }
        Ok(notes)
    }

    /// The claim must be one that expands.
    pub fn compare_claim(&self, claim: &Claim) -> Result<Vec<String>, String> {
        if claim.is_version_1() && !self.allows_version_1 {
            return Err(version1::outdated("its theorem assumes more than a claims file asks for"));
        }
        if claim.is_version_1() && (self.question.is_some() || !self.binaries.is_empty()) {
            version1::check_meaning(claim)?;
        }
        let program = &claim.this.placement.files[0];
        self.flags.pin(&program.digest)?;
        let mut notes = Vec::new();
        let other = self.question.iter().flat_map(|question| &question.same_as).map(|(other, _)| other);
        if let Some(question) = &self.question {
            let is_library = |file: &&Given| other.clone().all(|other| other.digest != file.digest);
            let libraries = self.binaries.iter().skip(1).filter(is_library).chain(&self.libraries);
            claim.compare_question(question, self.binaries.first(), &libraries.collect::<Vec<_>>())?;
            notes.push("The theorem is the claim asked for.".into());
        }
        if self.binaries.is_empty() {
            notes.push("No file was compared with the theorem's code; --binary does that.".into());
            return Ok(notes);
        }
        if self.binaries.iter().all(|given| given.digest != program.digest) {
            return Err(format!(
                "the theorem is about {}, and no --binary is that file",
                describe::file(program)
            ));
        }
        let files = || claim.sides().flat_map(|side| &side.placement.files);
        let is_absent = |given: &&Given| files().all(|file| file.digest != given.digest);
        if let Some(library) = self.libraries.iter().find(is_absent).filter(|_| self.question.is_none()) {
            return Err(format!("the theorem is not about {}", escaped(&library.name)));
        }
        let given: Vec<&Given> = self.binaries.iter().chain(&self.libraries).chain(other).collect();
        claim.sides().try_for_each(|side| side.compare_files(&given, &claim.request))?;
        let mut names = Vec::new();
        for file in files() {
            let name =
                given.iter().find(|given| given.digest == file.digest).map(|given| given.name.as_str());
            names.extend(name.filter(|name| !names.contains(name)));
        }
        notes.push(format!("The code, data and entry points are those of {}.", escaped(names.join(", "))));
        Ok(notes)
    }
}
