//! Reads a TC, and makes those checks of §16.3.1 that need no information base.

use alloc::boxed::Box;
use core::time::Duration;

use nhdp_proto::Address;
use nhdp_rfc5444::{INTERVAL_TIME, Message, TimeError, Tlv, VALIDITY_TIME};

use super::content::Advertisements;
use super::discard::Discard;
use crate::address::{host_key, is_host, is_routable, network_key};
use crate::tlv::{
    self, AddressMetrics, COMPLETE, CONT_SEQ_NUM, GATEWAY, INCOMPLETE, LINK_METRIC, NBR_ADDR_TYPE,
    ORIGINATOR, ROUTABLE,
};

/// What a valid TC says.
pub(crate) enum TcContent<A> {
    /// The TC has no CONT_SEQ_NUM, and so says nothing (§16.3.2).
    Empty,
    /// The TC says what its originator's [`LastTc`] did, perhaps under another ANSN.
    Repeat { ansn: u16 },
    /// The TC has been read in full.
    New(Tc<A>),
}

impl<A> TcContent<A> {
    pub(crate) fn ansn(&self) -> Option<u16> {
        match self {
            Self::Empty => None,
            Self::Repeat { ansn } => Some(*ansn),
            Self::New(tc) => Some(tc.ansn),
        }
    }
}

/// What the time TLVs of a TC say.
#[derive(Clone, Copy)]
pub(crate) struct Times {
    pub(crate) validity: Duration,
    /// Whether the TC promises the next one by an INTERVAL_TIME.
    pub(crate) has_interval: bool,
}

/// A TC that has been read in full.
pub(crate) struct Tc<A> {
    pub(crate) originator: A,
    pub(crate) ansn: u16,
    pub(crate) is_complete: bool,
    pub(crate) advertisements: Advertisements<A>,
}

/// Enough of a complete TC to know it again. Most TCs repeat the last, and only postpone its
/// tuples.
#[derive(Debug)]
pub(crate) struct LastTc {
    address_octets: Box<[u8]>,
}

impl LastTc {
    /// The most octets that are kept, so that they cost no more memory than the tuples may.
    const MAX_OCTETS: usize = 512;

    /// Keeps the addresses of a TC, unless it is incomplete or too large.
    pub(crate) fn of<A>(tc: &Tc<A>, message: &Message<'_>) -> Option<Self> {
        let octets = message.address_octets();
        let is_kept = tc.is_complete && octets.len() <= Self::MAX_OCTETS;
        is_kept.then(|| Self { address_octets: octets.into() })
    }

    fn is_repeated_by(&self, message: &Message<'_>) -> bool {
        *self.address_octets == *message.address_octets()
    }
}

/// What a CONT_SEQ_NUM TLV says.
struct ContSeqNum {
    ansn: u16,
    is_complete: bool,
}

/// Reads what a TC advertises, unless it only repeats the `last` one from its originator.
pub(crate) fn read<A: Address>(
    message: &Message<'_>,
    originator: A,
    metric_type: u8,
    last: Option<&LastTc>,
) -> Result<TcContent<A>, Discard> {
    let cont_seq_num = read_cont_seq_num(message)?;
    if let Some(ContSeqNum { ansn, is_complete: true }) = cont_seq_num
        && last.is_some_and(|last| last.is_repeated_by(message))
    {
        return Ok(TcContent::Repeat { ansn });
    }
    let advertisements = read_advertisements(message, originator, metric_type)?;
    match cont_seq_num {
        Some(ContSeqNum { ansn, is_complete }) => {
            Ok(TcContent::New(Tc { originator, ansn, is_complete, advertisements }))
        }
        None if advertisements.is_empty() => Ok(TcContent::Empty),
        None => Err(Discard::Ansn),
    }
}

fn read_cont_seq_num(message: &Message<'_>) -> Result<Option<ContSeqNum>, Discard> {
    let mut tlvs = message.tlvs().filter(|tlv| {
        tlv.tlv_type == CONT_SEQ_NUM && matches!(tlv.type_ext, COMPLETE | INCOMPLETE)
    });
    let Some(tlv) = tlvs.next() else { return Ok(None) };
    if tlvs.next().is_some() {
        return Err(Discard::Ansn);
    }
    let Some(&[high, low, ..]) = tlv.value else { return Err(Discard::Ansn) };
    let ansn = u16::from_be_bytes([high, low]);
    Ok(Some(ContSeqNum { ansn, is_complete: tlv.type_ext == COMPLETE }))
}

/// Reads and checks the VALIDITY_TIME and the INTERVAL_TIME of a TC.
pub(crate) fn read_times(message: &Message<'_>) -> Result<Times, Discard> {
    if message.hop_count().is_none() && message.tlvs().any(is_time_by_distance) {
        return Err(Discard::NoHopCount);
    }
    let has_interval = match message.time(INTERVAL_TIME) {
        Err(TimeError::Repeated) => return Err(Discard::IntervalTimes),
        Ok(None) => false,
        Ok(Some(_)) | Err(_) => true,
    };
    let Ok(Some(validity)) = message.time(VALIDITY_TIME) else { return Err(Discard::ValidityTime) };
    Ok(Times { validity, has_interval })
}

/// Whether a TLV is a time TLV that has several times, for routers at different distances.
fn is_time_by_distance(tlv: Tlv<'_>) -> bool {
    let is_time = matches!(tlv.tlv_type, VALIDITY_TIME | INTERVAL_TIME) && tlv.type_ext == 0;
    is_time && tlv.value.is_some_and(|value| value.len() > 1)
}

fn read_advertisements<A: Address>(
    message: &Message<'_>,
    originator: A,
    metric_type: u8,
) -> Result<Advertisements<A>, Discard> {
    if tlv::has_too_many_pairs(message, &[NBR_ADDR_TYPE, GATEWAY, LINK_METRIC]) {
        return Err(Discard::TooManyAddresses);
    }
    let mut all = Advertisements::new();
    read_neighbors(message, &mut all)?;
    read_networks(message, &mut all)?;
    for (address, tlv) in tlv::of_addresses(message, LINK_METRIC, metric_type) {
        if let Some(advertisement) = all.get_mut(&network_key(address)) {
            let metric = AddressMetrics::from_tlv(tlv).outgoing_neighbor;
            tlv::merge(&mut advertisement.metric, metric)
                .map_err(|_| Discard::ConflictingMetrics)?;
        }
    }
    if all.contains_key(&host_key(originator)) {
        return Err(Discard::AdvertisesItself);
    }
    Ok(all)
}

/// Adds the addresses that have an NBR_ADDR_TYPE.
fn read_neighbors<A: Address>(
    message: &Message<'_>,
    all: &mut Advertisements<A>,
) -> Result<(), Discard> {
    for (address, tlv) in tlv::of_addresses(message, NBR_ADDR_TYPE, 0) {
        let address_type = tlv::octet(tlv, 0) & (ORIGINATOR | ROUTABLE);
        if address_type & ORIGINATOR != 0 && !is_host(address) {
            return Err(Discard::OriginatorPrefix);
        }
        if address_type & ROUTABLE != 0 && !is_routable(address) {
            return Err(Discard::NotRoutable);
        }
        // A TLV with no bit set says nothing (RFC 7188 §4.3.3).
        if address_type != 0 {
            all.entry(network_key(address)).or_default().address_type |= address_type;
        }
    }
    Ok(())
}

/// Adds the addresses that have a GATEWAY. The neighbors must have been read before.
fn read_networks<A: Address>(
    message: &Message<'_>,
    all: &mut Advertisements<A>,
) -> Result<(), Discard> {
    for (address, tlv) in tlv::of_addresses(message, GATEWAY, 0) {
        let advertisement = all.entry(network_key(address)).or_default();
        if advertisement.address_type != 0 {
            return Err(Discard::NeighborAndGateway);
        }
        let distance = Some(tlv::octet(tlv, 0));
        tlv::merge(&mut advertisement.distance, distance)
            .map_err(|_| Discard::ConflictingDistances)?;
    }
    Ok(())
}
