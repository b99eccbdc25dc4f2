//! SNMP messages as octets. `rasn-snmp` does the coding; this module keeps out what it would let
//! in.

pub(crate) mod ber;
mod pdu;
pub(crate) mod v2c;
pub(crate) mod v3;

pub(crate) use pdu::{Kind, Pdu, encoded_len};
