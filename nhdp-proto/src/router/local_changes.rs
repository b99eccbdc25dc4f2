//! Changes that the host makes: to interfaces and addresses (§9), and to parameters (§5.5).

use alloc::vec::Vec;
use core::mem;
use core::time::Duration;

use super::Router;
use super::quality::apply_hysteresis;
use crate::loss::Loss;
use crate::outbox::Outbox;
use crate::schedule::Schedule;
use crate::sorted::sorted;
use crate::{
    Address, Change, Event, Instant, Interface, InterfaceConfig, InterfaceId, InterfaceParameters,
    LinkQuality, Neighbor, ParameterError, Prefix, Role, RouterParameters, Scoped, Table,
};

impl<A: Address> Router<A> {
    /// Adds an interface, or changes the one that has this id. Links stay unless the change takes
    /// away what they rest on.
    ///
    /// Unspecified, multicast and broadcast addresses are left out, and so is a peer that is the
    /// interface itself. An interface with no address is removed (§9.4).
    /// One that goes from [`Role::Manet`] to [`Role::NonManet`] says goodbye as
    /// in [`Self::shut_down`]. Invalid parameters change nothing.
    pub fn set_interface(
        &mut self,
        now: Instant,
        id: InterfaceId,
        mut config: InterfaceConfig<A>,
    ) -> Result<(), ParameterError> {
        config.parameters.validate()?;
        config.addresses.retain(|address| address.is_assignable());
        config.addresses = sorted(config.addresses);
        config.peers.retain(|peer| peer.is_assignable() && !config.addresses.contains(peer));
        if config.addresses.is_empty() {
            self.remove_interface(now, id);
            return Ok(());
        }
        self.advance(now);
        let InterfaceConfig {
            addresses,
            source,
            subnets,
            peers,
            multicast,
            role,
            parameters,
            max_packet_size,
            icv_room,
        } = config;
        let interface = self.interfaces.entry(id).or_insert_with(|| Interface {
            id,
            config: InterfaceConfig {
                role: Role::NonManet,
                parameters,
                ..InterfaceConfig::new([])
            },
            schedule: None,
            adapted: None,
            next_seq_num: self.random.seq_num(),
            outbox: Outbox::default(),
            encoded: None,
            mac: None,
        });
        interface.config.source = source;
        interface.config.max_packet_size = max_packet_size;
        interface.config.subnets = subnets;
        interface.config.icv_room = icv_room;
        interface.config.peers = sorted(peers);
        interface.config.multicast = multicast;
        self.set_addresses(id, addresses);
        self.set_interface_parameters(id, parameters);
        self.set_role(id, role);
        self.expire_due();
        Ok(())
    }

    /// Removes an interface that has gone (§9.2). Nothing more is sent on it.
    pub fn remove_interface(&mut self, now: Instant, id: InterfaceId) {
        self.advance(now);
        self.remove_links_on(id);
        self.set_addresses(id, Vec::new());
        self.interfaces.remove(&id);
        self.expire_due();
    }

    /// Stops NHDP on every interface, and leaves each as [`Role::NonManet`].
    ///
    /// Each that was sending says goodbye: one last HELLO, at once, reports its links as LOST with
    /// the shortest validity, so that neighbors need not wait for a time-out.
    pub fn shut_down(&mut self, now: Instant) {
        self.advance(now);
        for id in self.interfaces.keys().copied().collect::<Vec<_>>() {
            self.set_role(id, Role::NonManet);
        }
        self.expire_due();
    }

    /// Sets the router parameters. Tuples that are held for a changed time move with it (§5.5).
    pub fn set_parameters(&mut self, now: Instant, new: RouterParameters) {
        self.advance(now);
        let old = mem::replace(&mut self.parameters, new);
        self.forget_last_hellos();
        self.lost.retime(|time| rebased(time, old.n_hold_time, new.n_hold_time));
        self.own.removed.retime(|time| rebased(time, old.i_hold_time, new.i_hold_time));
        self.expire_due();
    }

    fn set_role(&mut self, id: InterfaceId, role: Role) {
        if role != Role::Manet {
            self.send_waiting(id, Instant::NEVER);
        }
        if role == Role::NonManet {
            self.say_goodbye(id);
            self.remove_links_on(id);
        }
        let Some(interface) = self.interfaces.get_mut(&id) else { return };
        if mem::replace(&mut interface.config.role, role) != role {
            let start =
                || Schedule::start(self.now, &interface.config.parameters, &mut self.random);
            interface.schedule = (role == Role::Manet).then(start);
        }
    }

    fn remove_links_on(&mut self, interface: InterfaceId) {
        for id in self.links.ids(|link| link.interface == interface) {
            self.drop_link(id);
        }
    }

    /// Applies new parameters to an interface and its links (§5.5).
    fn set_interface_parameters(&mut self, id: InterfaceId, new: InterfaceParameters) {
        let Some(interface) = self.interfaces.get_mut(&id) else { return };
        let old = mem::replace(&mut interface.config.parameters, new);
        interface.adapted.take_if(|_| new != old);
        if old == new {
            return;
        }
        if let Some(schedule) = &mut interface.schedule
            && new.hello_interval < old.hello_interval
        {
            schedule.shorten(self.now, &new, &mut self.random);
        }
        for link in self.links.ids(|link| link.interface == id) {
            self.change_link(link, |link| {
                // A pending link's L_time has no L_HOLD_TIME in it.
                if !link.pending {
                    let at_least = link.heard_time.filter(|_| !link.lost).unwrap_or_default();
                    link.time = rebased(link.time, old.l_hold_time, new.l_hold_time).max(at_least);
                }
                if new.link_quality == LinkQuality::None {
                    link.quality = new.initial_quality;
                    link.is_measured = false;
                }
                if new.link_quality != LinkQuality::Loss {
                    link.loss = Loss::default();
                }
                apply_hysteresis(link, &new);
            });
        }
    }

    fn set_addresses(&mut self, id: InterfaceId, new: Vec<A>) {
        let Some(interface) = self.interfaces.get_mut(&id) else { return };
        let old = &interface.config.addresses;
        if *old == new {
            return;
        }
        let added = difference(&new, old);
        let removed = difference(old, &new);
        interface.config.addresses = new;
        self.own.current = sorted(self.interfaces.values().flat_map(Interface::scoped_addresses));
        self.forget_last_hellos();
        self.add_addresses(id, &added);
        self.remove_addresses(id, &removed);
        self.trigger_hellos();
    }

    /// Follows the addition of local addresses (§9.3). Whatever we knew of them as another router's
    /// is wrong.
    fn add_addresses(&mut self, interface: InterfaceId, added: &[A]) {
        if added.is_empty() {
            return;
        }
        let scoped = added.iter().map(|address| Prefix::from(*address).on(interface));
        for address in scoped.clone() {
            self.forget_removed_address(address);
            let added = Change::Added((interface, address.prefix.address()));
            self.events.push_back(Event::LocalAddress(added));
        }
        let overlaps = |a: Scoped<A>| a.is_valid_on(interface) && a.prefix.covers_any(added);
        for id in self.neighbors.overlapping(scoped) {
            let addresses = self.neighbor(id).map_or(&[][..], Neighbor::scoped_addresses);
            for link in self.links.holding(addresses) {
                self.remove_link(link);
            }
            self.remove_neighbor(id);
        }
        for link in self.links.ids(|link| link.scoped_addresses().any(overlaps)) {
            self.remove_link(link);
        }
        let lost = self.lost.range(..).map(|(address, ..)| address);
        for address in Vec::from_iter(lost.filter(|address| overlaps(*address))) {
            self.remove_lost_neighbor(address);
        }
        for (link, zone) in Vec::from_iter(self.links().map(|link| (link.id, link.interface))) {
            self.remove_two_hop(link, |tuple| overlaps(tuple.address().on(zone)));
        }
    }

    /// Moves addresses that no interface has any more to the Removed Interface Address Set (§9.4).
    fn remove_addresses(&mut self, interface: InterfaceId, removed: &[A]) {
        for &address in removed {
            self.events.push_back(Event::LocalAddress(Change::Removed((interface, address))));
            let scoped = Prefix::from(address).on(interface);
            if self.own.current.binary_search(&scoped).is_ok() {
                continue;
            }
            let removed = &mut self.own.removed;
            self.events.push_back(if removed.len() < self.parameters.limits.removed_addresses {
                removed.insert(scoped, interface, self.now + self.parameters.i_hold_time);
                Event::RemovedAddress(Change::Added((interface, address)))
            } else {
                Event::TableFull { table: Table::RemovedAddresses, refused: 1 }
            });
        }
    }

    pub(super) fn forget_removed_address(&mut self, address: Scoped<A>) {
        if let Some(interface) = self.own.removed.remove(&address) {
            self.forget_last_hellos();
            let gone = Change::Removed((interface, address.prefix.address()));
            self.events.push_back(Event::RemovedAddress(gone));
        }
    }
}

/// The addresses of `all` that are not in the sorted `others`.
fn difference<A: Address>(all: &[A], others: &[A]) -> Vec<A> {
    all.iter().copied().filter(|address| others.binary_search(address).is_err()).collect()
}

/// Where an expiry moves to when the hold time behind it changes (§5.5).
fn rebased(expiry: Instant, old_hold: Duration, new_hold: Duration) -> Instant {
    expiry + new_hold - old_hold
}
