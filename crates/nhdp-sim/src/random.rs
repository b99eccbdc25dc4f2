//! The source of chance.

/// The algorithm is fixed, so that a seed means the same everywhere.
pub(crate) type Random = rand::rngs::Xoshiro256PlusPlus;
