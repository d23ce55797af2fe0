//! The unit that stands before a number, as in `Time (ms): 800` or `wall_time_us=250`.
//!
//! A label is free text, so a unit's word in it is judged by its place. It is the unit where it is
//! set off as one, nothing where it belongs to a name or another number, and else unknown.

use super::tokens::Tokens;
use super::unit::Unit;
use super::vocabulary::Dimension::{Plain, Ticks};
use super::vocabulary::meanings;
use super::{Kind, suffix};
use crate::study::external::pattern::regex;

/// The unit that `text` gives the number after it.
pub fn unit(text: &str, kind: Kind) -> Unit {
    let label = text.trim_end_matches(|c: char| c.is_whitespace() || ":=.\"'>|~+".contains(c));
    let tokens = Tokens::of(label);
    let end = tokens.0.len();
    let bracket = (0..end).rfind(|&at| tokens.at(at).is("( [") && label.ends_with([')', ']']));
    let bracket = bracket.unwrap_or(end);
    let start = start(&tokens, bracket, text[label.len()..].contains([':', '=']));
    let factor = match kind {
        Kind::Time => regex!(r"1[eE]-\d|10(\^|\*\*)-|(/|\bper) ?\d"),
        _ => regex!(r"[x×*] ?10|10(\^|\*\*|[³⁶⁹])|1[eE]\+?\d|000'?s"),
    };
    let unit = match tokens.at(bracket).rest {
        text if factor.is_match(text) => Some(Unit::unknown(text)),
        _ => (start..end)
            .rev()
            .find_map(|at| judge(&tokens, at, bracket, kind)),
    };
    match suffix::per(&tokens, start..end) {
        _ if matches!(kind, Kind::Time | Kind::Other) => unit.unwrap_or_default(),
        Ok(per) => unit.unwrap_or_default().per(per),
        Err(unknown) => unknown,
    }
}

/// A label starts after the number before it, and after that number's unit. So `ms` is none in
/// `time for 50 ms: 8`, though it is the whole label in `events: 50 ms: 8`.
fn start(tokens: &Tokens, end: usize, has_colon: bool) -> usize {
    let divides = |&at: &usize| tokens.at(at).is_numeral() || tokens.at(at).is(", ; |");
    let mut start = (0..end).rfind(divides).map_or(0, |at| at + 1);
    let (follows_number, is_value) = (
        tokens.near(start, -1).is_numeral(),
        tokens.near(start, -2).is(": ="),
    );
    while follows_number && start < end {
        let word = tokens.at(start);
        let next = (start + 1..end).find(|&at| !tokens.at(at).touches);
        let is_label = next.is_none() && has_colon && is_value || tokens.at(start + 1).is("_");
        if meanings(word.text).is_empty() && !word.is("/ per") || is_label && !word.touches {
            break;
        }
        start = next.unwrap_or(end);
    }
    start
}

/// What the token at `at` says of the unit, in a label whose last part opens at `bracket`.
fn judge(tokens: &Tokens, at: usize, bracket: usize, kind: Kind) -> Option<Unit> {
    let [first, second, previous, word, next, later] =
        [-3, -2, -1, 0, 1, 2].map(|step| tokens.near(at, step));
    let unit = match kind {
        Kind::Time => Unit::of_word(&word.text.to_lowercase(), kind)?,
        _ => Unit::of_word(word.text, kind)?,
    };
    let (inside, is_multiplier) = (at > bracket, unit.dimension == Plain);
    let is_wanted = match unit.dimension {
        Plain => unit.factor() != 1.0 && matches!(kind, Kind::Count | Kind::Rate),
        Ticks => kind == Kind::Time && word.is("ticks cycles"),
        dimension => kind.takes(dimension),
    };
    // As in `h=0.1`, `H100`, `ns-3`, `MS-MPI` and `time for a simulated hour`.
    let is_name = next.is("=")
        || next.is(":") && (later.is_numeral() || is_multiplier)
        || next.is_numeral() && (next.touches || is_multiplier)
        || next.is("-") && later.touches && !later.is("1") && later.is_cryptic()
        || !inside && previous.is("per one a an each simulated sim model virtual biological");
    if !is_wanted || is_name || word.is("b fs me ge") && !next.is("/") {
        return None;
    }
    if inside && previous.is_numeral() {
        // `for 100 ms` and `dt=0.1 ms` are other times, but `np=4 ms` and `p99 ms` may not be.
        let is_setting = previous.touches && !second.is("( [") && !first.is("dt step");
        return (is_setting && !previous.text.contains('.')).then(|| Unit::unknown(word.text));
    }
    let is_counted = meanings(tokens.at(tokens.skip(at + 1, "- _ .")).text).contains(&(Plain, 1.0));
    let opens = previous.is("( [ , / _") || second.is("unit units");
    let is_set_off = opens && (next.is(") ] , ; : /") || next.text.is_empty())
        || previous.is("in") && (next.letters() == 0 || is_multiplier)
        || is_multiplier && (next.is("/ per") || is_counted)
        || !word.is_cryptic() && (inside || is_multiplier || previous.is("in"))
        || at + 1 == bracket && word.letters() > 1;
    let is_vague = !is_multiplier && (word.is("m d") || word.is("min") && !previous.is("in"));
    if is_set_off && !is_vague {
        return Some(unit);
    }
    let stands_out = word.letters() > 1 && (word.text.ends_with('s') || word.is("kilo mega giga"));
    let matters = unit.factor() != 1.0 || unit.dimension == Ticks;
    ((is_set_off || inside || stands_out) && matters).then(|| Unit::unknown(word.text))
}
