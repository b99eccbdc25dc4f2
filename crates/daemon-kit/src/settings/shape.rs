//! Asks a Rust type what it expects at some place in a file.
//!
//! `toml` reports an error as text only, so the keys and words that would have been right are lost
//! in it. But a type tells its deserializer of them, and [`Probe`] is one that only listens.

use std::cell::Cell;
use std::iter::once;

use serde::de::value::{Error, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Deserializer, Error as _, Expected, IntoDeserializer, Visitor};

/// The kind of value that a type expects.
pub(super) enum Shape {
    /// A table with these keys.
    Struct(&'static [&'static str]),
    /// A table whose keys the user chooses.
    Map,
    List,
    /// One of these words.
    Word(&'static [&'static str]),
    Text,
    Boolean,
    /// A whole number from 0 to this maximum.
    Unsigned(u64),
    Integer,
    Number,
    /// The type takes several kinds of value, and describes them in these words.
    Other(String),
    /// The type skips the value.
    Ignored,
}

/// [`shape_at`] for one type.
pub(super) type ShapeAt = fn(&[String]) -> Option<Shape>;

/// What `T` expects at `path`, whose steps are keys and positions in lists. For example, a
/// `Vec<Source>` expects a list at `[]`, and text at `["0", "group"]`. It is `None` if `T` has no
/// such place.
pub(super) fn shape_at<T: DeserializeOwned>(path: &[String]) -> Option<Shape> {
    let answer = Cell::new(None);
    // This always fails, since the probe has no value to give.
    let _ = T::deserialize(Probe { path, answer: &answer });
    answer.take()
}

/// Leads a type down `path`, and notes what it asks for at the end.
#[derive(Clone, Copy)]
struct Probe<'a> {
    path: &'a [String],
    answer: &'a Cell<Option<Shape>>,
}

impl Probe<'_> {
    fn stop<T>(self, shape: Shape) -> Result<T, Error> {
        if self.path.is_empty() {
            self.answer.set(Some(shape));
        }
        Err(Error::custom(""))
    }

    fn enter_table<'de, V: Visitor<'de>>(
        self,
        shape: Shape,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let [key, path @ ..] = self.path else { return self.stop(shape) };
        visitor.visit_map(MapDeserializer::new(once((key.as_str(), Self { path, ..self }))))
    }
}

/// Writes each method of [`Deserializer`] whose name alone says what the type expects.
macro_rules! stop_at {
    ($($method:ident => $shape:expr,)*) => {$(
        fn $method<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
            self.stop($shape)
        }
    )*};
}

impl<'de> Deserializer<'de> for Probe<'_> {
    type Error = Error;

    stop_at! {
        deserialize_bool => Shape::Boolean,
        deserialize_u8 => Shape::Unsigned(u8::MAX.into()),
        deserialize_u16 => Shape::Unsigned(u16::MAX.into()),
        deserialize_u32 => Shape::Unsigned(u32::MAX.into()),
        deserialize_u64 => Shape::Unsigned(u64::MAX),
        deserialize_i64 => Shape::Integer,
        deserialize_f32 => Shape::Number,
        deserialize_f64 => Shape::Number,
        deserialize_str => Shape::Text,
        deserialize_string => Shape::Text,
        deserialize_ignored_any => Shape::Ignored,
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let expected: &dyn Expected = &visitor;
        self.stop(Shape::Other(expected.to_string()))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _name: &str,
        words: &'static [&'static str],
        _: V,
    ) -> Result<V::Value, Error> {
        self.stop(Shape::Word(words))
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _name: &str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.enter_table(Shape::Struct(keys), visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.enter_table(Shape::Map, visitor)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        let [_position, path @ ..] = self.path else { return self.stop(Shape::List) };
        visitor.visit_seq(SeqDeserializer::new(once(Self { path, ..self })))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _name: &str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 char bytes byte_buf unit unit_struct tuple tuple_struct identifier
    }
}

impl IntoDeserializer<'_> for Probe<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
