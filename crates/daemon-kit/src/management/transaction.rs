//! One change on its way.

use snmp_agent::{SetRequest, VarBind};

use super::messages::ReplyTo;
use crate::Instant;

/// The change that is under way.
pub(super) struct Transaction<S, C> {
    pub(super) requester: Requester<C>,
    pub(super) phase: Phase,
    /// The settings that the change leaves, from when they are tested until they are applied.
    pub(super) settings: Option<S>,
    /// The saved settings as a SET found them, so that an unchanged file is not written again.
    /// Managers repeat SETs, and each write wears a router's flash.
    pub(super) saved_before: Option<String>,
}

/// Who waits for a change, and what they have asked for.
pub(super) enum Requester<C> {
    Snmp(ReplyTo, Box<SetRequest>),
    AgentX(Vec<VarBind>),
    /// An AgentX master that has finished or gone, and needs no answer.
    FormerAgentX,
    /// A control client, with its ticket and its command.
    Client(u64, C),
    /// A reload, with a ticket if a client asked for it.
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
    /// The node is to test the change; or in a reload, the host is to read the files.
    Preparing,
    /// The AgentX master is to commit or clean up, by this time.
    Tested(Instant),
    /// The host is to save the new settings.
    Saving,
    /// The AgentX master is to undo or clean up, by this time.
    Saved(Instant),
    /// The host is to save the old settings again.
    Undoing,
    /// The host is to open the sockets that the new settings need.
    Applying,
}
