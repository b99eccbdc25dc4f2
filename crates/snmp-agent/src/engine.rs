//! The engine that an agent is part of.

/// The identity of an SNMP engine (RFC 3414 §2.2).
///
/// Old messages could be replayed if the same `id` and `boots` were used twice. So a host either
/// saves the engine and gives each start a greater `boots`, or makes a [fresh](Self::fresh) one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Engine {
    /// snmpEngineID: 5 to 32 octets.
    pub id: Vec<u8>,
    /// snmpEngineBoots: below 2^31 - 1.
    pub boots: u32,
}

impl Engine {
    /// A new engine at its first start.
    pub fn fresh(random: [u8; 12]) -> Self {
        // RFC 3411's format with no enterprise number, and then "octets, administratively
        // assigned".
        Self { id: [&[0x80, 0, 0, 0, 5][..], &random].concat(), boots: 1 }
    }
}
