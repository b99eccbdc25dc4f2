//! What a SET means (RFC 3416 §4.2.5). It is judged as a whole, on the values that it would leave.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use nhdp_proto::{InterfaceId, Prefix};
use olsrv2_proto::{Parameters, is_routable};
use snmp_agent::ErrorStatus::{
    InconsistentName, InconsistentValue, NoCreation, NotWritable, WrongValue,
};
use snmp_agent::smi::Assignment;
use snmp_agent::{ErrorStatus, SetError, Value, VarBind};

use crate::View;
use crate::names::status;

/// One part of a SET that has passed every check. The host makes all of them or none.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edit {
    /// olsrv2AdminStatus.
    AdminStatus(bool),
    /// olsrv2InterfaceAdminStatus.
    InterfaceAdminStatus(InterfaceId, bool),
    /// olsrv2OrigIpAddr. The other family keeps its own.
    Originator(IpAddr),
    /// Some parameters.
    #[non_exhaustive]
    Parameters {
        /// The fields that the SET gives values to.
        named: Vec<&'static str>,
        /// All parameters, as the SET leaves them.
        new: Box<Parameters>,
    },
    /// olsrv2RoutingSetRecalculationCountThreshold.
    RouteThreshold(u8),
    /// olsrv2RoutingSetRecalculationCountWindow.
    RouteWindow(Duration),
    /// olsrv2MPRSetRecalculationCountThreshold.
    MprThreshold(u8),
    /// olsrv2MPRSetRecalculationCountWindow.
    MprWindow(Duration),
}

/// A request while its variables are read. Each value has its position in the request.
struct Request {
    edits: Vec<(usize, Edit)>,
    parameters: Parameters,
    named: Vec<(usize, &'static str)>,
    address_type: Option<(usize, Value)>,
}

impl View<'_> {
    /// Judges a SET of `variables`, each with its position in the request. It changes nothing.
    ///
    /// `interfaces` are the rows of nhdpInterfaceTable as the same request leaves them, each with
    /// whether NHDP is to run on it.
    pub fn test_set<'v>(
        &self,
        variables: impl IntoIterator<Item = (usize, &'v VarBind)>,
        interfaces: &BTreeMap<InterfaceId, bool>,
    ) -> Result<Vec<Edit>, SetError> {
        let module = crate::module();
        let parameters = self.mib.configuration.parameters;
        let mut request =
            Request { edits: Vec::new(), parameters, named: Vec::new(), address_type: None };
        for (position, variable) in variables {
            let added = module.assignment(variable).and_then(|one| request.add(position, one));
            added.map_err(|status| status.at(position))?;
        }
        request.check_statuses(self.mib.configuration.enabled, interfaces)?;
        request.check_originator(self.originator())?;
        request.check_parameters()?;
        let mut edits = Vec::from_iter(request.edits.into_iter().map(|(_, edit)| edit));
        if !request.named.is_empty() {
            let named = request.named.into_iter().map(|(_, field)| field).collect();
            edits.push(Edit::Parameters { named, new: Box::new(request.parameters) });
        }
        Ok(edits)
    }
}

impl Request {
    fn add(&mut self, position: usize, assignment: Assignment<'_>) -> Result<(), ErrorStatus> {
        let Assignment { object, index, value, .. } = assignment;
        let is_enabled = *value == status(true);
        let number = number(value);
        // As every other time, a window is kept in 32 bits of milliseconds.
        let window = || Ok(millis(number.checked_mul(10).ok_or(WrongValue)?));
        let edit = match (object, index) {
            // Only the neighbor knows this metric, and its next HELLO would put it back.
            ("olsrv2IibLinkSetOutMetricValue", _) => return Err(NotWritable),
            ("olsrv2InterfaceAdminStatus", &[index @ 1..=0x7fff_ffff]) => {
                Edit::InterfaceAdminStatus(InterfaceId(index), is_enabled)
            }
            _ if index != [0] || object == "olsrv2InterfaceAdminStatus" => return Err(NoCreation),
            ("olsrv2AdminStatus", _) => Edit::AdminStatus(is_enabled),
            ("olsrv2OrigIpAddr", _) => Edit::Originator(routable(value).ok_or(WrongValue)?),
            ("olsrv2OrigIpAddrType", _) => {
                self.address_type = Some((position, value.clone()));
                return if matches!(number, 1 | 2) { Ok(()) } else { Err(WrongValue) };
            }
            ("olsrv2RoutingSetRecalculationCountThreshold", _) => {
                Edit::RouteThreshold(number as u8)
            }
            ("olsrv2RoutingSetRecalculationCountWindow", _) => Edit::RouteWindow(window()?),
            ("olsrv2MPRSetRecalculationCountThreshold", _) => Edit::MprThreshold(number as u8),
            ("olsrv2MPRSetRecalculationCountWindow", _) => Edit::MprWindow(window()?),
            _ => {
                let field =
                    set_parameter(&mut self.parameters, object, number).ok_or(WrongValue)?;
                self.named.push((position, field));
                return Ok(());
            }
        };
        self.edits.push((position, edit));
        Ok(())
    }

    /// Checks the changes of status: OLSRv2 needs NHDP, and an interface needs OLSRv2.
    fn check_statuses(
        &self,
        was_enabled: bool,
        interfaces: &BTreeMap<InterfaceId, bool>,
    ) -> Result<(), SetError> {
        let is_enabled = self.edits.iter().fold(was_enabled, |so_far, (_, edit)| match edit {
            Edit::AdminStatus(enabled) => *enabled,
            _ => so_far,
        });
        for (position, edit) in &self.edits {
            let (status, why) = match *edit {
                Edit::AdminStatus(true) if !interfaces.values().any(|runs| *runs) => {
                    (InconsistentValue, "NHDP is enabled on no interface")
                }
                Edit::InterfaceAdminStatus(id, _) if !interfaces.contains_key(&id) => {
                    (InconsistentName, "nhdpInterfaceTable has no such row")
                }
                Edit::InterfaceAdminStatus(_, true) if !is_enabled => {
                    (InconsistentValue, "olsrv2AdminStatus is disabled")
                }
                Edit::InterfaceAdminStatus(id, true) if interfaces.get(&id) != Some(&true) => {
                    (InconsistentValue, "NHDP is not enabled on that interface")
                }
                _ => continue,
            };
            return Err(status.at(*position).because(why));
        }
        Ok(())
    }

    /// Checks that the originator address and its type agree, whichever of them is given (RFC 4001
    /// §4.1).
    fn check_originator(&self, present: IpAddr) -> Result<(), SetError> {
        let given = self.edits.iter().rev().find_map(|(position, edit)| match edit {
            Edit::Originator(address) => Some((*position, *address)),
            _ => None,
        });
        let address = given.map_or(present, |(_, address)| address);
        let (position, address_type) = match (self.address_type.clone(), given) {
            (Some(given), _) => given,
            (None, Some((position, _))) => (position, Value::inet_address_type(present)),
            (None, None) => return Ok(()),
        };
        if address_type == Value::inet_address_type(address) {
            return Ok(());
        }
        let why = "olsrv2OrigIpAddr is not of olsrv2OrigIpAddrType: set both in one request";
        Err(InconsistentValue.at(position).because(why))
    }

    fn check_parameters(&self) -> Result<(), SetError> {
        self.parameters.validate().map_err(|error| {
            let blamed = self.named.iter().find(|(_, field)| error.parameters().contains(field));
            InconsistentValue.at(blamed.map_or(0, |(position, _)| *position)).because(error)
        })
    }
}

/// Sets the parameter that an object stands for. Returns the name of its field, or `None` if the
/// value can never be valid.
fn set_parameter(p: &mut Parameters, object: &str, number: u32) -> Option<&'static str> {
    fn set<T>(field: &mut T, name: &'static str, value: Option<T>) -> Option<&'static str> {
        *field = value?;
        Some(name)
    }
    let time = Some(millis(number));
    let small = u8::try_from(number).ok();
    let positive = time.filter(|time| !time.is_zero());
    match object {
        "olsrv2OHoldTime" => set(&mut p.o_hold_time, "o_hold_time", positive),
        "olsrv2TcInterval" => {
            // An interval that is asked for is kept to.
            p.tc_max_interval = None;
            set(&mut p.tc_interval, "tc_interval", positive)
        }
        "olsrv2TcMinInterval" => set(&mut p.tc_min_interval, "tc_min_interval", positive),
        "olsrv2THoldTime" => set(&mut p.t_hold_time, "t_hold_time", positive),
        "olsrv2AHoldTime" => set(&mut p.a_hold_time, "a_hold_time", positive),
        "olsrv2RxHoldTime" => set(&mut p.rx_hold_time, "rx_hold_time", positive),
        "olsrv2PHoldTime" => set(&mut p.p_hold_time, "p_hold_time", positive),
        "olsrv2FHoldTime" => set(&mut p.f_hold_time, "f_hold_time", positive),
        "olsrv2TpMaxJitter" => set(&mut p.tp_maxjitter, "tp_maxjitter", time),
        "olsrv2TtMaxJitter" => set(&mut p.tt_maxjitter, "tt_maxjitter", time),
        "olsrv2FMaxJitter" => set(&mut p.f_maxjitter, "f_maxjitter", time),
        "olsrv2TcHopLimit" => set(&mut p.tc_hop_limit, "tc_hop_limit", small.filter(|n| *n >= 2)),
        "olsrv2WillRouting" => set(&mut p.will_routing, "will_routing", small),
        "olsrv2WillFlooding" => set(&mut p.will_flooding, "will_flooding", small),
        "olsrv2LinkMetricType" => set(&mut p.link_metric_type, "link_metric_type", small),
        _ => None,
    }
}

/// The number in a value. No object that can be written takes a negative number.
fn number(value: &Value) -> u32 {
    match *value {
        Value::Integer(number) => number.cast_unsigned(),
        Value::Unsigned32(number) | Value::TimeTicks(number) => number,
        _ => 0,
    }
}

fn millis(number: u32) -> Duration {
    Duration::from_millis(number.into())
}

fn routable(value: &Value) -> Option<IpAddr> {
    value.as_inet_address().filter(|address| match *address {
        IpAddr::V4(address) => is_routable(Prefix::<Ipv4Addr>::from(address)),
        IpAddr::V6(address) => is_routable(Prefix::<Ipv6Addr>::from(address)),
    })
}
