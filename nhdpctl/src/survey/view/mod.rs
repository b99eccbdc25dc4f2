//! One host's view, read from the objects of RFC 7939 and RFC 7184, IF-MIB and the System group.

mod identity;
mod interfaces;
mod links;
mod objects;
mod olsrv2;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use anyhow::{bail, ensure};
use snmp_agent::Value::{Integer, TimeTicks};

pub(super) use self::identity::Identity;
pub(super) use self::interfaces::{IfIndex, Interface, LocalAddress, Stopped, Timers};
pub(super) use self::links::HeardLink;
use self::objects::{SYS_NAME, SYS_UP_TIME};
pub(super) use self::olsrv2::{NextHop, Olsrv2View, OwnFault};
use super::snmp::Session;

/// The most links, addresses or interfaces of one host. Joining the views takes time by the square
/// of these, which no deadline bounds.
const MAX_ROWS: usize = 4096;
// The values of olsrv2AdminStatus.
const ENABLED: i32 = 1;
const DISABLED: i32 = 2;

/// What one host says of itself, its links and its routes.
pub(super) struct View {
    pub(super) identity: Identity,
    /// The host's own addresses.
    pub(super) addresses: BTreeSet<IpAddr>,
    /// The host's own addresses, each with an interface that has it.
    pub(super) local_addresses: BTreeSet<LocalAddress>,
    /// The active rows of nhdpInterfaceTable.
    pub(super) interfaces: BTreeMap<IfIndex, Interface>,
    /// The links that are still heard.
    pub(super) links: Vec<HeardLink>,
    /// The host's OLSRv2-MIB, if it routes.
    pub(super) olsrv2: Option<Olsrv2View>,
    /// Whether the host has OLSRv2-MIB, and that says that it does not route.
    pub(super) routing_is_off: bool,
    /// The addresses that the host knows of other routers. Only a crawl reads them.
    pub(super) known_addresses: Vec<IpAddr>,
}

impl View {
    pub(super) async fn read(session: &Session) -> anyhow::Result<Self> {
        let nhdp_up_time = objects::nhdp(&[2, 1, 0]);
        let olsrv2_admin_status = objects::olsrv2(&[1, 1, 0]);
        let names = [SYS_UP_TIME.into(), SYS_NAME.into(), nhdp_up_time, olsrv2_admin_status];
        let scalars = session.get(&names).await?;
        let [_, _, TimeTicks(_), admin_status] = &scalars[..] else {
            bail!("it has no NHDP-MIB, or does not show it to us")
        };
        let identity = Identity::from_scalars(&scalars)?;

        let links = links::read(session, identity.up_time).await?;
        let local_addresses = interfaces::read_local_addresses(session).await?;
        let interfaces =
            interfaces::read(session, &interfaces_of(&links), &local_addresses).await?;
        let rows = links.len().max(local_addresses.len()).max(interfaces.len());
        ensure!(rows <= MAX_ROWS, "it has more than {MAX_ROWS} links, addresses or interfaces");

        let olsrv2 = match admin_status {
            Integer(ENABLED) => Some(Olsrv2View::read(session).await?),
            _ => None,
        };
        Ok(Self {
            identity,
            addresses: local_addresses.iter().map(|local| local.address).collect(),
            local_addresses,
            interfaces,
            links,
            olsrv2,
            routing_is_off: *admin_status == Integer(DISABLED),
            known_addresses: Vec::new(),
        })
    }

    pub(super) async fn read_known_addresses(&mut self, session: &Session) -> anyhow::Result<()> {
        self.known_addresses = links::read_known_addresses(session).await?;
        Ok(())
    }

    /// How long to wait before [`Self::look_for_rejected_hellos`]. There is nothing to look for
    /// unless an interface has received HELLOs and has no link.
    pub(super) fn time_for_a_hello(&self) -> Option<Duration> {
        let longest_interval = self
            .interfaces
            .values()
            .filter(|interface| interface.hellos_without_link.is_some_and(|count| count > 0))
            .filter_map(|interface| interface.timers)
            .map(|timers| timers.hello_interval)
            .max()?;
        Some((2 * longest_interval).clamp(Duration::from_secs(1), Duration::from_secs(10)))
    }

    /// Notes each interface that has received more HELLOs since the view was read, and still has no
    /// link.
    pub(super) async fn look_for_rejected_hellos(
        &mut self,
        session: &Session,
    ) -> anyhow::Result<()> {
        let mut unlinked = Vec::new();
        for (index, interface) in &self.interfaces {
            if interface.hellos_without_link.is_some() {
                unlinked.push(*index);
            }
        }
        // The links are read after the counts, so that they include what each counted HELLO made.
        let counts = interfaces::read_hellos_received(session, &unlinked).await?;
        let up_time = Identity::read(session).await?.up_time;
        let linked = interfaces_of(&links::read_link_set(session, up_time).await?);
        for (index, interface) in &mut self.interfaces {
            if let Some(before) = interface.hellos_without_link
                && let Some(&now) = counts.get(index)
            {
                interface.rejects_hellos = now > before && !linked.contains(index);
            }
        }
        Ok(())
    }

    /// Has each link's loss judged by only the packets since the view was read.
    pub(super) async fn count_packets_since_read(
        &mut self,
        session: &Session,
    ) -> anyhow::Result<()> {
        links::count_packets_since_read(session, &mut self.links).await
    }

    /// Whether two hosts are one node under two names, and not two with the same addresses.
    pub(super) fn is_of_same_node(&self, other: &Self) -> bool {
        if !self.identity.is_like(&other.identity) || self.addresses != other.addresses {
            return false;
        }
        let is_in_both = |ours: &HeardLink| {
            other.links.iter().any(|theirs| {
                ours.index.neighbor_interface == theirs.index.neighbor_interface
                    && ours.addresses == theirs.addresses
            })
        };
        let have_no_links = self.links.is_empty() && other.links.is_empty();
        have_no_links || self.links.iter().any(is_in_both)
    }

    /// The interfaces that have this address.
    pub(super) fn interfaces_with(&self, address: IpAddr) -> impl Iterator<Item = IfIndex> {
        let first = LocalAddress { address, interface: IfIndex::MIN };
        let last = LocalAddress { address, interface: IfIndex::MAX };
        self.local_addresses.range(first..=last).map(|local| local.interface)
    }

    /// The originator address that the host's OLSRv2-MIB shows, if it routes.
    pub(super) fn originator(&self) -> Option<IpAddr> {
        self.olsrv2.as_ref()?.originator
    }

    /// What the host says that it does not do for OLSRv2.
    pub(super) fn own_faults(&self) -> &[OwnFault] {
        self.olsrv2.as_ref().map_or(&[], |olsrv2| &olsrv2.faults)
    }
}

/// The interfaces that have any of these links.
fn interfaces_of(links: &[HeardLink]) -> BTreeSet<IfIndex> {
    links.iter().map(|link| link.index.interface).collect()
}
