//! A link between two nodes, taken apart by radio and family.

use std::collections::{BTreeMap, BTreeSet};

use nhdp_node::Family;
use serde::{Deserialize, Serialize};

use super::join::Network;
use super::view::Heard;
use crate::map::{LinkState, Map, Plain};

/// The nhdpIfIndex at each end of a link, where that is known.
pub(super) type Radios = [Option<u32>; 2];

/// What each end of a link hears of the other in one family: first there, and then back.
pub(super) type Hearing<'a> = [Vec<&'a Heard>; 2];

/// One pair of interfaces in one family, as the JSON has it.
#[derive(Clone, Deserialize, Serialize)]
pub(super) struct Part {
    /// At the link's source and at its target.
    pub(super) interfaces: [Option<Plain>; 2],
    pub(super) family: Family,
    pub(super) state: LinkState,
}

impl<'a> Network<'a> {
    /// Those of each of the map's links.
    pub(super) fn parts(&self, map: &Map) -> Vec<Vec<Part>> {
        let parts = |ends| {
            let mut parts = Vec::new();
            for (radios, families) in self.by_radio(ends) {
                parts.extend(families.iter().map(|(family, [there, back])| Part {
                    interfaces: self.interface_names(ends, radios),
                    family: *family,
                    state: self.link(ends, [there, back]).state,
                }));
            }
            parts
        };
        map.links.iter().map(|link| parts(link.ends)).collect()
    }

    pub(super) fn interface_names(&self, ends: [usize; 2], radios: Radios) -> [Option<Plain>; 2] {
        [0, 1].map(|end| {
            Some(self.routers[ends[end]].view?.interfaces.get(&radios[end]?)?.name.clone())
        })
    }

    pub(super) fn by_radio(
        &self,
        ends: [usize; 2],
    ) -> BTreeMap<Radios, BTreeMap<Family, Hearing<'a>>> {
        let mut all = BTreeMap::<Radios, BTreeMap<Family, Hearing<'a>>>::new();
        let both_ways = self.both_ways(ends);
        for (way, links) in both_ways.into_iter().enumerate() {
            for link in links {
                let sender =
                    self.sending_interface([ends[way], ends[1 - way]], link, both_ways[1 - way]);
                let mut radios = [Some(link.interface); 2];
                radios[way] = sender;
                all.entry(radios).or_default().entry(link.family()).or_default()[way].push(link);
            }
        }
        all
    }

    /// The sender's interface that has the link's address. Meshes often have one address on all radios.
    /// Then it is the one with the same name as the listener's, or else one that hears the listener.
    fn sending_interface(&self, ends: [usize; 2], link: &Heard, back: &[&Heard]) -> Option<u32> {
        let view = self.routers[ends[0]].view?;
        let mut shared = BTreeMap::<u32, usize>::new();
        for interface in link.addresses.iter().flat_map(|address| view.interfaces_with(*address)) {
            *shared.entry(interface).or_default() += 1;
        }
        let hearing = BTreeSet::from_iter(back.iter().map(|link| link.interface));
        let fit = |(interface, addresses): &(u32, usize)| {
            let [ours, theirs] =
                self.interface_names(ends, [Some(*interface), Some(link.interface)]);
            let runs = view.interfaces.get(interface).is_some_and(|one| one.timers.is_some());
            (runs, *addresses, ours == theirs, hearing.contains(interface))
        };
        shared.into_iter().max_by_key(fit).map(|(interface, _)| interface)
    }
}
