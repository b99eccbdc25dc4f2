//! The tables that protocols describe themselves.

use std::io::{self, Write};

use daemon_kit::host::columns;
use nhdp_node::control::PlainRows;
use serde_json::Value;

/// Prints a table under its title, with each column's key in capitals as its heading.
pub(super) fn write(out: &mut dyn Write, table: &PlainRows) -> io::Result<()> {
    writeln!(out, "{}", table.heading.title)?;
    let headings = table.heading.columns.iter().map(|key| key.replace('_', " ").to_uppercase());
    let rows = table.rows.iter().map(|row| row.iter().map(cell).collect());
    columns::write_any_number(out, &Vec::from_iter(headings), rows)
}

/// A value as text. Control characters are escaped, as a cell may hold what a neighbor has sent.
fn cell(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::String(text) => text.escape_debug().to_string(),
        Value::Array(items) => Vec::from_iter(items.iter().map(cell)).join(", "),
        other => other.to_string().escape_debug().to_string(),
    }
}

#[cfg(test)]
mod tests {
    use nhdp_node::control::{Heading, Reply, Snapshot};
    use serde_json::json;

    use crate::show::{Shown, write};

    fn printed(only: Option<Shown>, json: bool) -> String {
        let heading = Reply::Heading(Heading {
            name: "pets".into(),
            title: "Pets".into(),
            columns: vec!["pet_name".into(), "legs".into()],
        });
        // The heading comes again, as it does with each slice of a long table.
        let snapshot = Snapshot::from_iter([
            heading.clone(),
            Reply::Cells(vec![json!("a\x1b[2J"), json!(4)]),
            heading,
            Reply::Cells(vec![json!(["b", "c"]), json!(null)]),
        ]);
        let mut out = Vec::new();
        write(&mut out, &snapshot, only, json).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn a_plain_table_is_printed_alone_and_among_the_others_and_its_text_stays_text() {
        let expected = "Pets\n  PET NAME    LEGS\n  a\\u{1b}[2J  4\n  b, c        -\n";
        assert_eq!(printed(Some(Shown::Plain("pets")), false), expected);
        assert!(printed(None, false).ends_with(&format!("\n\n{expected}")));
    }

    #[test]
    fn a_plain_table_in_json_has_an_object_for_each_row() {
        let rows =
            json!([{"pet_name": "a\x1b[2J", "legs": 4}, {"pet_name": ["b", "c"], "legs": null}]);
        let parse = |text: String| serde_json::from_str::<serde_json::Value>(&text).unwrap();
        assert_eq!(parse(printed(Some(Shown::Plain("pets")), true)), json!({"pets": rows}));
        assert_eq!(parse(printed(None, true))["pets"], rows);
    }
}
