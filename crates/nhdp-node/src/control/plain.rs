//! Tables that describe themselves, so that a client can print those of any protocol.

use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

/// What a plain table is called, and which cells each of its rows has.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Heading {
    /// The word in `nhdpctl show WORD`, and the table's key in JSON.
    pub name: String,
    /// The line above the table in text.
    pub title: String,
    /// The key of each cell in JSON.
    pub columns: Vec<String>,
}

/// A plain table with its rows. In JSON it is a list with an object for each row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlainRows {
    /// The table's name and columns.
    pub heading: Heading,
    /// The rows, each with a cell for each column.
    pub rows: Vec<Vec<Value>>,
}

impl Serialize for PlainRows {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let columns = &self.heading.columns;
        let object = |cells: &Vec<Value>| {
            Value::Object(columns.iter().cloned().zip(cells.iter().cloned()).collect())
        };
        serializer.collect_seq(self.rows.iter().map(object))
    }
}

/// Writes each table under its name.
pub(super) fn by_name<S: Serializer>(
    tables: &[PlainRows],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(tables.iter().map(|table| (&table.heading.name, table)))
}
