//! What the benchmarks share: one whole node, and made-up neighbors for it. Their packets are only
//! ever handed to a node in the same process.

mod crowd;
mod host;
mod neighborhood;

pub use crowd::{Crowd, LISTED, OURS, Packets, link_metric};
pub use host::Host;
pub use neighborhood::{Neighborhood, SILENT};
