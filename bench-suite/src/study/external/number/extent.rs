//! Where a number starts and ends, which need not be where the pattern's group does.

use std::ops::Range;

use super::numeral::{self, MARKS, MINUS, Mark};
use crate::study::external::pattern::{Found, ends_with_rank, regex};

/// The numeral around the digit at `anchor`, with its sign.
pub fn of(found: &Found, anchor: usize, mark: Option<Mark>) -> Result<Range<usize>, String> {
    let numerals = regex!(&format!(
        r"0[xX][[:xdigit:]]+(\.[[:xdigit:]]*)?([pP][-+]?\d+)?|\d+([{MARKS}]\d+)*(\.?[eEdDqQ][-+−]?\d+)?"
    ));
    let (line, group, spelled) = (found.line, &found.group, &found.spelled);
    let all = Vec::from_iter(numerals.find_iter(line).map(|numeral| numeral.range()));
    let at = all.iter().position(|span| span.end > anchor).unwrap_or(0);
    let is_digit = |c: char| c.is_ascii_digit();
    let digits = |span: &Range<usize>| {
        line[span.start..]
            .chars()
            .take_while(|&c| is_digit(c))
            .count()
    };
    // A space before three digits may divide thousands, or columns. Only the pattern can tell.
    let is_spaced =
        |a: &Range<usize>, b: &Range<usize>| &line[a.end..b.start] == " " && digits(b) == 3;
    let taken = all[at..].windows(2);
    let taken = taken.take_while(|two| two[1].start < group.end && is_spaced(&two[0], &two[1]));
    let last = at + taken.count();
    let mut span = among_fields(found, all[at].start..all[last].end, mark)?;
    let leads = |span: &Range<usize>| {
        let (before, text) = (&line[..span.start], &line[span.clone()]);
        let is_label = before.ends_with(char::is_alphabetic) || ends_with_rank(&line[..span.end]);
        span.len() == digits(span) && span.len() <= 3 && !text.starts_with('0') && !is_label
    };
    let earlier = all[..at]
        .last()
        .filter(|it| leads(it) && is_spaced(it, &span));
    let later = all
        .get(last + 1)
        .filter(|it| leads(&all[at]) && is_spaced(&span, it));
    let start = earlier
        .filter(|_| spelled.start + 1 >= span.start)
        .map_or(span.start, |it| it.start);
    let end = later
        .filter(|_| spelled.end <= span.end + 1)
        .map_or(span.end, |it| it.end);
    if (start..end) != span {
        return Err(one_or_several(
            found,
            start..end,
            r"(\d[\d ]*)",
            r"(\d+) \d+",
        ));
    }

    // A group that starts or ends between two digits has slipped, and may be on the wrong number.
    let splits = |at: usize| line[..at].ends_with(is_digit) && line[at..].starts_with(is_digit);
    let (before, picked) = (&line[..span.start], found.picked());
    if splits(group.start) || splits(group.end) || span.start < group.start && found.spells_start()
    {
        let whole = &line[span];
        return Err(format!(
            "only `{picked}` of `{whole}`; put the group around the whole number"
        ));
    }
    let is_exponent = regex!(r"\d(\^|\*\*)[({]?[-+]?$").is_match(before);
    let is_uncertainty = ["±", "+-", "+/-"]
        .iter()
        .any(|it| before.trim_end().ends_with(it));
    // As in NumPy's `np.float64(1.5)`.
    let argument = line[span.end..].strip_prefix('(').unwrap_or_default();
    let is_name =
        before.ends_with(char::is_alphabetic) && argument.starts_with(|c| is_digit(c) || c == '-');
    if is_exponent || is_name || is_uncertainty && !found.spells_start() {
        return Err(format!(
            "`{picked}`, which is only a part of something else; put the group around the number's first digits"
        ));
    }

    // Fortran drops the zero of 0.5. Other points end a word or a row of dots.
    if opens_with(before, &['.']) && !line[span.clone()].contains('.') {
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
        _ => Err(one_or_several(found, all, r"([\d.,]+)", r"(\d+),\d+")),
    }
}

fn one_or_several(found: &Found, all: Range<usize>, one: &str, several: &str) -> String {
    let (picked, all) = (found.picked(), &found.line[all]);
    format!(
        "only `{picked}` of `{all}`, which may be one number or several; put all of it in the group, \
         as in `{one}`, or spell out the number beside it, as in `{several}`"
    )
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
    let plain = |c: char| match RAISED.chars().position(|raised| raised == c) {
        Some(digit) => char::from(b'0' + digit as u8),
        None => {
            if "⁻−".contains(c) {
                '-'
            } else {
                c
            }
        }
    };
    let exponent = groups
        .iter()
        .skip(1)
        .flatten()
        .next()
        .map_or("0", |it| it.as_str());
    let power = format!("1e{}", String::from_iter(exponent.chars().map(plain)));
    Ok((
        power.parse().unwrap_or(f64::NAN),
        span.end + groups[0].trim_end().len(),
    ))
}
