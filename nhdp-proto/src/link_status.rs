//! The status of a link, which both its tuple and a HELLO have.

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
