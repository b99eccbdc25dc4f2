//! The map and the set answer as the standard library's trees do.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Included, Unbounded};

use nhdp_sorted_map::{SortedMap, SortedSet};
use rand::rngs::Xoshiro128PlusPlus;
use rand::{RngExt, SeedableRng};

#[test]
fn a_map_that_fills_and_empties_answers_as_a_tree_does() {
    let mut random = Xoshiro128PlusPlus::seed_from_u64(1);
    let (mut map, mut tree) = (SortedMap::new(), BTreeMap::new());
    for step in 0..12_000_u32 {
        let [key, from, span] = [500, 500, 150].map(|end| random.random_range(0..end));
        match (step / 2000 % 2, random.random_range(0..100)) {
            (_, 0) => {
                let (mut ours, mut theirs) = (Vec::new(), Vec::new());
                let keep = |seen: &mut Vec<u32>, key: &u32| {
                    seen.push(*key);
                    !(from..from + span).contains(key)
                };
                map.retain(|key, _| keep(&mut ours, key));
                tree.retain(|key, _| keep(&mut theirs, key));
                assert_eq!(ours, theirs);
            }
            (0, ..50) => assert_eq!(map.insert(key, step), tree.insert(key, step)),
            (0, ..95) => assert_eq!(map.get_or_insert(key, step), tree.entry(key).or_insert(step)),
            _ => assert_eq!(map.remove(&key), tree.remove(&key)),
        }
        assert_eq!((map.len(), map.is_empty()), (tree.len(), tree.is_empty()));
        assert_eq!(map.first_key_value(), tree.first_key_value());
        assert_eq!(map.get_mut(&from), tree.get_mut(&from));
        assert_eq!(map.get(&key), tree.get(&key));
        let [start, end] = [from, from + span + 1]
            .map(|key| [Included(key), Excluded(key), Unbounded][random.random_range(0..3)]);
        assert!(map.range((start, end)).eq(tree.range((start, end))));
        if step % 100 == 0 {
            assert!(map.iter_mut().eq(tree.iter_mut()));
            assert!(map.clone().into_iter().eq(tree.clone()));
        }
    }
}

#[test]
fn maps_are_equal_in_whichever_order_they_were_filled() {
    let up = SortedMap::from_iter((0..1000).map(|key| (key, key)));
    let mut down = SortedMap::from_iter((0..1000).rev().map(|key| (key, key)));
    assert!(up.keys().copied().eq(0..1000));
    assert_eq!(up, down);
    *down.get_or_default(999) += 1;
    assert_ne!(up, down);
    down.clear();
    assert_eq!(format!("{down:?}"), "{}");
}

#[test]
fn a_range_that_ends_before_it_starts_is_empty() {
    let set = SortedSet::from_iter(0..10);
    assert_eq!(set.range((Included(7), Included(3))).count(), 0);
    assert_eq!(set.range((Excluded(7), Excluded(7))).count(), 0);
}

#[test]
fn a_set_gives_its_keys_in_order() {
    let keys = (0..1000).map(|number| number * 7919 % 601);
    let (mut set, mut tree) = (SortedSet::new(), BTreeSet::new());
    keys.for_each(|key| assert_eq!(set.insert(key), tree.insert(key)));
    assert_eq!(format!("{set:?}"), format!("{tree:?}"));
    assert!(set.clone().into_iter().eq(tree.clone()));
    while let Some(first) = tree.pop_first() {
        assert!(set.contains(&first));
        assert_eq!((set.pop_first(), set.len()), (Some(first), tree.len()));
    }
    assert!(set.is_empty() && set.pop_first().is_none());
}
