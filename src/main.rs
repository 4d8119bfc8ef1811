// Linked for its symbols: libgit2 then inflates with this, and not with the system's slower zlib.
#[cfg(target_os = "linux")]
use libz_rs_sys as _;

/// Syntax trees are many small allocations, on which the system's allocator spends a third of a run.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    git_trace_diff::main()
}
