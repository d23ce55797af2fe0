//! Time limits as schedulers write them.

use std::fmt;
use std::time::Duration;

use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const YEAR: u64 = 366 * 24 * 3600;
pub(crate) const FORMS: &str =
    "walltime must be \"HH:MM:SS\" or \"DAYS-HH:MM:SS\", from a second to a year";

/// A time limit in whole seconds, shown as `HH:MM:SS`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct Walltime(pub(crate) u64);

impl Walltime {
    /// The limit in seconds.
    pub fn seconds(self) -> u64 {
        self.0
    }

    /// The shortest limit that is no less than `time`, up to a year.
    pub(crate) fn covering(time: Duration) -> Walltime {
        let seconds = time
            .as_secs()
            .saturating_add((time.subsec_nanos() > 0).into());
        Walltime(seconds.clamp(1, YEAR))
    }

    /// Where `toml` has a time of two fields without quotes. TOML reads that as hours and
    /// minutes, and then cannot tell it from one of three.
    pub(crate) fn find_ambiguous(toml: &str) -> Option<usize> {
        fn within(value: &Spanned<DeValue>, toml: &str) -> Option<usize> {
            match value.get_ref() {
                DeValue::Table(table) => table.values().find_map(|value| within(value, toml)),
                DeValue::Array(list) => list.iter().find_map(|value| within(value, toml)),
                DeValue::Datetime(_) if toml[value.span()].matches(':').count() < 2 => {
                    Some(value.span().start)
                }
                _ => None,
            }
        }
        let table = DeTable::parse(toml).ok()?;
        (table.get_ref().values()).find_map(|value| within(value, toml))
    }

    /// Takes three fields only: `10:00` is ten minutes to Slurm and ten hours to LSF.
    fn parse(text: &str) -> Option<Walltime> {
        let number = |digits: &str| digits.parse::<u32>().ok().map(u64::from);
        let (days, clock) = text.split_once('-').unwrap_or(("0", text));
        let fields: Option<Vec<u64>> = clock.split(':').map(number).collect();
        let [hours, minutes @ 0..60, seconds @ 0..60] = fields?[..] else {
            return None;
        };
        let total = ((number(days)? * 24 + hours) * 60 + minutes) * 60 + seconds;
        (1..=YEAR).contains(&total).then_some(Walltime(total))
    }
}

impl TryFrom<toml::Value> for Walltime {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Walltime, Self::Error> {
        match value {
            toml::Value::String(text) => Walltime::parse(text.trim()),
            // Without its quotes, 00:10:00 is a time of day to TOML.
            toml::Value::Datetime(time) => Walltime::parse(&time.to_string()),
            _ => None,
        }
        .ok_or(FORMS)
    }
}

impl fmt::Display for Walltime {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{:02}:{:02}:{:02}",
            self.0 / 3600,
            self.0 / 60 % 60,
            self.0 % 60
        )
    }
}
