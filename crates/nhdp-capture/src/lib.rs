//! Finds the RFC 5444 packets in a pcap, a pcapng or hex text. No input makes it panic, and a
//! capture is streamed in bounded memory.
//!
//! The way in is [`Input::new`]. [`Input::next_packet`] then gives each packet as a [`Found`], and
//! [`PassedOver`] counts all else that the input held, by [`Reason`].
//!
//! ```
//! let mut input = nhdp_capture::Input::new("08 00 07".as_bytes(), "pasted text".into())?;
//! let found = input.next_packet()?;
//! assert_eq!(found.map(|found| found.octets), Some(vec![0x08, 0x00, 0x07]));
//! # anyhow::Ok(())
//! ```
//!
//! `input` picks a reader by the first four octets. `sieve` takes each frame through the layers:
//!
//! ```text
//! pcap ─────┬─▶ link, wifi ─▶ ether_type ─▶ ip ─▶ fragments ─┬─▶ Found
//! hex_text ─┴─────────────── a bare packet ──────────────────┘
//! ```
//!
//! This crate serves `nhdpctl decode` and `replay`, and its API may change in any release.

mod ether_type;
mod found;
mod fragments;
mod hex_dump;
mod hex_text;
mod input;
mod ip;
mod link;
mod octets;
mod passed_over;
mod pcap;
mod sieve;
mod wifi;

pub use found::{Ends, Found, Interface};
pub use input::Input;
pub use passed_over::{PassedOver, Reason};
