//! The status of a link, as Link Tuples have it and HELLOs report it.

/// L_status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LinkStatus {
    /// The link's quality has not yet been good enough. It is not advertised.
    Pending,
    /// We hear the neighbor, and do not know that it hears us.
    Heard,
    /// Each hears the other.
    Symmetric,
    /// The link has timed out, or its quality has fallen too low.
    Lost,
}
