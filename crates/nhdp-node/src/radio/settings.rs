//! The keys in `[defaults]` and `[interface.NAME]` that say how to ask the radio.

use std::net::{IpAddr, SocketAddr};

use daemon_kit::{Fault, HostInterface, Values, section};
use serde::{Deserialize, Serialize};

use super::bit_rate::BitRate;
use super::source::LinkSource;

/// DLEP's well-known port (RFC 8175 §15.14).
const DLEP_PORT: u16 = 854;

section! {
    /// Where an interface's link data comes from.
    pub(crate) struct Interface in "interface", checked_by(Self::check) {
        radio: Radio = Radio::Auto;
        dlep_modem: Modem;
        bit_rate: BitRate;
    }
}

/// The values of the key `radio`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Radio {
    /// The driver of a Wi-Fi device is asked, and a wire's speed counts.
    Auto,
    /// A modem is asked by DLEP.
    Dlep,
    /// No radio is asked.
    None,
}

/// A modem's address, with DLEP's port unless it has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub(crate) struct Modem(SocketAddr);

impl TryFrom<String> for Modem {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let address = match text.parse::<IpAddr>() {
            Ok(ip) => Ok(SocketAddr::new(ip, DLEP_PORT)),
            Err(_) => text.parse(),
        };
        match address {
            Ok(address) if can_connect_to(address) => Ok(Self(address)),
            _ => Err(format!(
                "{text:?} is not a modem's address, such as \"192.0.2.254\" or \"[fe80::1]:854\""
            )),
        }
    }
}

fn can_connect_to(address: SocketAddr) -> bool {
    address.port() != 0 && !address.ip().is_unspecified() && !address.ip().is_multicast()
}

impl Interface {
    /// The source that the key `radio` asks for.
    pub(super) fn radio_source(&self) -> Option<LinkSource> {
        match self.radio {
            Radio::Auto => Some(LinkSource::Wifi),
            Radio::Dlep => Some(LinkSource::Dlep),
            Radio::None => None,
        }
    }

    /// The address in `dlep_modem`. In IPv6 its zone is the interface with this index.
    pub(super) fn modem_address(&self, index: u32) -> Option<SocketAddr> {
        let Modem(mut address) = self.dlep_modem?;
        if let SocketAddr::V6(address) = &mut address {
            address.set_scope_id(index);
        }
        Some(address)
    }

    /// The speed that the device gives, if that is to count as the rate of its links. A rate that
    /// the user has set goes before it, since a cable may lead to a slow radio.
    pub(super) fn wire_speed(&self, device: &HostInterface) -> Option<u64> {
        device.speed.filter(|_| self.radio == Radio::Auto && self.bit_rate.is_none())
    }

    /// The rate of those links of a device for which no radio gives one.
    pub(crate) fn bit_rate_of(&self, device: &HostInterface) -> Option<u64> {
        self.bit_rate.map(|BitRate(rate)| rate).or(self.wire_speed(device))
    }

    fn check(given: &Values) -> Result<(), Fault> {
        if given.get(Self::dlep_modem).is_some() && Self::of(given).radio == Radio::Auto {
            let message = "dlep_modem is of use only with radio = \"dlep\"".into();
            return Err(Fault { keys: &["dlep_modem", "radio"], message });
        }
        Ok(())
    }
}
