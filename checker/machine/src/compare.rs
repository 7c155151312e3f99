//! Whether a claim is about the files, and is the question, that the user has in mind.

use super::link::{Image, Kind};
use super::plan::Plan;
use super::{Bind, Claim, Request, Side, Use, describe, formula};
use statecert_core::digest::{Digest, digest};
use statecert_core::read::syntax::Syntax;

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

    /// 1 for a 32-bit ELF file, and 2 for a 64-bit one.
    pub fn class(&self) -> Option<u8> {
        self.bytes.get(4).copied()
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
                Use::Data => matches!(kind, Kind::Data | Kind::Sealed),
                Use::Written => *kind == Kind::Data,
                Use::Arbitrary => *kind == Kind::Canary,
            };
            let loaded = image.at(range.address, range.bytes.len() as u64);
            if !loaded.is_some_and(|(bytes, kinds)| bytes == range.bytes && kinds.iter().all(fits)) {
                return Err(format!("the theorem's bytes at {:#x} are not those of the file", range.address));
            }
        }
        Ok(())
    }

    /// The side's files must be `program`, if that is given, and then exactly these libraries.
    fn compare_order(
        &self,
        program: Option<&Given>,
        libraries: &[&Given],
        alone: bool,
    ) -> Result<(), String> {
        let (first, rest) = self.placement.files.split_first().ok_or("the theorem names no file")?;
        if let Some(program) = program.filter(|program| program.digest != first.digest) {
            return Err(format!("the theorem is about {}, not {}", describe::file(first), program.name));
        }
        let class = (!alone).then_some(self.placement.xlen as u8 / 32);
        let wanted = search_order(&first.digest, class, libraries.iter().copied());
        let is_open = program.is_none() && wanted.is_empty();
        if is_open || rest.iter().map(|file| file.digest).eq(wanted.iter().map(|given| given.digest)) {
            return Ok(());
        }
        let stated = listed("--lib", rest.iter().map(describe::file).collect());
        let wanted = listed("--lib", wanted.iter().map(|given| given.name.clone()).collect());
        Err(format!("the theorem is not the claim asked for: it has {stated}; asked: {wanted}"))
    }
}

/// The libraries that are searched after `program`. Where RV32 may be compared with RV64, each side
/// takes those of its own ELF `class`.
pub fn search_order<'a>(
    program: &Digest,
    class: Option<u8>,
    libraries: impl IntoIterator<Item = &'a Given>,
) -> Vec<&'a Given> {
    let mut searched: Vec<&Given> = Vec::new();
    for library in libraries {
        let is_new =
            library.digest != *program && searched.iter().all(|known| known.digest != library.digest);
        searched.extend((is_new && (class.is_none() || library.class() == class)).then_some(library));
    }
    searched
}

/// Each form on a line, without comments, and with nothing that a terminal would act on.
pub fn spelled_forms(text: &str) -> Result<String, String> {
    let syntax = Syntax::parse(text).map_err(|error| format!("--spec: {error}"))?;
    let forms = syntax.top_level().map(|form| syntax.canonical(form));
    let escaped = |c: char| if c.is_ascii_graphic() { c.to_string() } else { c.escape_debug().to_string() };
    Ok(forms.map(|form| form.chars().map(escaped).collect()).collect::<Vec<String>>().join("\n"))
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
    let spec = spelled_forms(&request.spec)?;
    let named = statecert_core::digest::hex(&digest(spec.as_bytes()));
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
    pub fn compare_question(
        &self,
        asked: &Question,
        program: Option<&Given>,
        libraries: &[&Given],
    ) -> Result<(), String> {
        self.this.compare_order(program, libraries, self.other.is_none())?;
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
                other.compare_order(Some(program), libraries, false)?;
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
