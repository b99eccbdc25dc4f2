//! Who may use the agent, and for what.

use std::net::IpAddr;

use ipnet::IpNet;
use subtle::ConstantTimeEq;

use crate::usm::Keys;
use crate::{AuthProtocol, PrivacyProtocol, View};

/// The three views of a community or user (RFC 3415 §2.5).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rights {
    /// The objects that may be read.
    pub read: View,
    /// The objects that may be SET.
    pub write: View,
    /// The objects that notifications may carry.
    pub notify: View,
}

impl Default for Rights {
    /// The rights to read and be notified of everything, and to change nothing.
    fn default() -> Self {
        Self { read: View::all(), write: View::default(), notify: View::all() }
    }
}

/// An SNMPv2c community.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Community {
    /// The community string.
    pub name: String,
    /// Where requests may come from. `None` allows every address.
    pub sources: Option<Vec<IpNet>>,
    /// What may be read, written and notified under this name.
    pub rights: Rights,
}

impl Community {
    /// A community that may read, from anywhere.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), sources: None, rights: Rights::default() }
    }

    pub(crate) fn admits(&self, name: &[u8], source: IpAddr) -> bool {
        let from_source =
            |nets: &Vec<IpNet>| nets.iter().any(|net| net.contains(&source.to_canonical()));
        bool::from(self.name.as_bytes().ct_eq(name))
            && self.sources.as_ref().is_none_or(from_source)
    }
}

/// An SNMPv3 user. It must always authenticate, and must encrypt if it can.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct User {
    /// The user's name.
    pub name: String,
    /// What may be read, written and notified under this name.
    pub rights: Rights,
    /// The user's keys, not yet localized to any engine.
    pub(crate) keys: Keys,
}

impl User {
    /// A user that may read. `privacy` is its privacy protocol and password, if it encrypts.
    ///
    /// This hashes a megabyte for each password, which takes a small router a good while.
    pub fn new(
        name: impl Into<String>,
        auth: AuthProtocol,
        auth_password: &[u8],
        privacy: Option<(PrivacyProtocol, &[u8])>,
    ) -> Self {
        Self {
            name: name.into(),
            rights: Rights::default(),
            keys: Keys::from_passwords(auth, auth_password, privacy),
        }
    }
}
