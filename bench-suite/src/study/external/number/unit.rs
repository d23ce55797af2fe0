//! Units, and their conversion.

use serde::{Deserialize, Serialize};

use super::Kind;
use super::vocabulary::Dimension::{self, *};
use super::vocabulary::{meanings, seconds_in};

/// As much of a unit as is known. The default is that of a plain number.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    /// As it is written.
    pub name: String,
    pub dimension: Dimension,
    /// In seconds, bytes and so on.
    pub size: Option<f64>,
    /// The seconds that a rate is per.
    pub per: Option<f64>,
}

impl Unit {
    pub fn new(name: &str, dimension: Dimension, size: Option<f64>) -> Unit {
        let (name, per) = (name.trim().to_owned(), None);
        Unit {
            name,
            dimension,
            size,
            per,
        }
    }

    pub fn unknown(text: &str) -> Unit {
        Unit::new(text, Unknown, None)
    }

    /// The meaning of `word` that suits `kind`, or else its usual one.
    pub fn of_word(word: &str, kind: Kind) -> Option<Unit> {
        let all = meanings(word);
        let suited = all.iter().find(|meaning| kind.takes(meaning.0));
        let &(dimension, size) = suited.or(all.first())?;
        Some(Unit::new(word, dimension, Some(size)))
    }

    /// Reads a study's `unit`, such as `ms`, `10ms`, `k`, `MB` or `Mev/s`.
    pub fn stated(text: &str, kind: Kind) -> Option<Unit> {
        let slashed = text.replace("per ", "/");
        let (words, per) = slashed.split_once('/').unwrap_or((&slashed, ""));
        let words = words.trim();
        let mut counts = (1..=words.len())
            .rev()
            .filter_map(|end| Some((words.get(..end)?.parse().ok()?, &words[end..])));
        let (mut size, words): (f64, _) = counts.next().unwrap_or((1.0, words));
        let mut unit = Unit::new(text, Plain, None);
        for word in words.split_whitespace() {
            let part = Unit::of_word(word, kind)?;
            (unit.dimension, size) = (part.dimension, size * part.size?);
        }
        if slashed.contains('/') {
            unit.per = Some(seconds_in(per.trim())?);
        }
        unit.size = Some(size).filter(|&size| size != 1.0 || unit.per.is_none());
        (unit.suits(kind) && size.is_normal() && size > 0.0 && !unit.name.is_empty())
            .then_some(unit)
    }

    pub fn suits(&self, kind: Kind) -> bool {
        let is_rate = self.per.is_some() && matches!(kind, Kind::Count | Kind::Time);
        kind.takes(self.dimension) && !is_rate || *self == Unit::default()
    }

    /// This unit, with what it leaves open taken from `other`.
    pub fn or(&self, other: &Unit) -> Unit {
        let is_open = self.size.is_none() && self.dimension == Plain && other.size.is_some();
        let known = if is_open { other } else { self };
        known.clone().per(self.per.or(other.per))
    }

    pub fn per(self, per: Option<f64>) -> Unit {
        Unit { per, ..self }
    }

    /// One of it in the base units.
    pub fn factor(&self) -> f64 {
        self.size.unwrap_or(1.0) / self.per.unwrap_or(1.0)
    }

    /// What units share if they can be converted into each other.
    pub fn measure(&self) -> String {
        let per = if self.per.is_some() { "/s" } else { "" };
        match self.dimension {
            Unknown => self.name.clone(),
            dimension => format!("{dimension:?}{per}"),
        }
    }

    /// `value` in the unit `to`. Zero is the same in any unit.
    pub fn convert(&self, value: f64, to: &Unit) -> Option<f64> {
        let is_alike = self.measure() == to.measure() || value == 0.0;
        is_alike.then(|| scaled(value, self.factor() / to.factor()))
    }
}

impl std::fmt::Display for Unit {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.per.filter(|_| !self.name.contains('/')) {
            None => f.write_str(&self.name),
            Some(1.0) => write!(f, "{}/s", self.name),
            Some(seconds) => write!(f, "{}/({seconds} s)", self.name),
        }
    }
}

/// The product without the error of binary arithmetic, so that 4.35 M is 4,350,000.
pub fn scaled(value: f64, factor: f64) -> f64 {
    match factor {
        1.0 => value,
        _ => tidy(value * factor),
    }
}

pub fn tidy(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}
