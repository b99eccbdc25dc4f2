//! OLSRv2's neighborhood layer on NHDP's public API: metrics, MPRs and MPR selectors.
//!
//! It runs nine routers on a grid and prints what each has selected, or with `--hex` each one's
//! last packet, for `nhdpctl decode -`. `neighborhood.rs` is the part to read.

mod mpr;
mod neighborhood;
mod network;
mod tlvs;

use std::error::Error;
use std::time::Duration;

use neighborhood::Neighborhood;
use nhdp_proto::NeighborId;

const WILL_DEFAULT: u8 = 7;
const SIDE: usize = 3;

fn main() -> Result<(), Box<dyn Error>> {
    let all = || 0..SIDE * SIDE;
    let adjoin =
        |a: usize, b: usize| (a / SIDE).abs_diff(b / SIDE) + (a % SIDE).abs_diff(b % SIDE) == 1;
    let reaches: Vec<_> = all().map(|a| all().filter(|b| adjoin(a, *b)).collect()).collect();
    let routers = all().map(|index| network::router(index, Neighborhood::new(WILL_DEFAULT, 1000)));
    let mut routers = routers.collect::<Result<Vec<_>, _>>()?;
    let packets = network::run(&mut routers, &reaches, Duration::from_secs(20));

    if std::env::args().any(|argument| argument == "--hex") {
        for packet in packets {
            println!(
                "{}\n",
                packet.iter().map(|octet| format!("{octet:02x} ")).collect::<String>()
            );
        }
        return Ok(());
    }
    for (index, olsr) in routers.iter().enumerate() {
        let (router, layer) = (olsr.router(), olsr.extension());
        let print = |title: &str, ids: Vec<NeighborId>| {
            let neighbors = ids.into_iter().filter_map(|id| router.neighbor(id));
            println!(
                "  {title:19}{}",
                neighbors.map(|n| format!(" {}", n.addresses()[0])).collect::<String>()
            );
        };
        let links = layer.data.links.iter().filter(|(_, link)| link.mpr_selector);
        let neighbors = layer.data.neighbors.iter().filter(|(_, neighbor)| neighbor.mpr_selector);
        println!("{}", network::address(index));
        print("flooding MPRs", layer.flooding_mprs.iter().copied().collect());
        print("routing MPRs", layer.routing_mprs.iter().copied().collect());
        print(
            "flooding selectors",
            links.filter_map(|(id, _)| router.link(*id)?.neighbor()).collect(),
        );
        print("routing selectors", neighbors.map(|(id, _)| *id).collect());
    }
    Ok(())
}
