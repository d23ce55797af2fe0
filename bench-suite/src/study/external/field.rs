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

/// How a table's rows are cut, and which cell is wanted.
#[derive(Clone, Copy)]
struct Layout<'a> {
    delimiter: char,
    width: usize,
    place: usize,
    /// Empty in a table without a header.
    name: &'a str,
}

impl<'a> Layout<'a> {
    /// That which `line` starts: as a header, or for a numbered column as any first line.
    fn of(line: &'a str, column: &Column) -> Option<Layout<'a>> {
        ['\t', ';', '|', ',', ' ']
            .into_iter()
            .find_map(|delimiter| {
                let cells = cells(line.trim_start_matches('#'), delimiter);
                let (width, is_header) = (cells.len(), !has_numbers(&cells));
                let place = match column {
                    Column::Number(number) => number.get() - 1,
                    Column::Name(_) if !is_header => return None,
                    Column::Name(name) => (cells.iter().position(|cell| cell == name))
                        .or(cells.iter().position(|it| it.eq_ignore_ascii_case(name)))?,
                };
                let name = *cells.get(place).filter(|_| width > 1 || delimiter == ' ')?;
                let is_name = is_header && !name.starts_with(|c: char| c.is_ascii_digit());
                let name = if is_name { name } else { "" };
                Some(Layout {
                    delimiter,
                    width,
                    place,
                    name,
                })
            })
    }
}

/// The cells of `column` in the rows of `text`. If those were added to a file, `heading` is its
/// first line. The table may stand among other lines.
pub fn in_column(heading: &str, text: &str, column: &Column) -> Result<Vec<Field>, String> {
    let (mut fields, mut layout) = (Vec::new(), Layout::of(heading, column));
    for line in text.lines().filter(|it| it.contains(char::is_alphanumeric)) {
        if layout.is_none() || matches!(column, Column::Name(_)) {
            layout = Layout::of(line, column).or(layout);
        }
        let Some(Layout {
            delimiter,
            width,
            place,
            name,
        }) = layout
        else {
            continue;
        };
        if line.starts_with('#') {
            continue;
        }
        let row = cells(line, delimiter);
        // Any sentence has spaces, so there only numbers make a row.
        let is_cut = has_numbers(if delimiter == ' ' {
            &row[..row.len().min(1)]
        } else {
            &row
        });
        let starts_as_number = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit());
        if row.len() != width && is_cut {
            let (line, found) = (quoted(line), row.len());
            return Err(format!("the row {line} has {found} columns, not {width}"));
        } else if row.len() == width
            && (delimiter != ' ' || has_numbers(&row) || starts_as_number(row[place]))
        {
            let is_header = !name.is_empty() && row[place] == name;
            fields.extend((!is_header).then(|| Field::new(name, row[place], quoted(line))));
        }
    }
    Ok(fields)
}

fn has_numbers(cells: &[&str]) -> bool {
    cells.iter().any(|cell| cell.parse::<f64>().is_ok())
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
