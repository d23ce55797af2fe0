//! The value of digits with their marks and exponent.

use serde::{Deserialize, Serialize};

/// What separates a number's whole part from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[repr(u8)]
pub enum Mark {
    #[serde(rename = ".", alias = "point")]
    Point = b'.',
    #[serde(rename = ",", alias = "comma")]
    Comma = b',',
}

/// What can stand between the digits of one number, besides a plain space. The last is what a
/// no-break space in a legacy code page decodes to.
pub const MARKS: &str = ".,'’‘´`_\u{A0}\u{2007}\u{2009}\u{202F}\u{66C}\u{FFFD}";
pub const MINUS: [char; 3] = ['-', '−', '–'];

/// The value, and the mark that it shows or assumes. A number that `is_whole` has no fraction.
pub fn value(
    text: &str,
    stated: Option<Mark>,
    is_whole: bool,
) -> Result<(f64, Option<Mark>), String> {
    let refuse = |cause: &str| Err(format!("`{text}`, which is {cause}"));
    match (
        stated,
        parse(text, stated.unwrap_or(Mark::Point)),
        parse(text, Mark::Comma),
    ) {
        (Some(_), None, _) => refuse("not a number with the study's decimal-mark"),
        (None, None, None) => refuse("not a number; put the group around one number"),
        (None, None, Some(comma)) if is_whole && comma.fract() != 0.0 => refuse(
            "no whole count; write decimal-mark = \",\", or spell out the comma and the number beside it",
        ),
        (None, None, Some(comma)) => Ok((comma, Some(Mark::Comma))),
        (None, Some(point), Some(comma)) if point != comma => {
            match (text.contains(','), is_whole) {
                (true, true) => Ok((point, None)),
                (false, false) => Ok((point, Some(Mark::Point))),
                _ => Err(ambiguous(text)),
            }
        }
        (_, Some(value), _) => Ok((value, None)),
    }
}

/// The message for a numeral that has a value under either mark.
pub fn ambiguous(text: &str) -> String {
    let [point, comma] =
        [Mark::Point, Mark::Comma].map(|mark| parse(text, mark).unwrap_or_default());
    format!(
        "`{text}`, which is ambiguous; write decimal-mark = \".\" if it is {point}, \
         or decimal-mark = \",\" if it is {comma}"
    )
}

pub fn parse(text: &str, mark: Mark) -> Option<f64> {
    let sign = if text.starts_with(MINUS) { -1.0 } else { 1.0 };
    let text = text.trim_start_matches(MINUS).to_ascii_lowercase();
    if let Some(digits) = text.strip_prefix("0x") {
        return Some(sign * hexadecimal(digits)?);
    }
    // Fortran writes D and Q for its longer types.
    let (digits, exponent) = text.split_once(['e', 'd', 'q']).unwrap_or((&text, "0"));
    let (whole, fraction) = digits
        .split_once(mark as u8 as char)
        .unwrap_or((digits, ""));
    let in_threes = |mark: char| mark.is_whitespace() || mark == '_';
    let fraction = fraction.replace(in_threes, "");
    let whole = ungroup(whole)?;
    let has_groups_and_exponent = exponent != "0" && !digits.starts_with(&whole);
    if has_groups_and_exponent || !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let exponent = exponent.replace(MINUS, "-");
    let value: f64 = format!("0{whole}.{fraction}0e{exponent}").parse().ok()?;
    Some(sign * value)
}

/// The bare digits, if one mark divides them into threes, or into India's twos and a three.
fn ungroup(whole: &str) -> Option<String> {
    let Some(mark) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(whole.to_owned());
    };
    let groups: Vec<&str> = whole.split(mark).collect();
    let [first, middle @ .., last] = &groups[..] else {
        return None;
    };
    let in_groups_of = |size: usize| {
        (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size)
    };
    let digits = groups.concat();
    let is_sound = !first.starts_with('0')
        && last.len() == 3
        && (in_groups_of(3) || mark == ',' && in_groups_of(2))
        && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_sound.then_some(digits)
}

/// What C's `%x` and `%a` print after `0x`.
fn hexadecimal(text: &str) -> Option<f64> {
    let (digits, exponent) = text.split_once('p').unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mantissa = u128::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
    let exponent = i32::from(exponent.parse::<i16>().ok()?) - 4 * fraction.len() as i32;
    Some(mantissa as f64 * 2f64.powi(exponent))
}
