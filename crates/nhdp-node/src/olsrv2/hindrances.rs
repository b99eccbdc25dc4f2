//! What keeps the host from forwarding the mesh's packets.

use daemon_kit::{Inlet, RouteTable};

use super::rules::Rules;
use super::site::Site;
use crate::host::Family;

/// Why the host would lose packets that it were sent to relay.
pub(super) fn hindrance(family: Family, table: RouteTable, site: &Site) -> Option<String> {
    rules_are_missing(family, table, site)
        .or_else(|| site.mesh_inlets(family).find_map(|inlet| forwarding_is_off(inlet, site)))
        .or_else(|| filters_strictly(family, site))
}

/// Says why, if the host cannot be given our rules.
pub(super) fn rules_are_missing(family: Family, table: RouteTable, site: &Site) -> Option<String> {
    if site.failure.is_some() {
        return site.failure.clone();
    }
    if let Some(cause) = site.state.refused_rules.get(&family) {
        return Some(format!("the kernel refuses our policy rules: {cause}"));
    }
    let priority =
        Rules::place(family, table, site).err().filter(|_| table.id == RouteTable::MAIN)?;
    Some(format!("our policy rules have no room before the one with priority {priority}"))
}

/// Says so if forwarding is wanted on an interface, and off.
pub(super) fn forwarding_is_off(inlet: Inlet, site: &Site) -> Option<String> {
    let obstacle = site.state.sysctls.not_forwarding.get(&inlet)?;
    let name = site.name(inlet.interface);
    Some(format!("{} forwarding is off on {name} ({obstacle})", inlet.family))
}

/// With one interface a strict filter does no harm, as each packet comes in where its answer goes out.
fn filters_strictly(family: Family, site: &Site) -> Option<String> {
    let (interface, obstacle) = site.state.sysctls.strict_filters.first_key_value()?;
    (family == Family::Ipv4 && site.mesh_inlets(family).count() > 1)
        .then(|| format!("{} has a strict rp_filter ({obstacle})", site.name(*interface)))
}
