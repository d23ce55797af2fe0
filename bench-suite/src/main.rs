//! The `warpbench` command: the library, with the built-in workloads and studies.

fn main() -> std::process::ExitCode {
    warpbench::app!().builtins().main()
}
