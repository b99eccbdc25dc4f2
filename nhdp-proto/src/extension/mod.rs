//! What runs an [`Extension`](crate::Extension), and what helps to write one.

mod combined;
mod extended;
mod list;
mod tuple_data;

pub use extended::Extended;
pub use tuple_data::TupleData;
