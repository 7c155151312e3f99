//! A claims file. Each claim is turned into a command line, and is then parsed as one: the keys, their
//! types and their meaning are those of the flags.

use crate::binary::flags::{self, Flags};
use crate::limits::Limits;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{Arg, ArgAction, Command, CommandFactory, FromArgMatches};
use statecert_core::read::{ReadError, decode};
use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

/// The most bytes of a name, which leaves room for `.bin` in any file system.
const LONGEST_NAME: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expect {
    Proof,
    Fault,
    Leak,
    Mismatch,
}

impl Expect {
    pub fn name(self) -> &'static str {
        match self {
            Expect::Proof => "proof",
            Expect::Fault => "fault",
            Expect::Leak => "leak",
            Expect::Mismatch => "mismatch",
        }
    }

    pub fn named(name: &str) -> Option<Expect> {
        let all = [Expect::Proof, Expect::Fault, Expect::Leak, Expect::Mismatch];
        all.into_iter().find(|known| known.name() == name)
    }
}

/// The keys that are flags. The limits are for `certify`.
#[derive(clap::Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
pub struct Keys {
    #[arg(long, value_name = "ELF", requires = "call")]
    pub binary: PathBuf,
    #[command(flatten)]
    pub claim: Flags,
    #[command(flatten)]
    limits: Limits,
}

/// One `[[claim]]`, with the defaults filled in.
pub struct Entry {
    pub name: String,
    /// The line of its `[[claim]]`.
    pub line: usize,
    pub expect: Expect,
    pub keys: Keys,
    /// What `keys` was parsed from.
    pub words: Vec<Word>,
}

/// One flag of a command line, with paths that start at the working directory.
#[derive(Clone)]
pub struct Word {
    pub flag: String,
    pub value: Option<String>,
    span: Range<usize>,
}

impl Word {
    pub fn spelled(&self) -> String {
        match &self.value {
            Some(value) => format!("--{}={value}", self.flag),
            None => format!("--{}", self.flag),
        }
    }
}

impl Entry {
    pub fn certificate(&self, folder: &Path) -> PathBuf {
        folder.join(format!("{}.bin", self.name))
    }
}

/// An error names the file, the line and the column.
pub fn read(path: &Path) -> Result<Vec<Entry>, String> {
    let file = flags::read(path)?;
    let placed = |error: ReadError, text: &str| error.render(&file.name, text).replacen("error: ", "", 1);
    let mut text = decode(&file.bytes).map_err(|error| placed(error, ""))?;
    // An error at the very end needs a character to point at.
    let length = text.len();
    text.push('\n');
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut reader = Reader { text: &text[..length], folder, command: Keys::command() };
    reader.entries().map_err(|error| placed(error, &text))
}

type Value<'a> = Spanned<DeValue<'a>>;
/// The words of each key.
type Settings = BTreeMap<String, Vec<Word>>;

struct Reader<'a> {
    text: &'a str,
    folder: &'a Path,
    command: Command,
}

fn wrong_type(key: &str, wanted: &str, value: &Value) -> ReadError {
    ReadError::new(value.span(), format!("{key} takes {wanted}, not this {}", value.get_ref().type_str()))
}

fn string<'a>(key: &str, value: &'a Value) -> Result<&'a str, ReadError> {
    value.get_ref().as_str().ok_or_else(|| wrong_type(key, "a string", value))
}

fn read_name(value: &Value) -> Result<String, ReadError> {
    let name = string("name", value)?;
    let is_file_name = Path::new(name).file_name().is_some_and(|file| file == name);
    if !is_file_name || name.contains(|c: char| c == '\\' || c.is_control()) || name.len() > LONGEST_NAME {
        return Err(ReadError::new(value.span(), "this cannot name a file in the certificates' folder")
            .with_help(format!("a name has 1 to {LONGEST_NAME} bytes, no / or \\, and is not . or ..")));
    }
    Ok(name.into())
}

fn read_expect(value: &Value) -> Result<Expect, ReadError> {
    Expect::named(string("expect", value)?)
        .ok_or_else(|| ReadError::new(value.span(), "expect is proof, fault, leak or mismatch"))
}

impl Reader<'_> {
    fn entries(&mut self) -> Result<Vec<Entry>, ReadError> {
        let top = DeTable::parse(self.text).map_err(|error| {
            let span = error.span().unwrap_or(0..0);
            ReadError::new(span.start..span.end.max(span.start + 1), error.message())
        })?;
        let mut defaults = Settings::new();
        let mut claims: &[Value] = &[];
        for (key, value) in top.get_ref() {
            match (key.get_ref().as_ref(), value.get_ref()) {
                ("claim", DeValue::Array(list)) => claims = list,
                ("claim", _) => return Err(ReadError::new(key.span(), "start each claim with [[claim]]")),
                (own @ ("name" | "expect"), _) => {
                    return Err(ReadError::new(key.span(), format!("{own} belongs under one [[claim]]")));
                }
                (name, _) => _ = defaults.insert(name.into(), self.words(key, value)?),
            }
        }
        if claims.is_empty() {
            return Err(ReadError::new(0..0, "the file has no [[claim]]"));
        }
        let mut names = HashSet::new();
        claims.iter().map(|claim| self.entry(claim, defaults.clone(), &mut names)).collect()
    }

    fn entry(
        &mut self,
        claim: &Value,
        mut settings: Settings,
        names: &mut HashSet<String>,
    ) -> Result<Entry, ReadError> {
        let table = claim.get_ref().as_table().ok_or_else(|| wrong_type("claim", "tables", claim))?;
        let mut name = None;
        let mut expect = Expect::Proof;
        for (key, value) in table {
            match key.get_ref().as_ref() {
                "name" => name = Some((read_name(value)?, value.span())),
                "expect" => expect = read_expect(value)?,
                flag => _ = settings.insert(flag.into(), self.words(key, value)?),
            }
        }
        let (name, span) = name.ok_or_else(|| ReadError::new(claim.span(), "this claim has no name"))?;
        if !names.insert(name.to_lowercase()) {
            return Err(ReadError::new(span, format!("an earlier claim is also named {name}"))
                .with_help("names must differ by more than letter case, as each names a file"));
        }
        let words: Vec<Word> = settings.into_values().flatten().collect();
        let matches = self.command.try_get_matches_from_mut(words.iter().map(Word::spelled));
        let keys = matches
            .and_then(|matches| Keys::from_arg_matches(&matches))
            .map_err(|error| refusal(&error, &words, claim.span()))?;
        let line = self.text[..claim.span().start].matches('\n').count() + 1;
        Ok(Entry { name, line, expect, keys, words })
    }

    /// The flags that one key stands for.
    fn words(&self, key: &Spanned<DeString>, value: &Value) -> Result<Vec<Word>, ReadError> {
        let flag: &str = key.get_ref();
        let Some(argument) = self.command.get_arguments().find(|known| known.get_long() == Some(flag)) else {
            let known: Vec<&str> = self.command.get_arguments().filter_map(Arg::get_long).collect();
            return Err(ReadError::new(key.span(), format!("unknown key {flag}"))
                .with_help(format!("the keys are name, expect, {}", known.join(", "))));
        };
        let word = |text, item: &Value| Word { flag: flag.into(), value: text, span: item.span() };
        let with_text = |item| Ok(word(Some(self.text_of(flag, argument, item)?), item));
        match (argument.get_action(), value.get_ref()) {
            (ArgAction::SetTrue, DeValue::Boolean(true)) => Ok(vec![word(None, value)]),
            (ArgAction::SetTrue, DeValue::Boolean(false)) => Ok(Vec::new()),
            (ArgAction::SetTrue, _) => Err(wrong_type(flag, "true or false", value)),
            (ArgAction::Append, DeValue::Array(items)) => items.iter().map(with_text).collect(),
            _ => Ok(vec![with_text(value)?]),
        }
    }

    /// The name that `--help` gives a flag's value says whether it is a number, or has a path.
    fn text_of(&self, flag: &str, argument: &Arg, value: &Value) -> Result<String, ReadError> {
        let shape = argument.get_value_names().and_then(<[_]>::first).map_or("", |name| name.as_str());
        if ["BYTES", "SECONDS", "SIZE"].contains(&shape) {
            return match value.get_ref() {
                DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
                    .map(|number| number.to_string())
                    .map_err(|_| ReadError::new(value.span(), "this number is too large")),
                DeValue::Float(number) => Ok(number.as_str().into()),
                DeValue::String(text) => Ok(text.to_string()),
                _ => Err(wrong_type(flag, "a number or a string", value)),
            };
        }
        let text = string(flag, value)?;
        let located = |path: &str| {
            let joined = self.folder.join(path).into_os_string().into_string();
            joined.map_err(|_| ReadError::new(value.span(), "the claims file's folder is not named in UTF-8"))
        };
        match text.split_once('=') {
            Some((name, path)) if shape.starts_with("NAME=ELF") => Ok(format!("{name}={}", located(path)?)),
            _ if shape.starts_with("ELF") || shape == "DEFS" => located(text),
            _ => Ok(text.into()),
        }
    }
}

/// What clap says of a command line, said of the file.
fn refusal(error: &clap::Error, words: &[Word], claim: Range<usize>) -> ReadError {
    let key = |usage: &str| usage.trim_start_matches('-').split(' ').next().unwrap_or_default().to_owned();
    match (error.kind(), error.get(ContextKind::InvalidArg), error.get(ContextKind::InvalidValue)) {
        (ErrorKind::MissingRequiredArgument, Some(ContextValue::Strings(missing)), _) => {
            let missing: Vec<String> = missing.iter().map(|usage| key(usage)).collect();
            ReadError::new(claim, format!("this claim also needs {}", missing.join(" and ")))
        }
        (_, Some(ContextValue::String(usage)), Some(ContextValue::String(value))) => {
            let flag = key(usage);
            let word = words.iter().find(|word| word.flag == flag && word.value.as_ref() == Some(value));
            let cause =
                std::error::Error::source(error).map_or(error.kind().to_string(), ToString::to_string);
            ReadError::new(word.map_or(claim, |word| word.span.clone()), format!("{flag}: {cause}"))
        }
        _ => ReadError::new(claim, error.kind().to_string()),
    }
}
