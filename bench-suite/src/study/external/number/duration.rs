//! Times in several parts: `1:02:03.5`, `2-03:00:00`, `1m2.5s` and `1 hour, 2 minutes`.

use std::ops::Range;

use super::tokens::Tokens;
use super::vocabulary::{DAY, HOUR, MINUTE, seconds_in};
use super::{Kind, Style};
use crate::study::external::pattern::{Found, ends_with_rank, regex};

/// Seconds, and the part of the line that gives them.
type Duration = (f64, Range<usize>);

/// The time in parts that holds the digit at `anchor`, if there is one.
pub fn read(found: &Found, anchor: usize, style: &Style) -> Result<Option<Duration>, String> {
    if matches!(style.kind, Kind::Count | Kind::Rate) {
        return Ok(None);
    }
    Ok(clock(found, anchor, style)?.or_else(|| with_units(found.line, anchor)))
}

/// No part of a time is large enough for digit groups, so a comma is a decimal one.
fn decimal(text: &str) -> f64 {
    text.trim().replace(',', ".").parse().unwrap_or(f64::NAN)
}

fn clock(found: &Found, anchor: usize, style: &Style) -> Result<Option<Duration>, String> {
    let clocks = regex!(r"(?:(\d+)(?:-|\+| ?d(?:ays?)?,? *))?(\d+(?::\d+|: \d\b)+(?:[.,]\d+)?)");
    let mut all =
        (clocks.captures_iter(found.line)).filter_map(|it| Some((it.get(0)?.range(), it)));
    let Some((span, groups)) = all.find(|(span, _)| span.contains(&anchor)) else {
        return Ok(None);
    };
    let (line, text, picked) = (found.line, &groups[0], found.picked());
    let fields = Vec::from_iter(groups[2].split(':'));
    let has_two_digits = fields[1].bytes().take_while(u8::is_ascii_digit).count() == 2;
    let is_clock = (fields.len() == 3 || fields.len() == 2 && has_two_digits)
        && fields[1..].iter().all(|field| decimal(field) < 60.0);
    let is_labelled = fields.len() == 2 && ends_with_rank(&line[..span.start + fields[0].len()]);
    let (is_field, is_later) = (!picked.contains(':'), span.start < anchor);
    let spells_next = found.group.end < span.end.min(found.spelled.end);
    let spells_another = is_field && (is_later && found.spells_start() || spells_next);
    // The colon may only divide two numbers, as in `rank 3:12.5`.
    let is_own = style.kind == Kind::Other;
    if is_field && (is_later && is_labelled || !is_clock && (is_later || is_own))
        || spells_another && (is_own || style.unit.is_some())
    {
        return Ok(None);
    }
    let days = groups.get(1).map(|days| decimal(days.as_str()) * DAY);
    let label = line[..span.start].trim_end_matches(|c: char| !c.is_alphanumeric());
    let has_form = |form| label.to_lowercase().ends_with(form);
    let first_of_two = seconds_in(Tokens::of(&line[span.end..]).at(0).text)
        .or(has_form("m:ss").then_some(MINUTE))
        .or(has_form("h:mm").then_some(HOUR))
        .or(style.unit.as_ref().and_then(|unit| unit.size))
        .or(text.contains(['.', ',']).then_some(MINUTE));
    let last = match (fields.len(), days.map(|_| HOUR).or(first_of_two)) {
        (2, Some(HOUR)) => MINUTE,
        (2, None) => f64::NAN,
        _ => 1.0,
    };
    let count = fields.iter().fold(0.0, |sum, it| sum * 60.0 + decimal(it));
    let seconds = days.unwrap_or(0.0) + last * count;
    let alone = "or, if the colon only divides two numbers, spell it out and state the `unit`";
    Err(match () {
        _ if !is_clock => {
            format!("from `{text}`, which is no time like 1:02:03; correct the pattern, {alone}")
        }
        _ if last.is_nan() => format!(
            "`{text}`, which is ambiguous; write unit = \"min\" for minutes and seconds, \
             or unit = \"h\" for hours and minutes"
        ),
        _ if spells_another && seconds != decimal(picked) => {
            format!("only `{picked}` of `{text}`; put the group around the whole time, {alone}")
        }
        _ => return Ok(Some((seconds, span))),
    })
}

/// Two or more numbers in ever smaller units.
fn with_units(line: &str, anchor: usize) -> Option<Duration> {
    let tokens = Tokens::of(line);
    let parts = (0..tokens.0.len()).filter_map(|at| {
        let [count, word, next] = [0, 1, 2].map(|step| tokens.near(at, step));
        // ISO 8601 puts a T after its days.
        let unit = seconds_in(&word.text.replace("DT", "d")).filter(|_| !next.is("/ per ="))?;
        let span = line.len() - count.rest.len()..line.len() - word.rest.len() + word.text.len();
        count
            .is_numeral()
            .then(|| (decimal(count.text), unit, span))
    });
    let parts = Vec::from_iter(parts);
    let mut chains = parts.chunk_by(|(count, unit, span), (_, smaller, next)| {
        let gap = &line[span.end..next.start];
        // After seconds, more than a space starts another figure.
        let is_near = ["", " ", ":"].contains(&gap)
            || *unit >= MINUTE && ["", "and"].contains(&gap.trim_matches(['.', ',', ' ']));
        is_near && smaller < unit && count.fract() == 0.0
    });
    chains.find_map(|chain| {
        let span = chain.first()?.2.start..chain.last()?.2.end;
        let seconds = chain.iter().map(|(count, unit, _)| count * unit).sum();
        (chain.len() > 1 && span.contains(&anchor)).then_some((seconds, span))
    })
}
