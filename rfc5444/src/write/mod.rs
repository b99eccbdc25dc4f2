//! The owning builders.

mod address_block;
mod error;
mod layout;
mod length;
mod message;
mod packet;
mod tlv;

pub use error::WriteError;
pub use message::MessageBuilder;
pub use packet::PacketBuilder;
pub use tlv::TlvBuf;
