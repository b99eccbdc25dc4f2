//! What keeps the host from forwarding the mesh's packets. Each function gives the reason in words.

use daemon_kit::{Inlet, RouteTable};

use super::rules::{NoRoom, Rules};
use super::site::Site;
use crate::host::Family;

/// Why the host would lose packets that it were sent to relay, if it would.
pub(super) fn hindrance(family: Family, table: RouteTable, site: &Site) -> Option<String> {
    missing_rules(family, table, site)
        .or_else(|| site.mesh_inlets(family).find_map(|inlet| missing_forwarding(inlet, site)))
        .or_else(|| strict_filter(family, site))
}

/// Why the host cannot be given our policy rules, if it cannot.
pub(super) fn missing_rules(family: Family, table: RouteTable, site: &Site) -> Option<String> {
    if let Some(failure) = &site.failure {
        return Some(failure.clone());
    }
    if let Some(cause) = site.state.refused_rules.get(&family) {
        return Some(format!("the kernel refuses our policy rules: {cause}"));
    }
    if table.id == RouteTable::MAIN
        && let Err(NoRoom { before }) = Rules::place(family, table, site)
    {
        return Some(format!(
            "our policy rules have no room before the one with priority {before}"
        ));
    }
    None
}

/// Why forwarding is off on an interface where it is wanted, if it is.
pub(super) fn missing_forwarding(inlet: Inlet, site: &Site) -> Option<String> {
    let obstacle = site.state.sysctls.not_forwarding.get(&inlet)?;
    let name = site.name(inlet.interface);
    Some(format!("{} forwarding is off on {name} ({obstacle})", inlet.family))
}

/// Names an interface whose strict `rp_filter` would drop packets that we relay.
///
/// With one interface such a filter does no harm, as each packet comes in where its answer goes out.
fn strict_filter(family: Family, site: &Site) -> Option<String> {
    if family != Family::Ipv4 || site.mesh_inlets(family).count() < 2 {
        return None;
    }
    let (interface, obstacle) = site.state.sysctls.strict_filters.first_key_value()?;
    Some(format!("{} has a strict rp_filter ({obstacle})", site.name(*interface)))
}
