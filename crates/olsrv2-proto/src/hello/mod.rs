//! OLSRv2's part of a HELLO (§15).

mod read;
mod write;

pub(crate) use read::{Content, read};
pub(crate) use write::extend;
