//! The objects that every agent has: the system and snmp groups (RFC 3418), the engine's
//! (RFC 3411), and the statistics of SNMPv3 (RFC 3412 to 3414).

use std::time::Duration;

use crate::counters::Counter::{self, *};
use crate::counters::Counters;
use crate::smi::Access::{ReadOnly, ReadWrite};
use crate::smi::{Conceptual, Module, Syntax};
use crate::wire::ber::MAX_MESSAGE_SIZE;
use crate::{Column, Config, Engine, Mib, Oid, Subtree, System, Table, Value, VarBind, index};

/// The declarations of the objects that an [`Agent`](crate::Agent) serves by itself.
pub fn own_module() -> Module {
    Module {
        name: "SNMPv2-MIB",
        description: "",
        nodes: &[
            ("system", &[1, 3, 6, 1, 2, 1, 1]),
            ("snmp", &[1, 3, 6, 1, 2, 1, 11]),
            ("snmpModules", &[1, 3, 6, 1, 6, 3]),
            ("coldStart", crate::notifier::COLD_START),
            ("authenticationFailure", crate::notifier::AUTHENTICATION_FAILURE),
        ],
        groups: OwnMib::ALL.groups(),
        notifications: &[],
    }
}

pub(crate) struct OwnMib<'a> {
    pub(crate) config: &'a Config,
    pub(crate) engine: &'a Engine,
    pub(crate) counters: &'a Counters,
    pub(crate) up_time: Duration,
}

/// The scalar for a counter, whose OID says where it belongs.
macro_rules! counter {
    ($counter:expr, $name:literal) => {
        Column::new(Counter::id($counter), $name, Syntax::COUNTER32, ReadOnly, "", |m, ()| {
            m.counters.value($counter)
        })
    };
}

#[rustfmt::skip]
impl<'a> OwnMib<'a> {
    const ALL: &'a [&'a dyn Subtree<Self>] = &[&Self::SYSTEM, &Self::MODULES, &Self::SNMP, &Self::ENGINE, &Self::DISPATCHER, &Self::CONTEXTS, &Self::USM];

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

    const SNMP: Table<'a, Self, ()> = Table::scalars(InPkts.group(), &[
        counter!(InPkts, "snmpInPkts"),
        counter!(InBadVersions, "snmpInBadVersions"),
        counter!(InBadCommunityNames, "snmpInBadCommunityNames"),
        counter!(InBadCommunityUses, "snmpInBadCommunityUses"),
        counter!(InAsnParseErrs, "snmpInASNParseErrs"),
        Column::new(30, "snmpEnableAuthenTraps", Syntax::enumeration(&[("enabled", 1), ("disabled", 2)]), ReadWrite, "",
            |m, ()| Value::Integer(if m.config.authentication_traps { 1 } else { 2 })),
        counter!(SilentDrops, "snmpSilentDrops"),
        // The agent is no proxy.
        Column::new(32, "snmpProxyDrops", Syntax::COUNTER32, ReadOnly, "", |_, ()| Value::Counter32(0)),
    ]);

    const ENGINE: Table<'a, Self, ()> = Table::scalars(&[1, 3, 6, 1, 6, 3, 10, 2, 1], &[
        Column::new(1, "snmpEngineID", Syntax::OCTET_STRING, ReadOnly, "", |m, ()| Value::OctetString(m.engine.id.clone())),
        Column::new(2, "snmpEngineBoots", Syntax::INTEGER32, ReadOnly, "", |m, ()| Value::Integer(m.engine.boots.cast_signed())),
        Column::new(3, "snmpEngineTime", Syntax::INTEGER32, ReadOnly, "", |m, ()| Value::Integer(m.up_time.as_secs() as i32)),
        Column::new(4, "snmpEngineMaxMessageSize", Syntax::INTEGER32, ReadOnly, "",
            |m, ()| Value::Integer(m.config.max_message_size.min(MAX_MESSAGE_SIZE) as i32)),
    ]);

    const DISPATCHER: Table<'a, Self, ()> = Table::scalars(InvalidMsgs.group(), &[
        counter!(UnknownSecurityModels, "snmpUnknownSecurityModels"),
        counter!(InvalidMsgs, "snmpInvalidMsgs"),
        counter!(UnknownPduHandlers, "snmpUnknownPDUHandlers"),
    ]);

    const CONTEXTS: Table<'a, Self, ()> = Table::scalars(UnknownContexts.group(), &[
        counter!(UnknownContexts, "snmpUnknownContexts"),
    ]);

    const USM: Table<'a, Self, ()> = Table::scalars(WrongDigests.group(), &[
        counter!(UnsupportedSecLevels, "usmStatsUnsupportedSecLevels"),
        counter!(NotInTimeWindows, "usmStatsNotInTimeWindows"),
        counter!(UnknownUserNames, "usmStatsUnknownUserNames"),
        counter!(UnknownEngineIds, "usmStatsUnknownEngineIDs"),
        counter!(WrongDigests, "usmStatsWrongDigests"),
        counter!(DecryptionErrors, "usmStatsDecryptionErrors"),
    ]);

    fn system(&self) -> &'a System {
        &self.config.system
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
