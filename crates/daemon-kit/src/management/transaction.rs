//! One change on its way.

use snmp_agent::{SetRequest, VarBind};

use super::messages::ReplyTo;
use crate::Instant;

pub(super) struct Transaction<S, C> {
    pub(super) requester: Requester<C>,
    pub(super) phase: Phase,
    /// The settings that it leaves, from when they are tested until they are applied.
    pub(super) settings: Option<S>,
    /// In a SET, the saved settings as it found them. Managers repeat SETs, and each write wears a router's flash.
    pub(super) saved_before: Option<String>,
}

/// Who waits for a change, and what they have asked for.
pub(super) enum Requester<C> {
    Snmp(ReplyTo, Box<SetRequest>),
    AgentX(Vec<VarBind>),
    /// An AgentX master that has finished or gone, and needs no answer.
    FormerAgentX,
    Client(u64, C),
    Reload(Option<u64>),
}

impl<C> Requester<C> {
    /// Whether a SET is only this manager's retransmission.
    pub(super) fn has_sent(&self, set: &SetRequest) -> bool {
        matches!(self, Self::Snmp(_, earlier) if earlier.repeats(set))
    }
}

/// What a transaction waits for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// The node, to test the change; or in a reload the host, to read the files.
    Preparing,
    /// The AgentX master, until this time, to commit or clean up.
    Tested(Instant),
    /// The host, to save the new settings.
    Saving,
    /// The AgentX master, until this time, to undo or clean up.
    Saved(Instant),
    /// The host, to save the old settings again.
    Undoing,
    /// The host, to open the sockets that the new settings need.
    Applying,
}
