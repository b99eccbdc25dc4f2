//! Counts in messages.

/// A count with its noun in the right number: "1 link", "2 links".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
