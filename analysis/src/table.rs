//! A table of text, for the page, the terminal or a CSV file.

use serde::Serialize;

use crate::units::{printable, round};

#[derive(Clone, Debug, Default, Serialize)]
pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new<T: ToString>(header: impl IntoIterator<Item = T>) -> Table {
        let header = header.into_iter().map(|name| name.to_string()).collect();
        Table {
            header,
            rows: Vec::new(),
        }
    }

    pub fn without_empty_columns(mut self) -> Table {
        for column in (0..self.header.len()).rev() {
            if self.rows.iter().all(|row| row[column].is_empty()) {
                for row in self.rows.iter_mut().chain([&mut self.header]) {
                    row.remove(column);
                }
            }
        }
        self
    }

    fn lines(&self) -> impl Iterator<Item = &Vec<String>> {
        [&self.header].into_iter().chain(&self.rows)
    }

    pub fn to_csv(&self) -> Vec<u8> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for line in self.lines() {
            let cells = line.iter().map(|cell| inert(cell));
            writer
                .write_record(cells)
                .expect("every row is as long as the header");
        }
        writer.into_inner().expect("memory takes any write")
    }

    /// Aligned columns: the first to the left, the figures to the right.
    pub fn to_text(&self) -> String {
        let width = |column: usize| self.lines().map(|line| line[column].chars().count()).max();
        // The formatter panics at widths that do not fit 16 bits.
        let widths: Vec<usize> = (0..self.header.len())
            .filter_map(width)
            .map(|w| w.min(100))
            .collect();
        let mut text = String::new();
        for line in self.lines() {
            for (column, (cell, width)) in line.iter().zip(&widths).enumerate() {
                text += &match column {
                    0 => format!("{:<width$}", printable(cell)),
                    _ => format!("  {:>width$}", printable(cell)),
                };
            }
            text.truncate(text.trim_end().len());
            text.push('\n');
        }
        text
    }
}

/// A CSV cell: whole numbers in full, others to nine digits, and nothing for no value.
pub fn number(value: impl Into<Option<f64>>) -> String {
    match value.into() {
        Some(value) if value.fract() == 0.0 => value.to_string(),
        Some(value) => round(value, 9).to_string(),
        None => String::new(),
    }
}

/// Keeps a spreadsheet from running a user's text as a formula.
fn inert(cell: &str) -> String {
    let cell = printable(cell);
    if cell.trim_start().starts_with(['=', '+', '-', '@']) && cell.parse::<f64>().is_err() {
        format!("'{cell}")
    } else {
        cell
    }
}
