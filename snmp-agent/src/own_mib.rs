//! The objects that every agent has: SNMPv2-MIB's system and snmp groups (RFC 3418).

use std::num::Wrapping;
use std::time::Duration;

use crate::smi::Access::{ReadOnly, ReadWrite};
use crate::smi::{Conceptual, Syntax};
use crate::{Agent, Column, Mib, Oid, Subtree, Table, Value, VarBind, index};

/// What the System group says of the host.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct System {
    /// sysDescr.
    pub description: String,
    /// sysContact.
    pub contact: String,
    /// sysName.
    pub name: String,
    /// sysLocation.
    pub location: String,
    /// sysORTable: the OID and name of each MIB module that the agent serves.
    pub modules: Vec<(Oid, String)>,
}

#[derive(Default)]
pub(crate) struct Counters {
    pub(crate) in_pkts: Wrapping<u32>,
    pub(crate) in_bad_versions: Wrapping<u32>,
    pub(crate) in_bad_community_names: Wrapping<u32>,
    pub(crate) in_bad_community_uses: Wrapping<u32>,
    pub(crate) in_asn_parse_errs: Wrapping<u32>,
    pub(crate) silent_drops: Wrapping<u32>,
}

pub(crate) struct OwnMib<'a> {
    pub(crate) agent: &'a Agent,
    pub(crate) up_time: Duration,
}

const fn counter<C>(id: u32, name: &'static str, read: fn(&C, &()) -> Value) -> Column<C, ()> {
    Column::new(id, name, Syntax::COUNTER32, ReadOnly, "", read)
}

#[rustfmt::skip]
impl<'a> OwnMib<'a> {
    const ALL: &'a [&'a dyn Subtree<Self>] = &[&Self::SYSTEM, &Self::MODULES, &Self::SNMP];

    const SYSTEM: Table<'a, Self, ()> = Table::scalars(&[1, 3, 6, 1, 2, 1, 1], &[
        Column::new(1, "sysDescr", Syntax::DISPLAY_STRING, ReadOnly, "", |m, ()| Value::text(&m.system().description)),
        // zeroDotZero: the project has no enterprise number to name itself under.
        Column::new(2, "sysObjectID", Syntax::OBJECT_ID, ReadOnly, "", |_, ()| Value::ObjectId(vec![0, 0])),
        Column::new(3, "sysUpTime", Syntax::TIME_TICKS, ReadOnly, "", |m, ()| Value::ticks(m.up_time)),
        Column::new(4, "sysContact", Syntax::DISPLAY_STRING, ReadWrite, "", |m, ()| Value::text(&m.system().contact)),
        Column::new(5, "sysName", Syntax::DISPLAY_STRING, ReadWrite, "", |m, ()| Value::text(&m.system().name)),
        Column::new(6, "sysLocation", Syntax::DISPLAY_STRING, ReadWrite, "", |m, ()| Value::text(&m.system().location)),
        // The internet, end-to-end and application layers.
        Column::new(7, "sysServices", Syntax::INTEGER32, ReadOnly, "", |_, ()| Value::Integer(4 + 8 + 64)),
        Column::new(8, "sysORLastChange", Syntax::TIME_STAMP, ReadOnly, "", |_, ()| Value::TimeTicks(0)),
    ]);

    const MODULES: Table<'a, Self, &'a (Oid, String)> = Table::new(
        &[1, 3, 6, 1, 2, 1, 1, 9, 1],
        Conceptual { stem: "sysOR", index: &["sysORIndex"], description: "" },
        |m, from| {
            let row = index::ceiling::<1>(from)?[0].max(1);
            Some((vec![row], m.system().modules.get(row as usize - 1)?))
        },
        &[
            Column::new(2, "sysORID", Syntax::OBJECT_ID, ReadOnly, "", |_, (oid, _)| Value::ObjectId(oid.clone())),
            Column::new(3, "sysORDescr", Syntax::DISPLAY_STRING, ReadOnly, "", |_, (_, name)| Value::text(name)),
            Column::new(4, "sysORUpTime", Syntax::TIME_STAMP, ReadOnly, "", |_, _| Value::TimeTicks(0)),
        ],
    );

    const SNMP: Table<'a, Self, ()> = Table::scalars(&[1, 3, 6, 1, 2, 1, 11], &[
        counter(1, "snmpInPkts", |m, ()| Value::Counter32(m.agent.counters.in_pkts.0)),
        counter(3, "snmpInBadVersions", |m, ()| Value::Counter32(m.agent.counters.in_bad_versions.0)),
        counter(4, "snmpInBadCommunityNames", |m, ()| Value::Counter32(m.agent.counters.in_bad_community_names.0)),
        counter(5, "snmpInBadCommunityUses", |m, ()| Value::Counter32(m.agent.counters.in_bad_community_uses.0)),
        counter(6, "snmpInASNParseErrs", |m, ()| Value::Counter32(m.agent.counters.in_asn_parse_errs.0)),
        // disabled(2): the agent sends no authenticationFailure.
        Column::new(30, "snmpEnableAuthenTraps", Syntax::INTEGER32, ReadOnly, "", |_, ()| Value::Integer(2)),
        counter(31, "snmpSilentDrops", |m, ()| Value::Counter32(m.agent.counters.silent_drops.0)),
        // The agent is no proxy.
        counter(32, "snmpProxyDrops", |_, ()| Value::Counter32(0)),
    ]);

    fn system(&self) -> &'a System {
        &self.agent.config.system
    }
}

impl Mib for OwnMib<'_> {
    fn get(&self, name: &[u32]) -> Value {
        Subtree::get(Self::ALL, self, name)
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        Self::ALL.next(self, after)
    }
}
