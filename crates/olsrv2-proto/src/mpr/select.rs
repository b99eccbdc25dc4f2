//! An MPR Set for a Neighbor Graph (§18.2, §18.3 and Appendix B).

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use crate::parameters::WILL_ALWAYS;

/// An element x of N1.
pub(super) struct Candidate<X, Y> {
    pub(super) label: X,
    /// W(x), which is more than WILL_NEVER.
    pub(super) willingness: u8,
    /// d1(x).
    pub(super) distance: u32,
    /// d2(x,y) for each y in N2(x).
    pub(super) beyond: BTreeMap<Y, u32>,
}

/// `direct` is d1(y).
pub(super) fn select<X: Copy + Ord, Y: Copy + Ord>(
    n1: &[Candidate<X, Y>],
    direct: impl Fn(Y) -> Option<u32>,
) -> Vec<X> {
    let (covers, count) = covers(n1, direct);
    let mut selection =
        Selection { covers: &covers, chosen: Vec::new(), times_covered: vec![0; count] };

    // Steps 1 and 2.
    let mut ways = vec![0_usize; count];
    covers.iter().flatten().for_each(|y| ways[*y] += 1);
    for (x, candidate) in n1.iter().enumerate() {
        if candidate.willingness == WILL_ALWAYS || covers[x].iter().any(|y| ways[*y] == 1) {
            selection.add(x);
        }
    }
    let needed = selection.chosen.len();

    // Step 3. Where all else is equal the lowest label wins, so that neighbors tend to choose the same
    // routers, and fewer of them send TCs.
    loop {
        let useful = (0..n1.len()).map(|x| (x, selection.gain(x))).filter(|(_, gain)| *gain > 0);
        let rank = |&(x, gain): &(usize, usize)| {
            (n1[x].willingness, gain, covers[x].len(), Reverse(n1[x].label))
        };
        let Some((x, _)) = useful.max_by_key(rank) else { break };
        selection.add(x);
    }

    // Step 4. Those that were chosen last are the least willing.
    for position in (needed..selection.chosen.len()).rev() {
        selection.remove_if_redundant(position);
    }
    selection.chosen.into_iter().map(|x| n1[x].label).collect()
}

/// Numbers the elements of N. Returns for each x those to which it has a shortest way, and the size of N.
fn covers<X, Y: Copy + Ord>(
    n1: &[Candidate<X, Y>],
    direct: impl Fn(Y) -> Option<u32>,
) -> (Vec<Vec<usize>>, usize) {
    let mut n = BTreeMap::<Y, (usize, u32)>::new();
    for x in n1 {
        for (&y, distance) in x.beyond.iter().map(|(y, d2)| (y, x.distance + d2)) {
            if direct(y).is_none_or(|d1| distance < d1) {
                let number = n.len();
                let (_, shortest) = n.entry(y).or_insert((number, distance));
                *shortest = distance.min(*shortest);
            }
        }
    }
    let covered_by = |x: &Candidate<X, Y>| {
        let number_if_best = |(y, d2): (&Y, &u32)| {
            n.get(y).filter(|(_, shortest)| *shortest == x.distance + d2).map(|(number, _)| *number)
        };
        x.beyond.iter().filter_map(number_if_best).collect()
    };
    (n1.iter().map(covered_by).collect(), n.len())
}

/// M, as it grows.
struct Selection<'a> {
    covers: &'a [Vec<usize>],
    chosen: Vec<usize>,
    /// For each element of N.
    times_covered: Vec<usize>,
}

impl Selection<'_> {
    /// R(x,M).
    fn gain(&self, x: usize) -> usize {
        self.covers[x].iter().filter(|y| self.times_covered[**y] == 0).count()
    }

    fn add(&mut self, x: usize) {
        self.chosen.push(x);
        self.covers[x].iter().for_each(|y| self.times_covered[*y] += 1);
    }

    fn remove_if_redundant(&mut self, position: usize) {
        let covered = &self.covers[self.chosen[position]];
        if covered.iter().all(|y| self.times_covered[*y] > 1) {
            covered.iter().for_each(|y| self.times_covered[*y] -= 1);
            self.chosen.remove(position);
        }
    }
}
