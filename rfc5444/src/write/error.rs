//! Why a builder refuses.

use crate::AddressObject;

/// Why something cannot be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WriteError {
    /// The encoding is larger than the caller's limit, or than a 16-bit length field allows.
    #[error("it needs {needed} octets, and there is room for {limit}")]
    TooLarge {
        /// The size of the smallest encoding found.
        needed: usize,
        /// The room that there is.
        limit: usize,
    },
    /// The message's address length is not 1 to 16 octets.
    #[error("an address length of {0} octets is not in 1 to 16")]
    AddressLength(u8),
    /// An address has another length than the message's, or a prefix longer than itself.
    #[error("{}/{} does not fit the message's address length", .0.address, .0.prefix_len)]
    Address(AddressObject),
}
