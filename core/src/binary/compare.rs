//! Whether a claim is about the files, and is the question, that the user has in mind.

use super::link::{Image, Kind};
use super::plan::Plan;
use super::{Bind, Claim, Request, Side, Use, describe, formula};
use crate::certificate::{Digest, digest};
use crate::read::syntax::Syntax;

/// A file that the user names.
#[derive(Clone)]
pub struct Given {
    pub name: String,
    pub bytes: Vec<u8>,
    pub digest: Digest,
}

impl Given {
    pub fn new(name: String, bytes: Vec<u8>) -> Given {
        Given { name, digest: digest(&bytes), bytes }
    }
}

/// The claim flags, with their files read.
pub struct Question {
    pub calls: Vec<String>,
    /// The other program and its calls.
    pub same_as: Option<(Given, Vec<String>)>,
    pub request: Request,
    /// The most stack that may be assumed.
    pub stack: u64,
}

impl Side {
    /// Loads the side's files from among `given`, and compares all that it says of them.
    pub fn compare_files(&self, given: &[&Given], binds: &[Bind]) -> Result<(), String> {
        let files = self.placement.files.iter().map(|file| {
            let found = given.iter().find(|given| given.digest == file.digest).ok_or_else(|| {
                format!("the theorem is about {}, and no --binary is that file", describe::file(file))
            })?;
            Ok((file.name.as_str(), found.bytes.as_slice()))
        });
        let image = Image::load(&files.collect::<Result<Vec<_>, String>>()?, binds)?;
        if image.placement != self.placement {
            return Err("the files are not laid out as the theorem says".into());
        }
        let plan = Plan::read(&self.calls, self.placement.xlen)?;
        for (call, &entry) in plan.calls.iter().zip(&self.entries) {
            if image.entry(&call.symbol)? != entry {
                return Err(format!("the theorem starts at {entry:#x}, which is not {}", call.symbol));
            }
        }
        for range in &self.ranges {
            let fits = |kind: &Kind| match range.used {
                Use::Code => *kind == Kind::Code,
                Use::Constant => matches!(kind, Kind::Code | Kind::Constant),
                Use::Data | Use::Written => *kind == Kind::Data,
                Use::Arbitrary => *kind == Kind::Canary,
            };
            let loaded = image.at(range.address, range.bytes.len() as u64);
            if !loaded.is_some_and(|(bytes, kinds)| bytes == range.bytes && kinds.iter().all(fits)) {
                return Err(format!("the theorem's bytes at {:#x} are not those of the file", range.address));
            }
        }
        Ok(())
    }

    /// The program must be this one, and the libraries must be searched in the order of `libraries`.
    pub fn compare_order(&self, program: &Given, libraries: &[&Given]) -> Result<(), String> {
        let (first, rest) = self.placement.files.split_first().ok_or("the theorem names no file")?;
        if first.digest != program.digest {
            return Err(format!("the theorem is about {}, not {}", describe::file(first), program.name));
        }
        let places = rest.iter().filter_map(|file| libraries.iter().position(|l| l.digest == file.digest));
        if places.is_sorted() {
            Ok(())
        } else {
            Err("the theorem searches the libraries in another order".into())
        }
    }
}

fn listed(flag: &str, items: Vec<String>) -> String {
    let items: Vec<_> = items.iter().map(|item| format!("{flag} '{item}'")).collect();
    if items.is_empty() { format!("no {flag}") } else { items.join(" ") }
}

/// A request as flags. Spacing, comments and the order of formulas do not show.
fn spell(request: &Request) -> Result<[String; 6], String> {
    let set = |flag: &str, mut items: Vec<String>| {
        items.sort();
        items.dedup();
        listed(flag, items)
    };
    let formulas = |texts: &[String]| texts.iter().map(|text| formula::spell(text)).collect::<Result<_, _>>();
    let switch = |flag: &str, on: bool| format!("{}{flag}", if on { "" } else { "no " });
    let spec = Syntax::parse(&request.spec).map_err(|error| format!("--spec: {error}"))?;
    let spec: Vec<String> = spec.top_level().map(|form| spec.canonical(form)).collect();
    let named = crate::certificate::hex(&digest(spec.join("\n").as_bytes()));
    Ok([
        set("--assume", formulas(&request.assumptions)?),
        set("--ensure", formulas(&request.ensures)?),
        if spec.is_empty() { "no --spec".into() } else { format!("a --spec whose forms hash to {named}") },
        set("--bind", request.binds.iter().map(describe::bind).collect()),
        switch("--constant-time", request.constant_time),
        switch("--allow-global-writes", request.allow_global_writes),
    ])
}

impl Question {
    /// Fails if no claim could be this question, as it is malformed.
    pub fn check_spelling(&self) -> Result<(), String> {
        let mut sides = [&self.calls].into_iter().chain(self.same_as.iter().map(|(_, calls)| calls));
        sides.try_for_each(|calls| Plan::read(calls, 64).map(drop))?;
        spell(&self.request).map(drop)
    }
}

impl Claim {
    /// Succeeds only if the claim is this question. A smaller stack is a stronger theorem.
    pub fn compare_question(&self, asked: &Question) -> Result<(), String> {
        let calls = |flag: &str, side: &Side, wanted: &[String]| {
            let spell = |calls: &[String]| {
                let calls = Plan::read(calls, side.placement.xlen)?.calls;
                Ok::<_, String>(listed(flag, calls.into_iter().map(|call| call.text).collect()))
            };
            Ok::<_, String>((spell(&side.calls)?, spell(wanted)?))
        };
        let mut pairs = vec![calls("--call", &self.this, &asked.calls)?];
        match (&self.other, &asked.same_as) {
            (Some(other), Some((program, wanted))) => {
                other.compare_order(program, &[])?;
                pairs.push(calls("--other-call", other, wanted)?);
            }
            (Some(_), None) => pairs.push(("--same-as".into(), "one program".into())),
            (None, Some(_)) => pairs.push(("one program".into(), "--same-as".into())),
            (None, None) => {}
        }
        pairs.extend(spell(&self.request)?.into_iter().zip(spell(&asked.request)?));
        if let Some((stated, wanted)) = pairs.iter().find(|(stated, wanted)| stated != wanted) {
            return Err(format!("the theorem is not the claim asked for: it has {stated}; asked: {wanted}"));
        }
        match self.sides().find(|side| side.stack > asked.stack) {
            Some(Side { stack, .. }) => {
                Err(format!("the theorem assumes {stack} bytes of stack, more than --stack {}", asked.stack))
            }
            None => Ok(()),
        }
    }
}
