//! What an agent is given.

use crate::{Community, Oid, Target, User};

/// How an [`Agent`](crate::Agent) behaves. It may be replaced while the agent runs.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// What the System group says.
    pub system: System,
    /// Who may use SNMPv2c. With none, nobody may.
    pub communities: Vec<Community>,
    /// Who may use SNMPv3.
    pub users: Vec<User>,
    /// Where notifications go.
    pub targets: Vec<Target>,
    /// The largest response, in octets.
    pub max_message_size: usize,
    /// snmpEnableAuthenTraps: whether a wrong community, user or digest causes an
    /// authenticationFailure. At most one is sent in five seconds.
    pub authentication_traps: bool,
}

impl Default for Config {
    fn default() -> Self {
        // What fits an Ethernet frame, over IPv6 too.
        let max_message_size = 1452;
        Self {
            system: System::default(),
            communities: Vec::new(),
            users: Vec::new(),
            targets: Vec::new(),
            max_message_size,
            authentication_traps: false,
        }
    }
}

/// What the System group says of the host.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct System {
    /// sysDescr.
    pub description: String,
    /// sysContact.
    pub contact: String,
    /// sysName.
    pub name: String,
    /// sysLocation.
    pub location: String,
    /// sysORTable: the OID and name of each MIB module that the agent serves.
    pub modules: Vec<(Oid, String)>,
}
