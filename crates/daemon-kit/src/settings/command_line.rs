//! Turns a value from a command line into TOML.
//!
//! The shell has taken any quotes away, so the key's type decides what the text means: `5` is a
//! number for `dscp`, text for `location`, and a list of one for a key that takes a list.

use toml::Value;

use super::shape::{Shape, ShapeAt};

/// The TOML value that `text` stands for at `path` in a type.
pub(super) fn to_toml(text: &str, shape_at: ShapeAt, path: &[String]) -> Value {
    let inner = |step: &str, text| to_toml(text, shape_at, &[path, &[step.into()]].concat());
    match shape_at(path) {
        Some(Shape::Text) => text.into(),
        Some(Shape::Word(_)) => unquoted(text).into(),
        Some(Shape::List) => {
            let entries = text.trim_matches(['[', ']', ' ']).split_terminator(',');
            Value::Array(entries.map(|entry| inner("0", unquoted(entry))).collect())
        }
        // A table is given by its first key alone: `attached=10.0.0.0/8` sets `network`.
        Some(Shape::Struct([first_key, ..])) => {
            let mut table = toml::Table::new();
            table.insert(first_key.to_string(), inner(first_key, text));
            table.into()
        }
        _ => by_appearance(text),
    }
}

/// A truth value or a number if `text` looks like one, and otherwise text.
fn by_appearance(text: &str) -> Value {
    let word = text.trim().to_lowercase();
    if let Ok(truth) = word.parse() {
        Value::Boolean(truth)
    } else if let Ok(integer) = word.parse() {
        Value::Integer(integer)
    } else if let Ok(number) = word.parse() {
        Value::Float(number)
    } else {
        unquoted(text).into()
    }
}

/// A word less any quotes that the shell has left.
fn unquoted(word: &str) -> &str {
    word.trim_matches(['"', '\'', ' '])
}
