//! nhdpConfigurationObjGrp.

use std::net::IpAddr;

use nhdp_proto::{HelloTimes, InterfaceId, Quality};
use snmp_agent::smi::Access::{ReadCreate, ReadOnly, ReadWrite};
use snmp_agent::smi::{Conceptual, Syntax};
use snmp_agent::{Column, RowStatus, Table, Value, index};

use super::{ROW_NUMBER, full_length, nhdp};
use crate::{AddressRow, InterfaceRow, View};

const MILLISECONDS: Syntax = Syntax::UNSIGNED32.units("milliseconds");

fn float(quality: Quality) -> Value {
    Value::OctetString(quality.get().to_be_bytes().into())
}

impl View<'_> {
    /// The times that are in effect on an interface. Where a routing protocol adapts them, they are
    /// those of IPv4, or else of IPv6.
    fn hello_times(&self, id: InterfaceId, row: &InterfaceRow) -> HelloTimes {
        let ipv4 = self.ipv4.interface(id).filter(|it| it.is_adapted()).map(|it| it.parameters());
        let ipv6 = self.ipv6.interface(id).filter(|it| it.is_adapted()).map(|it| it.parameters());
        HelloTimes::of(&ipv4.or(ipv6).unwrap_or(row.parameters))
    }
}

#[rustfmt::skip]
impl<'a> View<'a> {
    pub(super) const INTERFACES: Table<'a, Self, (InterfaceId, &'a InterfaceRow)> = Table::new(
        nhdp![1, 1, 1, 1],
        Conceptual { stem: "nhdpInterface", index: &["nhdpIfIndex"], description: "A local interface and its parameters." },
        |view, from| index::seek(&view.mib.interfaces, from).map(|(index, interface)| {
            let id = InterfaceId(index[0]);
            (index, (id, &interface.row))
        }),
        &[
            Column::index(1, "nhdpIfIndex", Syntax::INTERFACE_INDEX, "The kernel's index of the interface."),
            Column::new(2, "nhdpIfName", Syntax::ADMIN_STRING, ReadOnly, "The kernel's name for it.",
                |_, (_, row)| Value::text(&row.name)),
            Column::new(3, "nhdpIfStatus", Syntax::TRUTH_VALUE, ReadCreate, "Whether NHDP runs on it now.",
                |_, (_, row)| Value::truth(if row.active { row.running } else { row.manet })),
            Column::new(4, "nhdpHelloInterval", MILLISECONDS, ReadCreate, "HELLO_INTERVAL: the longest time between two HELLOs.",
                |view, &(id, row)| Value::millis(view.hello_times(id, row).hello_interval)),
            Column::new(5, "nhdpHelloMinInterval", MILLISECONDS, ReadCreate, "HELLO_MIN_INTERVAL: the shortest time between two HELLOs.",
                |view, &(id, row)| Value::millis(view.hello_times(id, row).hello_min_interval)),
            Column::new(6, "nhdpRefreshInterval", MILLISECONDS, ReadCreate, "REFRESH_INTERVAL: the longest time between two reports of a neighbor.",
                |_, (_, row)| Value::millis(row.parameters.refresh_interval)),
            Column::new(7, "nhdpLHoldTime", MILLISECONDS, ReadCreate, "L_HOLD_TIME: how long a former link is advertised as lost.",
                |_, (_, row)| Value::millis(row.parameters.l_hold_time)),
            Column::new(8, "nhdpHHoldTime", MILLISECONDS, ReadCreate, "H_HOLD_TIME: how long neighbors may believe our HELLOs.",
                |view, &(id, row)| Value::millis(view.hello_times(id, row).h_hold_time)),
            Column::new(9, "nhdpHystAcceptQuality", Syntax::FLOAT32, ReadCreate, "HYST_ACCEPT: a link this good becomes usable.",
                |_, (_, row)| float(row.parameters.hyst_accept)),
            Column::new(10, "nhdpHystRejectQuality", Syntax::FLOAT32, ReadCreate, "HYST_REJECT: a link worse than this becomes unusable.",
                |_, (_, row)| float(row.parameters.hyst_reject)),
            Column::new(11, "nhdpInitialQuality", Syntax::FLOAT32, ReadCreate, "INITIAL_QUALITY: the quality of a new link.",
                |_, (_, row)| float(row.parameters.initial_quality)),
            Column::new(12, "nhdpInitialPending", Syntax::TRUTH_VALUE, ReadCreate, "INITIAL_PENDING: whether a new link must first reach HYST_ACCEPT.",
                |_, (_, row)| Value::truth(row.parameters.initial_pending)),
            Column::new(13, "nhdpHpMaxJitter", MILLISECONDS, ReadCreate, "HP_MAXJITTER: how much earlier a periodic HELLO may leave.",
                |view, &(id, row)| Value::millis(view.hello_times(id, row).hp_max_jitter)),
            Column::new(14, "nhdpHtMaxJitter", MILLISECONDS, ReadCreate, "HT_MAXJITTER: how much later a triggered HELLO may leave.",
                |view, &(id, row)| Value::millis(view.hello_times(id, row).ht_max_jitter)),
            Column::new(15, "nhdpIfRowStatus", Syntax::ROW_STATUS, ReadCreate, "The status of the row.",
                |_, (_, row)| if row.active { RowStatus::Active } else { RowStatus::NotInService }.into()),
        ],
    );

    pub(super) const HOLD_TIMES: Table<'a, Self, ()> = Table::scalars(nhdp![1, 1], &[
        Column::new(2, "nhdpNHoldTime", MILLISECONDS, ReadWrite, "N_HOLD_TIME: how long a former neighbor is advertised as lost.",
            |view, ()| Value::millis(view.ipv4.parameters().n_hold_time)),
        Column::new(3, "nhdpIHoldTime", MILLISECONDS, ReadWrite, "I_HOLD_TIME: how long a former local address is remembered.",
            |view, ()| Value::millis(view.ipv4.parameters().i_hold_time)),
    ]);

    pub(super) const LOCAL_ADDRESSES: Table<'a, Self, &'a AddressRow> = Table::new(
        nhdp![1, 1, 4, 1],
        Conceptual { stem: "nhdpLibLocalIfSet", index: &["nhdpLibLocalIfSetIndex"], description: "An address that this router announces." },
        |view, from| index::seek(&view.mib.local.rows, from),
        &[
            Column::index(1, "nhdpLibLocalIfSetIndex", ROW_NUMBER, "The number of the row."),
            Column::new(2, "nhdpLibLocalIfSetIfIndex", Syntax::INTERFACE_INDEX, ReadOnly, "The interface that announces the address.",
                |_, row| row.interface.map_or(Value::NoSuchInstance, |interface| Value::Integer(interface.0.cast_signed()))),
            Column::new(3, "nhdpLibLocalIfSetIpAddrType", Syntax::INET_ADDRESS_TYPE, ReadCreate, "Its family.",
                |_, row| row.ipv6.map_or(Value::NoSuchInstance, |ipv6| Value::Integer(if ipv6 { 2 } else { 1 }))),
            Column::new(4, "nhdpLibLocalIfSetIpAddr", Syntax::INET_ADDRESS, ReadCreate, "The address.",
                |_, row| row.address.map_or(Value::NoSuchInstance, Value::inet_address)),
            Column::new(5, "nhdpLibLocalIfSetIpAddrPrefixLen", Syntax::INET_PREFIX_LENGTH, ReadCreate, "Its prefix length. Whatever this is, the whole address is announced.",
                |_, row| row.prefix_len.map_or(Value::NoSuchInstance, |len| Value::Unsigned32(len.into()))),
            Column::new(6, "nhdpLibLocalIfSetRowStatus", Syntax::ROW_STATUS, ReadCreate, "The status of the row.",
                |_, row| row.status.into()),
        ],
    );

    pub(super) const REMOVED_ADDRESSES: Table<'a, Self, &'a (InterfaceId, IpAddr)> = Table::new(
        nhdp![1, 1, 5, 1],
        Conceptual { stem: "nhdpLibRemovedIfAddrSet", index: &["nhdpLibRemovedIfAddrSetIndex"], description: "An address that this router lately gave up." },
        |view, from| index::seek(&view.mib.removed.rows, from),
        &[
            Column::index(1, "nhdpLibRemovedIfAddrSetIndex", ROW_NUMBER, "The number of the row."),
            Column::new(2, "nhdpLibRemovedIfAddrSetIpAddrType", Syntax::INET_ADDRESS_TYPE, ReadOnly, "Its family.",
                |_, (_, removed)| Value::inet_address_type(*removed)),
            Column::new(3, "nhdpLibRemovedIfAddrSetIpAddr", Syntax::INET_ADDRESS, ReadOnly, "The address.",
                |_, (_, removed)| Value::inet_address(*removed)),
            Column::new(4, "nhdpLibRemovedIfAddrSetIpAddrPrefixLen", Syntax::INET_PREFIX_LENGTH, ReadOnly, "Its prefix length as it was announced.",
                |_, (_, removed)| full_length(*removed)),
            Column::new(5, "nhdpLibRemovedIfAddrSetIfIndex", Syntax::INTERFACE_INDEX, ReadOnly, "The interface that had it.",
                |_, (interface, _)| Value::Integer(interface.0.cast_signed())),
            Column::new(6, "nhdpLibRemovedIfAddrSetIRTime", Syntax::TIME_STAMP, ReadOnly, "IR_time: the sysUpTime at which the row goes.",
                |view, (_, removed)| view.stamp(match *removed {
                    IpAddr::V4(removed) => view.ipv4.removed_address(removed),
                    IpAddr::V6(removed) => view.ipv6.removed_address(removed),
                })),
        ],
    );
}
