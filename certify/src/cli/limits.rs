//! A watchdog thread, which draws the progress bar and ends the process at a limit.

use super::exit::{Exit, Failure};
use super::{console, supervisor};
use indicatif::{ProgressBar, ProgressStyle};
use statecert_certify::progress::{self, Stage};
use statecert_checker::limits::{defaults, memory_in_use, seconds, size};
use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(10);
/// Work that ends sooner shows no bar.
const BAR_DELAY: Duration = Duration::from_millis(500);
const DEFAULT_MEMORY: u64 = 8 << 30;

/// The most resident memory that has been seen.
static PEAK: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, clap::Args)]
pub struct Limits {
    /// Stop with exit 3 after this many seconds; for a claims file, the processor time of each claim
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Stop with exit 3 on using more memory than this: MiB, or a size such as 500M or 2G [default: 8G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    #[arg(visible_alias = "memory-limit")]
    max_memory: Option<u64>,
}

/// What `--timeout` is measured on.
#[derive(Clone, Copy)]
pub enum Clock {
    Wall,
    Processor,
}

impl Limits {
    /// The flags that were given, with their values.
    pub fn words(&self) -> Vec<(&'static str, String)> {
        let timeout = self.timeout.map(|timeout| ("timeout", timeout.as_secs_f64().to_string()));
        let memory = self.max_memory.map(|bytes| ("max-memory", format!("{}K", bytes.div_ceil(1024).max(1))));
        timeout.into_iter().chain(memory).collect()
    }

    /// Which limit is passed, and the flag that raises it.
    fn passed(&self, elapsed: Duration) -> Option<(String, &'static str)> {
        if let Some(timeout) = self.timeout.filter(|&timeout| elapsed >= timeout) {
            return Some((format!("time limit of {} s", timeout.as_secs_f64()), "--timeout"));
        }
        let used = memory_in_use()?;
        PEAK.fetch_max(used, Relaxed);
        let most = self.max_memory.unwrap_or(DEFAULT_MEMORY);
        (used > most).then(|| (format!("memory limit of {} MiB", most >> 20), "--max-memory"))
    }
}

pub fn watch(limits: &Limits, clock: Clock, json: bool) {
    let (limits, start, on_terminal) = (limits.clone(), Instant::now(), std::io::stderr().is_terminal());
    progress::enter("reading the input");
    if limits.max_memory.is_some() {
        memory_in_use();
    }
    let watching = std::thread::Builder::new().spawn(move || {
        loop {
            std::thread::sleep(limits.timeout.map_or(TICK, |timeout| timeout.min(TICK)));
            let mut console = console::lock();
            if console.settled {
                return;
            }
            if supervisor::is_abandoned() {
                std::process::exit(Exit::Undecided as i32);
            }
            let elapsed = match (clock, cpu_time::ProcessTime::try_now()) {
                (Clock::Processor, Ok(used)) => used.as_duration(),
                _ => start.elapsed(),
            };
            if let Some((limit, flag)) = limits.passed(elapsed) {
                console.settle();
                let doing = progress::current().doing;
                let message =
                    format!("the {limit} was reached while {doing}; raise {flag}, or make the goal smaller");
                std::process::exit(Failure::new(Exit::Undecided, message).print(json) as i32);
            }
            if on_terminal && start.elapsed() > BAR_DELAY {
                draw(console.bar.get_or_insert_with(|| new_bar(start.elapsed())), progress::current());
            }
        }
    });
    if let Err(error) = watching {
        std::process::exit(
            Failure::new(Exit::Undecided, format!("cannot watch the limits: {error}")).report(json) as i32,
        );
    }
}

/// The flags that `check` may need for this certificate. A small proof can ask for a long evaluation, which
/// `check` repeats; then it takes up to a few times what this process has taken.
pub fn flags_for_check(certificate: &[u8]) -> Vec<String> {
    let (time, memory) = defaults(1, certificate.len() as u64);
    let mut flags = Vec::new();
    let peak = PEAK.load(Relaxed);
    if 2 * peak > memory {
        flags.push(format!("--max-memory {}G", (3 * peak).div_ceil(1 << 30)));
    }
    // Most of a long run is search, which leaves no trace, so the checker itself is timed.
    if cpu_time::ProcessTime::try_now().is_ok_and(|used| 4 * used.as_duration() > time) {
        progress::enter("timing the checker");
        let start = cpu_time::ProcessTime::now();
        drop(statecert_checker::verify(certificate));
        let taken = start.elapsed();
        if 2 * taken > time {
            flags.push(format!("--timeout {}", (4 * taken).as_secs()));
        }
    }
    flags
}

fn new_bar(elapsed: Duration) -> ProgressBar {
    let style = ProgressStyle::with_template("{spinner} {elapsed:>3} [{bar:20}] {wide_msg}");
    ProgressBar::new(1)
        .with_elapsed(elapsed)
        .with_style(style.expect("the template is well formed").progress_chars("=> "))
}

fn draw(bar: &ProgressBar, stage: Stage) {
    bar.set_length(stage.total.max(1) as u64);
    bar.set_position(stage.done as u64);
    bar.set_message(stage.doing);
    bar.tick();
}
