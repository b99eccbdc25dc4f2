//! Makes our TCs (§16.1).

use alloc::vec::Vec;
use core::time::Duration;

use nhdp_proto::{Address, Prefix, Router};
use nhdp_rfc5444::{MessageBuilder, TlvBuf, VALIDITY_TIME, WriteError};

use super::content::{Claim, Claims, TC};
use super::parts::{self, NetworkParts};
use super::withdrawals::Withdrawals;
use crate::address::{is_routable, network};
use crate::local::Local;
use crate::neighbors::Neighbors;
use crate::parameters::Parameters;
use crate::tlv::{self, COMPLETE, CONT_SEQ_NUM, GATEWAY, NBR_ADDR_TYPE, ORIGINATOR, ROUTABLE};

/// olsrd2 cannot forward a TC of more than 1,225 octets, and a signature takes up to 64 of those.
/// Such a TC also crosses any IPv6 link whole.
const MAX_UNSIGNED_SIZE: usize = 1225 - 64;

/// What we have to advertise: our routing MPR selectors, and our attached networks.
pub(crate) fn advertised<A: Address>(
    router: &Router<A>,
    local: &Local<A>,
    neighbors: &Neighbors<A>,
) -> Claims<A> {
    let mut claims = Claims::new();
    for neighbor in neighbors.values().filter(|neighbor| neighbor.routing_selector) {
        let mut add = |address: Prefix<A>, bit| {
            let claim = claims.entry(network(address)).or_default();
            (claim.address_type, claim.metric) =
                (claim.address_type | bit, Some(neighbor.out_metric));
        };
        let originator = Prefix::from(neighbor.originator);
        add(originator, ORIGINATOR);
        let addresses =
            neighbor.addresses(router).map(|address| address.prefix()).chain([originator]);
        addresses
            .filter(|address| is_routable(*address))
            .for_each(|address| add(address, ROUTABLE));
    }
    for attached in local.attached(router) {
        let claim = Claim {
            address_type: 0,
            distance: Some(attached.distance),
            metric: Some(attached.metric),
        };
        claims.insert(attached.network, claim);
    }
    // A neighbor's HELLO over an interface with no OLSRv2 can give it any address. This one would make the TC invalid.
    local.originator.and_then(|own| claims.remove(&own.into()));
    claims
}

/// What a TC has beside its addresses, and the octets that each of its messages may take.
pub(crate) struct Header<'a, A> {
    pub(crate) originator: A,
    pub(crate) ansn: u16,
    pub(crate) validity: Duration,
    pub(crate) parameters: &'a Parameters,
    pub(crate) room: usize,
}

impl<A: Address> Header<'_, A> {
    /// A complete TC with no addresses.
    pub(crate) fn encode_empty(&self, seq_num: u16) -> Result<Vec<u8>, WriteError> {
        self.message(COMPLETE, seq_num, []).encode(self.room())
    }

    /// One complete TC, or else incomplete ones that have it all between them, with the withdrawals.
    pub(crate) fn encode(
        &self,
        claims: &Claims<A>,
        withdrawals: &Withdrawals<A>,
        network_parts: &mut NetworkParts,
        next_seq_num: &mut u16,
    ) -> Result<Vec<Vec<u8>>, WriteError> {
        // Each address takes an octet at least.
        if claims.len() <= self.room() && !network_parts.are_several(self) {
            match self.message(COMPLETE, *next_seq_num, claims).encode(self.room()) {
                Ok(whole) => {
                    *next_seq_num = next_seq_num.wrapping_add(1);
                    return Ok([whole].into());
                }
                Err(error) if claims.is_empty() => return Err(error),
                Err(_) => {}
            }
        }
        let links = parts::split(self, claims.iter().filter(|(_, claim)| !claim.is_network()))?;
        let withdrawn = parts::split(self, withdrawals.claims())?;
        let networks = claims.iter().filter(|(_, claim)| claim.is_network());
        let networks = network_parts.get_or_make(self, networks)?;
        let mut messages = Vec::new();
        // Links come first, since olsrd2 drops at the first part all that is not in it.
        for part in links.iter().chain(&withdrawn).chain(networks) {
            messages.push(parts::with_header(self, *next_seq_num, part)?);
            *next_seq_num = next_seq_num.wrapping_add(1);
        }
        Ok(messages)
    }

    /// The most octets in one message, before it is signed.
    pub(super) fn room(&self) -> usize {
        self.room.min(MAX_UNSIGNED_SIZE)
    }

    /// `kind` is the type extension of its CONT_SEQ_NUM.
    pub(super) fn message<'a>(
        &self,
        kind: u8,
        seq_num: u16,
        claims: impl IntoIterator<Item = (&'a Prefix<A>, &'a Claim)>,
    ) -> MessageBuilder
    where
        A: 'a,
    {
        let originator: nhdp_rfc5444::Address = self.originator.into();
        let mut message = MessageBuilder::new(TC, originator.octets().len() as u8);
        // The RFC needs no hop count here, but olsrd2 does.
        message.originator(originator).hop_limit(self.parameters.tc_hop_limit).hop_count(0);
        message.seq_num(seq_num);
        message.tlv(TlvBuf::time(VALIDITY_TIME, self.validity));
        message.tlv(TlvBuf::new(CONT_SEQ_NUM, self.ansn.to_be_bytes()).with_type_ext(kind));
        for (address, claim) in claims {
            let role = match claim.distance {
                Some(distance) => TlvBuf::new(GATEWAY, [distance]),
                None => TlvBuf::new(NBR_ADDR_TYPE, [claim.address_type]),
            };
            let metric = claim.metric.map(|metric| {
                tlv::link_metric(metric, tlv::OUTGOING_NEIGHBOR, self.parameters.link_metric_type)
            });
            message.address(*address, [role].into_iter().chain(metric));
        }
        message
    }
}
