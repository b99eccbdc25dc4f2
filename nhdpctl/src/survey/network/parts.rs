//! A link between two nodes, taken apart by radio and family.

use std::collections::{BTreeMap, BTreeSet};

use nhdp_node::Family;
use serde::{Deserialize, Serialize};

use super::model::{Direction, Hearing, Network, RouterId};
use crate::map::{LinkState, Plain};
use crate::survey::view::{HeardLink, IfIndex, Interface};

/// The interface at each end of a link, in the order of its ends. That of an unread router is not
/// known.
pub(crate) type Radios = [Option<IfIndex>; 2];

/// The names of a link's [`Radios`].
pub(crate) type InterfaceNames = [Option<Plain>; 2];

/// One pair of interfaces in one family, as the JSON has it.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Part {
    /// The interfaces at the link's source and at its target.
    pub(crate) interfaces: InterfaceNames,
    pub(crate) family: Family,
    pub(crate) state: LinkState,
}

/// How well an interface fits as the one that a link comes from. The fields are in the order of
/// their weight.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct InterfaceFit {
    runs_nhdp: bool,
    /// How many of the link's addresses the interface has.
    shared_addresses: usize,
    /// Whether the interface has the same name as the listener's interface.
    has_same_name: bool,
    hears_listener: bool,
}

impl<'a> Network<'a> {
    /// The parts of the link between two routers.
    pub(crate) fn parts(&self, ends: [RouterId; 2]) -> Vec<Part> {
        let mut parts = Vec::new();
        for (radios, families) in self.hearing_by_radio(ends) {
            for (family, hearing) in families {
                let interfaces = self.interface_names(ends, radios);
                parts.push(Part { interfaces, family, state: self.link(ends, &hearing).state });
            }
        }
        parts
    }

    /// An interface of a router, if that was read and has it.
    pub(crate) fn interface(&self, router: RouterId, index: IfIndex) -> Option<&'a Interface> {
        self.view(router)?.interfaces.get(&index)
    }

    pub(crate) fn interface_names(&self, ends: [RouterId; 2], radios: Radios) -> InterfaceNames {
        std::array::from_fn(|end| self.interface_name(ends[end], radios[end]?).cloned())
    }

    fn interface_name(&self, router: RouterId, index: IfIndex) -> Option<&'a Plain> {
        Some(&self.interface(router, index)?.name)
    }

    /// What two routers hear of each other, by their pair of interfaces and then by family.
    pub(crate) fn hearing_by_radio(
        &self,
        [first, second]: [RouterId; 2],
    ) -> BTreeMap<Radios, BTreeMap<Family, Hearing<'a>>> {
        let there = Direction { sender: first, listener: second };
        let back = there.reversed();
        let mut by_radio = BTreeMap::<Radios, BTreeMap<Family, Hearing<'a>>>::new();
        for link in self.links(there) {
            let radios = [self.sending_interface(there, link), Some(link.index.interface)];
            by_radio.entry(radios).or_default().entry(link.family()).or_default().there.push(link);
        }
        for link in self.links(back) {
            let radios = [Some(link.index.interface), self.sending_interface(back, link)];
            by_radio.entry(radios).or_default().entry(link.family()).or_default().back.push(link);
        }
        by_radio
    }

    /// The sender's interface that has the link's addresses. Meshes often have one address on all
    /// radios, and then it is the interface that fits best.
    fn sending_interface(&self, direction: Direction, link: &HeardLink) -> Option<IfIndex> {
        let Direction { sender, listener } = direction;
        let view = self.view(sender)?;
        let mut candidates = BTreeMap::<IfIndex, usize>::new();
        for index in link.addresses.iter().flat_map(|address| view.interfaces_with(*address)) {
            *candidates.entry(index).or_default() += 1;
        }
        let listeners_name = self.interface_name(listener, link.index.interface);
        let links_back = self.links(direction.reversed());
        let hearing_back = BTreeSet::from_iter(links_back.iter().map(|back| back.index.interface));
        let fit = |&(index, shared_addresses): &(IfIndex, usize)| InterfaceFit {
            runs_nhdp: self.interface(sender, index).is_some_and(Interface::runs_nhdp),
            shared_addresses,
            has_same_name: self.interface_name(sender, index) == listeners_name,
            hears_listener: hearing_back.contains(&index),
        };
        let (best, _) = candidates.into_iter().max_by_key(fit)?;
        Some(best)
    }
}

/// The words that follow what is said of a link, to say which part of it is meant, such as
/// " on wlan0 in IPv6". They are empty for the whole link.
pub(crate) fn describe_part(
    [first, second]: [&Plain; 2],
    interfaces: &InterfaceNames,
    family: Option<Family>,
) -> String {
    let mut words = match interfaces {
        [Some(near), Some(far)] if near == far => format!(" on {near}"),
        [Some(near), Some(far)] => format!(" between {near} of {first} and {far} of {second}"),
        [Some(near), None] => format!(" on {near} of {first}"),
        [None, Some(far)] => format!(" on {far} of {second}"),
        [None, None] => String::new(),
    };
    if let Some(family) = family {
        words += &format!(" in {family}");
    }
    words
}
