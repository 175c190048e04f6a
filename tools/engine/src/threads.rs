//! Threads whose stacks are deep enough for the recursion in every stage.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rustix::process::{Resource, getrlimit};

/// A stack is only reserved, but a reservation counts against `ulimit -v` and `ulimit -d`.
pub fn builder() -> thread::Builder {
    const PREFERRED: u64 = 1 << 30;
    let limit = [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min();
    let size = limit.map_or(PREFERRED, |limit| PREFERRED.min(limit / 16)) as usize;
    thread::Builder::new().stack_size(size.max(pavane_frontend::STACK_SIZE))
}

/// Maps over the items on up to `lanes` threads, this one included. Items start in order and results keep it.
pub fn map<T: Sync, R: Send>(items: &[T], lanes: usize, f: impl Fn(usize, &T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let lane = || {
        let mut results = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return results };
            results.push((index, f(index, item)));
        }
    };
    let mut results = thread::scope(|scope| {
        // A thread that the system refuses only costs parallelism.
        let others: Vec<_> =
            (1..lanes.min(items.len())).map_while(|_| builder().spawn_scoped(scope, lane).ok()).collect();
        let mut results = lane();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// How many cores this process may use.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}
