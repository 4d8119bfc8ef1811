//! Keeps panics off the screen.
//!
//! The analysis catches its own, and reports each as one `unknown` function. One that gets past
//! it becomes an ordinary error. Setting `RUST_BACKTRACE` shows them all.

use std::env;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;

use super::Error;

static LATEST: Mutex<String> = Mutex::new(String::new());

pub fn contain<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    let show = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if let Ok(mut latest) = LATEST.lock() {
            *latest = panic.to_string().replace('\n', " ");
        }
        if env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            show(panic);
        }
    }));
    catch(work)
}

/// For work on another thread, inside [`contain`].
pub fn catch<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        let latest = LATEST.lock().map(|latest| latest.clone());
        Err(Error::Internal(latest.unwrap_or_default()))
    })
}
