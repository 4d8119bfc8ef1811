//! The threads that all analysis runs on.
//!
//! Parsing recurses as deeply as the C nests, so their stacks are large. Only the pages that are
//! touched take memory, but all of them count against `ulimit -v`.

use std::num::NonZeroUsize;
use std::{fs, thread};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Error;

const STACK: usize = 256 << 20;
const SMALLEST_STACK: usize = 8 << 20;
/// Under a cap on address space, threads are given up before stacks get smaller than this.
const ROOMY_STACK: usize = 128 << 20;

#[derive(Debug, PartialEq, Eq)]
struct Size {
    threads: usize,
    stack: usize,
}

pub fn start(jobs: Option<NonZeroUsize>) -> Result<ThreadPool, Error> {
    let wanted = jobs.or_else(|| thread::available_parallelism().ok());
    let mut size = Size::within(address_space(), wanted.map_or(1, NonZeroUsize::get));
    loop {
        let builder = ThreadPoolBuilder::new().num_threads(size.threads);
        match builder.stack_size(size.stack).build() {
            Ok(pool) => return Ok(pool),
            Err(_) if size.threads > 1 => size.threads /= 2,
            Err(_) if size.stack > SMALLEST_STACK => size.stack /= 2,
            Err(error) => return Err(Error::Threads(error)),
        }
    }
}

impl Size {
    /// Stacks get a quarter of the address space at most, which leaves the rest to the heap.
    fn within(address_space: Option<usize>, wanted: usize) -> Size {
        let share = address_space.map_or(usize::MAX, |bytes| bytes / 4);
        let threads = (share / ROOMY_STACK).clamp(1, wanted);
        let stack = (share / threads).clamp(SMALLEST_STACK, STACK);
        Size { threads, stack }
    }
}

/// The cap that `ulimit -v` sets, where there is one and the system tells it.
fn address_space() -> Option<usize> {
    let limits = fs::read_to_string("/proc/self/limits").ok()?;
    let (_, values) = limits.split_once("Max address space")?;
    values.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_costs_threads_before_it_costs_depth() {
        let check = |cap: Option<usize>, threads, megabytes: usize| {
            let stack = megabytes << 20;
            let found = Size::within(cap.map(|megabytes| megabytes << 20), 16);
            assert_eq!(found, Size { threads, stack });
        };
        check(None, 16, 256);
        check(Some(1024), 2, 128);
        check(Some(200), 1, 50);
    }
}
