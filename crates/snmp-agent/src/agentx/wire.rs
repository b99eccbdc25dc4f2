//! AgentX PDUs as octets (RFC 2741 §5, §6).

use crate::responder::Search;
use crate::{Oid, Value, VarBind};

pub(super) const HEADER_LEN: usize = 20;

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
        let [1, kind, flags, _, rest @ ..] = octets else { return None };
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

    fn number<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut octets: [u8; N] = self.rest.split_off(..N)?.try_into().ok()?;
        if !self.big_endian {
            octets.reverse();
        }
        Some(octets)
    }

    pub(super) fn u16(&mut self) -> Option<u16> {
        self.number().map(u16::from_be_bytes)
    }

    pub(super) fn u32(&mut self) -> Option<u32> {
        self.number().map(u32::from_be_bytes)
    }

    /// An OID, and its `include` field.
    fn oid(&mut self) -> Option<(Oid, bool)> {
        let [len @ ..=128, prefix, include, _] = *self.rest.split_off(..4)? else { return None };
        let mut oid = if prefix == 0 { Vec::new() } else { vec![1, 3, 6, 1, prefix.into()] };
        for _ in 0..len {
            oid.push(self.u32()?);
        }
        Some((oid, include != 0))
    }

    fn octets(&mut self) -> Option<&'a [u8]> {
        let len = self.u32()? as usize;
        self.rest.split_off(..len.checked_next_multiple_of(4)?)?.get(..len)
    }

    /// Items up to the end of the payload.
    fn list<T>(mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        std::iter::from_fn(|| (!self.rest.is_empty()).then(|| item(&mut self))).collect()
    }

    pub(super) fn searches(self) -> Option<Vec<Search>> {
        self.list(|reader| {
            let ((start, includes_start), (end, _)) = (reader.oid()?, reader.oid()?);
            Some(Search { start, includes_start, end })
        })
    }

    pub(super) fn variables(self) -> Option<Vec<VarBind>> {
        self.list(|reader| {
            let (kind, _reserved, (name, _)) = (reader.u16()?, reader.u16()?, reader.oid()?);
            let value = match kind {
                2 => Value::Integer(reader.u32()?.cast_signed()),
                4 => Value::OctetString(reader.octets()?.into()),
                6 => Value::ObjectId(reader.oid()?.0),
                64 => Value::IpAddress(<[u8; 4]>::try_from(reader.octets()?).ok()?.into()),
                65 => Value::Counter32(reader.u32()?),
                66 => Value::Unsigned32(reader.u32()?),
                67 => Value::TimeTicks(reader.u32()?),
                68 => reader.octets().map(|_opaque| Value::Unspecified)?,
                70 => Value::Counter64(u64::from_be_bytes(reader.number()?)),
                5 | 128..=130 => Value::Unspecified,
                _ => return None,
            };
            Some(VarBind { name, value })
        })
    }
}

/// Writes a payload in network byte order.
#[derive(Default)]
pub(super) struct Writer(Vec<u8>);

impl Writer {
    pub(super) fn raw(mut self, octets: &[u8]) -> Self {
        self.0.extend_from_slice(octets);
        self
    }

    pub(super) fn oid(self, oid: &[u32]) -> Self {
        oid.iter().fold(self.raw(&[oid.len() as u8, 0, 0, 0]), |writer, number| {
            writer.raw(&number.to_be_bytes())
        })
    }

    pub(super) fn octets(self, octets: &[u8]) -> Self {
        let padding = octets.len().next_multiple_of(4) - octets.len();
        self.raw(&(octets.len() as u32).to_be_bytes()).raw(octets).raw(&[0; 3][..padding])
    }

    pub(super) fn variable(self, VarBind { name, value }: VarBind) -> Self {
        let named = |kind: u8| self.raw(&[0, kind, 0, 0]).oid(&name);
        match value {
            Value::Integer(number) => named(2).raw(&number.to_be_bytes()),
            Value::OctetString(octets) => named(4).octets(&octets),
            Value::Unspecified => named(5),
            Value::ObjectId(oid) => named(6).oid(&oid),
            Value::IpAddress(address) => named(64).octets(&address.octets()),
            Value::Counter32(number) => named(65).raw(&number.to_be_bytes()),
            Value::Unsigned32(number) => named(66).raw(&number.to_be_bytes()),
            Value::TimeTicks(ticks) => named(67).raw(&ticks.to_be_bytes()),
            Value::Counter64(number) => named(70).raw(&number.to_be_bytes()),
            Value::NoSuchObject => named(128),
            Value::NoSuchInstance => named(129),
            Value::EndOfMibView => named(130),
        }
    }

    /// Appends the whole PDU to `out`.
    pub(super) fn finish(self, header: Header, out: &mut Vec<u8>) {
        out.extend([1, header.kind, NETWORK_BYTE_ORDER, 0]);
        out.extend(
            [header.session, header.transaction, header.packet, self.0.len() as u32]
                .map(u32::to_be_bytes)
                .concat(),
        );
        out.extend(self.0);
    }
}
