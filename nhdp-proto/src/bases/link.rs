//! The name and the status of a link, by which other tuples, events and HELLOs refer to it.

use core::fmt;

/// Names a Link Tuple. A router never uses an id twice, and later links have greater ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LinkId {
    pub(crate) serial: u64,
    /// The slot that holds the link. A later link may take the same slot.
    pub(crate) slot: usize,
}

impl fmt::Debug for LinkId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("LinkId").field(&self.serial).finish()
    }
}

/// L_status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LinkStatus {
    /// Its quality has not yet been good enough. It is not advertised.
    Pending,
    /// We hear the neighbor, and do not know that it hears us.
    Heard,
    /// Each hears the other.
    Symmetric,
    /// It has timed out, or its quality has fallen too low.
    Lost,
}
