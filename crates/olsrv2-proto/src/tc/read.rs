//! Reads a TC, and makes those checks of §16.3.1 that need no information base.

use alloc::boxed::Box;
use core::time::Duration;

use nhdp_proto::{Address, Prefix};
use nhdp_rfc5444::{INTERVAL_TIME, Message, TimeError, VALIDITY_TIME};

use super::content::Claims;
use super::discard::Discard;
use crate::address::{is_host, is_routable, network};
use crate::tlv::{
    self, COMPLETE, CONT_SEQ_NUM, GATEWAY, INCOMPLETE, LINK_METRIC, NBR_ADDR_TYPE, ORIGINATOR,
    ROUTABLE,
};

/// What a valid TC comes to.
pub(crate) enum Reading<A> {
    /// It has no CONT_SEQ_NUM, and so says nothing (§16.3.2).
    Empty,
    /// It says what its originator's [`LastTc`] did, under this ANSN.
    Repeat(u16),
    New(Tc<A>),
}

impl<A> Reading<A> {
    pub(crate) fn ansn(&self) -> Option<u16> {
        match self {
            Self::Empty => None,
            Self::Repeat(ansn) | Self::New(Tc { ansn, .. }) => Some(*ansn),
        }
    }
}

/// What its time TLVs say.
pub(crate) struct Times {
    pub(crate) validity: Duration,
    /// Whether it promises the next TC by an INTERVAL_TIME.
    pub(crate) has_interval: bool,
}

pub(crate) struct Tc<A> {
    pub(crate) originator: A,
    pub(crate) ansn: u16,
    pub(crate) is_complete: bool,
    /// No address has bits beyond its prefix length.
    pub(crate) claims: Claims<A>,
}

/// Enough of a complete TC to know it again. Most TCs repeat the last, and only postpone its tuples.
#[derive(Debug)]
pub(crate) struct LastTc {
    addresses: Box<[u8]>,
}

impl LastTc {
    /// So that these cost no more memory than the tuples may.
    const MAX_OCTETS: usize = 512;

    pub(crate) fn of<A>(tc: &Tc<A>, message: &Message<'_>) -> Option<Self> {
        let addresses = message.address_octets();
        (tc.is_complete && addresses.len() <= Self::MAX_OCTETS)
            .then(|| Self { addresses: addresses.into() })
    }
}

pub(crate) fn read<A: Address>(
    message: &Message<'_>,
    originator: A,
    metric_type: u8,
    last: Option<&LastTc>,
) -> Result<Reading<A>, Discard> {
    let number = ansn(message)?;
    if let Some((ansn, COMPLETE)) = number
        && last.is_some_and(|last| *last.addresses == *message.address_octets())
    {
        return Ok(Reading::Repeat(ansn));
    }
    let claims = claims(message, originator, metric_type)?;
    match number {
        Some((ansn, kind)) => {
            let is_complete = kind == COMPLETE;
            Ok(Reading::New(Tc { originator, ansn, is_complete, claims }))
        }
        None if claims.is_empty() => Ok(Reading::Empty),
        None => Err(Discard::Ansn),
    }
}

/// The value and the type extension of CONT_SEQ_NUM.
fn ansn(message: &Message<'_>) -> Result<Option<(u16, u8)>, Discard> {
    let mut numbers = message.tlvs().filter(|tlv| {
        tlv.tlv_type == CONT_SEQ_NUM && matches!(tlv.type_ext, COMPLETE | INCOMPLETE)
    });
    let Some(only) = numbers.next() else { return Ok(None) };
    let octets = only.value.and_then(<[u8]>::first_chunk).filter(|_| numbers.next().is_none());
    Ok(Some((u16::from_be_bytes(*octets.ok_or(Discard::Ansn)?), only.type_ext)))
}

pub(crate) fn times(message: &Message<'_>) -> Result<Times, Discard> {
    let mut times = message
        .tlvs()
        .filter(|tlv| [VALIDITY_TIME, INTERVAL_TIME].contains(&tlv.tlv_type) && tlv.type_ext == 0);
    if message.hop_count().is_none()
        && times.any(|tlv| tlv.value.is_some_and(|value| value.len() > 1))
    {
        return Err(Discard::NoHopCount);
    }
    let interval = message.time(INTERVAL_TIME);
    if interval == Err(TimeError::Repeated) {
        return Err(Discard::IntervalTimes);
    }
    let validity = message.time(VALIDITY_TIME).ok().flatten().ok_or(Discard::ValidityTime)?;
    Ok(Times { validity, has_interval: interval != Ok(None) })
}

fn claims<A: Address>(
    message: &Message<'_>,
    originator: A,
    metric_type: u8,
) -> Result<Claims<A>, Discard> {
    let require = |holds: bool, reason| holds.then_some(()).ok_or(reason);
    let types = [NBR_ADDR_TYPE, GATEWAY, LINK_METRIC];
    require(!tlv::has_too_many(message, &types), Discard::TooManyAddresses)?;

    let mut claims = Claims::new();
    for (address, tlv) in tlv::of_addresses(message, NBR_ADDR_TYPE, 0) {
        let bits = tlv::octet(tlv, 0) & (ORIGINATOR | ROUTABLE);
        require(bits & ORIGINATOR == 0 || is_host(address), Discard::OriginatorPrefix)?;
        require(bits & ROUTABLE == 0 || is_routable(address), Discard::NotRoutable)?;
        // With no bit set it says nothing (RFC 7188 §4.3.3).
        if bits != 0 {
            claims.entry(network(address)).or_default().address_type |= bits;
        }
    }
    for (address, tlv) in tlv::of_addresses(message, GATEWAY, 0) {
        let claim = claims.entry(network(address)).or_default();
        require(claim.address_type == 0, Discard::NeighborAndGateway)?;
        require(
            tlv::agrees(&mut claim.distance, Some(tlv::octet(tlv, 0))),
            Discard::ConflictingDistances,
        )?;
    }
    for (address, tlv) in tlv::of_addresses(message, LINK_METRIC, metric_type) {
        if let Some(claim) = claims.get_mut(&network(address)) {
            let metric = tlv::metric(tlv, tlv::OUTGOING_NEIGHBOR);
            require(tlv::agrees(&mut claim.metric, metric), Discard::ConflictingMetrics)?;
        }
    }
    require(!claims.contains_key(&Prefix::from(originator)), Discard::AdvertisesItself)?;
    Ok(claims)
}
