//! OLSRv2's part of a HELLO (§15).

mod read;
mod write;

pub(crate) use read::{HelloContent, read};
pub(crate) use write::extend;
