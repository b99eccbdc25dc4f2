//! What a SET of OLSRv2-MIB does to the settings.

use daemon_kit::Time;
use nhdp_proto::InterfaceId;
use olsrv2_mib::Edit;
use snmp_agent::{ErrorStatus, SetError, VarBind};

use super::settings::{Interface, Notifications, Originator, Routing};
use crate::host::{Family, Host};
use crate::nhdp::settings as nhdp;
use crate::store::Store;

const NOT_CONFIGURED: &str = "OLSRv2-MIB can be written only where the configuration has [olsrv2], which may say enabled = false";

/// Has `mib` judge the variables that are its own, and saves what they mean. `store` has the rest of the SET already.
pub(crate) fn make_set(
    mib: &olsrv2_mib::View<'_>,
    variables: &[VarBind],
    host: &Host,
    store: &mut Store,
) -> Result<(), SetError> {
    let own = variables.iter().enumerate().filter(|(_, v)| v.name.starts_with(olsrv2_mib::ROOT));
    let Some((first, _)) = own.clone().next() else { return Ok(()) };
    // Otherwise whoever may write NHDP-MIB could make any host take routes from the mesh.
    let is_writable = store.file.global.has(Routing::enabled.name);
    let not_writable = || ErrorStatus::NotWritable.at(first).because(NOT_CONFIGURED);
    if !is_writable && !Routing::of(&store.given()).enabled {
        return Err(not_writable());
    }
    let rows = host.0.iter().filter(|one| store.has_row(one)).map(|one| {
        let is_manet = nhdp::Interface::of(&store.given_for(&one.name)).manet;
        (InterfaceId(one.index), is_manet && store.is_in_service(&one.name))
    });
    for edit in mib.test_set(own, &rows.collect())? {
        // Routing that the saved settings alone keep on can still be turned off.
        if !is_writable && !matches!(edit, Edit::AdminStatus(false)) {
            return Err(not_writable());
        }
        save(edit, host, store);
    }
    store.check_change().map_err(|why| ErrorStatus::InconsistentValue.at(first).because(why))
}

fn save(edit: Edit, host: &Host, store: &mut Store) {
    let mut keys = Routing::of(&store.given());
    let saved = &mut store.saved.global;
    match edit {
        Edit::AdminStatus(enabled) if enabled == keys.enabled => {}
        Edit::AdminStatus(enabled) => saved.set(Routing::enabled, enabled),
        Edit::InterfaceAdminStatus(id, enabled) => {
            if let Some(interface) = host.get(id)
                && Interface::of(&store.given_for(&interface.name)).route != enabled
            {
                let saved = store.saved.interface.entry(interface.name.clone()).or_default();
                saved.set(Interface::route, enabled);
            }
        }
        Edit::Originator(new) => {
            keys.originators.retain(|other| Family::of(other.0) != Family::of(new));
            keys.originators.push(Originator(new));
            saved.set(Routing::originators, keys.originators);
        }
        Edit::Parameters { named, new, .. } => {
            store.save(&keys.with_parameters(&new).values(), &named)
        }
        Edit::RouteThreshold(count) => saved.set(Notifications::route_threshold, count),
        Edit::RouteWindow(time) => saved.set(Notifications::route_window, Time::of(time)),
        Edit::MprThreshold(count) => saved.set(Notifications::mpr_threshold, count),
        Edit::MprWindow(time) => saved.set(Notifications::mpr_window, Time::of(time)),
        _ => {}
    }
}
