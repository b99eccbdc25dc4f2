//! What a radio or an operator says of a link.

use nhdp_node::{LinkReport, NeighborAddress};

use crate::harness::*;

#[test]
fn a_report_finds_its_link_by_ip_or_mac_address_and_changes_only_what_it_knows() {
    let config = "[interface.a]\nlink_quality = 'external'";
    let mut node = node(config, &[interface(2, "a", &["fe80::1/64"])]);
    // RFC 2464 §4's example.
    let (mac, ip) =
        ([0x34, 0x56, 0x78, 0x9a, 0xbc, 0xde], "fe80::3656:78ff:fe9a:bcde".parse().unwrap());
    let hello = [0, 0, 15, 0, 10, 0, 4, 1, 0x10, 1, 0x64];
    node.handle_packet(NOW, 2, ip, "ff02::6d".parse().unwrap(), &hello);
    let mut report = |neighbor, quality| {
        let result = node.handle_link_report(
            NOW,
            &LinkReport { interface: "a".into(), neighbor, quality, bit_rate: None },
        );
        (result.is_ok(), node.snapshot(NOW).links[0].quality)
    };
    assert_eq!(report(NeighborAddress::Ip(ip), Some(0.5)), (true, 0.5));
    assert_eq!(report(NeighborAddress::Mac(mac), Some(0.75)), (true, 0.75));
    assert_eq!(report(NeighborAddress::Mac(mac), None), (true, 0.75));
    assert_eq!(report(NeighborAddress::Mac([2; 6]), Some(0.1)), (false, 0.75));
}
