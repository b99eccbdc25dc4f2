//! Reads and writes Data Items (§11.3, §13).

use alloc::collections::BTreeSet;
use core::net::IpAddr;
use core::time::Duration;

use bytes::{BufMut, BytesMut};

use crate::address::{Address, AddressChange, Change, ConnectionPoint};
use crate::config::MAX_INTERVAL;
use crate::destination::{Mac, Metrics};
use crate::fault::Violation;
use crate::status::{Status, Text};
use crate::tlv::{self, Tlv};

// The Data Item Types of §15.4.
pub(crate) const STATUS: u16 = 1;
const IPV4_CONNECTION_POINT: u16 = 2;
const IPV6_CONNECTION_POINT: u16 = 3;
pub(crate) const PEER_TYPE: u16 = 4;
pub(crate) const HEARTBEAT_INTERVAL: u16 = 5;
pub(crate) const EXTENSIONS_SUPPORTED: u16 = 6;
pub(crate) const MAC_ADDRESS: u16 = 7;
const IPV4_ADDRESS: u16 = 8;
const IPV6_ADDRESS: u16 = 9;
const IPV4_ATTACHED_SUBNET: u16 = 10;
const IPV6_ATTACHED_SUBNET: u16 = 11;
const MAXIMUM_RATE_RECEIVE: u16 = 12;
const MAXIMUM_RATE_TRANSMIT: u16 = 13;
const CURRENT_RATE_RECEIVE: u16 = 14;
const CURRENT_RATE_TRANSMIT: u16 = 15;
const LATENCY: u16 = 16;
const RESOURCES: u16 = 17;
const QUALITY_RECEIVE: u16 = 18;
const QUALITY_TRANSMIT: u16 = 19;
const MTU: u16 = 20;

pub(crate) const CONNECTION_POINTS: &[u16] = &[IPV4_CONNECTION_POINT, IPV6_CONNECTION_POINT];
pub(crate) const ADDRESSES: &[u16] =
    &[IPV4_ADDRESS, IPV6_ADDRESS, IPV4_ATTACHED_SUBNET, IPV6_ATTACHED_SUBNET];
pub(crate) const MANDATORY_METRICS: &[u16] = &[
    MAXIMUM_RATE_RECEIVE,
    MAXIMUM_RATE_TRANSMIT,
    CURRENT_RATE_RECEIVE,
    CURRENT_RATE_TRANSMIT,
    LATENCY,
];
pub(crate) const OPTIONAL_METRICS: &[u16] = &[RESOURCES, QUALITY_RECEIVE, QUALITY_TRANSMIT, MTU];
/// The items that a router can route without. A fault in one of them is not worth the session.
const INESSENTIAL: &[u16] = &[
    PEER_TYPE,
    EXTENSIONS_SUPPORTED,
    IPV4_ATTACHED_SUBNET,
    IPV6_ATTACHED_SUBNET,
    MAXIMUM_RATE_RECEIVE,
    MAXIMUM_RATE_TRANSMIT,
    RESOURCES,
    QUALITY_TRANSMIT,
    MTU,
];

const IPV4_OCTETS: usize = 4;
const IPV6_OCTETS: usize = 16;
const MAX_PERCENT: u8 = 100;

/// The types of item that one kind of Message or Signal must and may have, each as groups of types.
pub(crate) struct Layout {
    pub(crate) mandatory: &'static [&'static [u16]],
    pub(crate) optional: &'static [&'static [u16]],
}

impl Layout {
    fn allows(&self, kind: u16) -> bool {
        self.mandatory.iter().chain(self.optional).any(|group| group.contains(&kind))
    }

    fn mandatory_kinds(&self) -> impl Iterator<Item = &u16> {
        self.mandatory.iter().copied().flatten()
    }
}

/// A Status Data Item (§13.1).
#[derive(Clone, Copy)]
pub(crate) struct StatusItem<'a> {
    pub(crate) status: Status,
    pub(crate) text: &'a [u8],
}

impl<'a> StatusItem<'a> {
    /// Finds a Message's first Status Data Item, whatever else is wrong with the Message.
    pub(crate) fn find(mut body: &'a [u8]) -> Option<Self> {
        let mut items = core::iter::from_fn(|| tlv::take(&mut body));
        let item = items.find(|item| item.kind == STATUS)?;
        Self::read(item.value).ok()
    }

    fn read(value: &'a [u8]) -> Result<Self, Violation> {
        let (code, text) = value.split_first().ok_or(Violation::WrongLength)?;
        Ok(Self { status: Status(*code), text })
    }
}

/// The items of one Message or Signal.
#[derive(Debug, Default)]
pub(crate) struct Items {
    pub(crate) connection_points: BTreeSet<ConnectionPoint>,
    pub(crate) peer_type: Text,
    pub(crate) heartbeat_interval: Duration,
    pub(crate) mac: Option<Mac>,
    pub(crate) addresses: BTreeSet<AddressChange>,
    pub(crate) metrics: Metrics,
    /// How many items were unknown, out of place, or faulty in a way that does no harm.
    pub(crate) passed_over: u64,
}

impl Items {
    /// Reads the items of a Message or Signal, and checks them against its `layout`.
    ///
    /// An item that the layout does not list is passed over, although §12.1 would end the session:
    /// LL-DLEP sends the items of extensions that were not negotiated.
    pub(crate) fn read(mut octets: &[u8], layout: &Layout) -> Result<Self, Violation> {
        let mut items = Self::default();
        let mut seen = BTreeSet::new();
        while !octets.is_empty() {
            let Tlv { kind, value } = tlv::take(&mut octets).ok_or(Violation::TruncatedItem)?;
            if !layout.allows(kind) {
                items.passed_over += 1;
                continue;
            }
            let is_first = seen.insert(kind);
            let may_repeat = ADDRESSES.contains(&kind) || CONNECTION_POINTS.contains(&kind);
            let outcome = if is_first || may_repeat {
                items.add(kind, value)
            } else {
                Err(Violation::RepeatedItem)
            };
            if let Err(violation) = outcome {
                let is_harmless = violation == Violation::OutOfRange || INESSENTIAL.contains(&kind);
                if !is_harmless {
                    return Err(violation);
                }
                items.passed_over += 1;
            }
        }
        if !layout.mandatory_kinds().all(|kind| seen.contains(kind)) {
            return Err(Violation::MissingItem);
        }
        items.passed_over += items.metrics.drop_exceeded_maxima();
        Ok(items)
    }

    fn add(&mut self, kind: u16, value: &[u8]) -> Result<(), Violation> {
        let metrics = &mut self.metrics;
        match kind {
            // A status is only checked here. `StatusItem::find` gives it to those who act on it.
            STATUS => _ = StatusItem::read(value)?,
            IPV4_CONNECTION_POINT => self.add_connection_point::<IPV4_OCTETS>(value)?,
            IPV6_CONNECTION_POINT => self.add_connection_point::<IPV6_OCTETS>(value)?,
            PEER_TYPE => {
                let (_is_medium_secured, description) = split_flag(value)?;
                self.peer_type = Text::new(description);
            }
            HEARTBEAT_INTERVAL => self.heartbeat_interval = read_heartbeat_interval(value)?,
            // We announce no extension, so none is in use (§12.6). Each has a code of 16 bits.
            EXTENSIONS_SUPPORTED if value.len().is_multiple_of(2) => {}
            EXTENSIONS_SUPPORTED => return Err(Violation::WrongLength),
            MAC_ADDRESS => self.mac = Some(read_mac(value)?),
            IPV4_ADDRESS => self.add_address::<IPV4_OCTETS>(value)?,
            IPV6_ADDRESS => self.add_address::<IPV6_OCTETS>(value)?,
            IPV4_ATTACHED_SUBNET => self.add_subnet::<IPV4_OCTETS>(value)?,
            IPV6_ATTACHED_SUBNET => self.add_subnet::<IPV6_OCTETS>(value)?,
            MAXIMUM_RATE_RECEIVE => metrics.maximum_rate_receive = Some(read_u64(value)?),
            MAXIMUM_RATE_TRANSMIT => metrics.maximum_rate_transmit = Some(read_u64(value)?),
            CURRENT_RATE_RECEIVE => metrics.current_rate_receive = Some(read_u64(value)?),
            CURRENT_RATE_TRANSMIT => metrics.current_rate_transmit = Some(read_u64(value)?),
            LATENCY => metrics.latency = Some(Duration::from_micros(read_u64(value)?)),
            RESOURCES => metrics.resources = Some(read_u8(value, MAX_PERCENT)?),
            QUALITY_RECEIVE => metrics.quality_receive = Some(read_u8(value, MAX_PERCENT)?),
            QUALITY_TRANSMIT => metrics.quality_transmit = Some(read_u8(value, MAX_PERCENT)?),
            MTU => metrics.mtu = Some(read_u16(value)?),
            _ => self.passed_over += 1,
        }
        Ok(())
    }

    /// Reads a Connection Point Data Item whose address has `N` octets (§13.2, §13.3).
    fn add_connection_point<const N: usize>(&mut self, value: &[u8]) -> Result<(), Violation>
    where
        IpAddr: From<[u8; N]>,
    {
        let (needs_tls, rest) = split_flag(value)?;
        let (ip, rest) = split_ip::<N>(rest)?;
        let port = if rest.is_empty() { None } else { Some(read_u16(rest)?) };
        self.connection_points.insert(ConnectionPoint { ip, port, needs_tls });
        Ok(())
    }

    /// Reads an Address Data Item whose address has `N` octets (§13.8, §13.9).
    fn add_address<const N: usize>(&mut self, value: &[u8]) -> Result<(), Violation>
    where
        IpAddr: From<[u8; N]>,
    {
        let (change, rest) = split_change(value)?;
        let ip = IpAddr::from(exactly::<N>(rest)?);
        self.add_change(change, Address { ip, prefix_length: None });
        Ok(())
    }

    /// Reads an Attached Subnet Data Item whose address has `N` octets (§13.10, §13.11).
    fn add_subnet<const N: usize>(&mut self, value: &[u8]) -> Result<(), Violation>
    where
        IpAddr: From<[u8; N]>,
    {
        let (change, rest) = split_change(value)?;
        let (ip, rest) = split_ip::<N>(rest)?;
        let address_bits = 8 * N as u8;
        let prefix_length = Some(read_u8(rest, address_bits)?);
        self.add_change(change, Address { ip, prefix_length });
        Ok(())
    }

    fn add_change(&mut self, change: Change, address: Address) {
        let is_new = self.addresses.insert(AddressChange { change, address });
        if !is_new {
            // OONF lists its own address twice if it has that from two sources.
            self.passed_over += 1;
        }
    }
}

fn exactly<const N: usize>(value: &[u8]) -> Result<[u8; N], Violation> {
    value.try_into().map_err(|_| Violation::WrongLength)
}

fn read_u8(value: &[u8], maximum: u8) -> Result<u8, Violation> {
    let [octet] = exactly(value)?;
    if octet <= maximum { Ok(octet) } else { Err(Violation::OutOfRange) }
}

fn read_u16(value: &[u8]) -> Result<u16, Violation> {
    exactly(value).map(u16::from_be_bytes)
}

fn read_u64(value: &[u8]) -> Result<u64, Violation> {
    exactly(value).map(u64::from_be_bytes)
}

fn read_heartbeat_interval(value: &[u8]) -> Result<Duration, Violation> {
    match u32::from_be_bytes(exactly(value)?) {
        // §13.5 forbids 0. LL-DLEP means by it that it sends no heartbeats.
        0 => Ok(MAX_INTERVAL),
        milliseconds => Ok(Duration::from_millis(milliseconds.into())),
    }
}

fn read_mac(value: &[u8]) -> Result<Mac, Violation> {
    match exactly(value) {
        Ok(octets) => Ok(Mac::Eui48(octets)),
        Err(_) => exactly(value).map(Mac::Eui64),
    }
}

/// Splits the Flags field off an item. Each such field has one flag, and seven bits that must be 0.
fn split_flag(value: &[u8]) -> Result<(bool, &[u8]), Violation> {
    match value {
        [] => Err(Violation::WrongLength),
        [0, rest @ ..] => Ok((false, rest)),
        [1, rest @ ..] => Ok((true, rest)),
        _ => Err(Violation::ReservedFlag),
    }
}

/// Splits the Add/Drop flag off an item.
fn split_change(value: &[u8]) -> Result<(Change, &[u8]), Violation> {
    let (is_added, rest) = split_flag(value)?;
    let change = if is_added { Change::Add } else { Change::Drop };
    Ok((change, rest))
}

/// Splits an IP address of `N` octets off an item.
fn split_ip<const N: usize>(value: &[u8]) -> Result<(IpAddr, &[u8]), Violation>
where
    IpAddr: From<[u8; N]>,
{
    let (address, rest) = value.split_first_chunk::<N>().ok_or(Violation::WrongLength)?;
    Ok((IpAddr::from(*address), rest))
}

/// Appends a Status Data Item (§13.1).
pub(crate) fn put_status(out: &mut BytesMut, status: Status, text: &[u8]) {
    let Status(code) = status;
    tlv::put(out, STATUS, |value| {
        value.put_u8(code);
        value.put_slice(text);
    });
}

/// Appends a Peer Type Data Item (§13.4).
pub(crate) fn put_peer_type(out: &mut BytesMut, description: &str) {
    const NO_FLAGS: u8 = 0;
    tlv::put(out, PEER_TYPE, |value| {
        value.put_u8(NO_FLAGS);
        value.put_slice(description.as_bytes());
    });
}

/// Appends a Heartbeat Interval Data Item (§13.5).
pub(crate) fn put_heartbeat_interval(out: &mut BytesMut, interval: Duration) {
    let milliseconds = u32::try_from(interval.as_millis()).unwrap_or(u32::MAX);
    tlv::put(out, HEARTBEAT_INTERVAL, |value| value.put_u32(milliseconds));
}

/// Appends a MAC Address Data Item (§13.7).
pub(crate) fn put_mac(out: &mut BytesMut, mac: Mac) {
    tlv::put(out, MAC_ADDRESS, |value| value.put_slice(mac.octets()));
}
