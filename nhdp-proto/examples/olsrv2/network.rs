//! Some OLSRv2 routers on a perfect medium, in virtual time.

use std::net::Ipv4Addr;
use std::time::Duration;

use nhdp_proto::{Extended, Instant, InterfaceConfig, InterfaceId, ParameterError, Router};

use super::neighborhood::Neighborhood;

const RADIO: InterfaceId = InterfaceId(1);

pub(crate) type Olsr = Extended<Ipv4Addr, Neighborhood<Ipv4Addr>>;

pub(crate) fn address(index: usize) -> Ipv4Addr {
    Ipv4Addr::from_bits(0x0a00_0001 + index as u32)
}

pub(crate) fn router(
    index: usize,
    neighborhood: Neighborhood<Ipv4Addr>,
) -> Result<Olsr, ParameterError> {
    let mut router = Router::new(index as u64);
    router.set_originator(Some(address(index)));
    router.set_interface(Instant::ZERO, RADIO, InterfaceConfig::new([address(index)]))?;
    Ok(Extended::new(router, neighborhood))
}

/// Runs them, where `reaches[i]` are the routers that hear router `i`. Returns each one's last packet.
pub(crate) fn run(
    routers: &mut [Olsr],
    reaches: &[Vec<usize>],
    duration: Duration,
) -> Vec<Vec<u8>> {
    let mut last = vec![Vec::new(); routers.len()];
    let next = |routers: &[Olsr]| {
        routers
            .iter()
            .enumerate()
            .filter_map(|(index, router)| Some((router.poll_timeout()?, index)))
            .min()
    };
    while let Some((now, sender)) =
        next(routers).filter(|(time, _)| *time < Instant::ZERO + duration)
    {
        routers[sender].handle_timeout(now);
        while routers[sender].poll_event().is_some() {}
        while let Some(sent) = routers[sender].poll_transmit() {
            for &receiver in &reaches[sender] {
                routers[receiver].handle_packet(
                    now,
                    RADIO,
                    sent.source,
                    sent.destination,
                    &sent.packet,
                );
            }
            last[sender] = sent.packet;
        }
    }
    last
}
