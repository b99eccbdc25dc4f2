//! The framing that Signals, Messages and Data Items share: a type, a length and a value (§11).

use bytes::{Buf, BufMut, Bytes, BytesMut};

/// The octets of the type and the length, which have 16 bits each.
const HEADER_LENGTH: usize = 4;

/// A Signal, a Message or a Data Item that has been received whole.
pub(crate) struct Tlv<V> {
    pub(crate) kind: u16,
    pub(crate) value: V,
}

/// Takes the first TLV from `octets`. Returns `None`, and takes nothing, if it is not all there.
pub(crate) fn take<'a>(octets: &mut &'a [u8]) -> Option<Tlv<&'a [u8]>> {
    let mut rest = *octets;
    let kind = rest.try_get_u16().ok()?;
    let length = rest.try_get_u16().ok()?;
    let (value, rest) = rest.split_at_checked(length.into())?;
    *octets = rest;
    Some(Tlv { kind, value })
}

/// Splits the first Message off a stream's buffer, once all of that Message has arrived.
pub(crate) fn split_off_message(stream: &mut BytesMut) -> Option<Tlv<Bytes>> {
    let Tlv { kind, value } = take(&mut &stream[..])?;
    let length = value.len();
    stream.advance(HEADER_LENGTH);
    Some(Tlv { kind, value: stream.split_to(length).freeze() })
}

/// Appends a TLV to `out`, with the value that `put_value` writes.
///
/// The length always fits 16 bits: a value is either our own, or came in one Message.
pub(crate) fn put(out: &mut BytesMut, kind: u16, put_value: impl FnOnce(&mut BytesMut)) {
    let mut value = BytesMut::new();
    put_value(&mut value);
    out.put_u16(kind);
    out.put_u16(value.len() as u16);
    out.put(value);
}
