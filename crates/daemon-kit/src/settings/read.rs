//! Reads one TOML value into a Rust type, or says where the mistake in it is.

use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use toml::Spanned;
use toml::de::{DeArray, DeTable, DeValue, ValueDeserializer};

use super::shape::{Shape, ShapeAt, shape_at};
use super::suggest::guess;

pub(super) const SECTION_OF_KEYS: &str = "a section of keys";
pub(super) const LIST_OF_SECTIONS: &str = "a list of sections, each with [[two pairs]] of brackets";

/// What is wrong with a value, and where in it.
pub(super) struct Mistake {
    /// The keys and positions in lists that lead from the value to the part that is to blame.
    pub(super) path: Vec<String>,
    pub(super) cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error("unknown key; {}", guess(typed, known))]
    UnknownKey { typed: String, known: &'static [&'static str] },
    #[error("unknown value {typed:?}; {}", guess(typed, known))]
    UnknownWord { typed: String, known: &'static [&'static str] },
    #[error("must be {expected}")]
    WrongKind { expected: String },
    #[error("each entry must be {expected}")]
    WrongKindInList { expected: String },
    /// The type has refused the value, in its own words.
    #[error("{0}")]
    Refused(String),
}

/// Reads `value` as a `T`. The words of an enum may be in either case.
pub(super) fn read<T: DeserializeOwned>(mut value: Spanned<DeValue<'_>>) -> Result<T, Mistake> {
    let mut checker = Checker { shape_at: shape_at::<T>, path: Vec::new() };
    if let Err(cause) = checker.check(value.get_mut()) {
        return Err(Mistake { path: checker.path, cause });
    }
    serde_path_to_error::deserialize(ValueDeserializer::from(value)).map_err(refusal)
}

fn refusal(error: serde_path_to_error::Error<toml::de::Error>) -> Mistake {
    let steps = error.path().iter().filter_map(|segment| match segment {
        Segment::Seq { index } => Some(index.to_string()),
        Segment::Map { key } => Some(key.clone()),
        Segment::Enum { .. } | Segment::Unknown => None,
    });
    Mistake { path: steps.collect(), cause: Cause::Refused(error.inner().message().into()) }
}

/// Compares a value with the shape that a type expects. serde would also take a list for a struct,
/// and its complaints quote values and name Rust's types.
struct Checker {
    shape_at: ShapeAt,
    /// The place that is being checked. After an error, that is the place to blame.
    path: Vec<String>,
}

impl Checker {
    /// Checks the value at `self.path` and all that is in it, and puts its words into lower case.
    fn check(&mut self, value: &mut DeValue<'_>) -> Result<(), Cause> {
        // A map refuses a key such as a wrong address in its own words, when it is deserialized.
        let Some(shape) = (self.shape_at)(&self.path) else { return Ok(()) };
        match (&shape, &mut *value) {
            (Shape::Struct(known), DeValue::Table(table)) => self.check_table(table, Some(known)),
            (Shape::Map, DeValue::Table(table)) => self.check_table(table, None),
            (Shape::List, DeValue::Array(entries)) => self.check_list(entries),
            (Shape::Word(known), DeValue::String(text)) => {
                let typed = text.trim().to_lowercase();
                if !known.contains(&typed.as_str()) {
                    return Err(Cause::UnknownWord { typed, known });
                }
                *text = typed.into();
                Ok(())
            }
            (_, value) if fits(&shape, value) => Ok(()),
            (_, value) => {
                let hint = if fits_unquoted(&shape, value) { ", with no quotes" } else { "" };
                Err(Cause::WrongKind { expected: self.describe(shape) + hint })
            }
        }
    }

    /// `known` has the keys of a struct. A map has none.
    fn check_table(
        &mut self,
        table: &mut DeTable<'_>,
        known: Option<&'static [&'static str]>,
    ) -> Result<(), Cause> {
        for (key, value) in table.iter_mut() {
            self.path.push(key.get_ref().to_string());
            if let Some(known) = known
                && (self.shape_at)(&self.path).is_none()
            {
                return Err(Cause::UnknownKey { typed: key.get_ref().to_string(), known });
            }
            self.check(value.get_mut())?;
            self.path.pop();
        }
        Ok(())
    }

    fn check_list(&mut self, entries: &mut DeArray<'_>) -> Result<(), Cause> {
        let entry_depth = self.path.len() + 1;
        for (position, entry) in entries.iter_mut().enumerate() {
            self.path.push(position.to_string());
            match self.check(entry.get_mut()) {
                Err(Cause::WrongKind { expected }) if self.path.len() == entry_depth => {
                    return Err(Cause::WrongKindInList { expected });
                }
                result => result?,
            }
            self.path.pop();
        }
        Ok(())
    }

    /// Describes the shape at `self.path` in the file's own terms.
    fn describe(&self, shape: Shape) -> String {
        match shape {
            Shape::Struct(_) | Shape::Map => SECTION_OF_KEYS.into(),
            Shape::List if self.is_list_of_structs() => LIST_OF_SECTIONS.into(),
            Shape::List => "a list in [brackets]".into(),
            Shape::Word(known) => format!("a word in quotes: one of {}", known.join(", ")),
            Shape::Text => "text in quotes".into(),
            Shape::Boolean => "true or false".into(),
            Shape::Unsigned(u64::MAX) => "a whole number of 0 or more".into(),
            Shape::Unsigned(maximum) => format!("a whole number from 0 to {maximum}"),
            Shape::Integer => "a whole number".into(),
            Shape::Number => "a number".into(),
            Shape::Other(expected) => expected,
            Shape::Ignored => "anything".into(),
        }
    }

    fn is_list_of_structs(&self) -> bool {
        let first_entry = [&self.path[..], &["0".into()]].concat();
        matches!((self.shape_at)(&first_entry), Some(Shape::Struct(_)))
    }
}

/// Whether `value` is of the right kind for a shape that has no parts to check.
fn fits(shape: &Shape, value: &DeValue<'_>) -> bool {
    match (shape, value) {
        (Shape::Unsigned(maximum), DeValue::Integer(number)) => {
            let number = i128::from_str_radix(number.as_str(), number.radix());
            number.is_ok_and(|number| (0..=i128::from(*maximum)).contains(&number))
        }
        (Shape::Integer, DeValue::Integer(number)) => {
            i64::from_str_radix(number.as_str(), number.radix()).is_ok()
        }
        // Such a type is one value with several spellings, and never a date.
        (Shape::Other(_), DeValue::Array(_) | DeValue::Table(_) | DeValue::Datetime(_)) => false,
        (Shape::Text, DeValue::String(_))
        | (Shape::Boolean, DeValue::Boolean(_))
        | (Shape::Number, DeValue::Integer(_) | DeValue::Float(_))
        | (Shape::Other(_) | Shape::Ignored, _) => true,
        _ => false,
    }
}

/// Whether `value` is text such as `"5"` or `"true"`, which would fit if it had no quotes.
fn fits_unquoted(shape: &Shape, value: &DeValue<'_>) -> bool {
    let Some(text) = value.as_str() else { return false };
    DeValue::parse(text.trim()).is_ok_and(|unquoted| fits(shape, unquoted.get_ref()))
}
