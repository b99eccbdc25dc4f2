//! NHDPD-MIB: what a survey needs, and no RFC has an object for.
//!
//! The project has no enterprise number. So this lies under netSnmpPlaypen, which Net-SNMP sets aside
//! for experiments, and a manager must expect other agents to have other things there.

use std::cell::OnceCell;

use nhdp_mib::OfFamily::{Ipv4, Ipv6};
use nhdp_proto::RecentLoss;
use snmp_agent::smi::Access::ReadOnly;
use snmp_agent::smi::{Conceptual, Module, Syntax};
use snmp_agent::{Column, Mib, Oid, Subtree, Table, Value, VarBind, index};

use crate::control::{FaultKind, RoutingFault};
use crate::host::Family;
use crate::protocols::Protocols;
use crate::stack::Stacks;

macro_rules! nhdpd {
    ($($number:literal),*) => { &[1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 269, $($number),*] };
}

/// The OID that all NHDPD-MIB's objects are under.
pub const ROOT: &[u32] = nhdpd![];

/// The most rows in nhdpdFaultTable, so that a survey of many nodes stays small.
const MOST_FAULTS: usize = 32;

const FAULT_KIND: Syntax = Syntax::enumeration(&[
    ("notRelaying", 1),
    ("leaf", 2),
    ("waiting", 3),
    ("sysctl", 4),
    ("withheld", 5),
    ("refused", 6),
    ("duplicate", 7),
]);

fn kind_value(kind: FaultKind) -> Value {
    Value::Integer(match kind {
        FaultKind::NotRelaying => 1,
        FaultKind::Leaf => 2,
        FaultKind::Waiting => 3,
        FaultKind::Sysctl => 4,
        FaultKind::Withheld => 5,
        FaultKind::Refused => 6,
        FaultKind::Duplicate => 7,
    })
}

/// An InetAddressType: ipv4(1) or ipv6(2).
fn family_value(family: Family) -> Value {
    Value::Integer(if family == Family::Ipv4 { 1 } else { 2 })
}

/// What these values of nhdpdFaultKind and nhdpdFaultFamily mean, unless they are unknown.
pub fn decode_fault(kind: &Value, family: &Value) -> Option<(FaultKind, Family)> {
    use FaultKind::{Duplicate, Leaf, NotRelaying, Refused, Sysctl, Waiting, Withheld};
    let kinds = [NotRelaying, Leaf, Waiting, Sysctl, Withheld, Refused, Duplicate];
    let kind = kinds.into_iter().find(|known| kind_value(*known) == *kind);
    kind.zip(Family::ALL.into_iter().find(|known| family_value(*known) == *family))
}

/// NHDPD-MIB's declarations.
pub fn module() -> Module {
    Module {
        name: "NHDPD-MIB",
        description: "nhdpd's own objects. They are experimental, and lie under netSnmpPlaypen.",
        nodes: &[("nhdpdMIB", ROOT)],
        groups: NhdpdMib::ALL.groups(),
        notifications: &[],
    }
}

/// NHDPD-MIB's variables at one moment.
pub(crate) struct NhdpdMib<'a> {
    nhdp: nhdp_mib::View<'a>,
    protocols: &'a Protocols,
    stacks: &'a Stacks,
    /// The rows of nhdpdFaultTable. Finding them takes a pass over all routes, so that waits until one is asked for.
    faults: OnceCell<Vec<RoutingFault>>,
}

impl<'a> NhdpdMib<'a> {
    pub(crate) fn new(
        nhdp: nhdp_mib::View<'a>,
        protocols: &'a Protocols,
        stacks: &'a Stacks,
    ) -> Self {
        Self { nhdp, protocols, stacks, faults: OnceCell::new() }
    }

    fn seek_fault(&self, from: &[u32]) -> Option<(Oid, RoutingFault)> {
        let find = || {
            let protocols = self.protocols.running();
            let faults = protocols.flat_map(|protocol| protocol.faults(self.stacks, MOST_FAULTS));
            faults.take(MOST_FAULTS).collect()
        };
        let [least] = index::ceiling(from)?;
        let mut rows = (1..).zip(self.faults.get_or_init(find));
        let (number, fault) = rows.find(|(number, _)| *number >= least)?;
        Some((vec![number], fault.clone()))
    }

    fn seek_link(&self, from: &[u32]) -> Option<(Oid, RecentLoss)> {
        Some(match self.nhdp.seek_link(from)? {
            (index, Ipv4(link)) => (index, link.recent_loss()),
            (index, Ipv6(link)) => (index, link.recent_loss()),
        })
    }
}

#[rustfmt::skip]
impl<'a> NhdpdMib<'a> {
    const ALL: &'a [&'a dyn Subtree<Self>] = &[&Self::LINKS, &Self::FAULTS];

    const LINKS: Table<'a, Self, RecentLoss> = Table::new(
        nhdpd![1, 1],
        Conceptual { stem: "nhdpdLink", index: &["nhdpIfIndex", "nhdpDiscIfIndex"],
            description: "What has become of about the last hundred numbered packets of a link, outages aside." },
        Self::seek_link,
        &[
            Column::new(1, "nhdpdLinkRecentReceived", Syntax::GAUGE32, ReadOnly, "The packets that arrived.",
                |_, loss| Value::Unsigned32(loss.received.into())),
            Column::new(2, "nhdpdLinkRecentMissed", Syntax::GAUGE32, ReadOnly, "The packets that went missing.",
                |_, loss| Value::Unsigned32(loss.missed.into())),
        ],
    ).augmenting("nhdpIibLinkSetEntry", "NHDP-MIB");

    const FAULTS: Table<'a, Self, RoutingFault> = Table::new(
        nhdpd![2, 1],
        Conceptual { stem: "nhdpdFault", index: &["nhdpdFaultIndex"],
            description: "Something that this router does not do at present, with the reason." },
        Self::seek_fault,
        &[
            Column::index(1, "nhdpdFaultIndex", Syntax::UNSIGNED32.within(&[(1, MOST_FAULTS as i64)]),
                "Its place in the list, which changes when an earlier row comes or goes."),
            Column::new(2, "nhdpdFaultKind", FAULT_KIND, ReadOnly, "What sort of fault it is.",
                |_, fault| kind_value(fault.kind)),
            Column::new(3, "nhdpdFaultFamily", Syntax::INET_ADDRESS_TYPE, ReadOnly, "The family that it holds for.",
                |_, fault| family_value(fault.family)),
            Column::new(4, "nhdpdFaultText", Syntax::ADMIN_STRING, ReadOnly, "The fault in words. The reason why a router does not relay follows the first colon.",
                |_, fault| Value::text(&fault.message[..fault.message.floor_char_boundary(255)])),
        ],
    );
}

impl Mib for NhdpdMib<'_> {
    fn get(&self, name: &[u32]) -> Value {
        Subtree::get(Self::ALL, self, name)
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        Self::ALL.next(self, after)
    }
}
