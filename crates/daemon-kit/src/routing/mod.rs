//! What a routing daemon wants of its host, and what it is told of that host. Nothing here
//! does I/O.

mod lookup;
mod route;
mod rule;
mod state;
mod wanted;

pub use lookup::{HostTables, Packet};
pub use route::{HostRoute, KernelRoute, RouteKind, RouteTable, acts_as_default};
pub use rule::{Rule, RuleAction};
pub use state::{HostState, Obstacle, SysctlState};
pub use wanted::{Inlet, Policy, Setup, WantedHost, WantedSysctls};
