//! The MIB's own state, and how it follows the routers.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use nhdp_proto::{Address, Advertised, Change, Event, Instant, InterfaceId, Router};

use crate::discovered::Discovered;
use crate::interface::Interface;
use crate::notifications::Threshold;
use crate::numbered::Numbered;
use crate::{InterfaceCounters, InterfaceRow, View};

/// The indexes and counters of NHDP-MIB. An [`InterfaceId`] is taken to be the ifIndex.
#[derive(Debug)]
pub struct NhdpMib {
    pub(crate) started: Instant,
    pub(crate) interfaces: BTreeMap<u32, Interface>,
    pub(crate) local: Numbered<(InterfaceId, IpAddr)>,
    pub(crate) removed: Numbered<(InterfaceId, IpAddr)>,
    pub(crate) discovered: Discovered,
    pub(crate) neighbor_threshold: Threshold,
    pub(crate) two_hop_threshold: Threshold,
}

impl NhdpMib {
    /// The MIB of routers that start at `now`.
    pub fn new(now: Instant) -> Self {
        Self {
            started: now,
            interfaces: BTreeMap::new(),
            local: Numbered::default(),
            removed: Numbered::default(),
            discovered: Discovered::default(),
            neighbor_threshold: Threshold::default(),
            two_hop_threshold: Threshold::default(),
        }
    }

    /// The MIB as an agent reads it. sysUpTime was zero at `epoch`.
    ///
    /// The routers must have been given the present time, and all their events observed.
    pub fn view<'a>(
        &'a self,
        ipv4: &'a Router<Ipv4Addr>,
        ipv6: &'a Router<Ipv6Addr>,
        epoch: Instant,
    ) -> View<'a> {
        View { mib: self, ipv4, ipv6, epoch }
    }

    /// Replaces the rows of nhdpInterfaceTable. An interface that stays keeps its counters.
    pub fn set_interfaces(
        &mut self,
        now: Instant,
        rows: impl IntoIterator<Item = (InterfaceId, InterfaceRow)>,
    ) {
        let mut old = std::mem::take(&mut self.interfaces);
        for (InterfaceId(index), row) in rows {
            let mut interface = old.remove(&index).unwrap_or_else(|| Interface {
                row: InterfaceRow { running: false, ..row.clone() },
                counters: InterfaceCounters::default(),
                since: now,
                started: None,
            });
            if row.running && !interface.row.running {
                interface.started = Some(now);
            }
            self.interfaces.insert(index, Interface { row, ..interface });
        }
    }

    /// Follows all the events that `router` has put out since the last call, and is now at the end of.
    pub fn observe<A: Address>(&mut self, now: Instant, router: &Router<A>, events: &[Event<A>]) {
        for event in events {
            match event {
                Event::HelloReceived { interface, size, .. } => {
                    if let Some(Interface { counters, .. }) = self.interfaces.get_mut(&interface.0)
                    {
                        counters.received += 1;
                        counters.octets_received += *size as u64;
                    }
                }
                Event::LocalAddress(change) => follow(&mut self.local, change),
                Event::RemovedAddress(change) => follow(&mut self.removed, change),
                _ => {}
            }
        }
        self.discovered.observe(now, router, events);
    }

    /// Counts a HELLO that has really left.
    pub fn count_sent(&mut self, interface: InterfaceId, hello: &Advertised) {
        if let Some(interface) = self.interfaces.get_mut(&interface.0) {
            interface.counters.count_sent(hello);
        }
    }

    /// An interface's counters, if it has a row.
    pub fn counters(&self, interface: InterfaceId) -> Option<&InterfaceCounters> {
        self.interfaces.get(&interface.0).map(|interface| &interface.counters)
    }

    /// How many known addresses have no row in nhdpDiscIfSetTable, because its index is spent.
    pub fn unlisted_addresses(&self) -> usize {
        self.discovered.addresses.unlisted()
    }
}

fn follow<A: Address>(
    table: &mut Numbered<(InterfaceId, IpAddr)>,
    change: &Change<(InterfaceId, A)>,
) {
    if let Some(&(interface, address)) = change.before() {
        table.remove_row(&(interface, address.into()));
    }
    if let Some(&(interface, address)) = change.after() {
        table.insert((interface, address.into()));
    }
}
