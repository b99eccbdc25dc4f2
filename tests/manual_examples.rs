//! Runs the Rust in the manual as documentation tests.

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Library;
