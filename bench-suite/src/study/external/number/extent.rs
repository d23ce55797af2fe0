//! Where a number starts and ends, which need not be where the pattern's group does.

use std::ops::Range;

use super::numeral::{self, MARKS, MINUS, Mark};
use crate::study::external::pattern::{Found, ends_with_rank, regex};

/// The numeral around the digit at `anchor`, with its sign.
pub fn of(found: &Found, anchor: usize, mark: Option<Mark>) -> Result<Range<usize>, String> {
    let numerals = regex!(&format!(
        r"0[xX][[:xdigit:]]+(\.[[:xdigit:]]*)?([pP][-+]?\d+)?|\d+([{MARKS}]\d+)*(\.?[eEdDqQ][-+−]?\d+)?"
    ));
    let (line, group) = (found.line, &found.group);
    let mut spans = numerals.find_iter(line).map(|numeral| numeral.range());
    let mut span = spans.find(|span| span.end > anchor).unwrap_or_default();
    // Only the group can say that spaces divide digits, and not columns.
    for next in spans.take_while(|next| next.start < group.end) {
        if &line[span.end..next.start] == " " && digits(&line[next.start..]) == 3 {
            span.end = next.end;
        }
    }
    let mut span = among_fields(found, span, mark)?;
    check_cuts(found, &span).and_then(|()| check_spaces(found, &span))?;
    // Fortran drops the zero of 0.5. Other points end a word or a row of dots.
    if opens_with(&line[..span.start], &['.']) && !line[span.clone()].contains('.') {
        span.start -= 1;
    }
    let before = &line[..span.start];
    let is_spelled_dash = found.spells_dash && span.start <= group.start;
    let is_picked_sign = group.start < span.start && line[group.start..].starts_with(MINUS);
    if is_picked_sign || opens_with(before, &MINUS) && !is_spelled_dash {
        span.start = before.rfind(MINUS).unwrap_or(span.start);
    }
    Ok(span)
}

fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}

/// A group that starts or ends between two digits has slipped, and may be on the wrong number.
fn check_cuts(found: &Found, span: &Range<usize>) -> Result<(), String> {
    let (line, group, picked) = (found.line, &found.group, found.picked());
    let splits = |at: usize| line[..at].ends_with(char::is_numeric) && digits(&line[at..]) > 0;
    let (before, whole, after) = (&line[..span.start], &line[span.clone()], &line[span.end..]);
    let is_exponent = regex!(r"\d(\^|\*\*)[({]?[-+]?$").is_match(before);
    let is_uncertainty = regex!(r"(±|\+/?-)\s*$").is_match(before) && !found.spells_start();
    // As in NumPy's `np.float64(1.5)`.
    let has_argument = after.starts_with('(') && digits(after.trim_start_matches(['(', '-'])) > 0;
    let is_cut = span.start < group.start && found.spells_start();
    let cause = if is_cut || splits(group.start) || splits(group.end) {
        format!("only `{picked}` of `{whole}`")
    } else if is_exponent || is_uncertainty || has_argument && before.ends_with(char::is_alphabetic)
    {
        format!("`{picked}`, which is only a part of something else")
    } else {
        return Ok(());
    };
    Err(cause + "; put the group around the whole number")
}

/// `12 345` may be two numbers, unless the pattern spells out the other.
fn check_spaces(found: &Found, span: &Range<usize>) -> Result<(), String> {
    let (line, spelled) = (found.line, &found.spelled);
    let groups = regex!(r"(?:^|[^\w.,])([1-9]\d{0,2}(?: \d{3})+)(?:\D|$)");
    let mut runs = groups.captures_iter(line).filter_map(|it| it.get(1));
    let Some(run) = runs.find(|run| run.range().contains(&span.start)) else {
        return Ok(());
    };
    let is_ranks = ends_with_rank(line[..span.start].trim_end());
    let has_earlier = run.start() < span.start && spelled.start + 1 >= span.start && !is_ranks;
    if has_earlier || run.end() > span.end && spelled.end <= span.end + 1 {
        return one_or_several(found, run.as_str(), [r"(\d[\d ]*)", r"(\d+) \d+"]);
    }
    Ok(())
}

/// Whether `before` ends in one of `symbols`, as the start of a number.
fn opens_with(before: &str, symbols: &[char]) -> bool {
    let continues = |c: char| c.is_alphanumeric() || symbols.contains(&c);
    (before.strip_suffix(symbols)).is_some_and(|earlier| !earlier.ends_with(continues))
}

/// Digits joined by commas are one number, or a row of them. So are those joined by other marks.
fn among_fields(
    found: &Found,
    all: Range<usize>,
    mark: Option<Mark>,
) -> Result<Range<usize>, String> {
    let (line, group, spelled) = (found.line, &found.group, &found.spelled);
    let divides = |c: char| c != '.' && MARKS.contains(c);
    let inner = group.start.max(all.start)..group.end.min(all.end);
    let before = line[all.start..inner.start].trim_end_matches(|c| !divides(c));
    let after = line[inner.end..all.end].trim_start_matches(|c| !divides(c));
    let field = all.start + before.len()..all.end - after.len();
    if field == all {
        return Ok(all);
    }
    let text = &line[all.clone()];
    let is_number = |mark| numeral::parse(text, mark).is_some();
    let (earlier, later) = (&line[..all.start], &line[all.end..]);
    let spells_next_mark = !after.is_empty() && spelled.end > field.end;
    let is_row = !before.is_empty() && spelled.start < field.start
        || spells_next_mark && line[field.end..spelled.end].contains(char::is_numeric)
        || earlier.ends_with([',', '_'])
        || text.contains([',', '_']) && !is_number(Mark::Point) && !is_number(Mark::Comma);
    let is_prose = (earlier.trim_end_matches(['-', '+', '−']))
        .ends_with(|c| " \t:=;|\"'>~≈".contains(c))
        || later.starts_with(|c: char| c.is_alphabetic() || c == ' ')
        || !text.contains(',');
    match mark {
        _ if is_row => Ok(field),
        Some(Mark::Comma) if is_number(Mark::Comma) => Ok(all),
        _ if is_prose && !spells_next_mark => Ok(all),
        _ if spells_next_mark && !is_prose => Ok(field),
        Some(Mark::Point) if !is_number(Mark::Point) => Ok(field),
        _ => one_or_several(found, text, [r"([\d.,]+)", r"(\d+),\d+"]),
    }
}

fn one_or_several<T>(found: &Found, all: &str, [one, several]: [&str; 2]) -> Result<T, String> {
    let picked = found.picked();
    Err(format!(
        "only `{picked}` of `{all}`, which may be one number or several; put all of it in the group, \
         as in `{one}`, or spell out the number beside it, as in `{several}`"
    ))
}

/// What follows the numeral at `span` before its unit: an uncertainty, and a power of ten.
/// Returns that power, and where they end.
pub fn tail(found: &Found, span: Range<usize>) -> Result<(f64, usize), String> {
    const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
    let tail = regex!(&format!(
        r"(?x) ^ (?: \s* (?:±|\+/?-) \s* \d+ (?:[.,]\d+)? \)? | \(\d+\) | \. (?:\s|$) )?
          (?: \s* [x×*·⋅] \s* 10 (?: (?:\^|\*\*) [({{]? ([-+−]?\d+) [)}}]? | ([⁻{RAISED}]+) )
            | (?:\s*[x×*]\s*1)? [eE] ([-+]?\d+) | \x20 [eE] ([-+]\d+)
            | ([-+][1-3]\d\d) \b
            | (?<joined> [-·٫]\d )
            | (?<lost> \^ | \*\*\d | [{RAISED}] | \.\x23 | \x20?[x×*]\x20?10{{3,}}\b | ,\x20microseconds= ) )?"
    ));
    let (text, rest) = (&found.line[span.clone()], &found.line[span.end..]);
    let groups = tail.captures(rest).expect("every part is optional");
    // Fortran drops the E before an exponent of three digits. A range or a date looks the same.
    let is_joined = groups.name("joined").or(groups.get(5)).is_some();
    let is_fortran = groups.get(5).is_some() && text.contains('.') && found.group.end > span.end;
    if groups.name("lost").is_some() || is_joined && found.spelled.end <= span.end {
        return Err(format!(
            "only `{text}` of `{text}{rest:.20}`; put the group around a plain number"
        ));
    } else if is_joined && !is_fortran {
        return Ok((1.0, span.end));
    }
    let exponent = groups.iter().skip(1).flatten().next();
    let mut exponent = exponent.map_or("0", |it| it.as_str()).to_owned();
    for (raised, plain) in RAISED
        .chars()
        .chain("⁻−".chars())
        .zip("0123456789--".chars())
    {
        exponent = exponent.replace(raised, &plain.to_string());
    }
    let power = format!("1e{exponent}").parse().unwrap_or(f64::NAN);
    Ok((power, span.end + groups[0].trim_end().len()))
}
