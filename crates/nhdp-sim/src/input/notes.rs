//! Wording for the notes on what an input has and the simulation does not use.

use std::collections::BTreeSet;

/// The most names in a note.
const SHOWN: usize = 5;

/// A note with `what` and the first few names, unless there are none.
pub(super) fn listed(what: &str, names: &BTreeSet<String>) -> Option<String> {
    let shown = Vec::from_iter(names.iter().take(SHOWN).map(|name| format!("{name:?}"))).join(", ");
    match names.len() {
        0 => None,
        1..=SHOWN => Some(format!("{what}: {shown}")),
        count => Some(format!("{what}: {shown} and {} more", count - SHOWN)),
    }
}
