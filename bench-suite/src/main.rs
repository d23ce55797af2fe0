//! The `warpbench` command: the library, with the built-in workloads and studies.

mod builtin;

fn main() -> std::process::ExitCode {
    warpbench::app!()
        .workload::<builtin::phold::Flags>()
        .workload::<builtin::phold_grid::Flags>()
        .workload::<builtin::spiking::Flags>()
        .workload::<builtin::brunel::Flags>()
        .workload::<builtin::la_pdes::Flags>()
        .workload::<builtin::pcs::Flags>()
        .workload::<builtin::circuit::Flags>()
        .workload::<builtin::dragonfly::Flags>()
        .studies(builtin::studies::ALL)
        .gate_suite(builtin::gate_suite::CASES)
        .main()
}
