//! OLSRv2's keys in `[olsrv2]`, `[limits]` and `[notifications]`.

use std::collections::{BTreeMap, BTreeSet};

use daemon_kit::{Fault, Network, RouteTable, Time, Values, one_line, section};
use olsrv2_mib::{Configuration, Controls};
use olsrv2_proto::{Limits, Parameters};

use super::values::{Attached, Number, Originator, Protocol};
use crate::host::Family;
use crate::nhdp::settings as nhdp;
use crate::store::Count;

const TIMES: &str = "tc_times";
/// What TCs back off to, unless `tc_interval` is set.
const LONGEST_INTERVAL: Time = Time(60_000);
/// Above the 1024 of IPv6 routes and what most DHCP clients use, so that a new route of the host's wins at once.
const PRIORITY: u32 = 2048;

section! {
    /// Times that are not given derive from those that are, as RFC 7181 §20 proposes.
    pub(crate) struct Routing(given) in "olsrv2", needs(Self::enabled), checked_by(Self::check) {
        enabled: bool = false;
        originators: Vec<Originator> = Vec::new();
        tc_interval: Time = Time::of(Parameters::default().tc_interval), group(TIMES);
        tc_max_interval: Time = given.get(Self::tc_interval).unwrap_or(LONGEST_INTERVAL), group(TIMES), follows(Self::tc_interval);
        tc_min_interval: Time = Time(tc_interval.0 / 4), group(TIMES), follows(Self::tc_interval);
        t_hold_time: Time = Time(tc_interval.0.saturating_mul(3)), group(TIMES), follows(Self::tc_interval);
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
    /// They hold for each family by itself.
    pub(crate) struct TableLimits in "limits", needs(Routing::enabled) {
        routers: Count = Count(Limits::default().routers);
        topology: Count = Count(Limits::default().topology);
        router_topology: Count = Count(Limits::default().router_topology);
        messages: Count = Count(Limits::default().messages);
    }
}

section! {
    /// When OLSRv2-MIB tells of recalculations (RFC 7184 §5.4).
    pub(crate) struct Notifications in "notifications", needs(Routing::enabled) {
        route_threshold: u8 = Controls::default().routes.changes;
        route_window: Time = Time::of(Controls::default().routes.window);
        mpr_threshold: u8 = Controls::default().mprs.changes;
        mpr_window: Time = Time::of(Controls::default().mprs.window);
    }
}

/// The proposed value, or less where RFC 5148 §5.4 advises that.
fn jitter(interval: Time, min_interval: Time) -> Time {
    let advised = Time::of(Parameters::default().tp_maxjitter).min(Time(interval.0 / 4));
    if min_interval.0 == 0 { advised } else { advised.min(Time(min_interval.0 / 2)) }
}

impl Routing {
    /// With the default limits.
    pub(crate) fn parameters(&self) -> Parameters {
        let mut p = Parameters::default();
        p.tc_interval = self.tc_interval.duration();
        p.tc_max_interval = Some(self.tc_max_interval.duration());
        p.tc_min_interval = self.tc_min_interval.duration();
        p.t_hold_time = self.t_hold_time.duration();
        p.a_hold_time = self.a_hold_time.duration();
        p.tp_maxjitter = self.tp_maxjitter.duration();
        p.tt_maxjitter = self.tt_maxjitter.duration();
        p.f_maxjitter = self.f_maxjitter.duration();
        p.o_hold_time = self.o_hold_time.duration();
        p.rx_hold_time = self.rx_hold_time.duration();
        p.p_hold_time = self.p_hold_time.duration();
        p.f_hold_time = self.f_hold_time.duration();
        p.tc_hop_limit = self.tc_hop_limit.0 as u8;
        (p.will_flooding, p.will_routing) = (self.will_flooding.0 as u8, self.will_routing.0 as u8);
        p.link_metric_type = self.link_metric_type.0 as u8;
        p
    }

    /// The reverse of [`Self::parameters`].
    pub(crate) fn with_parameters(self, p: &Parameters) -> Self {
        Self {
            tc_interval: Time::of(p.tc_interval),
            tc_max_interval: Time::of(p.tc_max_interval.unwrap_or(p.tc_interval)),
            tc_min_interval: Time::of(p.tc_min_interval),
            t_hold_time: Time::of(p.t_hold_time),
            a_hold_time: Time::of(p.a_hold_time),
            tp_maxjitter: Time::of(p.tp_maxjitter),
            tt_maxjitter: Time::of(p.tt_maxjitter),
            f_maxjitter: Time::of(p.f_maxjitter),
            o_hold_time: Time::of(p.o_hold_time),
            rx_hold_time: Time::of(p.rx_hold_time),
            p_hold_time: Time::of(p.p_hold_time),
            f_hold_time: Time::of(p.f_hold_time),
            tc_hop_limit: Number(p.tc_hop_limit.into()),
            will_flooding: Number(p.will_flooding.into()),
            will_routing: Number(p.will_routing.into()),
            link_metric_type: Number(p.link_metric_type.into()),
            ..self
        }
    }

    /// What OLSRv2-MIB shows of the global values that are `given`.
    pub(crate) fn configuration(given: &Values) -> Configuration {
        let (keys, notifications) = (Self::of(given), Notifications::of(given));
        let mut c = Configuration::default();
        (c.enabled, c.parameters) = (keys.enabled, keys.parameters());
        c.originator = keys.originators.iter().map(|one| one.0).min();
        c.controls.routes.changes = notifications.route_threshold;
        c.controls.routes.window = notifications.route_window.duration();
        c.controls.mprs.changes = notifications.mpr_threshold;
        c.controls.mprs.window = notifications.mpr_window.duration();
        c.controls.quiet_start = given.get(nhdp::Notifications::quiet_start).map(Time::duration);
        c
    }

    pub(crate) fn route_table(&self) -> RouteTable {
        RouteTable { id: self.table.0, protocol: self.protocol.0, priority: self.priority.0 }
    }

    /// A command can only name networks. Those of the `saved` ones that were attached before keep their other keys.
    pub(crate) fn keep_keys_of_networks(&self, saved: &mut Values) {
        if let Some(new) = saved.get(Self::attached) {
            let old = BTreeMap::from_iter(self.attached.iter().map(|one| (one.network.0, *one)));
            let kept = new.iter().map(|one| *old.get(&one.network.0).unwrap_or(one));
            saved.set(Self::attached, Vec::from_iter(kept));
        }
    }

    fn check(given: &Values) -> Result<(), Fault> {
        let (keys, mut networks) = (Self::of(given), BTreeSet::new());
        let fault = |keys, message: &str| Err(Fault { keys, message: message.into() });
        if keys.enabled && !cfg!(feature = "olsrv2") {
            return fault(
                &["enabled"],
                "this nhdpd cannot route: it was built without the feature olsrv2",
            );
        }
        if let Err(error) = keys.parameters().validate() {
            let values = keys.values();
            let spell = |key: &&str| Some(format!("{key} = {}", one_line(&values.toml(key)?)));
            let values = Vec::from_iter(error.parameters().iter().filter_map(spell)).join(" and ");
            return fault(error.parameters(), &format!("{error}; here {values}"));
        }
        if keys.table.0 == RouteTable::LOCAL {
            return fault(&["table"], "table 255 is the kernel's own, for the host's addresses");
        }
        let count =
            |family| keys.originators.iter().filter(|one| Family::of(one.0) == family).count();
        if Family::ALL.into_iter().any(|family| count(family) > 1) {
            return fault(&["originators"], "originators may have one address of each family");
        }
        match keys.attached.iter().find(|one| !networks.insert(one.network.0)) {
            Some(twice) => fault(&["attached"], &format!("{} is attached twice", twice.network.0)),
            None => Ok(()),
        }
    }
}

impl TableLimits {
    pub(crate) fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        (limits.routers, limits.topology) = (self.routers.0, self.topology.0);
        (limits.router_topology, limits.messages) = (self.router_topology.0, self.messages.0);
        limits
    }
}
