//! The source of chance.

/// The generator of random numbers. Its algorithm is fixed, so that a seed means the same
/// everywhere.
pub(crate) type Random = rand::rngs::Xoshiro256PlusPlus;
