//! Figures that have a place in JSON or in a table, and so need no pattern.

use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::study::external::pattern::{Found, quoted};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "a column's name, or its number from 1")]
pub enum Column {
    Name(String),
    Number(NonZeroUsize),
}

/// A value under its name, as `NAME: VALUE`. The name may give its unit, as any label may.
pub struct Field {
    text: String,
    start: usize,
    /// Where it stands, for messages.
    pub origin: String,
    /// Whether it is a number of JSON, whose point is a decimal one in every locale.
    pub is_json_number: bool,
}

impl Field {
    fn new(name: &str, value: &str, origin: String) -> Field {
        Field {
            text: format!("{name}: {value}"),
            start: name.len() + 2,
            origin,
            is_json_number: false,
        }
    }

    pub fn found(&self) -> Found<'_> {
        Found {
            line: &self.text,
            group: self.start..self.text.len(),
            spelled: 0..self.text.len(),
            spells_dash: false,
        }
    }
}

/// The value at `pointer` in each JSON document that starts a line of `text`.
pub fn at_pointer(text: &str, pointer: &str) -> Result<Vec<Field>, String> {
    let (parent, key) = pointer.rsplit_once('/').unwrap_or_default();
    let (mut fields, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let mut stream = serde_json::Deserializer::from_str(rest).into_iter::<Value>();
        let line = rest.lines().next().unwrap_or_default();
        let document = match stream.next() {
            Some(Ok(document)) => document,
            // An earlier document must not stand in for a last one that is cut.
            Some(Err(error)) if line.starts_with("{\"") || line.trim_end() == "{" => {
                return Err(format!("the JSON at {} is damaged: {error}", quoted(line)));
            }
            _ => Value::Null,
        };
        if let Some(value) = document.pointer(pointer) {
            let mut keys = vec![format!("{key}_unit"), "unit".into(), "units".into()];
            keys.extend(key.contains("time").then(|| "time_unit".into()));
            let mut units = keys
                .iter()
                .filter_map(|key| document.pointer(parent)?[key].as_str());
            let unit = units.next().map(|unit| format!(" {unit}"));
            let text = value.as_str().map_or(value.to_string(), str::to_owned);
            // A list is no number, even if it holds just one.
            let text = if value.is_array() || value.is_object() {
                "...".into()
            } else {
                text
            };
            let text = text + &unit.unwrap_or_default();
            // The unit of `/time_ms/3` is in its last name.
            let name = pointer.rsplit('/').find(|key| key.parse::<u64>().is_err());
            let field = Field::new(
                name.unwrap_or_default(),
                &text,
                quoted(&format!("{pointer}: {text}")),
            );
            fields.push(Field {
                is_json_number: value.is_number(),
                ..field
            });
        }
        let taken = stream.byte_offset().max(line.len());
        rest = rest[taken..].trim_start();
    }
    Ok(fields)
}

/// The cells of `column` in the rows of `text`. If those were added to a file, `heading` is its
/// first line. The table may stand among other lines, and have commas, semicolons, tabs, bars or
/// spaces.
pub fn in_column(heading: &str, text: &str, column: &Column) -> Result<Vec<Field>, String> {
    let (mut fields, mut table) = (Vec::new(), None);
    let lines = heading.lines().map(|line| (line, false));
    for (line, is_new) in lines.chain(text.lines().map(|line| (line, true))) {
        let has_numbers = |cells: &[&str]| cells.iter().any(|cell| cell.parse::<f64>().is_ok());
        // A header, or the first row of a table without one, tells the delimiter and the place.
        let start = ['\t', ';', '|', ',', ' ']
            .into_iter()
            .find_map(|delimiter| {
                let cells = cells(line.trim_start_matches('#'), delimiter);
                let (place, name) = match column {
                    Column::Name(name) => {
                        (cells.iter().position(|cell| cell == name)?, name.as_str())
                    }
                    Column::Number(number) => (number.get() - 1, *cells.get(number.get() - 1)?),
                };
                let is_header =
                    !has_numbers(&cells) && name.starts_with(|c: char| !c.is_ascii_digit());
                let starts = is_header && matches!(column, Column::Name(_))
                    || fields.is_empty() && table.is_none() && matches!(column, Column::Number(_));
                let name = if is_header { name } else { "" };
                (starts && (cells.len() > 1 || delimiter == ' '))
                    .then_some((is_header, (delimiter, cells.len(), place, name)))
            });
        table = start.map(|(_, table)| table).or(table);
        let is_row =
            is_new && line.contains(char::is_alphanumeric) && !start.is_some_and(|it| it.0);
        let Some((delimiter, width, place, name)) = table.filter(|_| is_row) else {
            continue;
        };
        match cells(line, delimiter) {
            row if row.len() == width && row[place] == name => {}
            row if row.len() == width && (delimiter != ' ' || has_numbers(&row)) => {
                fields.push(Field::new(name, row[place], quoted(line)));
            }
            row if row.len() > 1 && delimiter != ' ' && has_numbers(&row)
                || has_numbers(&row[..row.len().min(1)]) =>
            {
                return Err(format!(
                    "the row {} has {} columns, not {width}",
                    quoted(line),
                    row.len()
                ));
            }
            _ => {}
        }
    }
    Ok(fields)
}

fn cells(line: &str, delimiter: char) -> Vec<&str> {
    let mut is_quoted = false;
    let cells = line.split(|c| {
        is_quoted ^= c == '"';
        c == delimiter && !is_quoted
    });
    let cells = cells.map(|cell| cell.trim().trim_matches('"'));
    cells
        .filter(|cell| delimiter != ' ' || !cell.is_empty())
        .collect()
}
