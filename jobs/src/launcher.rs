//! The command that starts MPI ranks, as words for a script.

use serde::Deserialize;

/// Options by which launchers take their number of processes.
const RANK_OPTIONS: [&str; 5] = ["-n", "-np", "--n", "--np", "--ntasks"];

/// A launcher split into words as a shell would split it.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub(crate) struct Launcher(Vec<String>);

impl TryFrom<String> for Launcher {
    type Error = String;

    fn try_from(line: String) -> Result<Launcher, String> {
        let words = shlex::split(&line)
            .filter(|words| !words.is_empty() && !line.contains(char::is_control))
            .ok_or_else(|| {
                format!("the launcher {line:?} must be a command on one line, with paired quotes")
            })?;
        for word in &words {
            let rest = word
                .replace("{ranks}", "")
                .replace("{nodes}", "")
                .replace("${", "");
            if rest.contains('{') {
                return Err(format!(
                    "the launcher knows {{ranks}} and {{nodes}}, not {word:?}"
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

    /// Shell text that starts `ranks` processes; `-n` is added unless the count is given.
    pub(crate) fn shell_words(&self, ranks: u32, nodes: u32) -> String {
        let gives_count = |word: &String| {
            word.contains("{ranks}") || word.split('=').any(|part| RANK_OPTIONS.contains(&part))
        };
        let mut words = self.0.clone();
        if !words.iter().any(gives_count) {
            words.extend(["-n".to_owned(), "{ranks}".to_owned()]);
        }
        let fill = |word: &String| {
            let word = word.replace("{ranks}", &ranks.to_string());
            quote_but_variables(&word.replace("{nodes}", &nodes.to_string()))
        };
        words.iter().map(fill).collect::<Vec<_>>().join(" ")
    }
}

/// Quotes a word, but lets the job's variables through, as in `--hostfile=$PBS_NODEFILE`.
fn quote_but_variables(word: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "_-.,:/@+=".contains(c);
    let without_variables: Option<String> = word.split('$').skip(1).map(after_variable).collect();
    let start = word.split('$').next().unwrap_or_default();
    match without_variables {
        Some(rest) if !word.is_empty() && start.chars().chain(rest.chars()).all(plain) => {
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
