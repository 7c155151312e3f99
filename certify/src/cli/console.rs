//! The terminal, which the work and its watchdog share. Once the work starts to print or to write its
//! result it is *settled*: the progress bar goes, and no limit interrupts it.

use super::exit::Failure;
use indicatif::ProgressBar;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard};

pub struct Console {
    pub settled: bool,
    pub bar: Option<ProgressBar>,
}

static CONSOLE: Mutex<Console> = Mutex::new(Console { settled: false, bar: None });

pub fn lock() -> MutexGuard<'static, Console> {
    CONSOLE.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

impl Console {
    pub fn settle(&mut self) {
        self.settled = true;
        if let Some(bar) = self.bar.take() {
            bar.finish_and_clear();
        }
    }
}

pub fn settle() {
    lock().settle();
}

/// A reader that has seen enough may close the pipe; the exit code still gives the verdict.
pub fn print(text: &str) -> Result<(), Failure> {
    settle();
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::bad_input(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn print_json(value: &serde_json::Value) -> Result<(), Failure> {
    print(&format!("{value}\n"))
}
