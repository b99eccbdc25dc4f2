//! The generalized MANET packet format: RFC 5444 as updated by RFC 8245, with RFC 5497 times.
//!
//! There are two levels. [`Packet`], [`Message`] and [`AddressBlock`] borrow the received octets.
//! Each is checked once, when it is made; after that no accessor panics or allocates.
//! [`MessageBuilder`] and [`PacketBuilder`] own what is to be sent. The caller says what the
//! addresses and their attributes are, and the builder chooses how to lay them out.
//!
//! ```
//! use core::net::Ipv4Addr;
//! use nhdp_rfc5444::{MessageBuilder, Packet, PacketBuilder, TlvBuf};
//!
//! let mut message = MessageBuilder::new(0, 4);
//! for host in 1..=3 {
//!     message.address(Ipv4Addr::new(192, 0, 2, host), [TlvBuf::new(3, [1])]);
//! }
//! let octets = PacketBuilder::new().seq_num(7).message(&message.encode(1280)?).encode()?;
//!
//! let packet = Packet::parse(&octets)?;
//! assert_eq!(packet.seq_num(), Some(7));
//! for message in packet.messages() {
//!     for block in message?.address_blocks() {
//!         assert_eq!(block.addresses().count(), 3);
//!         assert_eq!(block.tlvs().count(), 1);
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![no_std]

extern crate alloc;

mod address;
mod flags;
#[cfg(feature = "icv")]
pub mod icv;
mod read;
mod time;
mod write;

pub use address::{Address, AddressObject};
pub use read::{AddressBlock, AddressTlv, Malformed, Message, Messages, Packet, ParseError, Tlv};
pub use time::{INTERVAL_TIME, TimeCode, TimeError, VALIDITY_TIME};
pub use write::{MessageBuilder, PacketBuilder, TlvBuf, WriteError};

use core::net::{Ipv4Addr, Ipv6Addr};

/// The "manet" UDP port (RFC 5498).
pub const MANET_PORT: u16 = 269;
/// The "manet" IP protocol number (RFC 5498).
pub const MANET_PROTOCOL: u8 = 138;
/// The IPv4 LL-MANET-Routers group (RFC 5498).
pub const LL_MANET_ROUTERS_V4: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 109);
/// The IPv6 LL-MANET-Routers group (RFC 5498).
pub const LL_MANET_ROUTERS_V6: Ipv6Addr = Ipv6Addr::new(0xff02, 0, 0, 0, 0, 0, 0, 0x6d);
