//! Whether a claim is about the files, and is the question, that the user has in mind.

use crate::isa::{Isa, TABLE};
use crate::load::{Image, Memory};
use crate::plan::Plan;
use crate::{Claim, Placement, Range, Relied, Request, Side, describe, formula, version1};
use statecert_core::digest::{Digest, digest, hex};
use statecert_core::print::escaped;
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

    pub fn base_name(&self) -> &str {
        crate::load::base_name(&self.name)
    }

    /// Whether its first ELF header has this class and machine.
    fn is_for(&self, isa: &Isa) -> bool {
        self.bytes.windows(20).find(|header| header.starts_with(b"\x7fELF")).is_some_and(|header| {
            header[4] == isa.word_bits as u8 / 32 && header[18..] == isa.linking.machine.0.to_le_bytes()
        })
    }
}

/// The claim flags, with their files read.
#[derive(Clone)]
pub struct Question {
    pub calls: Vec<String>,
    /// The other program and its calls.
    pub same_as: Option<(Given, Vec<String>)>,
    pub request: Request,
    /// The most stack that may be assumed.
    pub stack: u64,
}

/// The libraries that are loaded with `program`, each once. In a comparison, each side takes those that
/// are for its own instruction set.
pub fn libraries_of<'a>(
    program: &Digest,
    isa: Option<&Isa>,
    libraries: impl IntoIterator<Item = &'a Given>,
) -> Vec<&'a Given> {
    let mut loaded: Vec<&Given> = Vec::new();
    for library in libraries {
        let is_new = library.digest != *program && loaded.iter().all(|known| known.digest != library.digest);
        if is_new && isa.is_none_or(|isa| library.is_for(isa)) {
            loaded.push(library);
        }
    }
    loaded
}

fn compare_range(range: &Range, loaded: Option<&[u8]>, memory: &Memory) -> Result<(), String> {
    if loaded == Some(&range.bytes) {
        return Ok(());
    }
    let is_stored =
        memory.at(range.address, range.bytes.len() as u64).is_some_and(|(bytes, _)| bytes == range.bytes);
    match is_stored {
        true => Err(format!(
            "the theorem uses the bytes at {:#x} in a way that the files do not allow",
            range.address
        )),
        false => Err(format!("the theorem's bytes at {:#x} are not those of the file", range.address)),
    }
}

impl Side {
    /// Loads the side's files from among `given`, and compares all that it says of them.
    pub fn compare_files(&self, given: &[&Given], request: &Request) -> Result<(), String> {
        let mut files = Vec::new();
        for file in &self.placement.files {
            let found = given.iter().find(|given| given.digest == file.digest);
            let missing =
                || format!("the theorem is about {}, and no --binary is that file", describe::file(file));
            files.push(*found.ok_or_else(missing)?);
        }
        let isa = self.isa()?;
        let compared =
            Image::load(&files, request).and_then(|image| self.compare_image(&image, isa, request));
        compared.map_err(|reason| if isa.is_version_1 { version1::outdated(&reason) } else { reason })
    }

    fn compare_image(&self, image: &Image, isa: &'static Isa, request: &Request) -> Result<(), String> {
        if !isa.shares_files_with(image.isa) {
            return Err(format!(
                "the theorem is about {} code, but the file has {}",
                isa.name, image.isa.name
            ));
        }
        if !isa.is_version_1 && isa.digest() != image.isa.digest() {
            return Err("the theorem is about another floating-point ABI than the file's".into());
        }
        let mut loaded = image.placement.clone();
        // A file may have been renamed.
        for (loaded, stated) in loaded.files.iter_mut().zip(&self.placement.files) {
            loaded.name.clone_from(&stated.name);
        }
        if isa.is_version_1 {
            version1::check_global_pointer(self, image)?;
            let global_pointer = self.placement.global_pointer;
            loaded =
                Placement { global_pointer, thread: None, search_order: Vec::new(), stubs: None, ..loaded };
        }
        if loaded != self.placement {
            return Err("the files are not laid out as the theorem says".into());
        }
        for (call, &entry) in Plan::read(&self.calls, isa)?.calls.iter().zip(&self.entries) {
            if image.entry(&call.symbol)? != entry {
                return Err(format!("the theorem starts at {entry:#x}, which is not {}", call.symbol));
            }
        }
        for range in &self.ranges {
            compare_range(
                range,
                image.bytes(range.address, range.bytes.len() as u64, range.used),
                &image.memory,
            )?;
        }
        for range in &self.thread_ranges {
            let loaded = image.thread_bytes(range.address, range.bytes.len() as u64, range.used);
            compare_range(range, loaded, &image.thread)?;
        }
        for (global, &stated) in request.globals.iter().zip(&self.globals) {
            if image.global(global)? != stated {
                return Err(format!("{} is not where the theorem says", escaped(&global.name)));
            }
        }
        let mut relied = image.relied(&self.ranges, &self.thread_ranges);
        if isa.is_version_1 {
            relied = Relied { contracts: relied.contracts, ..Relied::default() };
        }
        if relied != self.relied {
            return Err("the theorem misnames the variables or the imports that it relies on".into());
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
            return Err(format!(
                "the theorem is about {}, not {}",
                describe::file(first),
                escaped(&program.name)
            ));
        }
        let isa = if alone { None } else { Some(self.isa()?) };
        let wanted = libraries_of(&first.digest, isa, libraries.iter().copied());
        let is_open = program.is_none() && wanted.is_empty();
        if is_open || rest.iter().map(|file| file.digest).eq(wanted.iter().map(|given| given.digest)) {
            return Ok(());
        }
        let stated = listed("--lib", rest.iter().map(describe::file).collect());
        let wanted = listed("--lib", wanted.iter().map(|given| given.name.clone()).collect());
        Err(not_asked_for(&stated, &wanted))
    }

    /// Its calls and the `wanted` ones, as flags.
    fn spell_calls(&self, flag: &str, wanted: &[String]) -> Result<(String, String), String> {
        let spell = |calls: &[String]| {
            let calls = Plan::read(calls, self.isa()?)?.calls;
            Ok::<_, String>(listed(flag, calls.into_iter().map(|call| call.text).collect()))
        };
        Ok((spell(&self.calls)?, spell(wanted)?))
    }
}

fn not_asked_for(stated: &str, wanted: &str) -> String {
    format!("the theorem is not the claim asked for: it has {stated}; asked: {wanted}")
}

/// Each form on a line, without comments, and with nothing that a terminal would act on.
pub fn spelled_forms(text: &str) -> Result<String, String> {
    let syntax = Syntax::parse(text).map_err(|error| format!("--spec: {error}"))?;
    let forms: Vec<String> = syntax.top_level().map(|form| escaped(syntax.canonical(form))).collect();
    Ok(forms.join("\n"))
}

fn listed(flag: &str, items: Vec<String>) -> String {
    let quoted = |item: &String| format!("{flag} '{}'", escaped(item).replace('\'', "\\'"));
    let items: Vec<String> = items.iter().map(quoted).collect();
    if items.is_empty() { format!("no {flag}") } else { items.join(" ") }
}

/// A request as flags. Spacing, comments and the order of formulas do not show.
fn spell(request: &Request) -> Result<Vec<String>, String> {
    // The outputs' terms are found, and not asked for. Each other field must be spelled here.
    let Request {
        assumptions,
        ensures,
        spec,
        constant_time,
        allow_global_writes,
        binds,
        for_all,
        may_not_return,
        no_outputs: _,
        declassified,
        releases,
        required,
        globals,
        only_data,
        cpu,
    } = request;
    let set = |flag: &str, mut items: Vec<String>| {
        items.sort();
        items.dedup();
        listed(flag, items)
    };
    let formulas = |texts: &[String]| texts.iter().map(|text| formula::spell(text)).collect::<Result<_, _>>();
    let switch = |flag: &str, on: bool| format!("{}{flag}", if on { "" } else { "no " });
    let spec = spelled_forms(spec)?;
    let named = hex(&digest(spec.as_bytes()));
    Ok(vec![
        set("--assume", formulas(assumptions)?),
        set("--ensure", formulas(ensures)?),
        if spec.is_empty() { "no --spec".into() } else { format!("a --spec whose forms hash to {named}") },
        set("--bind", binds.iter().map(describe::bind).collect()),
        switch("--constant-time", *constant_time),
        switch("--allow-global-writes", *allow_global_writes),
        set("--for-all", for_all.iter().map(|name| formula::variable(name)).collect()),
        switch("--may-not-return", *may_not_return),
        set("--declassify", formulas(declassified)?),
        set("--declassify-at", releases.iter().map(ToString::to_string).collect()),
        set("--require", required.iter().map(|requirement| requirement.name().into()).collect()),
        listed("--global", globals.iter().map(describe::global).collect()),
        set("--only-data", only_data.clone()),
        set("--cpu", cpu.iter().map(|name| name.to_ascii_lowercase()).collect()),
    ])
}

impl Question {
    /// Fails if no claim could be this question, as it is malformed.
    pub fn check_spelling(&self) -> Result<(), String> {
        Plan::read(&self.calls, TABLE[0])?;
        if let Some((_, calls)) = &self.same_as {
            Plan::read(calls, TABLE[0])?;
        }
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
        let mut pairs = vec![self.this.spell_calls("--call", &asked.calls)?];
        match (&self.other, &asked.same_as) {
            (Some(other), Some((program, wanted))) => {
                other.compare_order(Some(program), libraries, false)?;
                pairs.push(other.spell_calls("--other-call", wanted)?);
            }
            (Some(_), None) => pairs.push(("--same-as".into(), "one program".into())),
            (None, Some(_)) => pairs.push(("one program".into(), "--same-as".into())),
            (None, None) => {}
        }
        pairs.extend(spell(&self.request)?.into_iter().zip(spell(&asked.request)?));
        if let Some((stated, wanted)) = pairs.iter().find(|(stated, wanted)| stated != wanted) {
            return Err(not_asked_for(stated, wanted));
        }
        match self.sides().find(|side| side.stack > asked.stack) {
            Some(Side { stack, .. }) => {
                Err(format!("the theorem assumes {stack} bytes of stack, more than --stack {}", asked.stack))
            }
            None => Ok(()),
        }
    }
}
