//! All the MIBs that the node serves, as one.

use daemon_kit::{Instant, ServedMib};
use snmp_agent::{Mib, Value, VarBind};

use crate::host::Host;
use crate::if_mib::IfMib;
use crate::nhdp::{self, Nhdp};
use crate::nhdpd_mib::{self, NhdpdMib};
use crate::olsrv2::{self, Olsrv2};
use crate::stack::Stacks;

/// Those of the protocols that this build has, NHDP's first.
pub(crate) const MIBS: &[ServedMib] =
    if cfg!(feature = "olsrv2") { &[nhdp::MIB, olsrv2::MIB] } else { &[nhdp::MIB] };

/// Their variables at one moment.
pub(crate) struct Mibs<'a> {
    interfaces: IfMib<'a>,
    pub(crate) nhdp: nhdp_mib::View<'a>,
    olsrv2: olsrv2_mib::View<'a>,
    nhdpd: NhdpdMib<'a>,
}

impl<'a> Mibs<'a> {
    /// With TimeStamps that count from `epoch`.
    pub(crate) fn new(
        host: &'a Host,
        stacks: &'a Stacks,
        nhdp: &'a Nhdp,
        olsrv2: &'a Olsrv2,
        epoch: Instant,
    ) -> Self {
        let (Stacks { ipv4, ipv6 }, epoch) = (stacks, epoch);
        let nhdp_view = nhdp.mib.view(ipv4.router(), ipv6.router(), epoch);
        Self {
            interfaces: IfMib(&host.0),
            nhdp: nhdp_view,
            olsrv2: olsrv2.mib.view(&nhdp.mib, ipv4.bases(), ipv6.bases(), epoch),
            nhdpd: NhdpdMib::new(nhdp_view, olsrv2, stacks),
        }
    }

    /// `None` in a build without routing, which so links none of that MIB's code.
    pub(crate) fn olsrv2(&self) -> Option<&olsrv2_mib::View<'a>> {
        cfg!(feature = "olsrv2").then_some(&self.olsrv2)
    }
}

impl Mib for Mibs<'_> {
    fn get(&self, name: &[u32]) -> Value {
        match self.olsrv2().filter(|_| name.starts_with(olsrv2_mib::ROOT)) {
            Some(olsrv2) => olsrv2.get(name),
            None if name.starts_with(nhdpd_mib::ROOT) => self.nhdpd.get(name),
            None => (&self.nhdp, &self.interfaces).get(name),
        }
    }

    /// They are asked in the order of their OIDs.
    fn next(&self, after: &[u32]) -> Option<VarBind> {
        let next = self.interfaces.next(after).or_else(|| self.nhdp.next(after));
        next.or_else(|| self.olsrv2()?.next(after)).or_else(|| self.nhdpd.next(after))
    }
}
