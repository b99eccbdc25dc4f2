//! NHDPD-MIB: what a survey needs, and no RFC has an object for.
//!
//! The project has no enterprise number. So this lies under netSnmpPlaypen, which Net-SNMP sets aside
//! for experiments, and a manager must expect other agents to have other things there.

use nhdp_mib::OfFamily::{Ipv4, Ipv6};
use nhdp_proto::RecentLoss;
use snmp_agent::smi::Access::ReadOnly;
use snmp_agent::smi::{Conceptual, Module, Syntax};
use snmp_agent::{Column, Mib, Oid, Subtree, Table, Value, VarBind};

macro_rules! nhdpd {
    ($($number:literal),*) => { &[1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 269, $($number),*] };
}

/// The OID that all its objects are under.
pub const ROOT: &[u32] = nhdpd![];

/// Its declarations.
pub fn module() -> Module {
    Module {
        name: "NHDPD-MIB",
        description: "nhdpd's own objects. They are experimental, and lie under netSnmpPlaypen.",
        nodes: &[("nhdpdMIB", ROOT)],
        groups: NhdpdMib::ALL.groups(),
        notifications: &[],
    }
}

/// Its variables at one moment.
pub(crate) struct NhdpdMib<'a> {
    nhdp: nhdp_mib::View<'a>,
}

impl<'a> NhdpdMib<'a> {
    pub(crate) fn new(nhdp: nhdp_mib::View<'a>) -> Self {
        Self { nhdp }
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
    const ALL: &'a [&'a dyn Subtree<Self>] = &[&Self::LINKS];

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
}

impl Mib for NhdpdMib<'_> {
    fn get(&self, name: &[u32]) -> Value {
        Subtree::get(Self::ALL, self, name)
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        Self::ALL.next(self, after)
    }
}
