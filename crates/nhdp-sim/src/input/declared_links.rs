//! A scenario's `[[link]]`s.

use std::collections::BTreeSet;

use nhdp_node::settings::BitRate;
use serde::Deserialize;

use super::events::{Problem, TWO_ENDS, Two};
use super::scenario::{Layout, Scenario, Topology};
use crate::limits::check_count;
use crate::loss::{Losses, Share};
use crate::ports::FIRST_INTERFACE;

/// A `[[link]]`. A reverse value holds from the second router to the first, and if there is none,
/// the other holds both ways.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Link {
    between: Two<String>,
    interface: Option<String>,
    loss: Option<Share>,
    reverse_loss: Option<Share>,
    bit_rate: Option<BitRate>,
    reverse_bit_rate: Option<BitRate>,
}

impl Link {
    pub(super) fn add_to(&self, scenario: &mut Scenario) -> Result<(), Problem> {
        let interface = self.interface.as_deref().unwrap_or(FIRST_INTERFACE);
        let mut port = |name: &String| {
            let router = scenario.topology.find(name).map_err(|why| ("between", why))?;
            scenario.ports.add(router, interface).map_err(|why| ("interface", why))
        };
        let Two([first, second]) = &self.between;
        let a = port(first)?;
        let b = port(second)?;
        if a == b {
            return Err(("between", TWO_ENDS.into()));
        }
        let there = (a, b, self.loss, self.bit_rate);
        let back = (b, a, self.reverse_loss.or(self.loss), self.reverse_bit_rate.or(self.bit_rate));
        for (from, to, loss, bit_rate) in [there, back] {
            if scenario.links.insert((from, to), loss).is_some() {
                return Err((
                    "between",
                    "an earlier [[link]] has these ends on this interface".into(),
                ));
            }
            if let Some(BitRate(bit_rate)) = bit_rate {
                scenario.bit_rates.insert((to, from), bit_rate);
            }
        }
        Ok(())
    }
}

/// The routers that `links` name, in the order in which they first do, for a scenario with no other
/// topology.
pub(super) fn routers(links: &[Link]) -> Result<Topology, String> {
    let mut seen = BTreeSet::new();
    let names = links.iter().flat_map(|link| &link.between.0).filter(|name| seen.insert(*name));
    let names = Vec::from_iter(names.cloned());
    check_count(names.len())?;
    Ok(Topology::new(names, Layout::Fixed(Losses::new())))
}
