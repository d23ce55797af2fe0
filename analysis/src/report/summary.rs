//! `summary.csv`: one row for each point, with every setting and figure.

use crate::keys::{Keys, Row};
use crate::results::Section;
use crate::table::Table;

pub fn table<'p>(sections: &'p [Section<'p>]) -> Table {
    let keys = Keys::of(sections);
    let columns = || keys.iter().filter(|key| key.in_summary);
    let mut table = Table::new(columns().map(|key| &key.name));
    for section in sections {
        for row in Row::all(section, section.all_points()) {
            let cells = columns().map(|key| key.value(row).map(|value| value.into_owned().text));
            table
                .rows
                .push(cells.map(Option::unwrap_or_default).collect());
        }
    }
    table
}
