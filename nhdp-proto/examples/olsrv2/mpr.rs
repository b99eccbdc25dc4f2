//! MPR selection on a Neighbor Graph (RFC 7181 §18.2, §18.3 and Appendix B).

use std::collections::{BTreeMap, BTreeSet};

pub(crate) const WILL_NEVER: u8 = 0;
pub(crate) const WILL_ALWAYS: u8 = 15;

/// An element x of N1.
pub(crate) struct Candidate<X, Y> {
    pub(crate) label: X,
    /// W(x).
    pub(crate) willingness: u8,
    /// d(x,y) for each y in N2(x).
    pub(crate) distances: Vec<(Y, u32)>,
}

/// An MPR Set. `direct` is d1(y).
pub(crate) fn select<X: Copy, Y: Copy + Ord>(
    n1: &[Candidate<X, Y>],
    direct: impl Fn(Y) -> Option<u32>,
) -> Vec<X> {
    // N, with the shortest distance to each element and the number of ways there.
    let mut n = BTreeMap::<Y, (u32, usize)>::new();
    for &(y, distance) in n1.iter().flat_map(|x| &x.distances) {
        let (shortest, ways) = n.entry(y).or_insert((distance, 0));
        (*shortest, *ways) = (distance.min(*shortest), *ways + 1);
    }
    n.retain(|y, (shortest, _)| direct(*y).is_none_or(|d1| *shortest < d1));
    let best_for = |x: &Candidate<X, Y>| -> BTreeSet<Y> {
        let is_best = |(y, distance): &&(Y, u32)| n.get(y).is_some_and(|best| best.0 == *distance);
        x.distances.iter().filter(is_best).map(|(y, _)| *y).collect()
    };

    let mut left: Vec<_> = n1.iter().map(|x| (x, best_for(x))).collect();
    let (mut selected, mut covered) = (Vec::new(), BTreeSet::new());
    // Steps 1 and 2.
    let is_needed = |(x, best): &mut (&Candidate<X, Y>, BTreeSet<Y>)| {
        x.willingness == WILL_ALWAYS || best.iter().any(|y| n[y].1 == 1)
    };
    for (x, best) in left.extract_if(.., is_needed) {
        selected.push(x.label);
        covered.extend(best);
    }
    // Step 3: by W(x), then R(x,M), then D(x).
    loop {
        let ranked = left.iter().map(|(x, best)| (x, best, best.difference(&covered).count()));
        let useful = ranked.filter(|(.., reach)| *reach > 0);
        let Some((x, best, _)) =
            useful.max_by_key(|(x, best, reach)| (x.willingness, *reach, best.len()))
        else {
            return selected;
        };
        selected.push(x.label);
        covered.extend(best);
    }
}
