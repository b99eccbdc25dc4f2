//! The calls by which the node drives a protocol, and what it lends the protocol for each.

use std::collections::BTreeMap;

use daemon_kit::{HostState, Instant, WantedHost};
use nhdp_mib::{Cause, InterfaceRow, NhdpMib};
use nhdp_proto::InterfaceId;
use snmp_agent::{Mib, Notification, SetError, VarBind};

use crate::control::{Counters, Explanation, RoutingFault};
use crate::host::Host;
use crate::nhdp::settings::Signing;
use crate::prometheus::{CounterNames, Page};
use crate::reporter::Reporter;
use crate::slice::{Cursor, Slice};
use crate::stack::Stacks;
use crate::store::Store;

/// A protocol that builds on NHDP, as the node sees it.
///
/// The node makes one value of each protocol when it starts, and keeps it while the settings turn
/// the protocol on and off. Only the first two methods are required. The others come in four groups:
/// what changes the protocol, what the operator reads, its MIB, and the host's routing.
#[expect(unused_variables, reason = "the names document the methods")]
pub(crate) trait Protocol: Send {
    /// Whether the settings have turned the protocol on. While it is off, it is not asked for
    /// events, nor for anything that the operator reads.
    fn is_on(&self) -> bool;

    /// Starts, stops or changes the protocol by the settings in `node.store`. It is called when the
    /// node starts, and after each change. [`Self::follow_plan`] comes soon after.
    fn apply_settings(&mut self, node: &mut Context<'_>);

    // What changes the protocol.

    /// Follows the interfaces that NHDP now runs on, and their settings.
    fn follow_plan(&mut self, node: &mut Context<'_>) {}

    /// Takes what the protocol's layers have to tell, after any packet, timeout or command.
    fn take_events(&mut self, node: &mut Context<'_>) {}

    // What the operator reads.

    /// Adds rows of the table with this name until `slice` is full, if the table is its own.
    /// It is then called again with the same `cursor`, in which it notes the last row.
    fn fill_table(&self, node: &View<'_>, table: &str, cursor: &mut Cursor, slice: &mut Slice) {}

    /// Adds its metrics to the page for Prometheus.
    fn write_metrics(&self, node: &View<'_>, page: &mut Page) {}

    /// Names the reasons and limits under which it adds to the node's own counters.
    fn name_counters(&self, names: &mut CounterNames) {}

    /// Adds its totals to `nhdpctl show counters`.
    fn add_counters(&self, counters: &mut Counters) {}

    /// Adds what it knows of an address to the answer to `nhdpctl explain`.
    fn explain(&self, node: &View<'_>, explanation: &mut Explanation) {}

    // Its MIB, which is served while the protocol is off too.

    /// The variables of the MIB that its definition names.
    fn mib<'a>(&'a self, node: MibContext<'a>) -> Option<Box<dyn Mib + 'a>> {
        None
    }

    /// Follows the rows of nhdpInterfaceTable, for a MIB that augments it.
    fn follow_interface_rows(
        &mut self,
        now: Instant,
        rows: &BTreeMap<InterfaceId, InterfaceRow>,
        store: &Store,
    ) {
    }

    /// Judges the variables of a SET that are in its MIB, and saves what they mean in `store`.
    fn test_set(
        &self,
        node: MibContext<'_>,
        variables: &[VarBind],
        store: &mut Store,
    ) -> Result<(), SetError> {
        Ok(())
    }

    /// Whether a variable reads as off while it is set to on and cannot run. A SET of such a
    /// variable is never skipped for having that value already.
    fn is_switch(&self, variable: &[u32]) -> bool {
        false
    }

    /// The next notification to send, if the node's throttle lets it pass.
    fn poll_notification(&mut self) -> Option<(Cause, Notification)> {
        None
    }

    // The host's routing. At most one protocol that is on may want something of it.

    /// Takes news of the host's routes, rules and sysctls.
    fn handle_host(&mut self, node: &mut Context<'_>, news: &HostNews) {}

    /// Whether [`Self::wanted_host`] may have changed since this was last asked.
    fn poll_route_change(&mut self) -> bool {
        false
    }

    /// The routes, rules and sysctls that the host is to have.
    fn wanted_host(&mut self, node: &mut Context<'_>) -> Option<WantedHost> {
        None
    }

    /// The interfaces on which the node is to probe the next hops that carry traffic.
    fn probed_interfaces(&self) -> Vec<InterfaceId> {
        Vec::new()
    }

    /// Counts the probes that the node has just sent there.
    fn count_probes(&mut self, more: u64) {}

    /// Up to `most` things that keep it from routing as its settings ask, the gravest first.
    fn faults(&self, stacks: &Stacks, most: usize) -> Vec<RoutingFault> {
        Vec::new()
    }
}

/// The parts of the node that a protocol may change.
pub(crate) struct Context<'a> {
    pub(crate) now: Instant,
    /// The routers of both families.
    pub(crate) stacks: &'a mut Stacks,
    /// The host's interfaces, as of the last plan.
    pub(crate) host: &'a Host,
    /// The settings in effect.
    pub(crate) store: &'a Store,
    /// The keys that messages are signed with.
    pub(crate) signing: &'a Signing,
    /// The way to the log and to `nhdpctl watch`.
    pub(crate) reporter: &'a mut Reporter,
}

/// The parts of the node that a protocol reads to answer the operator.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) now: Instant,
    pub(crate) stacks: &'a Stacks,
    /// The reporter, which has the interfaces' names.
    pub(crate) reporter: &'a Reporter,
}

/// The parts of the node that a MIB borrows.
#[derive(Clone, Copy)]
pub(crate) struct MibContext<'a> {
    /// The moment that TimeStamps count from.
    pub(crate) epoch: Instant,
    pub(crate) stacks: &'a Stacks,
    pub(crate) host: &'a Host,
    /// NHDP-MIB, which has the indexes of links and neighbors.
    pub(crate) nhdp: &'a NhdpMib,
}

/// What the daemon has to tell of the host's routing.
pub(crate) enum HostNews {
    /// The host is a real one, and its state will follow. Without this news, as in the simulator,
    /// the host is taken to do all that is asked of it.
    Expected,
    /// The host's own routing, and how far it agrees with what is wanted.
    State(Box<HostState>),
    /// Why the host cannot be made to agree at all, or `None` once it can again.
    Failure(Option<String>),
}
