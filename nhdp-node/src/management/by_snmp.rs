//! What a SET does to the settings.

use std::net::IpAddr;

use nhdp_mib::{Edit, Host, InterfaceRow};
use nhdp_proto::{InterfaceId, InterfaceParameters, LinkQuality};
use snmp_agent::settings::Time;
use snmp_agent::{SetError, VarBind};

use crate::settings::Settings;
use crate::{HostInterface, Node};

impl Node {
    /// The settings that a SET would leave.
    pub(super) fn settings_after_set(&self, variables: &[VarBind]) -> Result<Settings, SetError> {
        let mut new = self.settings.clone();
        let (nhdp, own): (Vec<_>, Vec<_>) =
            variables.iter().enumerate().partition(|(_, v)| v.name.starts_with(nhdp_mib::ROOT));
        for (position, variable) in own {
            let system = &mut new.saved.snmp;
            daemon_kit::set_agent_object(
                variable,
                [&mut system.contact, &mut system.name, &mut system.location],
                &mut system.authentication_traps,
            )
            .map_err(|status| status.at(position))?;
        }
        for edit in self.view().test_set(nhdp, self)? {
            self.make_edit(&mut new, edit, variables);
        }
        new.keep_hold_times_of(&self.settings);
        Ok(new)
    }

    fn make_edit(&self, settings: &mut Settings, edit: Edit, variables: &[VarBind]) {
        let saved = &mut settings.saved;
        match edit {
            Edit::Interface { id, mut named, new } => {
                if !self.rows.contains_key(&id) {
                    named = given_in_new_row(&named, id, variables);
                }
                self.host_interface(id)
                    .into_iter()
                    .for_each(|interface| settings.set_row(interface, new.as_ref(), &named));
            }
            Edit::Address { number, old, new } => {
                saved.set_address(number, old, new, |id| self.host_interface(id))
            }
            Edit::NHoldTime(time) => saved.router.n_hold_time = Some(Time::of(time)),
            Edit::IHoldTime(time) => saved.router.i_hold_time = Some(Time::of(time)),
            Edit::NeighborThreshold(changes) => {
                saved.notifications.neighbor_threshold = Some(changes)
            }
            Edit::NeighborWindow(time) => {
                saved.notifications.neighbor_window = Some(Time::of(time))
            }
            Edit::TwoHopThreshold(changes) => saved.notifications.two_hop_threshold = Some(changes),
            Edit::TwoHopWindow(time) => saved.notifications.two_hop_window = Some(Time::of(time)),
        }
    }

    fn host_interface(&self, id: InterfaceId) -> Option<&HostInterface> {
        self.host.iter().find(|interface| interface.index == id.0)
    }
}

/// Those of a new row's `fields` that the SET has a variable for. The first is in column 3.
fn given_in_new_row(
    fields: &[&'static str],
    id: InterfaceId,
    variables: &[VarBind],
) -> Vec<&'static str> {
    let is_given = |column| {
        let name = [nhdp_mib::ROOT, &[1, 1, 1, 1, column, id.0]].concat();
        variables.iter().any(|variable| variable.name == name)
    };
    fields
        .iter()
        .zip(3..)
        .filter(|(_, column)| is_given(*column))
        .map(|(field, _)| *field)
        .collect()
}

impl Host for Node {
    fn new_row(&self, id: InterfaceId) -> Option<InterfaceRow> {
        let name = &self.host_interface(id)?.name;
        // The MIB's defaults for its own columns, and the file's for what it has no column for.
        let (mut parameters, configured) =
            (InterfaceParameters::default(), self.settings.resolve(name).parameters);
        (parameters.triggered_hellos, parameters.link_quality) =
            (configured.triggered_hellos, configured.link_quality);
        // The MIB's thresholds are those of a router that measures no quality.
        if configured.link_quality != LinkQuality::None {
            (parameters.hyst_accept, parameters.hyst_reject) =
                (configured.hyst_accept, configured.hyst_reject);
            (parameters.initial_quality, parameters.initial_pending) =
                (configured.initial_quality, configured.initial_pending);
        }
        Some(InterfaceRow::new(name, parameters))
    }

    fn interface_for(&self, address: IpAddr, candidates: &[InterfaceId]) -> Option<InterfaceId> {
        let mut candidates = candidates.to_vec();
        candidates.retain(|id| {
            !address.is_loopback() || self.host_interface(*id).is_some_and(|i| i.loopback)
        });
        let candidates = &candidates[..];
        let first = |fits: &dyn Fn(&ipnet::IpNet) -> bool| {
            candidates
                .iter()
                .copied()
                .find(|id| self.host_interface(*id).is_some_and(|i| i.addresses.iter().any(fits)))
        };
        let only = if let [only] = candidates { Some(*only) } else { None };
        first(&|net| net.addr() == address)
            .or_else(|| first(&|net| net.contains(&address)))
            .or(only)
    }
}
