//! The one table of prefixes and units. A word is a row of it, or a prefix and a row.

use serde::{Deserialize, Serialize};

use Dimension::*;

pub const MINUTE: f64 = 60.0;
pub const HOUR: f64 = 60.0 * MINUTE;
pub const DAY: f64 = 24.0 * HOUR;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Dimension {
    /// A multiplier, or what a simulator counts.
    #[default]
    Plain,
    Time,
    /// A time of unknown length.
    Ticks,
    Bytes,
    Bits,
    Flops,
    Energy,
    Power,
    Percent,
    /// It may be a unit, but has no meaning or several.
    Unknown,
}

/// Symbols keep their case, as `m` is not `M`. Names are in lower case.
const PREFIXES: [(&str, f64); 17] = [
    ("f femto", 1e-15),
    ("p pico", 1e-12),
    ("n nano н", 1e-9),
    ("u µ μ mu micro mikro мк 微", 1e-6),
    ("m milli mili м милли 毫 ミリ", 1e-3),
    ("c centi", 1e-2),
    ("k K kilo", 1e3),
    ("M mega", 1e6),
    ("G giga", 1e9),
    ("T tera", 1e12),
    ("P", 1e15),
    ("E", 1e18),
    ("Ki kibi", (1u64 << 10) as f64),
    ("Mi mebi", (1u64 << 20) as f64),
    ("Gi gibi", (1u64 << 30) as f64),
    ("Ti tebi", (1u64 << 40) as f64),
    ("Pi", (1u64 << 50) as f64),
];

/// In any case. Those of size 1 take prefixes. Of a word's meanings, the first is the usual one.
#[rustfmt::skip]
const UNITS: [(&str, Dimension, f64); 26] = [
    ("s sec secs second seconds sek sekunde sekunden seconde secondes secondi seg segundo segundos с сек секунд 秒", Time, 1.0),
    ("nano nanos", Time, 1e-9),
    ("micro micros", Time, 1e-6),
    ("milli millis", Time, 1e-3),
    ("b byte bytes", Bytes, 1.0),
    ("bit bits bps", Bits, 1.0),
    ("flop flops", Flops, 1.0),
    ("j joule joules", Energy, 1.0),
    ("w watt watts", Power, 1.0),
    ("% percent", Percent, 1.0),
    ("e ev evs evt evts event events eps hz op ops it msg msgs message messages spike spikes update updates", Plain, 1.0),
    ("hundred hundreds", Plain, 1e2),
    ("thousand thousands tsd tausend тыс", Plain, 1e3),
    ("万", Plain, 1e4),
    ("lakh lakhs", Plain, 1e5),
    ("million millions mio mln mn millionen millones milioni млн", Plain, 1e6),
    ("crore crores", Plain, 1e7),
    ("亿 億", Plain, 1e8),
    ("b billion billions bn mrd milliard milliards milliarden млрд", Plain, 1e9),
    ("trillion trillions", Plain, 1e12),
    ("m mn min mins minute minutes minuten minuti minuto minutos мин минут 分 分钟", Time, MINUTE),
    ("h hr hrs hour hours stunde stunden heure heures hora horas ч 小时 時間", Time, HOUR),
    ("d day days tage jour jours", Time, DAY),
    ("week weeks", Time, 7.0 * DAY),
    ("tick ticks cycle cycles clocks jiffies month months year years", Ticks, 1.0),
    ("g mil mill mm mev meps mevents epm", Unknown, 1.0),
];

/// They only look like a prefix and a unit.
const NAMES: &str = "Me Top Tops Kit Git TOP KIT MIT GIT TEPS";

pub fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

fn prefix(text: &str) -> Option<f64> {
    let name = text.to_lowercase();
    let has = |list| is_among(list, text) || name.len() > 3 && is_among(list, &name);
    Some(PREFIXES.iter().find(|(list, _)| has(list))?.1)
}

fn rows(word: &str) -> impl Iterator<Item = (Dimension, f64)> + use<> {
    let word = word.to_lowercase();
    let rows = UNITS.iter().filter(move |row| is_among(row.0, &word));
    rows.map(|row| (row.1, row.2))
}

/// `stem` after the prefix `head`, where programs print such a pair.
fn prefixed((head, stem): (&str, &str)) -> Option<(Dimension, f64)> {
    let (dimension, _) = rows(stem).find(|row| row.1 == 1.0)?;
    let size = match dimension {
        // `Ms` is SI's, but `MS` and `Msec` are milliseconds in careless case.
        Time if stem != "s" => prefix(&head.to_lowercase()),
        Time | Flops | Energy | Power => prefix(head),
        // There are no millibytes, so `mb` and `MIB` are as clear as `MB` and `MiB`.
        Bytes | Bits => prefix(&head.to_uppercase().replace('I', "i")).filter(|&size| size > 1.0),
        Plain => prefix(head).filter(|size| (1e3..1e13).contains(size)),
        _ => None,
    };
    Some((dimension, size?))
}

/// Each dimension that `word` can have, the usual first, with its size in seconds, bytes and so on.
pub fn meanings(word: &str) -> Vec<(Dimension, f64)> {
    if let Some(size) = prefix(word).filter(|size| (1e3..1e13).contains(size)) {
        return vec![(Plain, size)];
    }
    let splits = word.char_indices().filter(|_| !is_among(NAMES, word));
    let prefixed = splits.filter_map(|(at, _)| prefixed(word.split_at(at)));
    let mut all = Vec::from_iter(rows(word).chain(prefixed));
    all.sort_by_key(|meaning| meaning.0 == Unknown);
    all
}

/// The seconds in `word`, where its case says nothing, as in `elapsedMs` or `PT1M`.
pub fn seconds_in(word: &str) -> Option<f64> {
    let mut all = meanings(&word.to_lowercase()).into_iter();
    Some(all.find(|meaning| meaning.0 == Time)?.1)
}
