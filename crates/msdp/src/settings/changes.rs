//! How managers and clients change the saved settings.

use std::net::Ipv4Addr;

use daemon_kit::{RowState, Values};
use snmp_agent::RowStatus;

use super::keys::{PEER, PeerColumns, SavedRow, check_source};
use super::layers::{Saved, Settings};
use crate::control::Change;
use crate::wire::Source;

impl Settings {
    /// The settings that a client's change would leave, or why it is refused.
    pub(crate) fn after(&self, change: Change) -> Result<Self, String> {
        let mut new = self.clone();
        match change {
            Change::Announce(source) => new.announce(source)?,
            Change::Withdraw(source) => new.withdraw(source)?,
            Change::Unset => new.saved = Saved::default(),
        }
        Ok(new)
    }

    fn announce(&mut self, source: Source) -> Result<(), String> {
        if self.globals().rp_address.is_unspecified() {
            return Err("this speaker is no RP: give it an rp_address".into());
        }
        check_source(&source).map_err(|fault| fault.message)?;
        self.saved.sources.insert(source);
        Ok(())
    }

    fn withdraw(&mut self, source: Source) -> Result<(), &'static str> {
        if self.file.sources.contains(&source) {
            return Err("that source is in the configuration: take it out there, and reload");
        }
        if !self.saved.sources.remove(&source) {
            return Err("that is not one of our sources; `msdpd show cache` lists them");
        }
        Ok(())
    }

    /// Gives a peer's row a status, or destroys it with `None`. A peer that is made or destroyed
    /// has no saved columns or mesh groups left.
    pub(crate) fn set_peer_status(&mut self, address: Ipv4Addr, status: Option<RowStatus>) {
        if status.is_none() || self.peer_status(address).is_none() {
            self.saved.peers.remove(&address);
            self.saved.mesh.remove(&address);
        }
        let configured = self.configured_status(address);
        let is_created = status.is_some() && configured.is_none();
        let row = SavedRow {
            created: is_created.then_some(true),
            status: state_to_save(status, configured),
        };
        let old = self.saved.peers.remove(&address).unwrap_or_default();
        let columns = old.keeping(|name| PeerColumns::SECTION.key(name).is_some());
        let saved = row.values().over(&columns);
        if !saved.is_empty() {
            self.saved.peers.insert(address, saved);
        }
    }

    /// Saves the `written` columns of a peer. The hold time and the keepalive time constrain each
    /// other, so writing one saves both.
    pub(crate) fn set_peer_columns(&mut self, address: Ipv4Addr, written: &Values) {
        if written.is_empty() {
            return;
        }
        let before = PeerColumns::of(&self.given_for(address)).values();
        let named = Vec::from_iter(written.names());
        let to_save = PEER.to_save(&written.over(&before), &named);
        self.saved.peers.entry(address).or_default().extend(to_save);
    }

    /// Gives a peer's row in a mesh group a status, or destroys it with `None`.
    pub(crate) fn set_membership(
        &mut self,
        address: Ipv4Addr,
        name: String,
        status: Option<RowStatus>,
    ) {
        let configured =
            self.configured_groups(address).contains(&name).then_some(RowStatus::Active);
        let groups = self.saved.mesh.entry(address).or_default();
        match state_to_save(status, configured) {
            Some(state) => groups.insert(name, state),
            None => groups.remove(&name),
        };
        self.saved.mesh.retain(|_, groups| !groups.is_empty());
    }
}

/// What must be saved for a row to have `status`, where the configuration gives it `configured`.
fn state_to_save(status: Option<RowStatus>, configured: Option<RowStatus>) -> Option<RowState> {
    if status == configured {
        return None;
    }
    Some(match status {
        Some(RowStatus::Active) => RowState::Active,
        Some(_) => RowState::NotInService,
        None => RowState::Destroyed,
    })
}
