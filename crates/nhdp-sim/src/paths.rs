//! Who can hear whom at one moment, and whether the routers' tables for that fit in memory.

use crate::limits::{MAX_TWO_HOP, MAX_TWO_HOP_NEIGHBORS, too_dense};
use crate::loss::Share;
use crate::ports::Ports;

/// One direction of a link.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Path {
    /// The router that hears.
    pub to: usize,
    /// The share of packets that do not arrive. It is less than 1.
    pub loss: Share,
}

pub(crate) struct Paths {
    /// For each port, the paths from it, sorted.
    from: Vec<Vec<Path>>,
    /// The number of 2-Hop Tuples, roughly: each router tells all its neighbors of each other.
    tuples: u64,
    has_grown: bool,
}

impl Paths {
    pub(crate) fn new(count: usize) -> Self {
        Self { from: vec![Vec::new(); count], tuples: 0, has_grown: false }
    }

    pub(crate) fn all(&self) -> &[Vec<Path>] {
        &self.from
    }

    pub(crate) fn has(&self, from: usize, to: usize) -> bool {
        self.loss(from, to).is_some()
    }

    pub(crate) fn loss(&self, from: usize, to: usize) -> Option<Share> {
        let position = self.from[from].binary_search_by_key(&to, |path| path.to).ok()?;
        Some(self.from[from][position].loss)
    }

    pub(crate) fn is_symmetric(&self, a: usize, b: usize) -> bool {
        self.has(a, b) && self.has(b, a)
    }

    /// The paths from any port of a router to other routers, each with its least loss.
    pub(crate) fn to_routers(&self, ports: &Ports, router: usize) -> Vec<Path> {
        let to_ports = ports.of(router).flat_map(|port| &self.from[port]);
        let mut paths =
            Vec::from_iter(to_ports.map(|path| Path { to: ports.router(path.to), ..*path }));
        paths.sort_by(|a, b| a.to.cmp(&b.to).then(a.loss.get().total_cmp(&b.loss.get())));
        paths.dedup_by_key(|path| path.to);
        paths
    }

    /// Sets the loss from one port to another. `None` closes that path.
    pub(crate) fn set(&mut self, from: usize, to: usize, loss: Option<Share>) {
        let paths = &mut self.from[from];
        self.tuples -= (paths.len() as u64).pow(2);
        match (paths.binary_search_by_key(&to, |path| path.to), loss) {
            (Ok(position), Some(loss)) => paths[position].loss = loss,
            (Ok(position), None) => {
                paths.remove(position);
            }
            (Err(position), Some(loss)) => {
                paths.insert(position, Path { to, loss });
                self.has_grown = true;
            }
            (Err(_), None) => {}
        }
        self.tuples += (paths.len() as u64).pow(2);
    }

    /// Fails if the paths have grown to give more 2-Hop Tuples or 2-hop neighbors than the limits.
    pub(crate) fn check_size(&mut self) -> Result<(), String> {
        if !std::mem::take(&mut self.has_grown) {
            return Ok(());
        }
        if self.tuples > MAX_TWO_HOP as u64 {
            return Err(too_dense());
        }
        // The first two bound the third from above, and cost less.
        if self.tuples > MAX_TWO_HOP_NEIGHBORS as u64
            && self.from.len().pow(2) > MAX_TWO_HOP_NEIGHBORS
            && self.two_hop_neighbors() > MAX_TWO_HOP_NEIGHBORS
        {
            return Err(format!(
                "the routers would have more than {MAX_TWO_HOP_NEIGHBORS} 2-hop neighbors in all, which is the limit"
            ));
        }
        Ok(())
    }

    /// The number of 2-Hop Tuples that all routers have for these paths, roughly.
    pub(crate) fn two_hop_tuples(&self) -> u64 {
        self.tuples
    }

    /// The 2-hop neighbors of all routers, where one that is reached in several ways counts once.
    pub(crate) fn two_hop_neighbors(&self) -> usize {
        let symmetric = Vec::from_iter(self.from.iter().enumerate().map(|(from, paths)| {
            Vec::from_iter(paths.iter().map(|path| path.to).filter(|to| self.has(*to, from)))
        }));
        // For each port, the last router that it was counted as a 2-hop neighbor of.
        let mut counted_for = vec![usize::MAX; symmetric.len()];
        let mut count = 0;
        for (router, neighbors) in symmetric.iter().enumerate() {
            counted_for[router] = router;
            for &beyond in neighbors.iter().flat_map(|neighbor| &symmetric[*neighbor]) {
                if counted_for[beyond] != router {
                    counted_for[beyond] = router;
                    count += 1;
                }
            }
        }
        count
    }
}
