//! What passes between [`Management`](crate::Management), its host and its node.

use std::net::{IpAddr, SocketAddr};

use bytes::Bytes;
use snmp_agent::{Engine, VarBind, ZonedAddress};

/// Where the response to an SNMP request goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReplyTo {
    /// The socket that the request came to, by the address that it listens on.
    pub listener: SocketAddr,
    /// The address that the manager asked.
    pub local: IpAddr,
    /// The manager's address and port.
    pub remote: SocketAddr,
}

/// What the host has to tell. `S` is the daemon's settings, and `C` a client's command.
pub enum Input<S, C> {
    /// An SNMP request has come.
    Request(ReplyTo, Vec<u8>),
    /// A target of notifications has sent this back.
    Receipt(SocketAddr, Vec<u8>),
    /// The [`Action::Notify`] that was just done has failed.
    NotifyFailed,
    /// There is a new connection to the AgentX master.
    AgentXConnected,
    /// The master has sent these octets.
    AgentX(Bytes),
    /// The connection to the master has closed, or a reload has replaced it.
    AgentXClosed,
    /// A client wants a change, and waits for the [`Action::Answer`] with this ticket.
    Command(u64, C),
    /// The files are to be read again. A client that asks for it has a ticket, and a signal has
    /// none.
    Reload(Option<u64>),
    /// The outcome of [`Action::Save`].
    Saved(Result<(), String>),
    /// The outcome of [`Action::Load`].
    Loaded(Result<S, String>),
    /// [`Action::Plan`] is done. At any other time this is ignored.
    Planned,
    /// Use this SNMP engine from now on, as when a reload brings the first SNMPv3 user.
    Engine(Engine),
}

/// Something for the host to do. It does them in order. `A` is what a client is answered with.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's comment names its fields")]
pub enum Action<A> {
    /// Send an SNMP response.
    Respond { reply_to: ReplyTo, datagram: Vec<u8> },
    /// Send a notification to `target`.
    Notify { target: ZonedAddress, datagram: Vec<u8> },
    /// Write these octets to the AgentX master.
    AgentX(Bytes),
    /// The AgentX session works, so a later failure is worth a new warning.
    AgentXRegistered,
    /// Close the connection to the AgentX master, for this reason, and try again later.
    CloseAgentX(String),
    /// Answer the client that waits under `ticket`.
    Answer { ticket: u64, answer: A },
    /// Replace the saved settings with this text, durably, and send [`Input::Saved`].
    Save(String),
    /// Read the configuration and the saved settings, open the sockets that they name, and send
    /// [`Input::Loaded`].
    Load,
    /// Bring the protocol's sockets in line with the node's new settings. [`Input::Planned`]
    /// follows.
    Plan,
}

/// Something for the node to do, at once.
#[expect(missing_docs, reason = "each variant's comment names its fields")]
pub enum Step<S, C> {
    /// Work out the settings that a SET would leave, and call
    /// [`handle_tested`](crate::Management::handle_tested).
    TestSet(Vec<VarBind>),
    /// Work out the settings that a client's command would leave, and call
    /// [`handle_tested`](crate::Management::handle_tested).
    TestCommand(C),
    /// Put these settings into effect. They are saved, and nothing can undo them.
    Apply(S),
    /// Log how a change has ended. If there is a `ticket`, [`answer`](crate::Management::answer)
    /// its client.
    Report { origin: Origin<C>, ticket: Option<u64>, result: Result<(), String> },
    /// Log this message.
    Notice(String),
}

/// Where a change came from.
pub enum Origin<C> {
    /// A SET, in words such as "SET from 192.0.2.9".
    Set(String),
    /// A client's command.
    Command(C),
    /// A reload.
    Reload,
}
