/// Syntax trees are many small allocations, on which the system's allocator spends a third of a run.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    git_trace_diff::main()
}
