//! The objects, each declared once.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::ops::Bound::{Included, Unbounded};

use daemon_kit::Instant;
use snmp_agent::settings::Time;
use snmp_agent::smi::Access::{ReadCreate, ReadOnly, ReadWrite};
use snmp_agent::smi::{Conceptual, Syntax};
use snmp_agent::{Column, Mib, Oid, RowStatus, Subtree, Table, Value, VarBind, index};

use super::oids::{cache_key, index_of, member_index, msdp};
use crate::settings::{PeerSettings, Settings};
use crate::speaker::{Entry, Key, Peer, Speaker};

const STATE: Syntax = Syntax::enumeration(&[
    ("inactive", 1),
    ("listen", 2),
    ("connecting", 3),
    ("established", 4),
    ("disabled", 5),
]);
const SECONDS: Syntax = Syntax::INTEGER32.units("seconds");
const PORT: Syntax = Syntax::INTEGER32.within(&[(0, 65_535)]);

fn seconds(time: Time) -> Value {
    Value::Integer((time.0 / 1000).cast_signed())
}

fn peer_or_none(peer: Option<Ipv4Addr>) -> Value {
    Value::IpAddress(peer.unwrap_or(Ipv4Addr::UNSPECIFIED))
}

/// The rows of msdpMeshGroupTable, by index.
pub(crate) type Members = BTreeMap<Oid, RowStatus>;

/// Sorts the peers' mesh groups as the MIB does. The node keeps the result until the next change.
pub(crate) fn members(settings: &Settings) -> Members {
    let mut members = Members::new();
    for peer in settings.peer_addresses() {
        for (group, status) in settings.groups(peer) {
            members.insert(member_index(&group, peer), status);
        }
    }
    members
}

/// The MIB at one moment.
pub(crate) struct View<'a> {
    pub(crate) speaker: &'a Speaker,
    pub(crate) settings: &'a Settings,
    pub(crate) members: &'a Members,
    pub(crate) now: Instant,
    /// When sysUpTime was zero.
    pub(crate) epoch: Instant,
}

impl Mib for View<'_> {
    fn get(&self, name: &[u32]) -> Value {
        Subtree::get(Self::ALL, self, name)
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        Self::ALL.next(self, after)
    }
}

impl<'a> View<'a> {
    /// The sysUpTime of an event, or zero if it has not happened.
    fn stamp(&self, time: Option<Instant>) -> Value {
        Value::ticks(time.unwrap_or_default() - self.epoch)
    }

    /// The first row of msdpPeerTable at or after an index.
    fn seek_peer(&self, from: &[u32]) -> Option<(Oid, (&'a Peer, PeerSettings))> {
        let first = Ipv4Addr::from(index::octets_ceiling::<4>(from)?);
        let (address, peer) = self.speaker.peers.range(first..).next()?;
        Some((index_of(&[*address]), (peer, self.settings.peer(*address)?)))
    }

    /// The first row of msdpSACacheTable at or after an index.
    fn seek_entry(&self, from: &[u32]) -> Option<(Oid, (&'a Key, &'a Entry))> {
        let first = cache_key(index::octets_ceiling(from)?);
        let (key, entry) = self.speaker.cache.starting(Included(first)).next()?;
        Some((index_of(&[key.source.group, key.source.source, key.rp]), (key, entry)))
    }

    /// The first row of msdpMeshGroupTable at or after an index.
    fn seek_member(&self, from: &[u32]) -> Option<(Oid, RowStatus)> {
        let (index, status) = self.members.range::<[u32], _>((Included(from), Unbounded)).next()?;
        Some((index.clone(), *status))
    }
}

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const ALL: &'a [&'a dyn Subtree<Self>] = &[&Self::GLOBALS, &Self::PEERS, &Self::CACHE, &Self::RP, &Self::MESH_GROUPS];

    const GLOBALS: Table<'a, Self, ()> = Table::scalars(msdp![], &[
        Column::new(1, "msdpEnabled", Syntax::TRUTH_VALUE, ReadWrite, "Whether MSDP runs at all.",
            |view, ()| Value::truth(view.speaker.enabled)),
        Column::new(2, "msdpCacheLifetime", Syntax::TIME_TICKS, ReadWrite, "SG-State-Period: how long an SA is kept. It must be at least 90 s.",
            |view, ()| Value::ticks(view.speaker.cache_lifetime)),
        Column::new(3, "msdpNumSACacheEntries", Syntax::GAUGE32, ReadOnly, "The rows of msdpSACacheTable.",
            |view, ()| Value::Unsigned32(view.speaker.cache.len() as u32)),
    ]);

    const RP: Table<'a, Self, ()> = Table::scalars(msdp![], &[
        Column::new(11, "msdpRPAddress", Syntax::IP_ADDRESS, ReadWrite, "The RP in our own SAs. With 0.0.0.0 there are none.",
            |view, ()| Value::IpAddress(view.speaker.rp_address)),
    ]);

    const PEERS: Table<'a, Self, (&'a Peer, PeerSettings)> = Table::new(
        msdp![5, 1],
        Conceptual { stem: "msdpPeer", index: &["msdpPeerRemoteAddress"], description: "A peer." },
        Self::seek_peer,
        &[
            Column::index(1, "msdpPeerRemoteAddress", Syntax::IP_ADDRESS, "Its address."),
            Column::new(3, "msdpPeerState", STATE, ReadOnly, "The state of the peering.",
                |_, (peer, _)| Value::Integer(peer.state as i32)),
            Column::new(4, "msdpPeerRPFFailures", Syntax::COUNTER32, ReadOnly, "SA messages from it that failed peer-RPF.",
                |_, (peer, _)| Value::counter32(peer.counters.rpf_failures)),
            Column::new(5, "msdpPeerInSAs", Syntax::COUNTER32, ReadOnly, "SA messages received.",
                |_, (peer, _)| Value::counter32(peer.counters.in_sas)),
            Column::new(6, "msdpPeerOutSAs", Syntax::COUNTER32, ReadOnly, "SA messages sent.",
                |_, (peer, _)| Value::counter32(peer.counters.out_sas)),
            Column::new(7, "msdpPeerInSARequests", Syntax::COUNTER32, ReadOnly, "SA-Requests received. They are not answered.",
                |_, (peer, _)| Value::counter32(peer.counters.in_sa_requests)),
            Column::new(8, "msdpPeerOutSARequests", Syntax::COUNTER32, ReadOnly, "Zero, as RFC 3618 has no SA-Requests to send.",
                |_, _| Value::counter32(0)),
            Column::new(11, "msdpPeerInControlMessages", Syntax::COUNTER32, ReadOnly, "TLVs received.",
                |_, (peer, _)| Value::counter32(peer.counters.in_messages)),
            Column::new(12, "msdpPeerOutControlMessages", Syntax::COUNTER32, ReadOnly, "TLVs sent.",
                |_, (peer, _)| Value::counter32(peer.counters.out_messages)),
            Column::new(13, "msdpPeerInDataPackets", Syntax::COUNTER32, ReadOnly, "Encapsulated packets received.",
                |_, (peer, _)| Value::counter32(peer.counters.in_data_packets)),
            Column::new(14, "msdpPeerOutDataPackets", Syntax::COUNTER32, ReadOnly, "Zero, as no multicast is forwarded.",
                |_, _| Value::counter32(0)),
            Column::new(15, "msdpPeerFsmEstablishedTransitions", Syntax::COUNTER32, ReadOnly, "Sessions that have come up.",
                |_, (peer, _)| Value::counter32(peer.counters.established_transitions)),
            Column::new(16, "msdpPeerFsmEstablishedTime", Syntax::TIME_STAMP, ReadOnly, "The sysUpTime at which one last came up or ended.",
                |view, (peer, _)| view.stamp(peer.transition)),
            Column::new(17, "msdpPeerInMessageTime", Syntax::TIME_STAMP, ReadOnly, "The sysUpTime of its last TLV.",
                |view, (peer, _)| view.stamp(peer.last_message)),
            Column::new(18, "msdpPeerLocalAddress", Syntax::IP_ADDRESS, ReadCreate, "Our end of the connection.",
                |_, (_, row)| Value::IpAddress(row.columns.local_address)),
            Column::new(20, "msdpPeerConnectRetryInterval", SECONDS.within(&[(1, 65_535)]), ReadCreate, "The time between two attempts to connect.",
                |_, (_, row)| seconds(row.columns.connect_retry)),
            Column::new(21, "msdpPeerHoldTimeConfigured", SECONDS.within(&[(0, 0), (3, 65_535)]), ReadCreate, "How long it may be silent; 0 is for ever.",
                |_, (_, row)| seconds(row.columns.hold_time)),
            Column::new(22, "msdpPeerKeepAliveConfigured", SECONDS.within(&[(0, 21_845)]), ReadCreate, "How long we may be silent; 0 is for ever.",
                |_, (_, row)| seconds(row.columns.keepalive)),
            Column::new(23, "msdpPeerDataTtl", Syntax::INTEGER32.within(&[(0, 255)]), ReadCreate, "Kept, with no effect, as no multicast is forwarded.",
                |_, (_, row)| Value::Integer(row.columns.data_ttl.into())),
            Column::new(25, "msdpPeerStatus", Syntax::ROW_STATUS, ReadCreate, "The status of the row.",
                |_, (_, row)| row.status.into()),
            Column::new(26, "msdpPeerRemotePort", PORT, ReadOnly, "Its TCP port.",
                |_, (peer, _)| Value::Integer(peer.ports().remote.into())),
            Column::new(27, "msdpPeerLocalPort", PORT, ReadOnly, "Ours.",
                |_, (peer, _)| Value::Integer(peer.ports().local.into())),
            Column::new(29, "msdpPeerEncapsulationType", Syntax::enumeration(&[("none", 0), ("tcp", 1)]), ReadCreate, "Kept, with no effect, as no multicast is forwarded.",
                |_, (_, row)| Value::Integer(row.columns.encapsulation as i32)),
            Column::new(30, "msdpPeerConnectionAttempts", Syntax::COUNTER32, ReadOnly, "Our attempts to connect.",
                |_, (peer, _)| Value::counter32(peer.counters.connection_attempts)),
            Column::new(34, "msdpPeerDiscontinuityTime", Syntax::TIME_STAMP, ReadOnly, "The sysUpTime at which these counters began.",
                |view, (peer, _)| view.stamp(Some(peer.added))),
        ],
    );

    const CACHE: Table<'a, Self, (&'a Key, &'a Entry)> = Table::new(
        msdp![6, 1],
        Conceptual { stem: "msdpSACache", index: &["msdpSACacheGroupAddr", "msdpSACacheSourceAddr", "msdpSACacheOriginRP"], description: "An active source." },
        Self::seek_entry,
        &[
            Column::index(1, "msdpSACacheGroupAddr", Syntax::IP_ADDRESS, "The group."),
            Column::index(2, "msdpSACacheSourceAddr", Syntax::IP_ADDRESS, "The source."),
            Column::index(3, "msdpSACacheOriginRP", Syntax::IP_ADDRESS, "The RP that announces it."),
            Column::new(4, "msdpSACachePeerLearnedFrom", Syntax::IP_ADDRESS, ReadOnly, "Whom it was last accepted from; 0.0.0.0 for our own.",
                |_, (_, entry)| peer_or_none(entry.peer())),
            Column::new(5, "msdpSACacheRPFPeer", Syntax::IP_ADDRESS, ReadOnly, "The peer-RPF neighbor for its RP now, or 0.0.0.0.",
                |view, (key, entry)| peer_or_none(view.speaker.accepted_from(key, entry))),
            Column::new(6, "msdpSACacheInSAs", Syntax::COUNTER32, ReadOnly, "SA messages accepted for it.",
                |_, (_, entry)| Value::Counter32(entry.in_sas)),
            Column::new(7, "msdpSACacheInDataPackets", Syntax::COUNTER32, ReadOnly, "Encapsulated packets among those.",
                |_, (_, entry)| Value::Counter32(entry.in_data_packets)),
            Column::new(8, "msdpSACacheUpTime", Syntax::TIME_TICKS, ReadOnly, "How long it has been cached.",
                |view, (_, entry)| Value::ticks(view.now - entry.since)),
            Column::new(9, "msdpSACacheExpiryTime", Syntax::TIME_TICKS, ReadOnly, "How long it has left. Our own stay at msdpCacheLifetime.",
                |view, (_, entry)| Value::ticks(entry.learned.map_or(view.speaker.cache_lifetime, |learned| learned.expires - view.now))),
            Column::new(10, "msdpSACacheStatus", Syntax::enumeration(&[("active", 1), ("destroy", 6)]), ReadWrite, "destroy drops an entry that was learned.",
                |_, _| RowStatus::Active.into()),
        ],
    );

    const MESH_GROUPS: Table<'a, Self, RowStatus> = Table::new(
        msdp![12, 1],
        Conceptual { stem: "msdpMeshGroup", index: &["msdpMeshGroupName", "msdpMeshGroupPeerAddress"], description: "A peer that is in a mesh group with us." },
        Self::seek_member,
        &[
            Column::index(1, "msdpMeshGroupName", Syntax::OCTET_STRING.within(&[(1, 64)]), "The group."),
            Column::index(2, "msdpMeshGroupPeerAddress", Syntax::IP_ADDRESS, "The peer."),
            Column::new(3, "msdpMeshGroupStatus", Syntax::ROW_STATUS, ReadCreate, "The status of the row.",
                |_, status| (*status).into()),
        ],
    );
}
