//! From a datagram to its answer.

use std::net::IpAddr;
use std::time::Duration;

use rasn_snmp::v2::Pdus;
use rasn_snmp::v2c::Message;

use crate::own_mib::{Counters, OwnMib};
use crate::wire::{ErrorStatus, Kind, Pdu, ber};
use crate::{Community, Mib, System, responder};

/// Decoding takes many times a request's size in memory, so longer ones are dropped.
const MAX_REQUEST_SIZE: usize = 8192;

/// How an [`Agent`] behaves.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// What the System group says.
    pub system: System,
    /// Who may use SNMPv2c. With none, nobody may.
    pub communities: Vec<Community>,
    /// The largest response, in octets.
    pub max_message_size: usize,
}

impl Default for Config {
    fn default() -> Self {
        // What fits an Ethernet frame, over IPv6 too.
        Self { system: System::default(), communities: Vec::new(), max_message_size: 1452 }
    }
}

/// An SNMP command responder.
pub struct Agent {
    pub(crate) config: Config,
    pub(crate) counters: Counters,
}

impl Agent {
    /// An agent whose counters are zero.
    pub fn new(config: Config) -> Self {
        Self { config, counters: Counters::default() }
    }

    /// The answer to a datagram from `source`, if it gets one. `up_time` is sysUpTime.
    ///
    /// Any octets are safe to pass. The agent adds SNMP's own objects to those of `mib`.
    pub fn handle(
        &mut self,
        up_time: Duration,
        source: IpAddr,
        datagram: &[u8],
        mib: &dyn Mib,
    ) -> Option<Vec<u8>> {
        self.counters.in_pkts += 1;
        let sound = datagram.len() <= MAX_REQUEST_SIZE && ber::is_sound(datagram);
        let version = ber::version(datagram).filter(|_| sound);
        if version.is_some_and(|version| version != [1]) {
            self.counters.in_bad_versions += 1;
            return None;
        }
        let message = version.and_then(|_| rasn::ber::decode::<Message<Pdus>>(datagram).ok());
        let Some((community, request)) =
            message.and_then(|m| Some((m.community, Pdu::from_wire(m.data)?)))
        else {
            self.counters.in_asn_parse_errs += 1;
            return None;
        };
        if !self.config.communities.iter().any(|known| known.admits(&community, source)) {
            self.counters.in_bad_community_names += 1;
            return None;
        }

        let encode = |pdu: Pdu| {
            rasn::ber::encode(&Message {
                version: 1.into(),
                community: community.clone(),
                data: pdu.into_wire()?,
            })
            .ok()
        };
        let too_big = || request.response(ErrorStatus::TooBig, 0, Vec::new());
        // Each of the three enclosing lengths may grow by two octets.
        let envelope = encode(too_big())?.len() + 6;
        let Some(room) = self.config.max_message_size.checked_sub(envelope) else {
            self.counters.silent_drops += 1;
            return None;
        };
        let mib = (OwnMib { agent: self, up_time }, mib);
        let asked = &request.variables;
        let variables = match request.kind {
            Kind::Get => responder::get(&mib, asked, room),
            Kind::GetNext => responder::get_next(&mib, asked, room),
            Kind::GetBulk { non_repeaters, max_repetitions } => {
                Some(responder::get_bulk(&mib, asked, non_repeaters, max_repetitions, room))
            }
            Kind::Set => {
                self.counters.in_bad_community_uses += 1;
                let refusal = encode(request.response(
                    ErrorStatus::NoAccess,
                    asked.len().min(1),
                    asked.clone(),
                ));
                return refusal
                    .filter(|octets| octets.len() <= self.config.max_message_size)
                    .or_else(|| encode(too_big()));
            }
            Kind::Response { .. } | Kind::Other => return None,
        };
        encode(
            variables.map_or_else(too_big, |variables| {
                request.response(ErrorStatus::NoError, 0, variables)
            }),
        )
    }
}
