//! Why a command failed, from a log in which a launcher or a scheduler has the last word.

use super::log::without_label;

/// What stands before the reason of a run whose warm-up failed.
pub const IN_WARM_UP: &str = "in a warm-up: ";

const MORE_MEMORY: &str =
    "on a cluster, ask for more in the cluster file's `directives`, such as Slurm's `--mem=0`";

/// What schedulers and launchers say, in lower case, when they end a run at a limit.
const LIMITS: [(&[&str], Limit); 5] = [
    (
        &[
            "oom-kill",
            "oom_kill",
            "out of memory",
            "memory limit",
            "job killed: mem",
            "job killed: vmem",
            "term_memlimit",
        ],
        Limit::Memory,
    ),
    (
        &[
            "due to time limit",
            "job killed: walltime",
            "term_runlimit",
            "type=timeout",
        ],
        Limit::Walltime,
    ),
    (&["due to preemption", "term_preempt"], Limit::Preemption),
    (&["due to node failure", "node failure on"], Limit::Node),
    (&["first task exited"], Limit::Straggler),
];

/// A reason for which a scheduler or a launcher ends a run that was sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Memory,
    Walltime,
    Preemption,
    Node,
    /// Some ranks went on long after the others.
    Straggler,
}

impl Limit {
    /// The last limit in `log`, as a requeued task's log holds those of its earlier lives too.
    pub fn in_log(log: &str) -> Option<Limit> {
        let lines = log.lines().rev().map(without_label);
        lines.filter(|line| is_from_site(line)).find_map(|line| {
            let line = line.to_lowercase();
            let named = |phrases: &[&str]| phrases.iter().any(|phrase| line.contains(phrase));
            let found = LIMITS.iter().find(|(phrases, _)| named(phrases));
            found.map(|&(_, limit)| limit)
        })
    }

    /// The cause, and what to change.
    pub fn reason(self) -> String {
        match self {
            Limit::Memory => format!("ran out of memory; {MORE_MEMORY}"),
            Limit::Walltime => "the job reached its time limit; submit again for the rest, \
                                or raise `walltime` in the cluster file"
                .to_owned(),
            Limit::Preemption => "the job was preempted".to_owned(),
            Limit::Node => "a node failed".to_owned(),
            Limit::Straggler => "some ranks outlived the others, so srun ended them; \
                                 to allow that, export SLURM_WAIT=0 in the cluster file's `setup`"
                .to_owned(),
        }
    }
}

/// Why a command ended with `ending`, such as `exit code 1`, given all that it printed.
pub fn explain(ending: &str, log: &str) -> String {
    if let Some(limit) = Limit::in_log(log) {
        return limit.reason();
    }
    let lines = || log.lines().map(without_label).map(str::trim);
    let ours = lines().find_map(|line| line.strip_prefix("error: "));
    let panic = || {
        let mut rest = lines().skip_while(|line| !line.contains(" panicked at "));
        rest.nth(1)
    };
    if let Some(line) = ours.or_else(panic) {
        return format!("{ending}: {}", printable(line));
    }
    if let Some(line) = lines().find(|line| line.starts_with("memory allocation of ")) {
        return format!("{}: {}", printable(line), Limit::Memory.reason());
    }
    match first_crash(log) {
        Some(line) if line.contains("Killed") => killed(&format!("a rank ({})", printable(line))),
        crash => match crash.or_else(|| last_words(log)) {
            Some(line) => format!("{ending}: {}", printable(line)),
            None => ending.to_owned(),
        },
    }
}

/// SIGKILL leaves no message, and most often comes from the kernel.
pub fn killed(who: &str) -> String {
    format!("{who} was killed by signal 9, perhaps for lack of memory; {MORE_MEMORY}")
}

/// The launcher's report of a rank that died of a signal. Those after the first, it ended itself.
fn first_crash(log: &str) -> Option<&str> {
    let from_srun = log
        .lines()
        .filter_map(|line| line.strip_prefix("srun: error: "))
        .find(|line| line.contains(": task"));
    let from_mpirun = || {
        log.lines()
            .find(|line| line.contains("exited on signal") || line.contains("EXIT STRING"))
    };
    match from_srun {
        Some(line) if line.contains("Exited with exit code") => None,
        line => line.or_else(from_mpirun),
    }
}

/// The program's own last line, or else the launcher's first.
fn last_words(log: &str) -> Option<&str> {
    let (mut own, mut launchers) = (None, None);
    // Open MPI puts its messages between lines of dashes. A program's table may look the same.
    let has_frames = log.contains("mpirun") || log.contains("Primary job");
    let mut framed = false;
    for line in log.lines().map(without_label).map(str::trim) {
        if line.starts_with("-----") && line.ends_with("-----") {
            framed = !framed && (has_frames || own.is_none());
        } else if !line.contains(char::is_alphabetic) || line.contains("support for cpu binding") {
        } else if framed || is_from_site(line) {
            launchers = launchers.or(Some(line));
        } else {
            own = Some(line);
        }
    }
    own.or(launchers)
}

/// Whether a scheduler or a launcher wrote this line. A program may speak of limits too.
fn is_from_site(line: &str) -> bool {
    const STARTS: [&str; 5] = ["srun:", "slurmstepd", "=>> PBS:", "TERM_", "=   "];
    // Since 24.11, slurmstepd gives the time in place of its name.
    let dated = line.starts_with("[20") && line.contains("] error: ");
    dated
        || line.contains("s: job.exception ")
        || STARTS.iter().any(|start| line.starts_with(start))
}

/// A line as it may go into a message.
pub fn printable(line: &str) -> String {
    let visible = line.chars().filter(|c| !c.is_control());
    visible.take(300).collect()
}

#[cfg(test)]
mod tests {
    use super::explain;

    #[test]
    fn the_reason_is_the_cause_and_not_the_launchers_last_line() {
        let srun_ends = "srun: launch/slurm: _step_signal: Terminating StepId=8.0\n\
            0: slurmstepd-n1: error: *** STEP 8.0 ON n1 CANCELLED AT 2026-01-01T09:24:22 ***\n\
            srun: error: n1: task 0: Killed\nsrun: Force Terminated StepId=8.0\n";
        let exited = "srun: error: n1: task 1: Exited with exit code 1\n";
        let frame = "--------------------------------------------------------------------------\n";
        let primary = format!("{frame}Primary job  terminated normally, but\n{frame}");
        for (log, expected) in [
            (
                format!(" 1: error: no such file\n{exited}{srun_ends}"),
                "exit code 1: no such file",
            ),
            (
                format!("1: no licence\n{exited}{srun_ends}"),
                "exit code 1: no licence",
            ),
            (
                format!("step 9\nsrun: error: n1: task 1: Segmentation fault\n{srun_ends}"),
                "exit code 1: n1: task 1: Segmentation fault",
            ),
            (
                format!("srun: error: n1: task 1: Killed\n{srun_ends}"),
                "a rank (n1: task 1: Killed) was killed by signal 9, perhaps for lack of memory",
            ),
            (
                format!("slurmstepd: error: Detected 1 oom-kill event(s) in StepId=8\n{srun_ends}"),
                "ran out of memory; on a cluster, ask for more in the cluster file's `directives`",
            ),
            (
                format!("[2026-01-01T09:00:00] error: *** STEP 8 DUE TO TIME LIMIT\n{srun_ends}"),
                "the job reached its time limit",
            ),
            (
                "=>> PBS: job killed: mem 9kb exceeded limit 8kb\n".to_owned(),
                "ran out of memory",
            ),
            (
                format!("[1,1]<stderr>:bad deck\n{primary}"),
                "exit code 1: bad deck",
            ),
            (
                format!("{frame}There are not enough slots\nso give more\n{frame}"),
                "exit code 1: There are not enough slots",
            ),
            (
                "[1] thread 'main' panicked at a.rs:1:1:\n[1] no LP 7\n[1] note: run\n".to_owned(),
                "exit code 1: no LP 7",
            ),
            (
                "memory limit: 4 GB\nbad deck\n".to_owned(),
                "exit code 1: bad deck",
            ),
        ] {
            let reason = explain("exit code 1", &log);
            assert!(reason.starts_with(expected), "{reason}\nfrom\n{log}");
        }
    }
}
