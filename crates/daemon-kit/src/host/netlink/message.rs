//! Netlink's framing: requests to send, and the messages and attributes of what is received.
//!
//! The netlink crates can parse a whole message, but then fail it for one attribute that they do
//! not expect, such as a struct that a newer kernel has extended or a name that is not UTF-8. So we
//! have them parse the header and each attribute separately, and one bad attribute costs only
//! itself.

use std::net::IpAddr;

use netlink_packet_core::{
    DecodeError, Emitable, NLA_HEADER_SIZE, NLM_F_REQUEST, NLMSG_ALIGNTO, NetlinkBuffer,
    NetlinkHeader, NlaBuffer, NlasIterator, parse_ip, parse_u32,
};
use netlink_packet_route::AddressFamily;

use crate::Family;

/// A message to the kernel, as it is being built.
pub(super) struct Request {
    message_type: u16,
    payload: Vec<u8>,
}

impl Request {
    /// Begins a request with the fixed header of its type, such as a `RouteHeader`.
    pub(super) fn new(message_type: u16, header: &dyn Emitable) -> Self {
        let mut request = Self { message_type, payload: Vec::new() };
        request.push(header);
        request
    }

    /// Appends an attribute.
    pub(super) fn push(&mut self, attribute: &dyn Emitable) {
        self.payload.extend(encode(attribute));
    }

    /// The octets to send, with these `NLM_F_` flags.
    pub(super) fn encode(&self, flags: u16) -> Vec<u8> {
        let mut header = NetlinkHeader::default();
        header.length = (header.buffer_len() + self.payload.len()) as u32;
        header.message_type = self.message_type;
        header.flags = NLM_F_REQUEST | flags;
        let mut octets = encode(&header);
        octets.extend(&self.payload);
        octets
    }
}

/// The octets of a header or an attribute.
pub(super) fn encode(part: &dyn Emitable) -> Vec<u8> {
    let mut octets = vec![0; part.buffer_len()];
    part.emit(&mut octets);
    octets
}

/// A message from the kernel.
pub(super) type Message<'a> = NetlinkBuffer<&'a [u8]>;

/// The messages in a datagram. They end with an error if one is cut short.
pub(super) fn messages(datagram: &[u8]) -> impl Iterator<Item = Result<Message<'_>, DecodeError>> {
    let mut rest = datagram;
    std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let message = NetlinkBuffer::new_checked(rest);
        let used = match &message {
            Ok(message) => (message.length() as usize).next_multiple_of(NLMSG_ALIGNTO.into()),
            Err(_) => rest.len(),
        };
        rest = rest.get(used..).unwrap_or_default();
        Some(message)
    })
}

/// One attribute, whose length has been checked.
pub(super) type Attribute<'a> = NlaBuffer<&'a [u8]>;

/// A list of attributes: those of a message, or those nested in another attribute.
#[derive(Clone, Copy, Default)]
pub(super) struct Attributes<'a>(pub(super) &'a [u8]);

impl<'a> Attributes<'a> {
    /// The attributes in a message's payload, which begins with `header`.
    pub(super) fn after(header: &impl Emitable, payload: &'a [u8]) -> Self {
        Self(payload.get(header.buffer_len()..).unwrap_or_default())
    }

    fn iter(self) -> impl Iterator<Item = Attribute<'a>> {
        NlasIterator::new(self.0).map_while(Result::ok)
    }

    /// The attributes as the typed values that `parse` makes of them. One that it rejects is
    /// logged and skipped.
    pub(super) fn typed<T>(
        self,
        parse: impl Fn(&Attribute<'a>) -> Result<T, DecodeError>,
    ) -> impl Iterator<Item = T> {
        self.iter().filter_map(move |attribute| match parse(&attribute) {
            Ok(typed) => Some(typed),
            Err(error) => {
                log_skipped(attribute.kind(), &error);
                None
            }
        })
    }

    /// The value of each attribute of one kind.
    pub(super) fn values(self, kind: u16) -> impl Iterator<Item = &'a [u8]> {
        self.iter().filter(move |attribute| attribute.kind() == kind).map(value_of)
    }

    /// The value of the first attribute of one kind.
    pub(super) fn value(self, kind: u16) -> Option<&'a [u8]> {
        self.values(kind).next()
    }

    /// The value of an attribute, if it is there and `parse` accepts it.
    pub(super) fn parsed<T>(
        self,
        kind: u16,
        parse: fn(&[u8]) -> Result<T, DecodeError>,
    ) -> Option<T> {
        parse(self.value(kind)?).inspect_err(|error| log_skipped(kind, error)).ok()
    }

    /// The value of a 32-bit attribute.
    pub(super) fn number(self, kind: u16) -> Option<u32> {
        self.parsed(kind, parse_u32)
    }

    /// The value of an attribute that is an IPv4 or IPv6 address.
    pub(super) fn address(self, kind: u16) -> Option<IpAddr> {
        self.parsed(kind, parse_ip)
    }

    /// The value of an attribute that is a name.
    pub(super) fn text(self, kind: u16) -> Option<String> {
        self.value(kind).map(text)
    }

    /// The attributes that are nested in an attribute. There are none if that is missing.
    pub(super) fn nested(self, kind: u16) -> Self {
        Self(self.value(kind).unwrap_or_default())
    }

    /// The items of an array, each of which is a list of attributes.
    pub(super) fn items(self) -> impl Iterator<Item = Self> {
        self.iter().map(|item| Self(value_of(item)))
    }
}

/// The value of an attribute. Unlike `NlaBuffer::value`, it may be kept as long as the message.
fn value_of(attribute: Attribute<'_>) -> &[u8] {
    let end = usize::from(attribute.length());
    attribute.into_inner().get(NLA_HEADER_SIZE..end).unwrap_or_default()
}

fn log_skipped(attribute: u16, error: &DecodeError) {
    tracing::debug!(attribute, "a netlink attribute is skipped: {error}");
}

/// Reads a name. Linux ends it with a NUL, and does not require it to be UTF-8.
pub(super) fn text(octets: &[u8]) -> String {
    String::from_utf8_lossy(octets).trim_end_matches('\0').into()
}

/// The family of a message, unless it is neither IPv4 nor IPv6.
pub(super) fn ip_family(family: AddressFamily) -> Option<Family> {
    match family {
        AddressFamily::Inet => Some(Family::Ipv4),
        AddressFamily::Inet6 => Some(Family::Ipv6),
        _ => None,
    }
}

/// A family as a request names it.
pub(super) fn address_family(family: Family) -> AddressFamily {
    match family {
        Family::Ipv4 => AddressFamily::Inet,
        Family::Ipv6 => AddressFamily::Inet6,
    }
}

/// Builders of the messages that the tests pass off as the kernel's.
#[cfg(test)]
pub(super) mod samples {
    use netlink_packet_core::DefaultNla;

    /// The octets of an attribute.
    pub(in crate::host::netlink) fn attribute(kind: u16, value: &[u8]) -> Vec<u8> {
        super::encode(&DefaultNla::new(kind, value.to_vec()))
    }
}
