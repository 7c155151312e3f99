//! Runs the commands in a folder of their own.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Folder(tempfile::TempDir);

#[derive(Debug)]
pub struct Outcome {
    pub code: i32,
    pub output: String,
    pub errors: String,
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The files of a folder of the repository that have this extension.
pub fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(repository().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        entries.filter(|path| path.extension().is_some_and(|found| found == extension)).collect();
    files.sort();
    assert!(!files.is_empty(), "{folder} has no {extension} file");
    files
}

pub fn executable(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_BIN_EXE_certify")).with_file_name(name);
    let path = path.with_extension(std::env::consts::EXE_EXTENSION);
    assert!(path.exists(), "{name} is not built; run the tests with --workspace");
    path
}

impl Folder {
    /// A folder that holds `prog.lisp`.
    pub fn with(program: impl AsRef<[u8]>) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("prog.lisp", program);
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path().join(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path().join(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn run(&self, command: &mut Command) -> Outcome {
        Outcome::of(command.current_dir(self.path()))
    }

    pub fn certify(&self, arguments: &[&str]) -> Outcome {
        self.run(Command::new(executable("certify")).args(arguments))
    }

    /// Certifies `prog.lisp`, checks the certificate against it, and gives `certify`'s report.
    #[track_caller]
    pub fn certify_and_check(&self) -> Value {
        let report = self.certify(&["prog.lisp", "--json"]).exits(0).json();
        self.run(Command::new(executable("check")).args(["cert.bin", "--source", "prog.lisp"])).exits(0);
        report
    }
}

impl Outcome {
    /// The code is -1 if a signal ended the command.
    pub fn of(command: &mut Command) -> Outcome {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome {
            code: output.status.code().unwrap_or(-1),
            output: text(output.stdout),
            errors: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Outcome {
        assert_eq!(self.code, code, "{:.2000}\n{:.2000}", self.errors, self.output);
        self
    }

    #[track_caller]
    pub fn complains_of(self, text: &str) -> Outcome {
        assert!(self.errors.contains(text), "no {text:?} in:\n{}", self.errors);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.output).unwrap()
    }
}
