//! Reads a few columns of a table, and believes nothing of the agent.

use std::collections::BTreeMap;

use anyhow::ensure;
use snmp_agent::{Oid, Value, VarBind};

use super::session::Session;

/// The most rows that are read, which is the most that nhdpDiscIfSetTable can have.
const MAX_ROWS: usize = 65_536;
/// How many variables fit into one frame.
const VARIABLES_PER_ANSWER: usize = 48;
/// The fewest rows that one request asks for.
const MIN_REPETITIONS: usize = 4;

/// How far one column has been read.
struct Cursor {
    /// The column's OID.
    column: Oid,
    /// The name of the last variable that was read.
    last: Oid,
    has_ended: bool,
}

impl Cursor {
    /// Moves on to the next variable that the agent gave, and returns its row's index. There is
    /// none once the column has ended.
    fn advance(&mut self, variable: &VarBind, table: &str) -> anyhow::Result<Option<Oid>> {
        if self.has_ended || variable.value == Value::EndOfMibView {
            self.has_ended = true;
            return Ok(None);
        }
        ensure!(variable.name > self.last, "its {table} is not in ascending order");
        let Some(index) = variable.name.strip_prefix(&self.column[..]) else {
            self.has_ended = true;
            return Ok(None);
        };
        self.last.clone_from(&variable.name);
        Ok(Some(index.into()))
    }
}

/// Reads `columns` of the table whose rows are under `entry`, and returns the rows by index. A row
/// that lacks a column, as when it comes or goes meanwhile, is left out. Errors name the `table`.
pub(crate) async fn walk<const N: usize>(
    session: &Session,
    table: &str,
    entry: &[u32],
    columns: [u32; N],
) -> anyhow::Result<BTreeMap<Oid, [Value; N]>> {
    let mut cursors = columns.map(|number| {
        let column = [entry, &[number]].concat();
        Cursor { last: column.clone(), column, has_ended: false }
    });
    let mut rows = BTreeMap::<Oid, [Value; N]>::new();
    loop {
        let open = Vec::from_iter((0..N).filter(|place| !cursors[*place].has_ended));
        if open.is_empty() {
            break;
        }
        let names = Vec::from_iter(open.iter().map(|place| cursors[*place].last.clone()));
        let variables = session.get_bulk(&names, repetitions(rows.len(), open.len())).await?;
        ensure!(!variables.is_empty(), "it gives empty answers for {table}");
        // The answer goes row by row, with a variable for each column that was asked for.
        for (variable, &place) in variables.into_iter().zip(open.iter().cycle()) {
            if let Some(index) = cursors[place].advance(&variable, table)? {
                let row = rows.entry(index).or_insert_with(|| [const { Value::NoSuchInstance }; N]);
                row[place] = variable.value;
            }
        }
        ensure!(rows.len() <= MAX_ROWS, "its {table} has more than {MAX_ROWS} rows");
    }
    rows.retain(|_, row| !row.iter().any(Value::is_exception));
    Ok(rows)
}

/// How many rows to ask for next. What is asked for past a table's end is wasted, so this is about
/// half of the rows so far.
fn repetitions(rows_so_far: usize, columns: usize) -> u32 {
    let most = (VARIABLES_PER_ANSWER / columns).max(MIN_REPETITIONS);
    (rows_so_far / 2).clamp(MIN_REPETITIONS, most) as u32
}
