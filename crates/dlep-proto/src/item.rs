//! Data Items (§11.3, §13), and the header that they share with Messages and Signals.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::net::{IpAddr, SocketAddr};
use core::time::Duration;

use crate::config::MAX_INTERVAL;
use crate::destination::{Mac, Metrics};
use crate::status::{Status, Text};

pub(crate) const STATUS: u16 = 1;
pub(crate) const IPV4_CONNECTION_POINT: u16 = 2;
pub(crate) const IPV6_CONNECTION_POINT: u16 = 3;
pub(crate) const PEER_TYPE: u16 = 4;
pub(crate) const HEARTBEAT_INTERVAL: u16 = 5;
pub(crate) const EXTENSIONS_SUPPORTED: u16 = 6;
pub(crate) const MAC_ADDRESS: u16 = 7;
const IPV4_ADDRESS: u16 = 8;
const IPV6_ADDRESS: u16 = 9;
const IPV4_ATTACHED_SUBNET: u16 = 10;
const IPV6_ATTACHED_SUBNET: u16 = 11;
const MDRR: u16 = 12;
const MDRT: u16 = 13;
const CDRR: u16 = 14;
const CDRT: u16 = 15;
const LATENCY: u16 = 16;
const RESOURCES: u16 = 17;
const RLQR: u16 = 18;
const RLQT: u16 = 19;
const MTU: u16 = 20;

pub(crate) const CONNECTION_POINTS: &[u16] = &[IPV4_CONNECTION_POINT, IPV6_CONNECTION_POINT];
pub(crate) const ADDRESSES: &[u16] =
    &[IPV4_ADDRESS, IPV6_ADDRESS, IPV4_ATTACHED_SUBNET, IPV6_ATTACHED_SUBNET];
pub(crate) const MANDATORY_METRICS: &[u16] = &[MDRR, MDRT, CDRR, CDRT, LATENCY];
pub(crate) const OPTIONAL_METRICS: &[u16] = &[RESOURCES, RLQR, RLQT, MTU];
/// A router routes without these, so a fault in one is not worth the session.
const INESSENTIAL: &[u16] = &[
    PEER_TYPE,
    EXTENSIONS_SUPPORTED,
    IPV4_ATTACHED_SUBNET,
    IPV6_ATTACHED_SUBNET,
    MDRR,
    MDRT,
    RESOURCES,
    RLQT,
    MTU,
];

/// What is wrong with a Message's items, as the rest of a sentence about it.
pub(crate) type Invalid = &'static str;

pub(crate) const MISSING: Invalid = "lacks a mandatory data item";
const REPEATED: Invalid = "repeats a data item";
const WRONG_LENGTH: Invalid = "has a data item of the wrong length";
const OUT_OF_RANGE: Invalid = "has a value that is out of range";

/// Takes a type, a length and a value from the front, unless they are not all there.
pub(crate) fn take_tlv<'a>(octets: &mut &'a [u8]) -> Option<(u16, &'a [u8])> {
    let (&[a, b, c, d], rest) = octets.split_first_chunk()?;
    let (value, rest) = rest.split_at_checked(u16::from_be_bytes([c, d]).into())?;
    *octets = rest;
    Some((u16::from_be_bytes([a, b]), value))
}

/// The parts are together shorter than 65,536 octets: they are our own, or came in one Message.
pub(crate) fn tlv(kind: u16, parts: &[&[u8]]) -> Vec<u8> {
    let value = parts.concat();
    [&kind.to_be_bytes()[..], &(value.len() as u16).to_be_bytes(), &value].concat()
}

/// An address, or with a prefix length an attached subnet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address {
    pub(crate) ip: IpAddr,
    pub(crate) prefix_length: Option<u8>,
}

/// The Add/Drop flag. Drops sort first, so that they make room for the adds beside them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    Drop,
    Add,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ConnectionPoint {
    pub(crate) ip: IpAddr,
    pub(crate) port: Option<u16>,
    pub(crate) needs_tls: bool,
}

impl ConnectionPoint {
    pub(crate) fn with_default(self, port: u16) -> SocketAddr {
        SocketAddr::new(self.ip, self.port.unwrap_or(port))
    }
}

/// The items of one Message or Signal.
#[derive(Debug, Default)]
pub(crate) struct Items {
    pub(crate) status: Option<(Status, Text)>,
    pub(crate) connection_points: BTreeSet<ConnectionPoint>,
    pub(crate) peer_type: Text,
    pub(crate) heartbeat_interval: Duration,
    pub(crate) mac: Option<Mac>,
    pub(crate) addresses: BTreeSet<(Change, Address)>,
    pub(crate) metrics: Metrics,
    /// How many items were unknown, out of place, or faulty in a way that does no harm.
    pub(crate) passed_over: u64,
}

impl Items {
    /// Reads items that include all the `mandatory` types. One that is neither that nor `optional` is
    /// passed over, against §12.1: LL-DLEP sends those of extensions that were not negotiated.
    pub(crate) fn read(
        mut octets: &[u8],
        mandatory: &[&[u16]],
        optional: &[&[u16]],
    ) -> Result<Self, Invalid> {
        let (mut items, mut seen) = (Self::default(), BTreeSet::new());
        while !octets.is_empty() {
            let (kind, value) = take_tlv(&mut octets).ok_or("ends within a data item")?;
            if !mandatory.iter().chain(optional).any(|kinds| kinds.contains(&kind)) {
                items.passed_over += 1;
                continue;
            }
            let may_repeat = ADDRESSES.contains(&kind) || CONNECTION_POINTS.contains(&kind);
            let is_repeated = !seen.insert(kind) && !may_repeat;
            let added = if is_repeated { Err(REPEATED) } else { items.add(kind, value) };
            match added {
                Err(why) if why == OUT_OF_RANGE || INESSENTIAL.contains(&kind) => {
                    items.passed_over += 1
                }
                other => other?,
            }
        }
        if !mandatory.iter().copied().flatten().all(|kind| seen.contains(kind)) {
            return Err(MISSING);
        }
        items.passed_over += items.metrics.drop_exceeded_maxima();
        Ok(items)
    }

    fn add(&mut self, kind: u16, value: &[u8]) -> Result<(), Invalid> {
        let (metrics, long) = (&mut self.metrics, || exactly(value).map(u64::from_be_bytes));
        match kind {
            STATUS => {
                let (code, text) = value.split_first().ok_or(WRONG_LENGTH)?;
                self.status = Some((Status(*code), Text::new(text)));
            }
            IPV4_CONNECTION_POINT => self.add_connection_point(flagged_address::<4>(value)?)?,
            IPV6_CONNECTION_POINT => self.add_connection_point(flagged_address::<16>(value)?)?,
            PEER_TYPE => self.peer_type = Text::new(flagged(value)?.1),
            HEARTBEAT_INTERVAL => match u32::from_be_bytes(exactly(value)?) {
                // §13.5 forbids 0. LL-DLEP means by it that it sends no heartbeats.
                0 => self.heartbeat_interval = MAX_INTERVAL,
                interval => self.heartbeat_interval = Duration::from_millis(interval.into()),
            },
            // We announce none, so none is in use (§12.6).
            EXTENSIONS_SUPPORTED if value.len().is_multiple_of(2) => {}
            EXTENSIONS_SUPPORTED => return Err(WRONG_LENGTH),
            MAC_ADDRESS => {
                self.mac = Some(exactly(value).map(Mac::Eui48).or(exactly(value).map(Mac::Eui64))?)
            }
            IPV4_ADDRESS => self.add_address(flagged_address::<4>(value)?, None)?,
            IPV6_ADDRESS => self.add_address(flagged_address::<16>(value)?, None)?,
            IPV4_ATTACHED_SUBNET => self.add_address(flagged_address::<4>(value)?, Some(32))?,
            IPV6_ATTACHED_SUBNET => self.add_address(flagged_address::<16>(value)?, Some(128))?,
            MDRR => metrics.maximum_rate_receive = Some(long()?),
            MDRT => metrics.maximum_rate_transmit = Some(long()?),
            CDRR => metrics.current_rate_receive = Some(long()?),
            CDRT => metrics.current_rate_transmit = Some(long()?),
            LATENCY => metrics.latency = Some(Duration::from_micros(long()?)),
            RESOURCES => metrics.resources = Some(at_most(100, value)?),
            RLQR => metrics.quality_receive = Some(at_most(100, value)?),
            RLQT => metrics.quality_transmit = Some(at_most(100, value)?),
            MTU => metrics.mtu = Some(u16::from_be_bytes(exactly(value)?)),
            _ => self.passed_over += 1,
        }
        Ok(())
    }

    fn add_connection_point(&mut self, (needs_tls, ip, rest): Flagged<'_>) -> Result<(), Invalid> {
        let port = if rest.is_empty() { None } else { Some(u16::from_be_bytes(exactly(rest)?)) };
        self.connection_points.insert(ConnectionPoint { ip, port, needs_tls });
        Ok(())
    }

    /// A subnet has a `longest_prefix`, and an address has none.
    fn add_address(
        &mut self,
        (is_added, ip, rest): Flagged<'_>,
        longest_prefix: Option<u8>,
    ) -> Result<(), Invalid> {
        let prefix_length = match longest_prefix {
            Some(longest) => Some(at_most(longest, rest)?),
            None if rest.is_empty() => None,
            None => return Err(WRONG_LENGTH),
        };
        let change = if is_added { Change::Add } else { Change::Drop };
        let is_new = self.addresses.insert((change, Address { ip, prefix_length }));
        // OONF lists its own address twice if it has that from two sources.
        self.passed_over += u64::from(!is_new);
        Ok(())
    }
}

fn exactly<const N: usize>(value: &[u8]) -> Result<[u8; N], Invalid> {
    value.try_into().or(Err(WRONG_LENGTH))
}

fn at_most(most: u8, value: &[u8]) -> Result<u8, Invalid> {
    let [octet] = exactly(value)?;
    if octet <= most { Ok(octet) } else { Err(OUT_OF_RANGE) }
}

/// Each Flags field has one flag, and seven bits that must be zero.
fn flagged(value: &[u8]) -> Result<(bool, &[u8]), Invalid> {
    match value.split_first().ok_or(WRONG_LENGTH)? {
        (flags @ (0 | 1), rest) => Ok((*flags == 1, rest)),
        _ => Err("sets a reserved flag"),
    }
}

/// A flag, an address and what follows them.
type Flagged<'a> = (bool, IpAddr, &'a [u8]);

fn flagged_address<const N: usize>(value: &[u8]) -> Result<Flagged<'_>, Invalid>
where
    IpAddr: From<[u8; N]>,
{
    let (flag, rest) = flagged(value)?;
    let (address, rest) = rest.split_first_chunk::<N>().ok_or(WRONG_LENGTH)?;
    Ok((flag, IpAddr::from(*address), rest))
}

/// Whether one other host could have this address.
pub(crate) fn is_unicast(ip: IpAddr) -> bool {
    let ip = ip.to_canonical();
    let is_broadcast = matches!(ip, IpAddr::V4(ip) if ip.is_broadcast());
    !(ip.is_unspecified() || ip.is_loopback() || ip.is_multicast() || is_broadcast)
}
