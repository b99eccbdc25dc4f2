//! What the node keeps for NHDP beside the routers, and what it tells them.

use std::collections::BTreeMap;

use daemon_kit::ServedMib;
use nhdp_mib::{InterfaceRow, NhdpMib};
use nhdp_proto::{Address, Event, Instant, InterfaceId, Router};

use super::events::Recorder;
use super::history::History;
use super::interfaces::Planned;
use super::next_hops::UncheckedLinks;
use super::settings::{Signing, notification_controls, router_parameters};
use crate::control::InterfaceState;
use crate::host::Family;
use crate::reporter::Reporter;
use crate::stack::{Stacks, both};
use crate::store::Store;

/// NHDP-MIB, as the agent and `nhdpctl mib` know it.
pub(crate) const MIB: ServedMib = ServedMib {
    name: "NHDP-MIB",
    rfc: 7939,
    revision: nhdp_mib::REVISION,
    root: nhdp_mib::ROOT,
    module: nhdp_mib::module,
};

/// What the node keeps for NHDP beside the routers of the two families.
pub(crate) struct Nhdp {
    pub(crate) mib: NhdpMib,
    pub(super) history: History,
    /// The interfaces of the latest plan.
    pub(super) planned: Vec<Planned>,
    pub(crate) unchecked: UncheckedLinks,
    /// The rows of nhdpInterfaceTable as the MIB was last given them.
    pub(crate) rows: BTreeMap<InterfaceId, InterfaceRow>,
    /// What was last reported of each interface, and of each section that has no device, by name.
    pub(super) statuses: BTreeMap<String, InterfaceStatus>,
}

/// What the operator is told of an interface.
#[derive(PartialEq, Eq)]
pub(super) struct InterfaceStatus {
    pub(super) state: InterfaceState,
    /// The bridge or bond that the interface is a port of.
    pub(super) master: Option<String>,
}

impl Nhdp {
    pub(crate) fn new(mib: NhdpMib) -> Self {
        Self {
            mib,
            history: History::default(),
            planned: Vec::new(),
            unchecked: UncheckedLinks::default(),
            rows: BTreeMap::new(),
            statuses: BTreeMap::new(),
        }
    }

    /// Puts the settings of the whole router into effect. An interface's wait for the next plan.
    pub(crate) fn apply(
        &mut self,
        now: Instant,
        stacks: &mut Stacks,
        store: &Store,
        signing: &Signing,
    ) {
        let parameters = router_parameters(store);
        both!(stacks, |stack| stack.update(|router| {
            router.set_parameters(now, parameters);
            router.set_security(signing.security.clone());
        }));
        self.mib.set_controls(notification_controls(store));
    }

    /// Takes a router's events to the MIB and the operator.
    pub(crate) fn handle_events<A: Address>(
        &mut self,
        now: Instant,
        router: &Router<A>,
        events: &[Event<A>],
        reporter: &mut Reporter,
    ) {
        self.mib.observe(now, router, events);
        let mut recorder = Recorder { now, router, history: &mut self.history, reporter };
        let family = Family::of(A::LL_MANET_ROUTERS.into());
        for event in events {
            self.unchecked.note(family, event);
            // The events of a steady HELLO are kept from the recorder, so that they cost little.
            match event {
                Event::HelloReceived { .. } => recorder.reporter.counters.hellos_received += 1,
                Event::PacketReceived { .. } | Event::LinkMac { .. } => {}
                change => recorder.record(change),
            }
        }
    }
}
