//! Text in aligned columns.

use std::io::{self, Write};

/// Writes `rows` under `headings`, or says that there are none. It goes through the rows twice, and
/// keeps none of them. A column with an empty heading is left out.
pub fn write<const N: usize>(
    out: &mut dyn Write,
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N], IntoIter: Clone>,
) -> io::Result<()> {
    let mut rows = std::iter::once(headings.map(String::from)).chain(rows);
    if rows.clone().nth(1).is_none() {
        return writeln!(out, "  none");
    }
    let widths = rows
        .clone()
        .fold([0; N], |widths, row| std::array::from_fn(|i| widths[i].max(row[i].chars().count())));
    rows.try_for_each(|row| {
        let mut line = String::new();
        let cells = row.iter().zip(widths).zip(headings).filter(|(_, heading)| !heading.is_empty());
        for ((cell, width), _) in cells {
            // Not by `format!`, which panics on a width of over 65,535.
            line.extend(["  ", cell, &" ".repeat(width - cell.chars().count())]);
        }
        writeln!(out, "{}", line.trim_end())
    })
}
