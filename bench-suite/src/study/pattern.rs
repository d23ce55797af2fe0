//! Patterns that pick one number from another program's output.

use std::sync::LazyLock;

use regex_lite::Regex;

pub fn compile(pattern: &str) -> Result<Regex, String> {
    match Regex::new(&format!("(?m){pattern}")) {
        Ok(regex) if regex.captures_len() == 2 => Ok(regex),
        Ok(_) => Err(format!(
            "pattern `{pattern}` needs exactly one (group), around the number"
        )),
        Err(error) => Err(format!("pattern `{pattern}`: {error}")),
    }
}

/// The number in the last match, since totals follow progress lines.
pub fn pick(name: &str, pattern: &str, output: &str) -> Result<f64, String> {
    static REST_OF_NUMBER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^(\.?\d|[eE][-+]?\d|,\d{3}\b)").expect("the pattern is valid")
    });
    let found = compile(pattern)?
        .captures_iter(output)
        .last()
        .and_then(|groups| groups.get(1));
    let found =
        found.ok_or_else(|| format!("nothing in the output matches the `{name}` pattern"))?;
    let (number, rest) = (found.as_str(), &output[found.end()..]);
    // `[0-9.]+` reads 1.5e6 as 1.5, and nothing downstream could tell. A pattern that spells
    // out what follows the group has shown where the number ends.
    if let Some(more) = REST_OF_NUMBER.find(rest).filter(|_| pattern.ends_with(')')) {
        return Err(format!(
            "the `{name}` pattern picks only `{number}` of `{number}{}`",
            more.as_str()
        ));
    }
    let parsed = number
        .trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite());
    parsed.ok_or_else(|| format!("the `{name}` pattern picks `{number}`, which is not a number"))
}
