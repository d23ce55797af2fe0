//! The command that starts MPI ranks, as words for a script.

use serde::Deserialize;

use crate::{Size, Spread};

/// Options by which launchers take their number of processes.
pub(crate) const RANK_OPTIONS: [&str; 5] = ["-n", "-np", "--n", "--np", "--ntasks"];

const PLACEHOLDERS: [&str; 4] = ["{ranks}", "{nodes}", "{ranks-per-node}", "{threads}"];

/// Variables in which schedulers give a whole job's size, and what stands for a run's.
const SIZE_VARIABLES: [(&str, &str); 13] = [
    ("SLURM_NTASKS_PER_NODE", "{ranks-per-node}"),
    ("SLURM_NTASKS", "{ranks}"),
    ("SLURM_NPROCS", "{ranks}"),
    ("SLURM_JOB_NUM_NODES", "{nodes}"),
    ("SLURM_NNODES", "{nodes}"),
    ("SLURM_CPUS_PER_TASK", "{threads}"),
    ("PBS_NP", "{ranks}"),
    ("PBS_NUM_NODES", "{nodes}"),
    ("PBS_NUM_PPN", "{ranks-per-node}"),
    ("LSB_DJOB_NUMPROC", "{ranks}"),
    ("NSLOTS", "{ranks}"),
    ("RMS_PROCS", "{ranks}"),
    ("RMS_NODES", "{nodes}"),
];

/// A launcher split into words as a shell would split it.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Launcher(pub Vec<String>);

impl TryFrom<String> for Launcher {
    type Error = String;

    fn try_from(line: String) -> Result<Launcher, String> {
        let words = shlex::split(&line)
            .filter(|words| !words.is_empty() && !line.contains(char::is_control))
            .ok_or_else(|| {
                format!("the launcher {line:?} must be a command on one line, with paired quotes")
            })?;
        for word in &words {
            let known = PLACEHOLDERS.iter().chain(&["${"]);
            let rest = known.fold(word.clone(), |rest, known| rest.replace(known, ""));
            if rest.contains('{') {
                return Err(format!(
                    "the launcher knows {{ranks}} and {{nodes}}, {{ranks-per-node}} and {{threads}}, \
                     but not {word:?}"
                ));
            }
        }
        Ok(Launcher(words))
    }
}

impl Launcher {
    pub(crate) fn from_words(words: &str) -> Launcher {
        Launcher(words.split(' ').map(str::to_owned).collect())
    }

    fn position_of(&self, program: impl Fn(&str) -> bool) -> Option<usize> {
        let named = |word: &String| word.rsplit('/').next().is_some_and(&program);
        self.0.iter().position(named)
    }

    pub(crate) fn has_option(&self, is_meant: impl Fn(&str) -> bool) -> bool {
        let options = self.0.iter().filter(|word| word.starts_with('-'));
        options
            .filter_map(|word| word.trim_start_matches('-').split('=').next())
            .any(is_meant)
    }

    /// Which word is an MPI library's own launcher, which starts ranks from a daemon on each node.
    pub(crate) fn mpirun(&self) -> Option<usize> {
        let names = ["mpirun", "mpiexec", "orterun", "prterun"];
        self.position_of(|name| names.iter().any(|start| name.starts_with(start)))
    }

    pub(crate) fn is_mpirun(&self) -> bool {
        self.mpirun().is_some()
    }

    /// Which word ends `srun` or `flux run`, the launchers that are part of their schedulers.
    fn of_scheduler(&self) -> Option<usize> {
        let flux = self.position_of(|name| name == "flux").map(|flux| flux + 1);
        let run = flux.filter(|&next| self.0.get(next).is_some_and(|word| word == "run"));
        (self.position_of(|name| name == "srun").or(run)).filter(|_| !self.is_mpirun())
    }

    fn is_srun(&self) -> bool {
        self.of_scheduler().is_some_and(|at| self.0[at] != "run")
    }

    /// Whether it is its scheduler's, with no choice of nodes yet.
    pub(crate) fn can_be_given_nodes(&self) -> bool {
        let choices: &[&str] = match self.is_srun() {
            true => &["w", "nodelist", "x", "exclude", "r", "relative"],
            false => &["requires"],
        };
        self.of_scheduler().is_some() && !self.has_option(|name| choices.contains(&name))
    }

    /// Shell text that tells a scheduler's launcher what it does not inherit from the job. The
    /// step of a packed job inherits nothing, and starts at the node `$first`.
    pub(crate) fn site_options(&self, size: Size, spread: Spread, is_step: bool) -> String {
        let Spread {
            nodes,
            ranks_per_node,
            threads,
        } = spread;
        let mut options = Vec::new();
        if self.is_srun() {
            if is_step {
                options.push(format!(
                    "--relative=\"$first\" --nodes={nodes} --cpus-per-task={threads}"
                ));
            }
            match spread.room() == size.ranks {
                true if is_step => options.push(format!("--ntasks-per-node={ranks_per_node}")),
                false if size.per_node.is_some() => {
                    options.push(format!("--distribution=plane={ranks_per_node}"));
                }
                _ => {}
            }
        } else if self.of_scheduler().is_some() {
            if is_step {
                let more = nodes - 1;
                options.push(format!(
                    "--requires=\"rank:$(seq -s , \"$first\" $((first + {more})))\""
                ));
            }
            options.push(format!(
                "--nodes={nodes} --cores-per-task={threads} --setopt=cpu-affinity=per-task"
            ));
        }
        options.join(" ")
    }

    /// Whether the user has said which cores the ranks get.
    pub(crate) fn binds(&self) -> bool {
        let parts = ["bind", "map-by", "depth", "rankfile", "cpu", "hwthread"];
        self.has_option(|name| parts.iter().any(|part| name.contains(part)))
    }

    /// Whether the user has said how many ranks go on a node.
    pub(crate) fn counts_per_node(&self) -> bool {
        let names = ["N", "ppn", "perhost", "pernode", "npernode", "npersocket"];
        self.has_option(|name| names.contains(&name))
    }

    pub(crate) fn uses_variable(&self, name: &str) -> bool {
        self.0
            .iter()
            .any(|word| replace_variable(word, name, "") != *word)
    }

    /// The launcher for a run that has only a part of its job, and so cannot use the job's size.
    pub(crate) fn for_part_of_job(&self) -> Launcher {
        let replace = |word: String, (name, by)| replace_variable(&word, name, by);
        let rewrite = |word: &String| SIZE_VARIABLES.into_iter().fold(word.clone(), replace);
        Launcher(self.0.iter().map(rewrite).collect())
    }

    /// RMS counts processors and has no variable for a rank's share, so prun must be told both.
    pub(crate) fn with_prun_threads(&self) -> Launcher {
        let per_rank = |word: &String| replace_variable(word, "RMS_PROCS", "{ranks}");
        let mut words: Vec<String> = self.0.iter().map(per_rank).collect();
        if !self.has_option(|name| name == "c") {
            words.extend(["-c", "{threads}"].map(str::to_owned));
        }
        Launcher(words)
    }

    /// Shell text that starts `size`; `-n` is added unless the count is given.
    ///
    /// `site_options` go before the user's own, which therefore win.
    pub(crate) fn shell_words(&self, size: Size, spread: Spread, site_options: &str) -> String {
        let gives_count = |word: &String| {
            word.contains("{ranks}") || word.split('=').any(|part| RANK_OPTIONS.contains(&part))
        };
        let mut words = self.0.clone();
        if !words.iter().any(gives_count) {
            words.extend(["-n".to_owned(), "{ranks}".to_owned()]);
        }
        let values = [
            size.ranks,
            spread.nodes,
            spread.ranks_per_node,
            size.threads,
        ];
        let fill = |word: String| {
            let pairs = PLACEHOLDERS.into_iter().zip(values);
            let fill_one =
                |word: String, (name, value): (_, u32)| word.replace(name, &value.to_string());
            quote_but_variables(&pairs.fold(word, fill_one))
        };
        let mut words: Vec<String> = words.into_iter().map(fill).collect();
        if let Some(program) = self.of_scheduler().filter(|_| !site_options.is_empty()) {
            words.insert(program + 1, site_options.to_owned());
        }
        words.join(" ")
    }
}

/// `word` with `by` in place of each `$NAME` and `${NAME}`.
fn replace_variable(word: &str, name: &str, by: &str) -> String {
    let mut pieces = word.split('$');
    let mut replaced = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let named =
            |rest: &&str| piece[..piece.len() - rest.len()].trim_matches(['{', '}']) == name;
        match after_variable(piece).filter(named) {
            Some(rest) => replaced.extend([by, rest]),
            None => replaced.extend(["$", piece]),
        }
    }
    replaced
}

/// Whether no shell would see more in `text` than its characters.
pub(crate) fn is_plain(text: &str) -> bool {
    text.chars()
        .all(|c| c.is_ascii_alphanumeric() || "_-.,:/@+=%".contains(c))
}

/// Quotes a word, but lets the job's variables through, as in `--hostfile=$PBS_NODEFILE`.
fn quote_but_variables(word: &str) -> String {
    let without_variables: Option<String> = word.split('$').skip(1).map(after_variable).collect();
    let start = word.split('$').next().unwrap_or_default();
    match without_variables {
        Some(rest) if !word.is_empty() && is_plain(start) && is_plain(&rest) => {
            if word.contains('$') {
                format!("\"{word}\"")
            } else {
                word.to_owned()
            }
        }
        _ => quote(word),
    }
}

/// What follows the `NAME` or `{NAME}` at the start of `text`.
fn after_variable(text: &str) -> Option<&str> {
    let in_name = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let (name, rest) = match text.strip_prefix('{') {
        Some(braced) => braced.split_once('}')?,
        None => text.split_at(text.find(|c| !in_name(c)).unwrap_or(text.len())),
    };
    (name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(in_name)).then_some(rest)
}

/// One shell word that stands for exactly `text`, which has no control characters.
pub(crate) fn quote(text: &str) -> String {
    shlex::try_quote(text)
        .expect("control characters were refused")
        .into_owned()
}
