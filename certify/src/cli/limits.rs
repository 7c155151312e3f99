//! A watchdog thread, which draws the progress bar and ends the process at a limit.

use super::console;
use super::exit::{Exit, Failure};
use indicatif::{ProgressBar, ProgressStyle};
use statecert_certify::progress::{self, Stage};
use statecert_checker::limits::{seconds, size};
use std::io::IsTerminal;
use std::time::{Duration, Instant};

const TICK: Duration = Duration::from_millis(10);
/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Clone, clap::Args)]
pub struct Limits {
    /// Stop with exit 3 after this many seconds
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Stop with exit 3 on using more memory than this: MiB, or a size such as 500M or 2G
    #[arg(long, global = true, value_name = "SIZE", value_parser = size, default_value = "8G")]
    #[arg(visible_alias = "memory-limit")]
    max_memory: u64,
}

impl Limits {
    /// Which limit is passed, and the flag that raises it.
    fn passed(&self, elapsed: Duration) -> Option<(String, &'static str)> {
        if let Some(timeout) = self.timeout.filter(|&timeout| elapsed >= timeout) {
            return Some((format!("time limit of {} s", timeout.as_secs_f64()), "--timeout"));
        }
        let used = memory_stats::memory_stats()?.physical_mem as u64;
        (used > self.max_memory)
            .then(|| (format!("memory limit of {} MiB", self.max_memory >> 20), "--max-memory"))
    }
}

pub fn watch(limits: &Limits, json: bool) {
    let (limits, start, on_terminal) = (limits.clone(), Instant::now(), std::io::stderr().is_terminal());
    progress::enter("reading the input");
    std::thread::spawn(move || {
        loop {
            std::thread::sleep(limits.timeout.map_or(TICK, |timeout| timeout.min(TICK)));
            let mut console = console::lock();
            if console.settled {
                return;
            }
            if let Some((limit, flag)) = limits.passed(start.elapsed()) {
                console.settle();
                let doing = progress::current().doing;
                let message =
                    format!("the {limit} was reached while {doing}; raise {flag}, or make the goal smaller");
                std::process::exit(Failure::new(Exit::Undecided, message).print(json) as i32);
            }
            if on_terminal && start.elapsed() > PATIENCE {
                draw(console.bar.get_or_insert_with(|| new_bar(start.elapsed())), progress::current());
            }
        }
    });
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
