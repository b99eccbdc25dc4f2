//! The agent's own counters. A Report carries one of them to say what went wrong.

use crate::{Value, VarBind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counter {
    InPkts,
    InBadVersions,
    InBadCommunityNames,
    InBadCommunityUses,
    InAsnParseErrs,
    SilentDrops,
    UnknownSecurityModels,
    InvalidMsgs,
    UnknownPduHandlers,
    UnknownContexts,
    UnsupportedSecLevels,
    NotInTimeWindows,
    UnknownUserNames,
    UnknownEngineIds,
    WrongDigests,
    DecryptionErrors,
}

impl Counter {
    const fn place(self) -> (&'static [u32], u32) {
        const SNMP: &[u32] = &[1, 3, 6, 1, 2, 1, 11];
        const MPD_STATS: &[u32] = &[1, 3, 6, 1, 6, 3, 11, 2, 1];
        const TARGET_OBJECTS: &[u32] = &[1, 3, 6, 1, 6, 3, 12, 1];
        const USM_STATS: &[u32] = &[1, 3, 6, 1, 6, 3, 15, 1, 1];
        match self {
            Self::InPkts => (SNMP, 1),
            Self::InBadVersions => (SNMP, 3),
            Self::InBadCommunityNames => (SNMP, 4),
            Self::InBadCommunityUses => (SNMP, 5),
            Self::InAsnParseErrs => (SNMP, 6),
            Self::SilentDrops => (SNMP, 31),
            Self::UnknownSecurityModels => (MPD_STATS, 1),
            Self::InvalidMsgs => (MPD_STATS, 2),
            Self::UnknownPduHandlers => (MPD_STATS, 3),
            Self::UnknownContexts => (TARGET_OBJECTS, 5),
            Self::UnsupportedSecLevels => (USM_STATS, 1),
            Self::NotInTimeWindows => (USM_STATS, 2),
            Self::UnknownUserNames => (USM_STATS, 3),
            Self::UnknownEngineIds => (USM_STATS, 4),
            Self::WrongDigests => (USM_STATS, 5),
            Self::DecryptionErrors => (USM_STATS, 6),
        }
    }

    /// Whether this error calls for an authenticationFailure. An unknown engine ID or a wrong time
    /// does not: that is how a manager learns them.
    pub(crate) fn is_authentication_failure(self) -> bool {
        matches!(self, Self::InBadCommunityNames | Self::UnknownUserNames | Self::WrongDigests)
    }

    pub(crate) const fn group(self) -> &'static [u32] {
        self.place().0
    }

    pub(crate) const fn id(self) -> u32 {
        self.place().1
    }

    /// The name of the counter's one instance.
    pub(crate) fn name(self) -> Vec<u32> {
        [self.group(), &[self.id(), 0]].concat()
    }
}

#[derive(Default)]
pub(crate) struct Counters([u32; Counter::DecryptionErrors as usize + 1]);

impl Counters {
    pub(crate) fn count(&mut self, counter: Counter) {
        self.0[counter as usize] = self.0[counter as usize].wrapping_add(1);
    }

    pub(crate) fn value(&self, counter: Counter) -> Value {
        Value::Counter32(self.0[counter as usize])
    }

    pub(crate) fn variable(&self, counter: Counter) -> VarBind {
        VarBind { name: counter.name(), value: self.value(counter) }
    }
}
