//! The originator address (§7 and §17.1), and the parameters (§5).

use crate::harness::*;

fn readdress(host: &mut Host, addresses: &[Ipv4Addr]) -> Option<Ipv4Addr> {
    host.update(|router, _| {
        router.set_interface(router.now(), RADIO, InterfaceConfig::new(addresses.to_vec())).unwrap()
    });
    assert_eq!(host.node.router().originator(), host.olsrv2().originator());
    host.olsrv2().originator()
}

#[test]
fn the_originator_is_kept_while_we_have_it_and_is_never_link_local() {
    let mut host = Host::new();
    let link_local = Ipv4Addr::new(169, 254, 0, 1);
    assert_eq!(readdress(&mut host, &[ip(7), ip(5), link_local]), Some(ip(5)));
    assert_eq!(readdress(&mut host, &[ip(4), ip(5)]), Some(ip(5)));
    assert_eq!(readdress(&mut host, &[link_local]), None);
    host.hear(2, &bare_hello(2, 0x77));
    assert!(host.node.router().links().all(|link| host.olsrv2().link(link.id()).is_none()));
}

#[test]
fn a_former_originator_stays_ours_for_its_hold_time() {
    let mut host = Host::beside_2(0);
    host.hear(2, &tc(2, 1, &[(50, 1)]));
    assert_eq!(host.routes().len(), 2);
    host.update(|_, olsrv2| olsrv2.set_originator(Some(ip(50))));
    assert_eq!(host.routes().len(), 1);
    host.update(|_, olsrv2| olsrv2.set_originator(Some(ip(51))));
    for (ansn, pause, routes) in [(2, 29.0, 1), (3, 1.0, 2)] {
        host.wait(pause);
        host.hear(2, &tc(2, ansn, &[(50, 1)]));
        assert_eq!(host.routes().len(), routes);
    }
}

#[test]
fn parameters_that_break_a_constraint_are_refused_by_name() {
    type Change = fn(&mut Parameters);
    let cases: [(&str, Change); 9] = [
        ("tc_interval", |p| p.tc_interval = Duration::ZERO),
        ("p_hold_time", |p| p.p_hold_time = Duration::ZERO),
        ("tc_min_interval", |p| p.tc_min_interval = secs(5.1)),
        ("t_hold_time", |p| p.t_hold_time = secs(4.9)),
        ("t_hold_time", |p| p.t_hold_time = secs(4e6)),
        ("tt_maxjitter", |p| p.tt_maxjitter = secs(1.3)),
        ("f_maxjitter", |p| p.f_maxjitter = secs(2.6)),
        ("tc_hop_limit", |p| p.tc_hop_limit = 1),
        ("will_routing", |p| p.will_routing = 16),
    ];
    for (name, change) in cases {
        let mut parameters = Parameters::default();
        change(&mut parameters);
        let error = Olsrv2::<Ipv4Addr>::new(0).set_parameters(parameters).unwrap_err();
        assert!(error.parameters()[0] == name && error.to_string().starts_with(name), "{error}");
    }
}
