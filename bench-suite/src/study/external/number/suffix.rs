//! The unit that follows a number: a word, and what it is per.

use std::ops::Range;

use super::Kind;
use super::tokens::{Token, Tokens};
use super::unit::Unit;
use super::vocabulary::Dimension::{Plain, Ticks, Time, Unknown};
use super::vocabulary::seconds_in;
use crate::study::external::pattern::regex;

const PER: &str = "/ per pro par por a an each every";
/// These may stand before a unit, as in `250 (wall-clock ms)`.
const FILLERS: &str = "\" ' ( [ - in cpu wall clock wallclock real elapsed user";
/// A figure for each of these is not the whole run's.
const PARTS: &str = "core rank worker thread node pe cpu proc process processor lp";

/// The unit at the start of `text`, of which the pattern spells out `spelled`.
pub fn unit(text: &str, kind: Kind, spelled: &str) -> Unit {
    // A table or JSON may give a unit a field of its own.
    let field = regex!(
        r#"^"?\s*[,;|]\s*"?(?:\w*units?"?\s*[:=]\s*"?([^\s",;|}]+)|([mµμun]s(?:ec)?))"?\s*(?:[,;|}]|$)"#
    );
    let field = field.captures(text).and_then(|it| it.get(1).or(it.get(2)));
    let tokens = Tokens::of(field.map_or(text, |unit| unit.as_str()));
    let own = own_words(&tokens, kind);
    let per = match (per(&tokens, 0..own.end), kind) {
        (_, Kind::Time) | (Err(_), Kind::Other) => None,
        (Ok(per), _) => per,
        (Err(unknown), _) => return unknown,
    };
    let head = tokens.at(own.clone().next().unwrap_or(usize::MAX));
    let (next, touches) = (tokens.at(own.start + 1), head.touches && own.start == 0);
    // In `time 12.5 min 3 max 15`, the word may be the next number's label.
    let may_be_label = !touches && next.is_numeral();
    let is_unclear = next.is_numeral() && next.touches
        || may_be_label && (head.letters() == 1 || head.is("min")) && !head.is("s")
        || !touches && (matches!(head.text, "m" | "d") || head.is("b") && kind != Kind::Other);
    let bare = touches && (kind == Kind::Time || !spelled.contains(head.text));
    let unit = match Unit::of_word(head.text, kind) {
        Some(_) if per.is_some() && next.is("^ - ⁻") && seconds_in(head.text).is_some() => None,
        // A noun, which leaves room for a multiplier in the label.
        Some(unit) if unit.dimension == Plain && unit.size == Some(1.0) && head.letters() > 1 => {
            Some(unit).filter(|_| per.is_some())
        }
        Some(_) if is_unclear => Some(Unit::unknown(head.text)),
        Some(unit) if may_be_label && !matches!(unit.dimension, Plain | Ticks | Unknown) => {
            Some(unit).filter(|unit| unit.suits(kind))
        }
        None if looks_like_unit(head, kind, bare, per) => Some(Unit::unknown(head.text)),
        unit => unit,
    };
    // As in `250 host ms` and `1.2 events (millions)`.
    let is_stray = |&at: &usize| {
        let (word, is_label) = (tokens.at(at), tokens.at(at + 1).is_numeral());
        let unit = Unit::of_word(word.text, kind).filter(|unit| unit.factor() != 1.0);
        unit.is_some_and(|unit| unit.suits(kind)) && !word.is_cryptic() && !is_label
    };
    let mut later = own.take(4).skip(1).take_while(|&at| !tokens.at(at).is(PER));
    let stray = later.find(is_stray).filter(|_| kind != Kind::Other);
    let unit = unit.or(stray.map(|at| Unit::unknown(tokens.at(at).text)));
    unit.unwrap_or_default().per(per)
}

/// The tokens that can be the number's unit, and not the next number's label.
fn own_words(tokens: &Tokens, kind: Kind) -> Range<usize> {
    let ends = |token: &Token| token.is_numeral() || token.is(", ; : = | < for of at on with");
    let end = tokens.0.iter().position(ends).unwrap_or(tokens.0.len());
    let last = (0..end).rfind(|&at| !tokens.at(at).touches).unwrap_or(end);
    let (word, next) = (tokens.at(last), tokens.at(last + 1));
    // In `took 800 ms: 5 failed`, the colon ends no label.
    let is_time = kind.takes(Time) && seconds_in(word.text).is_some() && !word.is("m min h d");
    let has_value = tokens.at(end).is(": =") && tokens.at(tokens.skip(end + 1, "- .")).is_numeral();
    let is_name = next.touches && (next.is("_") || next.is_numeral());
    let is_label = has_value && !(is_time && next.is(":")) || is_name;
    tokens.skip(0, FILLERS)..if is_label { last } else { end }
}

/// For a word that has no meaning. It is `bare` if it touches the number, and the pattern does
/// not spell it out.
fn looks_like_unit(word: Token, kind: Kind, bare: bool, per: Option<f64>) -> bool {
    // C and Python mark types.
    let is_symbol = bare && (1..=2).contains(&word.letters()) && !word.is("f l ll ul");
    let mut ends = word.text.char_indices().map(|(at, _)| &word.text[at..]);
    let capitals = word.text.matches(char::is_uppercase).count();
    let resembles = match kind {
        Kind::Time => ends.any(|end| end.len() > 2 && seconds_in(end) == Some(1.0)),
        Kind::Other => capitals > usize::from(word.letters() > 3 && per.is_none()),
        _ => per.is_some() && word.text.starts_with(['k', 'K', 'M', 'G']),
    };
    is_symbol || resembles || word.text.contains('\u{FFFD}')
}

/// The seconds that the tokens in `range` say a number is per.
pub fn per(tokens: &Tokens, range: Range<usize>) -> Result<Option<f64>, Unit> {
    let mut seconds = None;
    for at in range {
        let power = tokens.skip(at + 1, "^ - ⁻");
        let is_inverse = power > at + 1 && tokens.at(at + 1).touches && tokens.at(power).is("1 ¹");
        let place = match tokens.at(at).is(PER) {
            true => tokens.skip(at + 1, "- _ wall clock wallclock"),
            false if is_inverse => at,
            false => continue,
        };
        let (divisor, unit) = (tokens.at(place), seconds_in(tokens.at(place).text));
        let is_several = divisor.is_numeral() && seconds_in(tokens.at(place + 1).text).is_some();
        // `ranks/node` describes the run, and divides nothing.
        let is_layout = (tokens.near(at, -1)).is("ranks threads cores workers lps tasks");
        let is_part = divisor.is(PARTS) && !is_layout;
        if is_several || is_part || divisor.is("m") || divisor.text.contains('\u{FFFD}') {
            return Err(Unit::unknown(&format!("per {}", divisor.text)));
        } else if unit.is_none() && seconds.is_some() {
            break;
        }
        seconds = seconds.or(unit);
    }
    Ok(seconds)
}
