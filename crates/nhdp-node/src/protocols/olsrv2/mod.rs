//! OLSRv2 (RFC 7181) in the node: its keys, what it wants of the host, its rows and metrics, and
//! what it tells the operator. The protocol itself is the crate `olsrv2-proto`.
//!
//! Start with `protocol.rs`, which takes each call of the node to the file that does the work.

mod events;
mod explain;
mod forwarding;
mod layer;
mod metrics;
mod plan;
mod protocol;
mod set;
pub(crate) mod settings;
mod tables;

use daemon_kit::ServedMib;

use self::protocol::Olsrv2Protocol;
use self::settings::{Interface, Notifications, Olsrv2Keys, TableLimits};
use super::definition::{Definition, RouteSettings};

/// OLSRv2 in a build that has it.
pub(super) const BUILT_IN: Definition = Definition {
    start: Some(|| Box::<Olsrv2Protocol>::default()),
    sections: &[TableLimits::SECTION, Notifications::SECTION, Olsrv2Keys::SECTION],
    interface_sections: &[Interface::SECTION],
    check_interface: settings::check_interface,
    advice: settings::advice,
    overridden: settings::overridden,
    complete_set: settings::keep_keys_of_networks,
    mib: Some(ServedMib {
        name: "OLSRv2-MIB",
        rfc: 7184,
        revision: olsrv2_mib::REVISION,
        root: olsrv2_mib::ROOT,
        module: olsrv2_mib::module,
    }),
    routing: Some(RouteSettings {
        is_allowed: Olsrv2Keys::is_in_file,
        table: |store| {
            Olsrv2Keys::is_enabled(store).then(|| Olsrv2Keys::of(&store.given()).route_table())
        },
    }),
    ..Definition::named("OLSRv2")
};

/// OLSRv2 in a build that leaves its code out. Its keys stay known, so that a file which has them
/// still opens while it keeps routing off.
pub(super) const LEFT_OUT: Definition = Definition {
    start: None,
    sections: &[
        TableLimits::SECTION,
        Notifications::SECTION,
        Olsrv2Keys::SECTION.checked_by(Olsrv2Keys::check_is_off),
    ],
    mib: None,
    routing: None,
    ..BUILT_IN
};
