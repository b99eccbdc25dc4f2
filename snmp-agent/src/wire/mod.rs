//! SNMP messages as octets. `rasn-snmp` does the coding; this module keeps out what it would let in.

pub(crate) mod ber;
mod pdu;

pub(crate) use pdu::{ErrorStatus, Kind, Pdu, encoded_len};
