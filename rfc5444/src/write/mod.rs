//! The owning builders.

mod address_block;
mod layout;
mod message;
mod packet;
mod tlv;

pub use message::MessageBuilder;
pub use packet::PacketBuilder;
pub use tlv::TlvBuf;

use alloc::vec::Vec;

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

const MAX_LENGTH: usize = u16::MAX as usize;

fn check_size(needed: usize, limit: usize) -> Result<(), WriteError> {
    if needed > limit {
        return Err(WriteError::TooLarge { needed, limit });
    }
    Ok(())
}

/// An address object with all its attributes, which are sorted by type.
#[derive(Clone, Debug)]
struct Entry {
    object: AddressObject,
    tlvs: Vec<TlvBuf>,
}

/// Writes a 16-bit length and then what `body` writes. The caller checks the size of the whole,
/// and throws it away if this length overflowed.
fn with_length(out: &mut Vec<u8>, body: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    out.extend([0, 0]);
    body(out);
    let len = (out.len() - start - 2) as u16;
    out[start..start + 2].copy_from_slice(&len.to_be_bytes());
}
