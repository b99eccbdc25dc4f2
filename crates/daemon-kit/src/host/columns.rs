//! Text in aligned columns.

use std::io::{self, Write};

/// Writes `rows` under `headings`, or says that there are none. It goes through the rows twice, and
/// keeps none of them. A column with an empty heading is left out.
pub fn write<const N: usize>(
    out: &mut dyn Write,
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N], IntoIter: Clone>,
) -> io::Result<()> {
    let rows = rows.into_iter();
    if rows.clone().next().is_none() {
        return writeln!(out, "  none");
    }
    let lines = std::iter::once(headings.map(String::from)).chain(rows);

    let mut widths = [0; N];
    for cells in lines.clone() {
        for (width, cell) in widths.iter_mut().zip(&cells) {
            *width = cell.chars().count().max(*width);
        }
    }

    for cells in lines {
        let mut line = String::new();
        for (column, cell) in cells.iter().enumerate() {
            if headings[column].is_empty() {
                continue;
            }
            // Not by `format!`, which panics on a width of over 65,535.
            let padding = " ".repeat(widths[column] - cell.chars().count());
            line.extend(["  ", cell, &padding]);
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
