//! OLSRv2's keys in `[olsrv2]`, `[limits]` and `[notifications]`.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use daemon_kit::{Fault, Network, RouteTable, Time, Values, one_line, section};
use ipnet::IpNet;
use nhdp_proto::Address;
use olsrv2_mib::{Configuration, Controls};
use olsrv2_proto::{Limits, Parameters, WILL_NEVER};

use super::values::{Attached, Originator, Protocol};
use crate::host::{Family, prefix};
use crate::nhdp::settings as nhdp;
use crate::store::{Count, Store};
use crate::value::Number;

/// The group of the times that constrain each other.
const TIMES: &str = "tc_times";
/// The interval that TCs back off to, unless `tc_interval` is set.
const LONGEST_INTERVAL: Time = Time(60_000);
/// The least time between two TCs, unless `tc_interval` is set. It makes the jitters 125 ms, so that
/// news of a break crosses a few hops in a fraction of a second.
const MIN_INTERVAL: Time = Time(250);
/// How long TCs are valid, unless `tc_interval` is set. Where links lose packets, a far router may
/// miss many in a row. A break never waits for this time, as it has a TC of its own.
const HOLD_TIME: Time = Time(60_000);
/// The priority of our routes in the kernel. It is above the 1024 of IPv6 routes and what most DHCP
/// clients use, so that a new route of the host's wins at once.
const PRIORITY: u32 = 2048;

section! {
    /// The `[olsrv2]` section. Times that are not given derive from those that are, as RFC 7181 §20
    /// proposes. Only while `tc_interval` is not given do two have defaults of our own.
    pub(crate) struct Olsrv2Keys(given) in "olsrv2", needs(Self::enabled), checked_by(Self::check) {
        enabled: bool = false;
        originators: Vec<Originator> = Vec::new();
        tc_interval: Time = Time::of(Parameters::default().tc_interval), group(TIMES);
        tc_max_interval: Time = given.get(Self::tc_interval).unwrap_or(LONGEST_INTERVAL), group(TIMES), follows(Self::tc_interval);
        tc_min_interval: Time = min_interval(given, tc_interval), group(TIMES), follows(Self::tc_interval);
        t_hold_time: Time = given.get(Self::tc_interval).map_or(HOLD_TIME, |interval| Time(interval.0.saturating_mul(3))), group(TIMES), follows(Self::tc_interval);
        a_hold_time: Time = t_hold_time, group(TIMES), follows(Self::t_hold_time);
        tp_maxjitter: Time = jitter(tc_interval, tc_min_interval), group(TIMES), follows(Self::tc_min_interval);
        tt_maxjitter: Time = tp_maxjitter, group(TIMES), follows(Self::tp_maxjitter);
        f_maxjitter: Time = tt_maxjitter, group(TIMES), follows(Self::tt_maxjitter);
        o_hold_time: Time = Time::of(Parameters::default().o_hold_time);
        rx_hold_time: Time = Time::of(Parameters::default().rx_hold_time);
        p_hold_time: Time = Time::of(Parameters::default().p_hold_time);
        f_hold_time: Time = Time::of(Parameters::default().f_hold_time);
        tc_hop_limit: Number<2, 255> = Number(Parameters::default().tc_hop_limit.into());
        will_flooding: Number<0, 15> = Number(Parameters::default().will_flooding.into());
        will_routing: Number<0, 15> = Number(Parameters::default().will_routing.into());
        link_metric_type: Number<0, 255> = Number(Parameters::default().link_metric_type.into());
        table: Number<1, { u32::MAX }> = Number(RouteTable::MAIN);
        protocol: Protocol = Protocol(181);
        priority: Number<1, { u32::MAX }> = Number(PRIORITY);
        prepare_host: bool = true;
        accept: Vec<Network>;
        attached: Vec<Attached> = Vec::new();
    }
}

section! {
    /// The limits on OLSRv2's tables. They hold for each family by itself.
    pub(crate) struct TableLimits in "limits", needs(Olsrv2Keys::enabled) {
        routers: Count = Count(Limits::default().routers);
        topology: Count = Count(Limits::default().topology);
        router_topology: Count = Count(Limits::default().router_topology);
        messages: Count = Count(Limits::default().messages);
    }
}

section! {
    /// When OLSRv2-MIB tells of recalculations (RFC 7184 §5.4).
    pub(crate) struct Notifications in "notifications", needs(Olsrv2Keys::enabled) {
        route_threshold: u8 = Controls::default().routes.changes;
        route_window: Time = Time::of(Controls::default().routes.window);
        mpr_threshold: u8 = Controls::default().mprs.changes;
        mpr_window: Time = Time::of(Controls::default().mprs.window);
    }
}

/// The default for TC_MIN_INTERVAL: ours, or the proposed one if a time that must fit it is `given`.
fn min_interval(given: &Values, interval: Time) -> Time {
    let bound_to_it = [Olsrv2Keys::tc_interval, Olsrv2Keys::tp_maxjitter, Olsrv2Keys::tt_maxjitter];
    if bound_to_it.iter().any(|key| given.has(key.name)) {
        Time(interval.0 / 4)
    } else {
        MIN_INTERVAL
    }
}

/// The default for TP_MAXJITTER: the proposed value, or less where RFC 5148 §5.4 advises that.
fn jitter(interval: Time, min_interval: Time) -> Time {
    let proposed = Time::of(Parameters::default().tp_maxjitter);
    let advised = proposed.min(Time(interval.0 / 4));
    if min_interval.0 == 0 { advised } else { advised.min(Time(min_interval.0 / 2)) }
}

impl Olsrv2Keys {
    /// Whether routing is on.
    pub(crate) fn is_enabled(store: &Store) -> bool {
        store.given().get(Self::enabled) == Some(true)
    }

    /// Whether the configuration has `[olsrv2]`, even if that says `enabled = false`.
    pub(crate) fn is_in_file(store: &Store) -> bool {
        store.file.global.has(Self::enabled.name)
    }

    /// The originator address that the user has set for one family.
    pub(crate) fn originator<A: Address>(&self) -> Option<A> {
        let of_family = |Originator(address): &Originator| prefix::<A>((*address).into());
        self.originators.iter().find_map(of_family).map(|prefix| prefix.address())
    }

    /// The prefixes of the attached networks.
    pub(crate) fn networks(&self) -> impl Iterator<Item = IpNet> {
        self.attached.iter().map(|attached| attached.network.0)
    }

    /// How long the router may take after a start to learn the network.
    pub(crate) fn learning_time(&self) -> Duration {
        self.t_hold_time.duration().min(3 * self.tc_interval.duration())
    }

    /// Whether the router is set never to relay other routers' packets.
    pub(crate) fn is_leaf(&self) -> bool {
        self.will_routing.0 == u32::from(WILL_NEVER)
    }

    /// The library's parameters, with the default limits.
    pub(crate) fn parameters(&self) -> Parameters {
        let mut parameters = Parameters::default();
        parameters.tc_interval = self.tc_interval.duration();
        parameters.tc_max_interval = Some(self.tc_max_interval.duration());
        parameters.tc_min_interval = self.tc_min_interval.duration();
        parameters.t_hold_time = self.t_hold_time.duration();
        parameters.a_hold_time = self.a_hold_time.duration();
        parameters.tp_maxjitter = self.tp_maxjitter.duration();
        parameters.tt_maxjitter = self.tt_maxjitter.duration();
        parameters.f_maxjitter = self.f_maxjitter.duration();
        parameters.o_hold_time = self.o_hold_time.duration();
        parameters.rx_hold_time = self.rx_hold_time.duration();
        parameters.p_hold_time = self.p_hold_time.duration();
        parameters.f_hold_time = self.f_hold_time.duration();
        parameters.tc_hop_limit = self.tc_hop_limit.0 as u8;
        parameters.will_flooding = self.will_flooding.0 as u8;
        parameters.will_routing = self.will_routing.0 as u8;
        parameters.link_metric_type = self.link_metric_type.0 as u8;
        parameters
    }

    /// These keys with the values of `parameters`: the reverse of [`Self::parameters`].
    pub(crate) fn with_parameters(self, parameters: &Parameters) -> Self {
        Self {
            tc_interval: Time::of(parameters.tc_interval),
            tc_max_interval: Time::of(parameters.tc_max_interval.unwrap_or(parameters.tc_interval)),
            tc_min_interval: Time::of(parameters.tc_min_interval),
            t_hold_time: Time::of(parameters.t_hold_time),
            a_hold_time: Time::of(parameters.a_hold_time),
            tp_maxjitter: Time::of(parameters.tp_maxjitter),
            tt_maxjitter: Time::of(parameters.tt_maxjitter),
            f_maxjitter: Time::of(parameters.f_maxjitter),
            o_hold_time: Time::of(parameters.o_hold_time),
            rx_hold_time: Time::of(parameters.rx_hold_time),
            p_hold_time: Time::of(parameters.p_hold_time),
            f_hold_time: Time::of(parameters.f_hold_time),
            tc_hop_limit: Number(parameters.tc_hop_limit.into()),
            will_flooding: Number(parameters.will_flooding.into()),
            will_routing: Number(parameters.will_routing.into()),
            link_metric_type: Number(parameters.link_metric_type.into()),
            ..self
        }
    }

    /// What OLSRv2-MIB shows of the global values that are `given`.
    pub(crate) fn mib_configuration(given: &Values) -> Configuration {
        let keys = Self::of(given);
        let mut shown = Configuration::default();
        shown.enabled = keys.enabled;
        shown.parameters = keys.parameters();
        shown.originator = keys.originators.iter().map(|Originator(address)| *address).min();

        let notifications = Notifications::of(given);
        shown.controls.routes.changes = notifications.route_threshold;
        shown.controls.routes.window = notifications.route_window.duration();
        shown.controls.mprs.changes = notifications.mpr_threshold;
        shown.controls.mprs.window = notifications.mpr_window.duration();
        shown.controls.quiet_start =
            given.get(nhdp::Notifications::quiet_start).map(Time::duration);
        shown
    }

    /// Where our routes go in the kernel, and what marks them as ours.
    pub(crate) fn route_table(&self) -> RouteTable {
        RouteTable { id: self.table.0, protocol: self.protocol.0, priority: self.priority.0 }
    }

    /// Checks the section in a build that cannot route.
    pub(crate) fn check_is_off(given: &Values) -> Result<(), Fault> {
        if Self::of(given).enabled {
            let message = "this nhdpd cannot route: it was built without the feature olsrv2";
            return fault(&["enabled"], message);
        }
        Self::check(given)
    }

    fn check(given: &Values) -> Result<(), Fault> {
        let keys = Self::of(given);
        if let Err(error) = keys.parameters().validate() {
            let values = keys.spell(error.parameters());
            return fault(error.parameters(), &format!("{error}; here {values}"));
        }
        if keys.table.0 == RouteTable::LOCAL {
            return fault(&["table"], "table 255 is the kernel's own, for the host's addresses");
        }
        let mut families = BTreeSet::new();
        for Originator(address) in &keys.originators {
            if !families.insert(Family::of(*address)) {
                return fault(&["originators"], "originators may have one address of each family");
            }
        }
        let mut networks = BTreeSet::new();
        for network in keys.networks() {
            if !networks.insert(network) {
                return fault(&["attached"], &format!("{network} is attached twice"));
            }
        }
        Ok(())
    }

    /// The `named` keys with their values, as in `tc_interval = "5s" and t_hold_time = "1s"`.
    fn spell(self, named: &[&str]) -> String {
        let values = self.values();
        let spell = |key: &&str| Some(format!("{key} = {}", one_line(&values.toml(key)?)));
        Vec::from_iter(named.iter().filter_map(spell)).join(" and ")
    }
}

fn fault(keys: &'static [&'static str], message: &str) -> Result<(), Fault> {
    Err(Fault { keys, message: message.into() })
}

/// Lets each network in `nhdpctl set attached=…` keep the `metric` and the other keys that it had
/// `before`, since a command can name only its prefix.
pub(crate) fn keep_keys_of_networks(before: &Values, to_save: &mut Values) {
    let Some(mut networks) = to_save.get(Olsrv2Keys::attached) else { return };
    let old = Olsrv2Keys::of(before).attached;
    let old = BTreeMap::from_iter(old.iter().map(|attached| (attached.network.0, attached)));
    for attached in &mut networks {
        if let Some(old) = old.get(&attached.network.0) {
            *attached = **old;
        }
    }
    to_save.set(Olsrv2Keys::attached, networks);
}

impl TableLimits {
    pub(crate) fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.routers = self.routers.0;
        limits.topology = self.topology.0;
        limits.router_topology = self.router_topology.0;
        limits.messages = self.messages.0;
        limits
    }
}
