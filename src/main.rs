fn main() -> std::process::ExitCode {
    git_trace_diff::main()
}
