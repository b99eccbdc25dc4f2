//! The OLSRv2 example, judged against the true topology.

#[path = "../../../nhdp-proto/examples/olsrv2/mpr.rs"]
mod mpr;
#[path = "../../../nhdp-proto/examples/olsrv2/neighborhood.rs"]
mod neighborhood;
#[path = "../../../nhdp-proto/examples/olsrv2/network.rs"]
mod network;
#[path = "../../../nhdp-proto/examples/olsrv2/tlvs.rs"]
mod tlvs;

use std::collections::BTreeSet;
use std::io::Write;
use std::process::Command;
use std::time::Duration;

use neighborhood::Neighborhood;
use network::Olsr;
use nhdp_proto::{Instant, InterfaceId, LinkStatus, NeighborId};

/// `routers` has each one's willingness and incoming metric. Their last packets are returned too.
fn run(routers: &[(u8, u32)], reaches: &[Vec<usize>]) -> (Vec<Olsr>, Vec<Vec<u8>>) {
    let make = |(index, (will, metric)): (usize, &(u8, u32))| {
        network::router(index, Neighborhood::new(*will, *metric)).unwrap()
    };
    let mut routers: Vec<_> = routers.iter().enumerate().map(make).collect();
    let packets = network::run(&mut routers, reaches, Duration::from_secs(15));
    (routers, packets)
}

fn indexes(olsr: &Olsr, ids: impl Iterator<Item = NeighborId>) -> BTreeSet<usize> {
    ids.map(|id| {
        usize::from(olsr.router().neighbor(id).unwrap().addresses()[0].address().octets()[3]) - 1
    })
    .collect()
}

/// The flooding and the routing MPRs.
fn mprs(olsr: &Olsr) -> [BTreeSet<usize>; 2] {
    [&olsr.extension().flooding_mprs, &olsr.extension().routing_mprs]
        .map(|ids| indexes(olsr, ids.iter().copied()))
}

fn selectors(olsr: &Olsr) -> [BTreeSet<usize>; 2] {
    let data = &olsr.extension().data;
    let links = data.links.iter().filter(|(_, link)| link.mpr_selector);
    let neighbors = data.neighbors.iter().filter(|(_, neighbor)| neighbor.mpr_selector);
    [
        indexes(olsr, links.map(|(id, _)| olsr.router().link(*id).unwrap().neighbor().unwrap())),
        indexes(olsr, neighbors.map(|(id, _)| *id)),
    ]
}

/// A HELLO, and whether its sender has neighbors and MPRs.
pub(crate) type Sample = (Vec<u8>, [bool; 2]);

/// Checks that tshark finds the TLVs that each HELLO should have.
pub(crate) fn dissect(samples: &[Sample]) {
    let mut dump = tempfile::NamedTempFile::new().unwrap();
    for (packet, _) in samples {
        writeln!(
            dump,
            "0000 {}",
            packet.iter().map(|octet| format!("{octet:02x} ")).collect::<String>()
        )
        .unwrap();
    }
    let script = "text2pcap -q -u 269,269 \"$0\" - | tshark -nr - -Y '!(_ws.malformed || _ws.expert.severity >= warning)' \
        -T fields -e packetbb.tlv.mprwillingness -e packetbb.addrtlv.type";
    let output = Command::new("sh").args(["-c", script]).arg(dump.path()).output().unwrap();
    if output.status.code() == Some(127) && std::env::var_os("NHDP_NO_SKIP").is_none() {
        return writeln!(std::io::stderr(), "\nSKIPPED reading OLSRv2's TLVs: tshark is missing")
            .unwrap();
    }
    let found = |line: &str| {
        let (willingness, types) = line.split_once('\t').unwrap();
        assert!(willingness.starts_with("0x"), "{line}");
        ["7", "8"].map(|wanted| types.split(',').any(|tlv_type| tlv_type == wanted))
    };
    let found = Vec::from_iter(String::from_utf8_lossy(&output.stdout).lines().map(found));
    assert_eq!(found, Vec::from_iter(samples.iter().map(|(_, expected)| *expected)));
}

/// Returns how many strict 2-hop neighbors there were to cover.
pub(crate) fn check(reaches: &[Vec<usize>], samples: &mut Vec<Sample>) -> usize {
    let all = || 0..reaches.len();
    let (routers, packets) =
        run(&Vec::from_iter(all().map(|i| (3 + i as u8 % 5, 1 + i as u32 * 337 % 1000))), reaches);
    let linked = |a: usize, b: usize| reaches[a].contains(&b) && reaches[b].contains(&a);
    let expected = |olsr: &Olsr| {
        [olsr.router().neighbors().count() > 0, mprs(olsr).iter().any(|set| !set.is_empty())]
    };
    samples.extend(packets.into_iter().zip(routers.iter().map(expected)));
    let mut covered = 0;
    for (a, kind) in all().flat_map(|a| [(a, 0), (a, 1)]) {
        let selected = &mprs(&routers[a])[kind];
        for c in all()
            .filter(|&c| c != a && !linked(a, c) && all().any(|b| linked(a, b) && linked(b, c)))
        {
            assert!(
                selected.iter().any(|&b| linked(a, b) && linked(b, c)),
                "{a} misses {c} in {reaches:?}"
            );
            covered += kind;
        }
        assert_eq!(
            selectors(&routers[a])[kind],
            all().filter(|b| mprs(&routers[*b])[kind].contains(&a)).collect()
        );
    }
    covered
}

#[test]
fn metrics_and_willingness_decide_between_two_ways() {
    let diamond = [vec![1, 2], vec![0, 3], vec![0, 3], vec![1, 2]];
    for (one, two, expected) in [
        ((7, 10), (7, 900), &[1][..]),
        ((7, 900), (7, 10), &[2]),
        ((8, 10), (7, 10), &[1]),
        ((7, 10), (8, 10), &[2]),
        ((0, 10), (7, 900), &[2]),
        ((7, 10), (15, 900), &[1, 2]),
    ] {
        let (routers, _) = run(&[(7, 1), one, two, (7, 1)], &diamond);
        assert_eq!(mprs(&routers[0]).map(Vec::from_iter), [expected, expected], "{one:?} {two:?}");
    }
}

#[test]
fn metrics_compress_as_section_6_has_it() {
    let values = [1, 256, 257, 1000, u32::MAX].map(|value| tlvs::Metric::at_least(value).value());
    assert_eq!(values, [1, 256, 258, 1000, (1 << 24) - 256]);
}

#[test]
fn hellos_that_rfc_7181_rules_out_make_no_symmetric_link() {
    use nhdp_rfc5444::{LL_MANET_ROUTERS_V4, MessageBuilder, PacketBuilder, TlvBuf};
    let hear = |olsr: &mut Olsr,
                source: usize,
                originator: usize,
                willing: usize,
                tlvs: &[(u8, &[u8])]| {
        let mut hello = MessageBuilder::new(0, 4);
        hello.originator(network::address(originator)).tlv(TlvBuf::new(1, [0x64]));
        (0..willing).for_each(|_| _ = hello.tlv(TlvBuf::new(7, [0x77])));
        hello.address(
            network::address(0),
            tlvs.iter().map(|(tlv_type, value)| TlvBuf::new(*tlv_type, *value)),
        );
        let packet = PacketBuilder::new().message(&hello.encode(99).unwrap()).encode().unwrap();
        olsr.handle_packet(
            Instant::ZERO,
            InterfaceId(1),
            network::address(source),
            LL_MANET_ROUTERS_V4,
            &packet,
        );
        Vec::from_iter(olsr.router().links().map(|link| link.status()))
    };
    let (heard, metric) = ((3, &[2][..]), (7, &[0x80, 9][..]));
    let new = || network::router(0, Neighborhood::new(7, 1)).unwrap();
    assert_eq!(hear(&mut new(), 1, 1, 1, &[heard]), [LinkStatus::Heard]);
    assert_eq!(hear(&mut new(), 1, 1, 0, &[heard, metric]), [LinkStatus::Heard]);
    assert_eq!(hear(&mut new(), 1, 1, 2, &[heard, metric]), []);
    assert_eq!(hear(&mut new(), 1, 0, 1, &[heard, metric]), []);
    assert_eq!(hear(&mut new(), 1, 1, 1, &[heard, metric, (7, &[0x80, 8])]), []);
    assert_eq!(hear(&mut new(), 1, 1, 1, &[heard, metric, (8, &[1])]), []);
    // The second has the first one's originator, and so takes its place.
    let mut olsr = new();
    for source in [1, 2] {
        assert_eq!(hear(&mut olsr, source, 9, 1, &[heard, metric]), [LinkStatus::Symmetric]);
    }
}
