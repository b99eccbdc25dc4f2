//! Hands a value to serde, from parsed TOML or from a command line.
//!
//! The `toml` crate can do the first too, but it compiles each of our structs four times over, for
//! dates and spans that we never ask for. That makes nhdpd 122 kB larger.

use std::fmt::Display;
use std::marker::PhantomData;

use serde::de::value::StrDeserializer;
use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Error as _, Expected, Unexpected, Visitor,
};
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use super::suggest::guess;

pub(super) type Result<T> = std::result::Result<T, Mistake>;

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub(super) struct Mistake {
    pub(super) message: String,
    /// Where the innermost key or value to blame starts.
    pub(super) offset: Option<usize>,
}

impl de::Error for Mistake {
    fn custom<T: Display>(message: T) -> Self {
        Self { message: message.to_string(), offset: None }
    }
}

/// The word that was typed and the known ones, if serde complains of an unknown "field" or "variant".
pub(super) fn unknown_word<'a>(message: &'a str, kind: &str) -> Option<(&'a str, Vec<&'a str>)> {
    let rest = message.strip_prefix(&format!("unknown {kind} `"))?;
    // The word itself may have any text in it, so it ends at the last match.
    let (typed, known) = rest.rsplit_once("`, expected").unwrap_or_default();
    Some((typed, known.split('`').skip(1).step_by(2).collect()))
}

/// Turns serde's complaints into the file's own terms, with a guess at a misspelt word.
pub(super) fn reword(message: &str) -> String {
    match unknown_word(message, "variant") {
        Some((typed, known)) => format!("unknown value {typed:?}; {}", guess(typed, &known)),
        None => message
            .replace("expected a sequence", "expected a list in [brackets]")
            .replace("expected f64", "expected a number")
            .replace("missing field `", "missing key `"),
    }
}

#[derive(Clone, Copy)]
pub(super) enum Tree<'a> {
    Parsed(&'a Spanned<DeValue<'a>>),
    /// The shell has taken any quotes away, so the type that is asked for decides what it means.
    Typed(&'a str),
}

/// A word from a command line, less any quotes that the shell has left.
fn unquoted(word: &str) -> &str {
    word.trim_matches(['"', '\'', ' '])
}

impl<'a> Tree<'a> {
    pub(super) fn deserialize<T: DeserializeOwned>(self) -> Result<T> {
        self.read(PhantomData)
    }

    pub(super) fn table(self) -> Result<&'a DeTable<'a>> {
        self.parsed().and_then(DeValue::as_table).ok_or_else(|| self.is_not(&"a section of keys"))
    }

    fn parsed(self) -> Option<&'a DeValue<'a>> {
        if let Self::Parsed(value) = self { Some(value.get_ref()) } else { None }
    }

    fn read<'de, S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        seed.deserialize(self).map_err(|mistake| self.blame(mistake))
    }

    fn blame(self, mistake: Mistake) -> Mistake {
        let Self::Parsed(value) = self else { return mistake };
        Mistake { offset: mistake.offset.or(Some(value.span().start)), ..mistake }
    }

    fn is_not(self, expected: &dyn Expected) -> Mistake {
        let found = match self.parsed() {
            Some(DeValue::String(text)) => Unexpected::Str(text),
            Some(DeValue::Array(_)) => Unexpected::Seq,
            other => Unexpected::Other(other.map_or("text", DeValue::type_str)),
        };
        self.blame(Mistake::invalid_type(found, expected))
    }
}

impl<'de> de::Deserializer<'de> for Tree<'_> {
    type Error = Mistake;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let value = match self {
            Self::Parsed(value) => value.get_ref(),
            Self::Typed(text) => {
                let word = text.trim().to_lowercase();
                return match (word.parse(), word.parse(), word.parse()) {
                    (Ok(truth), _, _) => visitor.visit_bool(truth),
                    (_, Ok(integer), _) => visitor.visit_i64(integer),
                    (_, _, Ok(number)) => visitor.visit_f64(number),
                    _ => visitor.visit_str(unquoted(text)),
                };
            }
        };
        match value {
            DeValue::String(text) => visitor.visit_str(text),
            DeValue::Integer(number) => {
                let (digits, radix) = (number.as_str(), number.radix());
                match i64::from_str_radix(digits, radix) {
                    Ok(number) => visitor.visit_i64(number),
                    Err(_) => visitor
                        .visit_u64(u64::from_str_radix(digits, radix).map_err(Mistake::custom)?),
                }
            }
            DeValue::Float(number) => {
                visitor.visit_f64(number.as_str().parse().map_err(Mistake::custom)?)
            }
            DeValue::Boolean(truth) => visitor.visit_bool(*truth),
            _ => Err(self.is_not(&visitor)),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if let Self::Typed(text) = self {
            visitor.visit_str(text)
        } else {
            self.deserialize_any(visitor)
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let items: Vec<_> = match (self, self.parsed()) {
            (Self::Typed(text), _) => {
                let items = text.trim_matches(['[', ']', ' ']).split_terminator(',');
                items.map(unquoted).map(Self::Typed).collect()
            }
            (_, Some(DeValue::Array(items))) => items.iter().map(Self::Parsed).collect(),
            _ => return Err(self.is_not(&visitor)),
        };
        visitor.visit_seq(Items(items.into_iter()))
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_struct("", &[], visitor)
    }

    /// On a command line, a table is given by the value of its first key alone.
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_map(match (self, keys.first()) {
            (Self::Typed(_), Some(key)) => {
                Entries { only: Some(key), rest: None, value: Some(self) }
            }
            _ => Entries { only: None, rest: Some(self.table()?.iter()), value: None },
        })
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        let word = match (self, self.parsed()) {
            (Self::Typed(text), _) => unquoted(text),
            (_, Some(DeValue::String(text))) => text,
            _ => return Err(self.is_not(&"a word in quotes")),
        };
        // All our words are in lower case, and people need not know that.
        visitor.visit_enum(StrDeserializer::new(&word.trim().to_lowercase()))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str bytes byte_buf unit unit_struct tuple tuple_struct identifier
    }
}

struct Items<'a>(std::vec::IntoIter<Tree<'a>>);

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Mistake;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        self.0.next().map(|item| item.read(seed)).transpose()
    }
}

struct Entries<'a> {
    /// The key that a value from a command line is for.
    only: Option<&'a str>,
    rest: Option<toml::map::Iter<'a, Spanned<DeString<'a>>, Spanned<DeValue<'a>>>>,
    /// The value of the last key.
    value: Option<Tree<'a>>,
}

impl<'de> de::MapAccess<'de> for Entries<'_> {
    type Error = Mistake;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let (key, offset) = match (self.only.take(), self.rest.as_mut().and_then(Iterator::next)) {
            (Some(key), _) => (key, None),
            (None, Some((key, value))) => {
                self.value = Some(Tree::Parsed(value));
                (key.get_ref().as_ref(), Some(key.span().start))
            }
            (None, None) => return Ok(None),
        };
        let name = seed.deserialize(StrDeserializer::<Mistake>::new(key));
        name.map(Some).map_err(|mistake| Mistake { offset, ..mistake })
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        self.value.take().ok_or_else(|| Mistake::custom("a value has no key"))?.read(seed)
    }
}
