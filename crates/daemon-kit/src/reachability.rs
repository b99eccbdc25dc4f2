//! What ARP and Neighbor Discovery know of the next hops, and what they can be told to do.

use std::net::IpAddr;

/// The key of an entry in the kernel's neighbor table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NeighborKey {
    /// The ifindex of the neighbor's link.
    pub interface: u32,
    /// The neighbor's IP address.
    pub address: IpAddr,
}

/// The state of such an entry. The names in capitals are those of RFC 4861 §7.3.2, which Linux
/// has for IPv4 too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reachability {
    /// REACHABLE: the neighbor has answered. The kernel does not note its use in this state.
    Answered,
    /// STALE: nothing has been sent to the neighbor since the entry came into this state.
    Unused,
    /// DELAY: something has.
    Used,
    /// PROBE: the neighbor has been asked by unicast, and has not answered yet.
    Probed,
    /// INCOMPLETE: the neighbor is being asked for its MAC address.
    Resolving,
    /// The kernel has given up on the neighbor, or has no entry for it.
    Unknown,
    /// The entry is permanent, or another program keeps it. It must be left alone.
    Fixed,
}

/// What to do with an entry. None of it writes a MAC address, or holds up a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NeighborCommand {
    /// Make it [`Reachability::Unused`], so that the next packet shows.
    Watch,
    /// Ask the neighbor by unicast, now.
    Probe,
    /// Ask for the neighbor's MAC address, as a packet for it would.
    Resolve,
}
