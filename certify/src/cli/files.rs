//! Reading inputs and writing results. A file is replaced whole or not at all.

use super::console;
use super::exit::{Exit, Failure};
use signal_hook::consts::signal;
use statecert_certify::progress;
use statecert_checker::certificate::MAX_BYTES;
use statecert_checker::{Checked, input};
use statecert_core::print::escaped;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

#[derive(clap::Args)]
pub struct Output {
    /// Where to write the certificate [default: cert.bin], or those of a claims file [default: certs]
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub named: Option<PathBuf>,
    /// Also run the checker on the certificate
    #[arg(long)]
    pub check: bool,
}

impl Output {
    pub fn path(&self) -> &Path {
        self.named.as_deref().unwrap_or(Path::new("cert.bin"))
    }

    /// Refuses to write over this input.
    pub fn protect(&self, input: &Path) -> Result<(), Failure> {
        protect(input, self.path())
    }

    /// Checks the certificate if that is asked for, and writes it. Gives lines that say so.
    pub fn deliver(&self, certificate: &[u8], json: bool) -> Result<String, Failure> {
        if certificate.len() > MAX_BYTES {
            let message =
                format!("the certificate would pass the limit of {} MiB; split the goals", MAX_BYTES >> 20);
            return Err(Failure::new(Exit::Undecided, message));
        }
        if self.check {
            progress::enter("checking the certificate");
            statecert_checker::verify(certificate).map_err(|rejected| {
                let message =
                    format!("the checker rejects the proof, which is a fault in certify: {rejected}");
                Failure::new(Exit::Undecided, message)
            })?;
        }
        let flags = super::limits::flags_for_check(certificate).join(" ");
        write(self.path(), certificate)?;
        let advice =
            if flags.is_empty() { flags } else { format!("For this certificate, give check {flags}\n") };
        if json {
            eprint!("{advice}");
        }
        let checked = if self.check { "The checker accepts it.\n" } else { "" };
        Ok(format!(
            "Wrote {} ({} bytes).\n{checked}{advice}",
            escaped(self.path().display()),
            certificate.len()
        ))
    }
}

/// The file that a path names, whether or not it exists yet.
fn resolved(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().or_else(|| Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?)))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether writing to one path would replace what the other holds.
pub fn is_same(one: &Path, other: &Path) -> bool {
    resolved(one)
        .is_some_and(|one| Some(&one) == resolved(other).as_ref() && (one.is_file() || !one.exists()))
}

/// Refuses an output that would replace this input, or that is not a file's name.
pub fn protect(input: &Path, output: &Path) -> Result<(), Failure> {
    if output == Path::new("-") {
        return Err(Failure::bad_input(
            "this output cannot go to standard output; for a file named -, write ./-",
        ));
    }
    if input.is_file() && is_same(input, output) {
        let name = escaped(output.display());
        return Err(Failure::bad_input(format!(
            "{name} is the input, and would be overwritten; name another file to write"
        )));
    }
    Ok(())
}

/// At most one byte more than `limit`, so that an endless file ends too. `-` is standard input.
pub fn read(path: &Path, limit: usize) -> Result<Vec<u8>, Failure> {
    let read = if path == Path::new("-") {
        let mut bytes = Vec::new();
        io::stdin().take(limit as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
    } else {
        input::read_bounded(path, limit)
    };
    read.map_err(|error| Failure::bad_input(format!("cannot read {}: {error}", escaped(path.display()))))
}

/// A certificate that the checker accepts.
pub fn read_certificate(path: &Path) -> Result<Checked, Failure> {
    let bytes = read(path, MAX_BYTES)?;
    progress::enter("checking the certificate");
    statecert_checker::verify(&bytes).map_err(|rejected| {
        Failure::bad_input(format!("{} is rejected: {rejected}", escaped(path.display())))
    })
}

/// While this is false, signals wait, so that no temporary file is left behind.
static INTERRUPTIBLE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(true));
    #[cfg(unix)]
    let signals = [signal::SIGINT, signal::SIGTERM, signal::SIGHUP, signal::SIGXFSZ];
    #[cfg(not(unix))]
    let signals = [signal::SIGINT, signal::SIGTERM];
    for signal in signals {
        _ = signal_hook::flag::register_conditional_default(signal, flag.clone());
    }
    flag
});

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    console::settle();
    let written = match fs::metadata(path) {
        // A device or a pipe cannot be replaced.
        Ok(existing) if !existing.is_file() => fs::write(path, bytes),
        _ => {
            INTERRUPTIBLE.store(false, Ordering::SeqCst);
            let replaced = replace(&path.canonicalize().unwrap_or_else(|_| path.to_owned()), bytes);
            INTERRUPTIBLE.store(true, Ordering::SeqCst);
            replaced
        }
    };
    written.map_err(|error| {
        // The rest of the text would name the temporary file.
        let cause = error.to_string();
        let cause = cause.split(" at path ").next().unwrap_or_default();
        Failure::bad_input(format!("cannot write {}: {cause}", escaped(path.display())))
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = folder_of(path);
    let mut file =
        tempfile::Builder::new().prefix(".certify").make_in(folder, |path| File::create_new(path))?;
    if let Ok(existing) = fs::metadata(path) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    file.as_file().sync_data()?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
