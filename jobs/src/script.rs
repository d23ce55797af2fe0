//! Fills a template to make a job's script.

use std::path::{Path, PathBuf};

use minijinja::{AutoEscape, Environment, UndefinedBehavior, context};

use crate::launcher::{Launcher, quote};
use crate::{Cluster, Scheduler, Shape, builtin_templates};

/// One job: a command that each task runs as `COMMAND... TASK -- LAUNCHER...`.
///
/// Tasks count from 0 under every scheduler. An MPI job's command puts the launcher's words in
/// front of its MPI program; other jobs have none.
#[derive(Clone, Copy, Debug)]
pub struct Job<'a> {
    /// Any text; it is cut down to what every scheduler takes as a job name.
    pub name: &'a str,
    /// What each task needs.
    pub shape: Shape,
    /// The number of tasks, or `None` for a plain job that runs task 0.
    pub array: Option<u32>,
    /// An absolute path, where each task writes its [`task_log`].
    pub log_folder: &'a Path,
    /// An absolute path, where the command starts.
    pub working_folder: &'a Path,
    /// The program and its first arguments.
    pub command: &'a [&'a str],
}

/// The file that takes a task's output. It exists once the task has started.
pub fn task_log(log_folder: &Path, task: u32) -> PathBuf {
    log_folder.join(format!("{task}.log"))
}

/// A job that cannot be written for this cluster.
#[derive(Debug, thiserror::Error)]
pub enum ScriptError {
    /// One process cannot span nodes.
    #[error("{threads} threads do not fit on a node of {node_size} cores")]
    TooManyThreads {
        /// The threads asked for.
        threads: u32,
        /// The cluster's `cores-per-node`.
        node_size: u32,
    },
    /// Schedulers read scripts by line, without regard to the shell's quotes.
    #[error("{0:?} cannot go into a job script: it has a control character or is not UTF-8")]
    Unquotable(PathBuf),
    /// A mistake in the user's template.
    #[error("the template is faulty: {0}")]
    Template(String),
}

impl Cluster {
    /// The script for `job`, from the cluster's own template or else the scheduler's.
    pub fn script(&self, job: &Job) -> Result<String, ScriptError> {
        let dialect = self.scheduler.dialect();
        let tasks = job.array.unwrap_or(1);
        let request = self.request(job.shape, tasks)?;
        let (ranks, threads) = match job.shape {
            Shape::Process { threads } => (1, threads),
            Shape::Mpi { ranks } => (ranks, 1),
        };
        let prefix = dialect.directive_prefix();
        let variables = context! {
            name => job_name(job.name),
            tasks,
            array => self.scheduler.is_array(job.array),
            max_running => self.max_running,
            mpi => matches!(job.shape, Shape::Mpi { .. }),
            ranks,
            threads,
            nodes => request.nodes,
            cores_per_node => request.cores_per_node,
            walltime => request.walltime.to_string(),
            walltime_minutes => request.walltime.seconds().div_ceil(60),
            account => self.account,
            queue => self.queue,
            exclusive => self.exclusive,
            mpi_pe => self.mpi_pe,
            threads_pe => self.threads_pe,
            directives => self.directives.iter().map(|line| line.options(prefix)).collect::<Vec<_>>(),
            modules => self.modules,
            setup => self.setup,
            log_folder => shell_word(job.log_folder)?,
            working_folder => shell_word(job.working_folder)?,
            command => self.command_words(job)?,
            launcher => self.launcher_words(job.shape, request.nodes),
        };
        self.render(variables)
            .map_err(|error| ScriptError::Template(describe(&error)))
    }

    fn command_words(&self, job: &Job) -> Result<String, ScriptError> {
        let words: Result<Vec<_>, _> = job.command.iter().map(shell_word).collect();
        let command = words?.join(" ");
        Ok(match job.shape {
            // Only prun reaches the nodes that a Lemieux job was given.
            Shape::Process { threads } if self.scheduler == Scheduler::Lemieux => {
                format!("prun -N 1 -n 1 -c {threads} {command}")
            }
            _ => command,
        })
    }

    fn launcher_words(&self, shape: Shape, nodes: u32) -> String {
        let Shape::Mpi { ranks } = shape else {
            return String::new();
        };
        let default = Launcher::from_words(self.scheduler.dialect().default_launcher());
        self.launcher
            .as_ref()
            .unwrap_or(&default)
            .shell_words(ranks, nodes)
    }

    fn render(&self, variables: minijinja::Value) -> Result<String, minijinja::Error> {
        let mut templates = Environment::new();
        templates.set_undefined_behavior(UndefinedBehavior::Strict);
        templates.set_auto_escape_callback(|_| AutoEscape::None);
        templates.set_trim_blocks(true);
        templates.set_keep_trailing_newline(true);
        templates.set_debug(true);
        for (name, source) in builtin_templates() {
            templates.add_template(name, source)?;
        }
        match &self.own_template {
            Some((name, source)) => templates.render_named_str(name, source, variables),
            None => templates
                .get_template(&format!("{}.sh", self.scheduler))?
                .render(variables),
        }
    }
}

/// The error with its causes, as a fault in an included template is one of those.
fn describe(error: &dyn std::error::Error) -> String {
    match error.source() {
        Some(cause) => format!("{error}: {}", describe(cause)),
        None => error.to_string(),
    }
}

fn shell_word(text: impl AsRef<Path>) -> Result<String, ScriptError> {
    let text = text.as_ref();
    match text.to_str() {
        Some(plain) if !plain.contains(char::is_control) => Ok(quote(plain)),
        _ => Err(ScriptError::Unquotable(text.to_owned())),
    }
}

/// PBS is the strictest: 15 characters, of which the first is a letter.
fn job_name(name: &str) -> String {
    let start = if name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        ""
    } else {
        "wb"
    };
    let plain = |c: char| {
        if c.is_ascii_alphanumeric() || c == '-' {
            c
        } else {
            '_'
        }
    };
    start
        .chars()
        .chain(name.chars().map(plain))
        .take(15)
        .collect()
}
