/// Where and why an element is malformed (RFC 5444 §5.5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}, at octet {offset}")]
#[non_exhaustive]
pub struct ParseError {
    /// The position of the offending field, counted from the start of the packet.
    pub offset: usize,
    /// What is wrong with it.
    pub cause: Malformed,
}

/// The ways in which an element can break RFC 5444 §5.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Malformed {
    /// The named field runs past the end of the packet, message or TLV Block that holds it.
    #[error("<{0}> is cut short")]
    Truncated(&'static str),
    /// The packet's version is not 0.
    #[error("version {0} is not RFC 5444's version 0")]
    Version(u8),
    /// `<msg-size>` is less than the message's header, or more than the rest of the packet.
    #[error("<msg-size> {0} does not fit the message's header or the packet")]
    MessageSize(u16),
    /// `<num-addr>` is zero.
    #[error("an Address Block has no addresses")]
    EmptyAddressBlock,
    /// An Address Block has both kinds of tail, or both kinds of prefix length.
    #[error("<addr-flags> {0:#04x} is a forbidden combination")]
    AddressFlags(u8),
    /// mid-length would be negative.
    #[error("head and tail are longer than an address")]
    HeadAndTail,
    /// A prefix length is greater than the address length.
    #[error("prefix length {0} is longer than its address")]
    PrefixLength(u8),
    /// The flags contradict each other, or the kind of TLV.
    #[error("<tlv-flags> {0:#04x} is a forbidden combination")]
    TlvFlags(u8),
    /// The indexes run backwards, or past the last address.
    #[error("a TLV's indexes are not a range of its Address Block")]
    TlvIndex,
    /// `<length>` is not a multiple of number-values.
    #[error("a multivalue TLV's length does not divide among its addresses")]
    MultivalueLength,
}

impl Malformed {
    pub(super) fn at(self, offset: usize) -> ParseError {
        ParseError { offset, cause: self }
    }
}
