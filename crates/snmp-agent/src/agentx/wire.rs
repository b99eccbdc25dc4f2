//! AgentX PDUs as octets (RFC 2741 §5, §6).

use bytes::{Buf, BufMut, BytesMut};

use crate::responder::Search;
use crate::{Oid, Value, VarBind};

pub(super) const HEADER_LEN: usize = 20;
const VERSION: u8 = 1;
/// The `prefix` field of an OID stands for these numbers and itself (RFC 2741 §5.1).
const INTERNET: [u32; 4] = [1, 3, 6, 1];

pub(super) const OPEN: u8 = 1;
pub(super) const CLOSE: u8 = 2;
pub(super) const REGISTER: u8 = 3;
pub(super) const GET: u8 = 5;
pub(super) const GET_NEXT: u8 = 6;
pub(super) const GET_BULK: u8 = 7;
pub(super) const TEST_SET: u8 = 8;
pub(super) const COMMIT_SET: u8 = 9;
pub(super) const UNDO_SET: u8 = 10;
pub(super) const CLEANUP_SET: u8 = 11;
pub(super) const NOTIFY: u8 = 12;
pub(super) const PING: u8 = 13;
pub(super) const RESPONSE: u8 = 18;

pub(super) const NON_DEFAULT_CONTEXT: u8 = 1 << 3;
const NETWORK_BYTE_ORDER: u8 = 1 << 4;

/// The types of a variable's value (RFC 2741 §5.4).
mod value_type {
    pub(super) const INTEGER: u16 = 2;
    pub(super) const OCTET_STRING: u16 = 4;
    pub(super) const NULL: u16 = 5;
    pub(super) const OBJECT_IDENTIFIER: u16 = 6;
    pub(super) const IP_ADDRESS: u16 = 64;
    pub(super) const COUNTER32: u16 = 65;
    pub(super) const GAUGE32: u16 = 66;
    pub(super) const TIME_TICKS: u16 = 67;
    pub(super) const OPAQUE: u16 = 68;
    pub(super) const COUNTER64: u16 = 70;
    pub(super) const NO_SUCH_OBJECT: u16 = 128;
    pub(super) const NO_SUCH_INSTANCE: u16 = 129;
    pub(super) const END_OF_MIB_VIEW: u16 = 130;
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Header {
    pub(super) kind: u8,
    pub(super) flags: u8,
    pub(super) session: u32,
    pub(super) transaction: u32,
    pub(super) packet: u32,
}

impl Header {
    /// The header and the length of its payload, or `None` if this is not AgentX.
    pub(super) fn read(octets: &[u8; HEADER_LEN]) -> Option<(Self, usize)> {
        let [VERSION, kind, flags, _reserved, rest @ ..] = octets else { return None };
        let mut reader = Reader::new(*flags, rest);
        let header = Self {
            kind: *kind,
            flags: *flags,
            session: reader.u32()?,
            transaction: reader.u32()?,
            packet: reader.u32()?,
        };
        Some((header, reader.u32()? as usize))
    }
}

/// Reads a payload in the byte order that its header names.
pub(super) struct Reader<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(flags: u8, payload: &'a [u8]) -> Self {
        Self { rest: payload, big_endian: flags & NETWORK_BYTE_ORDER != 0 }
    }

    pub(super) fn u16(&mut self) -> Option<u16> {
        if self.big_endian { self.rest.try_get_u16().ok() } else { self.rest.try_get_u16_le().ok() }
    }

    pub(super) fn u32(&mut self) -> Option<u32> {
        if self.big_endian { self.rest.try_get_u32().ok() } else { self.rest.try_get_u32_le().ok() }
    }

    fn u64(&mut self) -> Option<u64> {
        if self.big_endian { self.rest.try_get_u64().ok() } else { self.rest.try_get_u64_le().ok() }
    }

    /// Reads an OID, and its `include` field.
    fn oid_and_include(&mut self) -> Option<(Oid, bool)> {
        let [len @ ..=128, prefix, include, _reserved] = *self.rest.split_off(..4)? else {
            return None;
        };
        let mut oid = Vec::new();
        if prefix != 0 {
            oid.extend(INTERNET);
            oid.push(prefix.into());
        }
        for _ in 0..len {
            oid.push(self.u32()?);
        }
        Some((oid, include != 0))
    }

    fn oid(&mut self) -> Option<Oid> {
        self.oid_and_include().map(|(oid, _)| oid)
    }

    /// Reads an octet string, and skips its padding.
    fn octets(&mut self) -> Option<&'a [u8]> {
        let len = self.u32()? as usize;
        let padded = self.rest.split_off(..len.checked_next_multiple_of(4)?)?;
        padded.get(..len)
    }

    /// Reads the rest of the payload as a SearchRangeList.
    pub(super) fn searches(mut self) -> Option<Vec<Search>> {
        let mut searches = Vec::new();
        while self.rest.has_remaining() {
            let (start, includes_start) = self.oid_and_include()?;
            let end = self.oid()?;
            searches.push(Search { start, includes_start, end });
        }
        Some(searches)
    }

    /// Reads the rest of the payload as a VarBindList.
    pub(super) fn variables(mut self) -> Option<Vec<VarBind>> {
        let mut variables = Vec::new();
        while self.rest.has_remaining() {
            let kind = self.u16()?;
            let _reserved = self.u16()?;
            let name = self.oid()?;
            let value = self.value(kind)?;
            variables.push(VarBind { name, value });
        }
        Some(variables)
    }

    fn value(&mut self, kind: u16) -> Option<Value> {
        use value_type::*;
        Some(match kind {
            INTEGER => Value::Integer(self.u32()?.cast_signed()),
            OCTET_STRING => Value::OctetString(self.octets()?.into()),
            OBJECT_IDENTIFIER => Value::ObjectId(self.oid()?),
            IP_ADDRESS => Value::IpAddress(<[u8; 4]>::try_from(self.octets()?).ok()?.into()),
            COUNTER32 => Value::Counter32(self.u32()?),
            GAUGE32 => Value::Unsigned32(self.u32()?),
            TIME_TICKS => Value::TimeTicks(self.u32()?),
            COUNTER64 => Value::Counter64(self.u64()?),
            OPAQUE => {
                // No object has this type, so its contents do not matter.
                self.octets()?;
                Value::Unspecified
            }
            NULL | NO_SUCH_OBJECT | NO_SUCH_INSTANCE | END_OF_MIB_VIEW => Value::Unspecified,
            _ => return None,
        })
    }
}

/// Writes a payload in network byte order.
#[derive(Default)]
pub(super) struct Writer {
    payload: BytesMut,
}

impl Writer {
    /// The payload of an Open-PDU (RFC 2741 §6.2.1). `timeout` is in seconds.
    pub(super) fn open(timeout: u8, id: &[u32], description: &str) -> Self {
        let mut writer = Self::default();
        writer.payload.put_slice(&[timeout, 0, 0, 0]);
        writer.oid(id);
        writer.octets(description.as_bytes());
        writer
    }

    /// The payload of a Register-PDU, with the session's timeout and no range (RFC 2741 §6.2.3).
    pub(super) fn register(priority: u8, subtree: &[u32]) -> Self {
        let mut writer = Self::default();
        writer.payload.put_slice(&[0, priority, 0, 0]);
        writer.oid(subtree);
        writer
    }

    /// The start of a Response-PDU's payload (RFC 2741 §6.2.16). Only a master's has a sysUpTime.
    pub(super) fn response(error: u16, index: u16) -> Self {
        let mut writer = Self::default();
        writer.payload.put_u32(0);
        writer.payload.put_u16(error);
        writer.payload.put_u16(index);
        writer
    }

    /// Appends a VarBindList.
    pub(super) fn with_variables(mut self, variables: impl IntoIterator<Item = VarBind>) -> Self {
        for variable in variables {
            self.variable(&variable);
        }
        self
    }

    /// Appends the whole PDU to `out`.
    pub(super) fn finish(self, header: Header, out: &mut BytesMut) {
        out.reserve(HEADER_LEN + self.payload.len());
        out.put_slice(&[VERSION, header.kind, NETWORK_BYTE_ORDER, 0]);
        out.put_u32(header.session);
        out.put_u32(header.transaction);
        out.put_u32(header.packet);
        out.put_u32(self.payload.len() as u32);
        out.put_slice(&self.payload);
    }

    fn oid(&mut self, oid: &[u32]) {
        self.payload.put_slice(&[oid.len() as u8, 0, 0, 0]);
        for number in oid {
            self.payload.put_u32(*number);
        }
    }

    fn octets(&mut self, octets: &[u8]) {
        let padding = octets.len().next_multiple_of(4) - octets.len();
        self.payload.put_u32(octets.len() as u32);
        self.payload.put_slice(octets);
        self.payload.put_bytes(0, padding);
    }

    fn variable(&mut self, VarBind { name, value }: &VarBind) {
        self.payload.put_u16(type_of(value));
        self.payload.put_u16(0);
        self.oid(name);
        match value {
            Value::Integer(number) => self.payload.put_i32(*number),
            Value::OctetString(octets) => self.octets(octets),
            Value::ObjectId(oid) => self.oid(oid),
            Value::IpAddress(address) => self.octets(&address.octets()),
            Value::Counter32(number) | Value::Unsigned32(number) | Value::TimeTicks(number) => {
                self.payload.put_u32(*number)
            }
            Value::Counter64(number) => self.payload.put_u64(*number),
            Value::Unspecified
            | Value::NoSuchObject
            | Value::NoSuchInstance
            | Value::EndOfMibView => {}
        }
    }
}

fn type_of(value: &Value) -> u16 {
    use value_type::*;
    match value {
        Value::Integer(_) => INTEGER,
        Value::OctetString(_) => OCTET_STRING,
        Value::Unspecified => NULL,
        Value::ObjectId(_) => OBJECT_IDENTIFIER,
        Value::IpAddress(_) => IP_ADDRESS,
        Value::Counter32(_) => COUNTER32,
        Value::Unsigned32(_) => GAUGE32,
        Value::TimeTicks(_) => TIME_TICKS,
        Value::Counter64(_) => COUNTER64,
        Value::NoSuchObject => NO_SUCH_OBJECT,
        Value::NoSuchInstance => NO_SUCH_INSTANCE,
        Value::EndOfMibView => END_OF_MIB_VIEW,
    }
}
