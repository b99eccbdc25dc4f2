//! An ordered map and an ordered set, in short sorted arrays.
//!
//! ```
//! use nhdp_sorted_map::SortedMap;
//!
//! let mut links = SortedMap::from_iter([(7, "heard"), (2, "lost"), (5, "heard")]);
//! links.insert(7, "symmetric");
//! assert!(links.range(3..).eq([(&5, &"heard"), (&7, &"symmetric")]));
//! ```
//!
//! A method does what its namesake in `BTreeMap` or `BTreeSet` does. Those are not used because the
//! daemon has some seventy kinds of table, and the code that balances a tree is compiled anew for each.
//! One flat array would be as small, but other routers choose the keys, and could make each
//! insertion move a megabyte.

#![no_std]

extern crate alloc;

mod iter;
mod map;
mod set;

pub use iter::Iter;
pub use map::SortedMap;
pub use set::SortedSet;
