//! The keys in `[defaults]` and `[interface.NAME]` that say how to ask the radio.

use std::net::{IpAddr, SocketAddr};

use daemon_kit::{Fault, HostInterface, Values, section};
use serde::{Deserialize, Serialize};

use super::bit_rate::BitRate;
use super::input::RadioKind;

/// RFC 8175 §15.14.
const DLEP_PORT: u16 = 854;

section! {
    /// Where an interface's link data comes from.
    pub(crate) struct Interface in "interface", checked_by(Self::check) {
        radio: Source = Source::Auto;
        dlep_modem: Modem;
        bit_rate: BitRate;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Source {
    Auto,
    Dlep,
    None,
}

/// A modem's address, with DLEP's port unless it has its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub(crate) struct Modem(SocketAddr);

impl TryFrom<String> for Modem {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let bare = text.parse::<IpAddr>().map(|address| SocketAddr::new(address, DLEP_PORT));
        let is_usable = |modem: &SocketAddr| {
            modem.port() != 0 && !modem.ip().is_unspecified() && !modem.ip().is_multicast()
        };
        bare.or_else(|_| text.parse()).ok().filter(is_usable).map(Self).ok_or(format!(
            "{text:?} is not a modem's address, such as \"192.0.2.254\" or \"[fe80::1]:854\""
        ))
    }
}

impl Interface {
    /// How to ask the radio of the interface with this index, if at all.
    pub(super) fn kind(&self, index: u32) -> Option<RadioKind> {
        let on_link = |Modem(mut modem)| {
            if let SocketAddr::V6(modem) = &mut modem {
                modem.set_scope_id(index);
            }
            modem
        };
        match self.radio {
            Source::Auto => Some(RadioKind::Auto),
            Source::Dlep => Some(RadioKind::Dlep(self.dlep_modem.map(on_link))),
            Source::None => None,
        }
    }

    /// The speed that the device gives, if that is to count as the rate of its links. A rate that
    /// the user has set goes before it, since a cable may lead to a slow radio.
    pub(super) fn wire_speed(&self, device: &HostInterface) -> Option<u64> {
        device.speed.filter(|_| self.radio == Source::Auto && self.bit_rate.is_none())
    }

    /// The rate of those links of a device for which no radio gives one.
    pub(crate) fn bit_rate_of(&self, device: &HostInterface) -> Option<u64> {
        self.bit_rate.map(|BitRate(rate)| rate).or(self.wire_speed(device))
    }

    fn check(given: &Values) -> Result<(), Fault> {
        if given.get(Self::dlep_modem).is_some() && Self::of(given).radio == Source::Auto {
            let message = "dlep_modem is of use only with radio = \"dlep\"".into();
            return Err(Fault { keys: &["dlep_modem", "radio"], message });
        }
        Ok(())
    }
}
