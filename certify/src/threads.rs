//! Numbered pieces of work on several threads, with the results that one thread would give.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

const STACK_BYTES: usize = 64 << 20;

/// `work` on each number below `count`, in order, up to the first result that `is_last`. Each thread
/// gives its `work` what `prepare` made. By default there is one thread for each core.
pub fn in_parallel<S, T: Send>(
    threads: Option<NonZeroUsize>,
    count: usize,
    prepare: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, usize) -> T + Sync,
    is_last: impl Fn(&T) -> bool + Sync,
) -> Vec<T> {
    let (next, end) = (AtomicUsize::new(0), AtomicUsize::new(count));
    let worker = || {
        let (mut own, mut results) = (prepare(), Vec::new());
        while let Some(number) = Some(next.fetch_add(1, Relaxed)).filter(|&number| number < end.load(Relaxed))
        {
            let result = work(&mut own, number);
            if is_last(&result) {
                end.fetch_min(number + 1, Relaxed);
            }
            results.push((number, result));
        }
        results
    };
    let threads = threads.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from);
    let mut results: Vec<(usize, T)> = thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker).ok();
        let started: Vec<_> = (0..threads.min(count)).filter_map(spawn).collect();
        // If the system has no thread to give, this one does the work.
        if started.is_empty() {
            return worker();
        }
        let finished = started.into_iter().map(|thread| thread.join());
        finished
            .flat_map(|results| results.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    results.sort_by_key(|result| result.0);
    results.into_iter().filter(|result| result.0 < end.load(Relaxed)).map(|result| result.1).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_results_are_those_of_one_thread() {
        for threads in [1, 2, 7].map(NonZeroUsize::new) {
            let squares = |last| in_parallel(threads, 500, || (), |(), n| n * n, |&square| square >= last);
            assert_eq!(squares(usize::MAX), Vec::from_iter((0..500).map(|n| n * n)));
            assert_eq!(squares(10), [0, 1, 4, 9, 16]);
        }
    }
}
