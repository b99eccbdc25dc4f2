//! States and kinds, each of which is one word in JSON and in text.

use std::fmt::{self, Display, Formatter};

use serde::{Deserialize, Serialize};

/// Declares an enumeration whose values are each one word in JSON, and the same word in text.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
        pub enum $name {
            $(#[doc = $word] #[serde(rename = $word)] $variant,)*
        }

        impl $name {
            /// The word for this value.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $word,)* }
            }
        }

        impl Display for $name {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.write_str(self.name())
            }
        }
    };
}

words! {
    /// A table of `nhdpctl show`.
    Table {
        Interfaces = "interfaces",
        Links = "links",
        Neighbors = "neighbors",
        TwoHop = "two_hop",
        Lost = "lost",
        Keys = "keys",
        Mprs = "mprs",
        Topology = "topology",
        Routes = "routes",
        Counters = "counters",
    }
}

words! {
    /// A link's L_status.
    LinkStatus { Pending = "pending", Heard = "heard", Symmetric = "symmetric", Lost = "lost", }
}

words! {
    /// A neighbor's N_symmetric.
    NeighborStatus { Asymmetric = "asymmetric", Symmetric = "symmetric", }
}

words! {
    /// A 2-Hop Tuple's N2_lost.
    TwoHopStatus { Usable = "usable", Lost = "lost", }
}

words! {
    /// Which topology set a tuple is in.
    Advertised { Router = "router", Address = "address", Network = "network", }
}

words! {
    /// Where a setting has its value from.
    Source { Default = "default", File = "file", Saved = "saved", }
}

words! {
    /// What NHDP does on an interface, or why it does nothing.
    InterfaceState {
        Running = "running",
        Passive = "passive",
        NotManet = "not_manet",
        NotInService = "not_in_service",
        NoSocket = "no_socket",
        NoAddress = "no_address",
        Down = "down",
        Missing = "missing",
        Port = "port",
    }
}

words! {
    /// What `nhdpctl explain` makes of an address.
    Diagnosis {
        Ours = "ours",
        Symmetric = "symmetric",
        OneWay = "one_way",
        Pending = "pending",
        LowQuality = "low_quality",
        TwoHop = "two_hop",
        Lost = "lost",
        Discarded = "discarded",
        Flapping = "flapping",
        NeverHeard = "never_heard",
        Duplicate = "duplicate",
    }
}

words! {
    /// What `nhdpctl explain` makes of an address as a destination.
    RouteDiagnosis {
        Ours = "ours",
        Routed = "routed",
        NotInstalled = "not_installed",
        NotRoutable = "not_routable",
        Attached = "attached",
        NotAnnounced = "not_announced",
        NoOriginator = "no_originator",
        InterfaceOff = "interface_off",
        NhdpOnly = "nhdp_only",
        NoNeighbor = "no_neighbor",
        Unreachable = "unreachable",
        NotRelayed = "not_relayed",
        NotAdvertised = "not_advertised",
    }
}

words! {
    /// What a key is used for.
    KeyRole { Signs = "signs", Verifies = "verifies", Unsigned = "unsigned", }
}

words! {
    /// What another router was to us.
    Role {
        Neighbor = "neighbor",
        Heard = "heard",
        TwoHop = "two_hop",
    }
}

impl From<nhdp_proto::LinkStatus> for LinkStatus {
    fn from(status: nhdp_proto::LinkStatus) -> Self {
        match status {
            nhdp_proto::LinkStatus::Pending => Self::Pending,
            nhdp_proto::LinkStatus::Heard => Self::Heard,
            nhdp_proto::LinkStatus::Symmetric => Self::Symmetric,
            nhdp_proto::LinkStatus::Lost => Self::Lost,
        }
    }
}

impl Table {
    /// All tables, in the order in which they are shown.
    pub const ALL: [Self; 10] = [
        Self::Interfaces,
        Self::Links,
        Self::Neighbors,
        Self::TwoHop,
        Self::Lost,
        Self::Keys,
        Self::Mprs,
        Self::Topology,
        Self::Routes,
        Self::Counters,
    ];

    /// Whether the table exists only while routing is on.
    pub fn is_routing(self) -> bool {
        matches!(self, Self::Mprs | Self::Topology | Self::Routes)
    }
}

impl NeighborStatus {
    /// The word for this N_symmetric.
    pub fn of(symmetric: bool) -> Self {
        if symmetric { Self::Symmetric } else { Self::Asymmetric }
    }
}

impl TwoHopStatus {
    pub(crate) fn of(status: nhdp_proto::TwoHopStatus) -> Option<Self> {
        match status {
            nhdp_proto::TwoHopStatus::Absent => None,
            nhdp_proto::TwoHopStatus::Usable => Some(Self::Usable),
            nhdp_proto::TwoHopStatus::Lost => Some(Self::Lost),
        }
    }
}

impl InterfaceState {
    pub(crate) fn is_running(self) -> bool {
        matches!(self, Self::Running | Self::Passive)
    }

    /// The state in a few words. `master` is the bridge or bond that the interface is a port of.
    pub fn explanation(self, master: Option<&str>) -> String {
        let words = match self {
            Self::Port => {
                let master = master.unwrap_or("its master");
                return format!(
                    "a port of {master}, which gets all its packets; run NHDP on {master}"
                );
            }
            Self::Running => "NHDP is running",
            Self::Passive => "NHDP is listening, and sends nothing",
            Self::NotManet => "not a MANET interface; its addresses are announced on the others",
            Self::NotInService => "out of service, by its row in the MIB",
            Self::NoSocket => "NHDP is stopped until its socket can be opened",
            Self::NoAddress => "no address to announce; waiting for one",
            Self::Down => "down or without a carrier; waiting for it",
            Self::Missing => "no such interface; waiting for it",
        };
        words.into()
    }
}
