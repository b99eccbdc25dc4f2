//! What a SET of OLSRv2-MIB does to the settings.

use std::collections::BTreeMap;

use daemon_kit::Time;
use nhdp_proto::InterfaceId;
use olsrv2_mib::Edit;
use snmp_agent::{ErrorStatus, SetError, VarBind};

use super::settings::{Interface, Notifications, Olsrv2Keys, Originator};
use crate::host::{Family, Host};
use crate::nhdp::settings as nhdp;
use crate::store::Store;

const NOT_CONFIGURED: &str = "OLSRv2-MIB can be written only where the configuration has [olsrv2], which may say enabled = false";

/// Whether a variable is olsrv2AdminStatus or an olsrv2InterfaceAdminStatus.
pub(super) fn is_admin_status(variable: &[u32]) -> bool {
    matches!(variable.strip_prefix(olsrv2_mib::ROOT), Some([1, 1, 1, 0] | [1, 1, 2, 1, 1, _]))
}

/// Has `mib` judge the variables that are its own, and saves what they mean in `store`, which has
/// the rest of the SET already.
pub(super) fn test_set(
    mib: &olsrv2_mib::View<'_>,
    variables: &[VarBind],
    host: &Host,
    store: &mut Store,
) -> Result<(), SetError> {
    let numbered = variables.iter().enumerate();
    let own = numbered.filter(|(_, variable)| variable.name.starts_with(olsrv2_mib::ROOT));
    let Some((first, _)) = own.clone().next() else { return Ok(()) };

    // Without this condition, whoever may write NHDP-MIB could make any host take routes from the mesh.
    let is_writable = Olsrv2Keys::is_in_file(store);
    let not_writable = || ErrorStatus::NotWritable.at(first).because(NOT_CONFIGURED);
    if !is_writable && !Olsrv2Keys::is_enabled(store) {
        return Err(not_writable());
    }
    for edit in mib.test_set(own, &rows_running_nhdp(host, store))? {
        // Routing that the saved settings alone keep on can still be turned off.
        if !is_writable && !matches!(edit, Edit::AdminStatus(false)) {
            return Err(not_writable());
        }
        save(edit, host, store);
    }
    store.check_change().map_err(|why| ErrorStatus::InconsistentValue.at(first).because(why))
}

/// For each row of nhdpInterfaceTable, whether the settings have NHDP run on it.
fn rows_running_nhdp(host: &Host, store: &Store) -> BTreeMap<InterfaceId, bool> {
    let mut rows = BTreeMap::new();
    for device in host.0.iter().filter(|device| store.has_row(device)) {
        let is_manet = nhdp::Interface::of(&store.given_for(&device.name)).manet;
        rows.insert(InterfaceId(device.index), is_manet && store.is_in_service(&device.name));
    }
    rows
}

/// Saves the keys that one edit of the MIB stands for.
fn save(edit: Edit, host: &Host, store: &mut Store) {
    let mut keys = Olsrv2Keys::of(&store.given());
    let saved = &mut store.saved.global;
    match edit {
        Edit::AdminStatus(enabled) if enabled == keys.enabled => {}
        Edit::AdminStatus(enabled) => saved.set(Olsrv2Keys::enabled, enabled),
        Edit::InterfaceAdminStatus(id, enabled) => {
            if let Some(device) = host.get(id)
                && Interface::of(&store.given_for(&device.name)).route != enabled
            {
                let saved = store.saved.interface.entry(device.name.clone()).or_default();
                saved.set(Interface::route, enabled);
            }
        }
        Edit::Originator(new) => {
            keys.originators.retain(|Originator(old)| Family::of(*old) != Family::of(new));
            keys.originators.push(Originator(new));
            saved.set(Olsrv2Keys::originators, keys.originators);
        }
        Edit::Parameters { named, new, .. } => {
            store.save(&keys.with_parameters(&new).values(), &named);
        }
        Edit::RouteThreshold(count) => saved.set(Notifications::route_threshold, count),
        Edit::RouteWindow(time) => saved.set(Notifications::route_window, Time::of(time)),
        Edit::MprThreshold(count) => saved.set(Notifications::mpr_threshold, count),
        Edit::MprWindow(time) => saved.set(Notifications::mpr_window, Time::of(time)),
        _ => {}
    }
}
