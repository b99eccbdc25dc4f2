//! Text in aligned columns.

use std::io::{self, Write};

/// Writes `rows` under `headings`, or says that there are none. It goes through the rows twice, and
/// keeps none of them. A column with an empty heading is left out.
pub fn write<const N: usize>(
    out: &mut dyn Write,
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N], IntoIter: Clone>,
) -> io::Result<()> {
    write_any_number(out, &headings.map(String::from), rows.into_iter().map(Vec::from))
}

/// Writes columns like [`write()`], where their number is not known at compile time.
pub fn write_any_number(
    out: &mut dyn Write,
    headings: &[String],
    rows: impl Iterator<Item = Vec<String>> + Clone,
) -> io::Result<()> {
    if rows.clone().next().is_none() {
        return writeln!(out, "  none");
    }
    let lines = std::iter::once(headings.to_vec()).chain(rows);

    let mut widths = vec![0; headings.len()];
    for cells in lines.clone() {
        for (width, cell) in widths.iter_mut().zip(&cells) {
            *width = cell.chars().count().max(*width);
        }
    }

    for cells in lines {
        let mut line = String::new();
        for ((cell, width), heading) in cells.iter().zip(&widths).zip(headings) {
            if heading.is_empty() {
                continue;
            }
            // Not by `format!`, which panics on a width of over 65,535.
            let padding = " ".repeat(width - cell.chars().count());
            line.extend(["  ", cell, &padding]);
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
