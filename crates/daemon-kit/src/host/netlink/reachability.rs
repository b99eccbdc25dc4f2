//! Reads and moves the states of the kernel's neighbor entries, to have it probe next hops.

use netlink_packet_core::NLM_F_CREATE;
use netlink_packet_route::neighbour::{
    NeighbourAttribute, NeighbourFlags, NeighbourHeader, NeighbourState,
};
use nix::errno::Errno;
use nix::libc::{RTM_GETNEIGH, RTM_NEWNEIGH};

use super::error::{Error, allow_gaps};
use super::message::{Request, address_family};
use super::neighbors::Entry;
use super::socket::Socket;
use crate::{Family, NeighborCommand, NeighborKey, Reachability};

/// A connection to the kernel's neighbor table.
pub struct NeighborStates(Socket);

impl NeighborStates {
    /// Opens the connection. Only [`Self::command`] takes a privilege.
    pub fn open() -> anyhow::Result<Self> {
        Ok(Self(Socket::open()?))
    }

    /// Lists the state of each entry of one interface.
    pub fn list(&self, interface: u32) -> anyhow::Result<Vec<(NeighborKey, Reachability)>> {
        let mut request = Request::new(RTM_GETNEIGH, &NeighbourHeader::default());
        request.push(&NeighbourAttribute::IfIndex(interface));
        let mut states = Vec::new();
        allow_gaps(self.0.dump(&request, &mut |payload| {
            if let Some(entry) = Entry::read(payload) {
                let key = NeighborKey { interface: entry.header.ifindex, address: entry.address };
                states.push((key, reachability(&entry)));
            }
        }))?;
        Ok(states)
    }

    /// Has the kernel do something with an entry. An entry or interface that has gone since it was
    /// listed is no error.
    pub fn command(&self, key: NeighborKey, command: NeighborCommand) -> anyhow::Result<()> {
        let set = |state| self.change(key, NeighbourHeader { state, ..Default::default() }, 0);
        let result = match command {
            NeighborCommand::Watch => set(NeighbourState::Stale),
            // The kernel sends a probe as an entry comes into this state, so it must leave it first.
            NeighborCommand::Probe => {
                set(NeighbourState::Stale).and_then(|()| set(NeighbourState::Probe))
            }
            NeighborCommand::Resolve => {
                let header = NeighbourHeader { flags: NeighbourFlags::Use, ..Default::default() };
                self.change(key, header, NLM_F_CREATE)
            }
        };
        match result {
            // An entry that has lost its MAC address gives EINVAL.
            Ok(()) | Err(Error::Refused(Errno::ENOENT | Errno::ENODEV | Errno::EINVAL)) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    /// Changes an entry's state. Without NLM_F_REPLACE, its MAC address and its router flag stay.
    fn change(&self, key: NeighborKey, header: NeighbourHeader, flags: u16) -> Result<(), Error> {
        let family = address_family(Family::of(key.address));
        let header = NeighbourHeader { family, ifindex: key.interface, ..header };
        let mut request = Request::new(RTM_NEWNEIGH, &header);
        request.push(&NeighbourAttribute::Destination(key.address.into()));
        self.0.change(&request, flags)
    }
}

fn reachability(entry: &Entry) -> Reachability {
    match entry.header.state {
        _ if !entry.is_resolved_by_kernel() => Reachability::Fixed,
        NeighbourState::Reachable => Reachability::Answered,
        NeighbourState::Stale => Reachability::Unused,
        NeighbourState::Delay => Reachability::Used,
        NeighbourState::Probe => Reachability::Probed,
        NeighbourState::Incomplete => Reachability::Resolving,
        _ => Reachability::Unknown,
    }
}
