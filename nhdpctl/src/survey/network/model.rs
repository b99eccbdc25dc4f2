//! The routers of a network, and the links on which they hear each other.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use nhdp_node::Family;

use crate::loss::Packets;
use crate::map::{Link, LinkState};
use crate::survey::asking::Host;
use crate::survey::view::{HeardLink, Olsrv2View, View};

/// A router's index in [`Network::routers`], which is also that of its node on the map.
pub(crate) type RouterId = usize;

/// One router, however many hosts and neighbors have reported it.
#[derive(Default)]
pub(crate) struct Router<'a> {
    /// The first host that is this router, if any is.
    pub(crate) host: Option<&'a Host>,
    /// The view of that host, if it has answered.
    pub(crate) view: Option<&'a View>,
    pub(crate) addresses: BTreeSet<IpAddr>,
}

/// The way of HELLOs from one router to another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Direction {
    pub(crate) sender: RouterId,
    pub(crate) listener: RouterId,
}

impl Direction {
    pub(crate) fn reversed(self) -> Self {
        Self { sender: self.listener, listener: self.sender }
    }
}

/// What two routers hear of each other: on all their links, or on those of one radio or family.
#[derive(Default)]
pub(crate) struct Hearing<'a> {
    /// The links on which the second router hears the first.
    pub(crate) there: Vec<&'a HeardLink>,
    /// The links on which the first router hears the second.
    pub(crate) back: Vec<&'a HeardLink>,
}

impl Hearing<'_> {
    /// The packets of both directions together.
    pub(crate) fn packets(&self) -> Packets {
        self.there.iter().chain(&self.back).map(|link| link.packets).sum()
    }
}

/// All routers that a survey knows of.
#[derive(Default)]
pub(crate) struct Network<'a> {
    pub(crate) routers: Vec<Router<'a>>,
    /// For each host, the router that it is.
    pub(crate) router_of_host: Vec<RouterId>,
    /// For each address, the routers that were read and have it.
    pub(crate) owners: BTreeMap<IpAddr, Vec<RouterId>>,
    /// For each sender and listener, the listener's links to the sender. No list is empty.
    pub(crate) heard: BTreeMap<Direction, Vec<&'a HeardLink>>,
    /// Each originator address with its router. A router's MIB shows only one, and its neighbors
    /// know that of the other family.
    pub(crate) originators: BTreeSet<(IpAddr, RouterId)>,
    /// The routers that are WILL_NEVER for routing in a family, by a neighbor's word or their own.
    pub(crate) unwilling: BTreeSet<(RouterId, Family)>,
    /// The IPv6 addresses of unread neighbors that are here by their IPv4 addresses alone, as it is
    /// not known which belong together.
    pub(crate) unpaired_ipv6: BTreeSet<IpAddr>,
}

impl<'a> Network<'a> {
    /// A router's own view, if it was read.
    pub(crate) fn view(&self, router: RouterId) -> Option<&'a View> {
        self.routers[router].view
    }

    /// The routers that were read, with their views.
    pub(crate) fn views(&self) -> impl Iterator<Item = (RouterId, &'a View)> {
        self.routers.iter().enumerate().filter_map(|(id, router)| Some((id, router.view?)))
    }

    /// A router's OLSRv2-MIB, if it was read and routes.
    pub(crate) fn olsrv2(&self, router: RouterId) -> Option<&'a Olsrv2View> {
        self.view(router)?.olsrv2.as_ref()
    }

    /// The links on which a listener hears a sender.
    pub(crate) fn links(&self, direction: Direction) -> &[&'a HeardLink] {
        self.heard.get(&direction).map_or(&[], Vec::as_slice)
    }

    /// The routers that hear `sender`, each with its links to it.
    pub(crate) fn listeners(
        &self,
        sender: RouterId,
    ) -> impl Iterator<Item = (RouterId, &[&'a HeardLink])> {
        let first = Direction { sender, listener: RouterId::MIN };
        let last = Direction { sender, listener: RouterId::MAX };
        self.heard.range(first..=last).map(|(way, links)| (way.listener, links.as_slice()))
    }

    /// All that two routers hear of each other.
    pub(crate) fn hearing(&self, [first, second]: [RouterId; 2]) -> Hearing<'a> {
        let there = Direction { sender: first, listener: second };
        Hearing { there: self.links(there).to_vec(), back: self.links(there.reversed()).to_vec() }
    }

    /// The link on a map that this hearing between two routers comes to. If only the first hears
    /// the second, the link has its ends the other way round.
    pub(crate) fn link(&self, ends: [RouterId; 2], hearing: &Hearing<'_>) -> Link {
        let [first, second] = ends;
        if hearing.there.is_empty() && !hearing.back.is_empty() {
            self.link_heard_there([second, first], &hearing.back, &hearing.there)
        } else {
            self.link_heard_there(ends, &hearing.there, &hearing.back)
        }
    }

    /// The link between two routers of which at least the second hears the first.
    fn link_heard_there(
        &self,
        ends: [RouterId; 2],
        there: &[&HeardLink],
        back: &[&HeardLink],
    ) -> Link {
        let [sender, _] = ends;
        let loss = [loss_of(there), loss_of(back)];
        // A router that was not read shows that it hears a neighbor only by a symmetric link there,
        // and a link that the neighbor refuses is never symmetric.
        let may_hear_back = self.view(sender).is_none() && are_all_refused(there);
        let hears_back = !back.is_empty() || there.iter().any(|link| link.symmetric);
        if !hears_back && !may_hear_back {
            Link::one_way(ends, loss)
        } else if are_all_refused(there) || are_all_refused(back) {
            Link { state: LinkState::Weak, refused: true, ..Link::two_way(ends, loss) }
        } else {
            Link::two_way(ends, loss)
        }
    }
}

fn loss_of(links: &[&HeardLink]) -> Option<f64> {
    links.iter().map(|link| link.packets).sum::<Packets>().loss()
}

/// Whether there are links, and their quality keeps each out of use.
fn are_all_refused(links: &[&HeardLink]) -> bool {
    !links.is_empty() && links.iter().all(|link| link.refused)
}
