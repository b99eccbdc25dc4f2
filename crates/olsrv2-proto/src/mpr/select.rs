//! An MPR Set for a Neighbor Graph (§18.2, §18.3 and Appendix B).
//!
//! The RFC's x, an element of N1, is a *candidate* here. Its y, an element of N2, is a *target*.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use crate::parameters::WILL_ALWAYS;

/// A neighbor that can be selected as an MPR.
pub(super) struct Candidate<Id, Target> {
    pub(super) id: Id,
    /// W(x): the neighbor's willingness, which is more than WILL_NEVER.
    pub(super) willingness: u8,
    /// d1(x): the metric between us and the neighbor.
    pub(super) metric: u32,
    /// d2(x,y): the metric between the neighbor and each target in N2(x).
    pub(super) two_hop: BTreeMap<Target, u32>,
}

impl<Id, Target: Copy> Candidate<Id, Target> {
    /// A candidate that has no targets yet.
    pub(super) fn new(id: Id, willingness: u8, metric: u32) -> Self {
        Self { id, willingness, metric, two_hop: BTreeMap::new() }
    }

    /// Each target, with the metric of the whole path through this candidate: d(x,y).
    fn paths(&self) -> impl Iterator<Item = (Target, u32)> {
        self.two_hop.iter().map(|(target, second_hop)| (*target, self.metric + second_hop))
    }
}

/// Selects an MPR Set by the algorithm of Appendix B. `direct_metric` is d1(y): the metric of our
/// own link to a target, if we have one.
pub(super) fn select<Id: Copy + Ord, Target: Copy + Ord>(
    candidates: &[Candidate<Id, Target>],
    direct_metric: impl Fn(Target) -> Option<u32>,
) -> Vec<Id> {
    let mut selection = Selection::new(candidates, direct_metric);
    selection.add_required();
    let required = selection.chosen.len();
    while let Some(best) = selection.best_addition() {
        selection.add(best);
    }
    // Step 4 goes backwards, because the candidates that were chosen last are the least willing.
    for turn in (required..selection.chosen.len()).rev() {
        selection.remove_if_redundant(turn);
    }
    selection.chosen.into_iter().map(|position| candidates[position].id).collect()
}

/// An element of N: a target that is better reached through a neighbor than directly.
struct NeededTarget {
    number: usize,
    shortest: u32,
}

/// The MPR Set M as it grows. Candidates are known by their positions, and the elements of N by
/// their numbers.
struct Selection<'a, Id, Target> {
    candidates: &'a [Candidate<Id, Target>],
    /// The targets that each candidate has a shortest path to.
    covers: Vec<Vec<usize>>,
    /// The candidates in M, in the order in which they were chosen.
    chosen: Vec<usize>,
    /// How many of the chosen candidates cover each target.
    times_covered: Vec<usize>,
}

impl<'a, Id: Copy + Ord, Target: Copy + Ord> Selection<'a, Id, Target> {
    fn new(
        candidates: &'a [Candidate<Id, Target>],
        direct_metric: impl Fn(Target) -> Option<u32>,
    ) -> Self {
        let mut needed = BTreeMap::<Target, NeededTarget>::new();
        for (target, metric) in candidates.iter().flat_map(Candidate::paths) {
            if direct_metric(target).is_none_or(|direct| metric < direct) {
                let new = NeededTarget { number: needed.len(), shortest: metric };
                let known = needed.entry(target).or_insert(new);
                known.shortest = known.shortest.min(metric);
            }
        }
        let number_if_shortest = |(target, metric): (Target, u32)| {
            let known = needed.get(&target)?;
            (known.shortest == metric).then_some(known.number)
        };
        let covers = candidates
            .iter()
            .map(|candidate| candidate.paths().filter_map(number_if_shortest).collect())
            .collect();
        Self { candidates, covers, chosen: Vec::new(), times_covered: vec![0; needed.len()] }
    }

    /// Adds the candidates that have WILL_ALWAYS, and those that alone cover some target (steps 1
    /// and 2).
    fn add_required(&mut self) {
        let mut coverers = vec![0_usize; self.times_covered.len()];
        for &target in self.covers.iter().flatten() {
            coverers[target] += 1;
        }
        for (position, candidate) in self.candidates.iter().enumerate() {
            let is_only_way = self.covers[position].iter().any(|&target| coverers[target] == 1);
            if candidate.willingness == WILL_ALWAYS || is_only_way {
                self.add(position);
            }
        }
    }

    /// The candidate to add next (step 3), or `None` if all targets are covered.
    ///
    /// Where all else is equal the lowest id wins, so that neighbors tend to choose the same
    /// routers, and fewer of them send TCs.
    fn best_addition(&self) -> Option<usize> {
        let gains = (0..self.candidates.len()).map(|position| (position, self.gain(position)));
        let (best, _) = gains.filter(|(_, gain)| *gain > 0).max_by_key(|&(position, gain)| {
            let candidate = &self.candidates[position];
            (candidate.willingness, gain, self.covers[position].len(), Reverse(candidate.id))
        })?;
        Some(best)
    }

    /// R(x,M): how many of a candidate's targets are not covered yet.
    fn gain(&self, position: usize) -> usize {
        self.covers[position].iter().filter(|&&target| self.times_covered[target] == 0).count()
    }

    fn add(&mut self, position: usize) {
        self.chosen.push(position);
        for &target in &self.covers[position] {
            self.times_covered[target] += 1;
        }
    }

    /// Removes the candidate that was chosen in this turn, if others cover all its targets.
    fn remove_if_redundant(&mut self, turn: usize) {
        let targets = &self.covers[self.chosen[turn]];
        if targets.iter().all(|&target| self.times_covered[target] > 1) {
            for &target in targets {
                self.times_covered[target] -= 1;
            }
            self.chosen.remove(turn);
        }
    }
}
