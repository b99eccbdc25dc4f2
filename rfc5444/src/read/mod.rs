//! The borrowing reader.

mod address_block;
mod cursor;
mod error;
mod message;
mod packet;
mod tlv;

pub use address_block::AddressBlock;
pub use error::{Malformed, ParseError};
pub use message::Message;
pub use packet::{Messages, Packet};
pub use tlv::{AddressTlv, Tlv};
