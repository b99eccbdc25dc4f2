//! Who may use the agent.

use std::net::IpAddr;

use ipnet::IpNet;
use subtle::ConstantTimeEq;

/// An SNMPv2c community.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Community {
    /// The community string.
    pub name: String,
    /// Where requests may come from. `None` allows every address.
    pub sources: Option<Vec<IpNet>>,
}

impl Community {
    /// A community that may read, from anywhere.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), sources: None }
    }

    pub(crate) fn admits(&self, name: &[u8], source: IpAddr) -> bool {
        let from_source =
            |nets: &Vec<IpNet>| nets.iter().any(|net| net.contains(&source.to_canonical()));
        bool::from(self.name.as_bytes().ct_eq(name))
            && self.sources.as_ref().is_none_or(from_source)
    }
}
