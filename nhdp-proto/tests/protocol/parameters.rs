//! Constraints on parameters, and changes to them (§5).

use nhdp_proto::{Instant, InterfaceConfig, InterfaceParameters, LinkQuality, Quality};

use crate::harness::*;

#[test]
fn each_broken_must_is_refused_by_name() {
    const DAYS_46: u64 = 46 * 86_400_000;
    let half = Quality::new(0.5).unwrap();
    type Change<'a> = &'a dyn Fn(&mut InterfaceParameters);
    let cases: [(Change<'_>, &[&str]); 14] = [
        (&|p| p.hello_interval = ms(0), &["hello_interval"]),
        (&|p| p.hello_interval = ms(DAYS_46), &["hello_interval"]),
        (&|p| p.hello_min_interval = ms(2001), &["hello_min_interval", "hello_interval"]),
        (&|p| p.refresh_interval = ms(1999), &["refresh_interval", "hello_interval"]),
        (&|p| p.h_hold_time = ms(1999), &["h_hold_time", "refresh_interval"]),
        (&|p| p.h_hold_time = ms(DAYS_46), &["h_hold_time"]),
        (&|p| p.hp_max_jitter = ms(1001), &["hp_max_jitter", "hello_interval"]),
        (&|p| p.ht_max_jitter = ms(1001), &["ht_max_jitter", "hello_interval"]),
        (&|p| p.hp_max_jitter = ms(501), &["hp_max_jitter", "hello_min_interval"]),
        (&|p| p.ht_max_jitter = ms(501), &["ht_max_jitter", "hello_min_interval"]),
        (
            &|p| (p.hyst_accept, p.hyst_reject) = (half, Quality::ONE),
            &["hyst_reject", "hyst_accept"],
        ),
        (&|p| p.initial_pending = true, &["initial_pending", "initial_quality", "hyst_accept"]),
        (&|p| p.initial_quality = half, &["initial_quality", "hyst_accept", "link_quality"]),
        (
            &|p| {
                (p.link_quality, p.initial_quality, p.hyst_reject) =
                    (LinkQuality::External, Quality::ZERO, half)
            },
            &["initial_pending", "initial_quality", "hyst_reject"],
        ),
    ];
    for (change, names) in cases {
        let mut config = InterfaceConfig::new([ip(7)]);
        change(&mut config.parameters);
        let mut host = Host::new(&[&[1]]);
        assert_eq!(
            host.router.set_interface(host.now, TOP, config).unwrap_err().parameters(),
            names
        );
        assert_eq!(host.router.interface(TOP).unwrap().config(), &InterfaceConfig::new([ip(1)]));
    }
}

#[test]
fn the_limits_of_each_constraint_are_allowed() {
    let mut p = InterfaceParameters::default();
    p.hello_min_interval = ms(0);
    p.hp_max_jitter = ms(1000);
    p.ht_max_jitter = ms(1000);
    p.h_hold_time = ms(2000);
    p.l_hold_time = ms(0);
    p.hyst_reject = Quality::ONE;
    assert_eq!(p.validate(), Ok(()));
    assert_eq!([f32::NAN, -0.1, 1.1].map(Quality::new), [None; 3]);
}

#[test]
fn a_longer_hello_interval_waits_for_the_promised_hello_and_a_shorter_one_does_not() {
    let mut host = Host::new(&[&[1]]);
    let mut gap_after_change_to = |millis: Option<u64>| {
        let start = host.now;
        if let Some(millis) = millis {
            host.configure(TOP, |config| {
                config.parameters = InterfaceParameters::with_hello_interval(ms(millis))
            });
        }
        host.next_hello(TOP);
        (host.now - start).as_millis()
    };
    gap_after_change_to(None);
    assert!((1500..=2000).contains(&gap_after_change_to(Some(60_000))));
    assert!((45_000..=60_000).contains(&gap_after_change_to(None)));
    assert!((750..=1000).contains(&gap_after_change_to(Some(1000))));
}

#[test]
fn expiry_times_move_with_their_hold_times() {
    let at = |millis| Instant::ZERO + ms(millis);
    let mut host = Host::new(&[&[1, 5]]);
    host.set_addresses(TOP, &[1]);
    host.hear(2, &[(1, HEARD)]);
    host.hear(2, &[(1, LOST)]);
    host.wait(1000);

    host.configure(TOP, |config| config.parameters.l_hold_time = ms(10_000));
    host.configure_router(|p| (p.n_hold_time, p.i_hold_time) = (ms(2000), ms(3000)));
    assert_eq!(host.link(2).expires(), at(16_000));
    assert_eq!(host.router.lost_neighbor(nhdp_proto::Prefix::from(ip(2)).on(TOP)), Some(at(2000)));
    assert_eq!(host.router.removed_address(ip(5)), Some(at(3000)));

    host.configure(TOP, |config| config.parameters.l_hold_time = ms(0));
    host.configure_router(|p| p.n_hold_time = ms(0));
    assert_eq!((host.link(2).expires(), host.lost()), (at(6000), vec![]));
}
