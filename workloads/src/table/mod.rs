//! The one reader of tables: synapses, stimuli and input vectors, as NumPy, pandas, R and
//! spreadsheets save them.
//!
//! Every line is empty, a comment, a title above the first header, a header or a row. A line that
//! is none of the others is given to the [`Contents`] as a row, and so is either used or refused:
//! none is dropped. A header holds until the next one, as in files that were joined. The file is
//! read as a stream.

mod decimal;
mod line;

use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use crate::input::{self, FileError};
pub use decimal::Decimals;
use line::DELIMITERS;
pub use line::plain_name;

/// What a table is read into.
pub trait Contents {
    const MOST_MEBIBYTES: u64;
    /// So that a file without line ends is not read whole.
    const MOST_MEBIBYTES_IN_ROW: u64;

    /// Whether most of its columns are among these [`plain_name`]s.
    fn knows(&self, names: &[String]) -> bool;

    /// Says what the columns of the next rows are. There are no `names` without a header.
    fn begin(&mut self, names: &[String]) -> Result<(), String>;

    /// Whether a short row, between spaces, may put its values under the wrong names.
    fn may_shift(&self) -> bool;

    /// Takes a row. It may be shorter than its header, but is not longer.
    fn add(&mut self, cells: &[&str], decimals: &mut Decimals) -> Result<(), String>;
}

#[derive(Default)]
struct Header {
    names: Vec<String>,
    delimiter: Option<char>,
    is_comment: bool,
    is_quoted: bool,
    /// Its line, if it follows rows.
    line: Option<u64>,
}

struct Reader<'a, C> {
    path: &'a Path,
    contents: &'a mut C,
    /// That of the rows so far, with their delimiter.
    header: Header,
    /// It waits for a row, as only that tells a header in a comment from a sentence.
    next_header: Option<Header>,
    /// Lines before the first row: titles if a header follows, or else a header of unknown names.
    unplaced: Vec<(u64, String)>,
    /// Present from the first row on.
    decimals: Option<Decimals>,
}

pub fn read<C: Contents>(path: &Path, contents: &mut C) -> Result<(), FileError> {
    let unreadable = |error| FileError::unreadable(path, error);
    let stream = input::decode(input::open(path, C::MOST_MEBIBYTES)?).map_err(unreadable)?;
    let mut stream = BufReader::new(stream).take((C::MOST_MEBIBYTES << 20) + 1);
    let (header, next_header, unplaced, decimals) = Default::default();
    let mut reader = Reader {
        path,
        contents,
        header,
        next_header,
        unplaced,
        decimals,
    };
    let (mut bytes, mut first, mut number, mut is_empty) = (Vec::new(), 1, 0, true);
    loop {
        let (room, start) = (
            (C::MOST_MEBIBYTES_IN_ROW << 20) - bytes.len() as u64,
            bytes.len(),
        );
        let read =
            (stream.by_ref().take(room).read_until(b'\n', &mut bytes)).map_err(unreadable)?;
        // A quoted cell may span lines, but not lines that look like rows.
        let quoted = bytes[start..].iter().take_while(|&&byte| byte != b'"');
        let is_mark = |byte: &&u8| Some(**byte as char) == reader.header.delimiter;
        if start > 0 && (read == 0 || quoted.filter(is_mark).count() >= 2) {
            return Err(FileError::at(path, first, "a quote is not closed"));
        } else if stream.limit() == 0 {
            return Err(FileError::too_large(path, C::MOST_MEBIBYTES));
        } else if read as u64 == room {
            let cause = format!(
                "a row is longer than the limit of {} MiB",
                C::MOST_MEBIBYTES_IN_ROW
            );
            return Err(FileError::at(path, first, cause));
        } else if read == 0 {
            break;
        }
        let text = String::from_utf8_lossy(&bytes);
        (number, is_empty) = (number + 1, is_empty && text.trim().is_empty());
        if reader.take(first, text.trim_matches(['\n', '\u{FEFF}']))? {
            bytes.clear();
            first = number + 1;
        }
    }
    match reader.decimals {
        _ if is_empty => Err(FileError::new(path, "the file is empty")),
        Some(decimals) => decimals
            .finish()
            .map_err(|cause| FileError::new(path, cause)),
        None => reader.begin("").and_then(|()| reader.place_the_rest()),
    }
}

impl<C: Contents> Reader<'_, C> {
    /// False if the row goes on in the next line.
    fn take(&mut self, number: u64, text: &str) -> Result<bool, FileError> {
        let has_rows = self.decimals.is_some();
        if text
            .chars()
            .all(|c| c.is_whitespace() || ",;|\"".contains(c))
        {
            return Ok(true);
        } else if line::is_comment(text) {
            self.take_header(number, text.trim_start(), true);
            return Ok(true);
        } else if (!has_rows || self.next_header.is_some()) && self.take_header(number, text, false)
        {
            return Ok(true);
        } else if !has_rows && self.unplaced.len() < 100 {
            let (cells, _) = line::cells(text, line::delimiter(text, None));
            let is_date =
                |cell: &str| cell.matches(['-', '/', ':']).count() > 1 && !cell.contains('e');
            let values = cells
                .iter()
                .filter(|cell| line::is_value(cell) && !is_date(cell))
                .count();
            let has_header = self.next_header.as_ref().is_some_and(|it| !it.is_comment);
            let is_row = 2 * values > cells.len() || values > 1 && has_header;
            if !is_row {
                self.unplaced.push((number, text.to_owned()));
                return Ok(true);
            }
        }
        if !has_rows || self.next_header.is_some() {
            self.begin(text)?;
            self.place_the_rest()?;
        }
        self.add(number, text)
    }

    /// Whether `text` is a header, which is then the next.
    fn take_header(&mut self, number: u64, text: &str, is_comment: bool) -> bool {
        // PyNN's is a comment too, but cannot be mistaken.
        let is_declared = is_comment && text.replace(' ', "").starts_with("#columns=[");
        let is_comment = is_comment && !is_declared;
        let header = DELIMITERS.into_iter().find_map(|delimiter| {
            let names = line::names(text, delimiter);
            let is_header = self.contents.knows(&names)
                || !names.is_empty() && names == self.header.names
                || is_numbered(&names) && !is_comment
                || is_declared && delimiter == ',';
            is_header.then(|| Header {
                names,
                delimiter: Some(delimiter),
                is_comment,
                is_quoted: text.starts_with('"'),
                line: self.decimals.as_ref().map(|_| number),
            })
        });
        let Some(header) = header else { return false };
        // Of two comments, the longer is the sentence.
        let is_better = |old: &Header| old.is_comment && header.names.len() <= old.names.len();
        if !is_comment || self.next_header.as_ref().is_none_or(is_better) {
            self.unplaced.clear();
            self.next_header = Some(header);
        }
        true
    }

    /// Settles the header of the rows that start with `row`.
    fn begin(&mut self, row: &str) -> Result<(), FileError> {
        let likely = self.next_header.as_ref().and_then(|next| next.delimiter);
        let delimiter = line::delimiter(row, likely);
        let (cells, _) = line::cells(row, delimiter);
        if let Some((_, text)) = self.unplaced.last() {
            let (is_quoted, names) = (text.starts_with('"'), line::names(text, delimiter));
            let is_name =
                |(at, name): (usize, &String)| !line::is_value(name) && !names[..at].contains(name);
            let fits = names.len() == cells.len() || is_quoted && names.len() + 1 == cells.len();
            // A lone `xx` is a vector with unknown bits.
            let is_bits =
                names.len() == 1 && names[0].trim_matches(['x', 'z', '0', '1']).is_empty();
            if self.next_header.is_none()
                && fits
                && !is_bits
                && names.iter().enumerate().all(is_name)
            {
                self.next_header = Some(Header {
                    names,
                    is_quoted,
                    ..Header::default()
                });
                self.unplaced.clear();
            }
        }
        let mut header = self.next_header.take().unwrap_or_default();
        // R writes no name over its column of row names, and quotes them as it does no number.
        let has_row_name = row.starts_with('"') && row.contains(&format!("\"{delimiter}"));
        if header.is_quoted && has_row_name && header.names.len() + 1 == cells.len() {
            header.names.insert(0, String::new());
        }
        let is_first = self.decimals.is_none();
        self.decimals
            .get_or_insert_with(|| Decimals::new(delimiter));
        if header.is_comment && header.names.len() != cells.len() {
            if !is_first {
                return Ok(());
            } else if self.contents.begin(&[]).is_ok() {
                header = Header::default();
            }
        }
        self.header = Header {
            delimiter: Some(delimiter),
            ..header
        };
        let begun = self
            .contents
            .begin(&self.header.names[self.header.index()..]);
        begun.map_err(|cause| match self.header.line {
            Some(line) => FileError::at(self.path, line, cause),
            None => FileError::new(self.path, cause),
        })
    }

    /// What was neither a title nor a header must be rows.
    fn place_the_rest(&mut self) -> Result<(), FileError> {
        let rest = std::mem::take(&mut self.unplaced);
        rest.into_iter()
            .try_for_each(|(number, text)| match self.add(number, &text)? {
                true => Ok(()),
                false => Err(FileError::at(self.path, number, "a quote is not closed")),
            })
    }

    fn add(&mut self, number: u64, text: &str) -> Result<bool, FileError> {
        let Header {
            names, delimiter, ..
        } = &self.header;
        let (cells, is_open) = line::cells(text, delimiter.unwrap_or(' '));
        if is_open {
            return Ok(false);
        }
        let (found, named) = (cells.len(), names.len());
        let is_short = found < named && *delimiter == Some(' ') && self.contents.may_shift();
        let added = if is_short || named > 0 && found > named {
            Err(format!("found {found} columns, but the header has {named}"))
        } else if cells.first() == Some(&"") && is_numbered(names) {
            Err("the row has no number, though the first looks like a header of pandas".into())
        } else {
            let decimals = self.decimals.as_mut().expect("the rows have begun");
            self.contents
                .add(&cells[self.header.index().min(found)..], decimals)
        };
        match added {
            Err(cause) if !self.take_header(number, text, false) => {
                Err(FileError::at(self.path, number, cause))
            }
            _ => Ok(true),
        }
    }
}

/// As pandas heads columns that have no names: `,0,1,2`.
fn is_numbered(names: &[String]) -> bool {
    let in_order = |names| {
        (0..)
            .zip(names)
            .all(|(at, it): (_, &String)| it.parse() == Ok(at))
    };
    matches!(names, [index, names @ ..] if index.is_empty() && !names.is_empty() && in_order(names))
}

impl Header {
    /// How many columns only number the rows, as pandas and R do under no name.
    fn index(&self) -> usize {
        usize::from(self.names.first().is_some_and(String::is_empty))
    }
}
