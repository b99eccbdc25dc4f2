//! What gets a router believed after a restart: ours by others, and olsrd2's by us.

use std::ops::Bound::Unbounded;

use nhdp_proto::Security;
use nhdp_rfc5444::icv::Key;

use crate::harness::*;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    ByRfc,
    Olsrd2,
}

/// Our numbers as another router holds them, for as long as TCs arrive.
#[derive(Clone, Copy)]
struct Holder {
    ansn: u16,
    seq_num: u16,
}

impl Holder {
    /// Takes each TC whose ANSN is not older, and returns their positions. olsrd2 also drops an older
    /// sequence number, unless that is the ninth in a row.
    fn hear(&mut self, tcs: &[Self], kind: Kind) -> Vec<usize> {
        let is_current = |held: u16, new: u16| new.wrapping_sub(held) < 0x8000;
        let mut too_old = 0;
        let mut taken = Vec::new();
        for (at, tc) in tcs.iter().enumerate() {
            too_old += 1;
            if kind == Kind::Olsrd2 && too_old <= 8 && !is_current(self.seq_num, tc.seq_num) {
                continue;
            }
            too_old = 0;
            self.seq_num = tc.seq_num;
            if is_current(self.ansn, tc.ansn) {
                self.ansn = tc.ansn;
                taken.push(at);
            }
        }
        taken
    }
}

/// The numbers of the TCs that have been sent since the last call.
fn take_numbers(host: &mut Host) -> Vec<Holder> {
    let numbers = |tc: &Message<'_>| Holder { ansn: ansn(tc).1, seq_num: tc.seq_num().unwrap() };
    let all = host.sent(1, 1).iter().map(|(.., tc)| numbers(tc)).collect();
    host.forget_sent();
    all
}

fn assert_any_holder_ends_with_the_last(tcs: &[Holder], kind: Kind) {
    let last = tcs.last().unwrap();
    for ansn in 0..=u16::MAX {
        let mut holder = Holder { ansn, seq_num: ansn.wrapping_mul(40_503) };
        holder.hear(tcs, kind);
        // No reset reaches a holder of our next ANSN. It believes us as soon as we have that.
        let believes = holder.ansn == last.ansn || holder.ansn == last.ansn.wrapping_add(1);
        assert!(believes && holder.seq_num == last.seq_num, "{ansn}");
    }
}

/// A routing MPR whose TCs back off.
fn started() -> Host {
    let mut host = Host::new();
    host.set(|p| p.tc_max_interval = Some(secs(60.0)));
    host.hear(2, &hello(2, 1, 2));
    host
}

#[test]
fn whatever_a_router_holds_it_believes_us_within_10_s_of_coming_into_hearing() {
    for merge in [0.1, 14.0, 100.0, 300.0, 600.0] {
        let mut host = started();
        host.wait(merge);
        host.forget_sent();
        host.hear(2, &tc(2, 1, &[(9, 1)]));
        host.wait(9.9);
        assert_any_holder_ends_with_the_last(&take_numbers(&mut host), Kind::ByRfc);
    }
}

#[test]
fn whatever_olsrd2_holds_it_believes_us_within_20_s_of_coming_into_hearing() {
    for merge in [0.1, 14.0, 100.0, 300.0, 600.0] {
        let mut host = started();
        host.wait(merge);
        host.forget_sent();
        host.hear(2, &tc(2, 1, &[(9, 1)]));
        host.wait(19.9);
        assert_any_holder_ends_with_the_last(&take_numbers(&mut host), Kind::Olsrd2);
    }
}

/// olsrd2 would forward the copies from both sides of a leap again and again.
#[test]
fn sequence_numbers_leap_only_while_no_tc_of_ours_is_on_its_way() {
    let mut host = started();
    for (stranger, pause) in (10..40).zip([0.3, 1.0, 3.5, 6.0, 12.0].into_iter().cycle()) {
        host.hear(2, &tc(2, stranger as u16, &[(stranger, 1)]));
        host.hear(2, &hello(2, stranger as u16, 2));
        host.wait(pause);
    }
    let mut leaps = 0;
    for pair in host.sent(1, 1).windows(2) {
        let step = pair[1].2.seq_num().unwrap().wrapping_sub(pair[0].2.seq_num().unwrap());
        let pause = pair[1].0 - pair[0].0;
        assert!(step == 1 || (step < 0x8000 && pause >= 3.5), "{step} after {pause} s");
        leaps += usize::from(step != 1);
    }
    assert!(leaps >= 5, "{leaps}");
}

#[test]
fn a_router_that_we_do_not_notice_believes_us_too() {
    let mut host = started();
    host.wait(70.0);
    host.forget_sent();
    host.wait(130.0);
    assert_any_holder_ends_with_the_last(&take_numbers(&mut host), Kind::ByRfc);
}

#[test]
fn a_router_that_believes_us_takes_every_real_tc_and_no_reset_however_many_it_misses() {
    let mut host = started();
    host.wait(250.0);
    let is_real = Vec::from_iter(host.sent(1, 1).iter().map(|(.., tc)| !tlvs(tc, 9).is_empty()));
    let tcs = take_numbers(&mut host);
    let mut is_real = is_real.into_iter();
    let turns = Vec::from_iter(tcs.split_inclusive(|_| is_real.next().unwrap()));
    assert!(turns.len() >= 8 && turns.iter().filter(|turn| turn.len() == 3).count() >= 5);
    for (heard, turn) in turns.iter().enumerate() {
        for later in &turns[heard + 1..] {
            assert_eq!(turn.last().unwrap().clone().hear(later, Kind::ByRfc), [later.len() - 1]);
        }
    }
}

#[test]
fn later_on_a_router_that_returns_gets_no_resets_unless_olsrd2_is_there() {
    let mut host = started();
    host.hear(2, &tc(2, 1, &[(9, 1)]));
    host.wait(300.0);
    host.forget_sent();
    host.hear(2, &tc(2, 2, &[(9, 1)]));
    host.wait(20.0);
    let ansns = Vec::from_iter(take_numbers(&mut host).iter().map(|tc| tc.ansn));
    assert_eq!(ansns, [host.olsrv2().ansn(); 4]);
    host.hear(2, &olsrd2_tc(3, &[(9, 1)]));
    host.wait(15.0);
    assert_any_holder_ends_with_the_last(&take_numbers(&mut host), Kind::ByRfc);
}

#[test]
fn resets_end_once_nobody_can_hold_the_old_numbers() {
    let mut host = started();
    host.wait(621.0);
    host.forget_sent();
    host.hear(2, &tc(2, 1, &[(9, 1)]));
    host.wait(20.0);
    let sent = host.sent(1, 1);
    assert!(sent.len() >= 4 && sent.iter().all(|(.., tc)| tlvs(tc, 9) == ["10.0.0.2 03"]));
}

#[test]
fn with_nothing_to_advertise_a_router_still_takes_back_what_it_may_have_advertised() {
    let mut host = Host::new();
    host.wait(100.0);
    assert!(host.sent(1, 1).is_empty());
    host.hear(2, &hello(2, 1, 0));
    host.wait(20.0);
    assert_any_holder_ends_with_the_last(&take_numbers(&mut host), Kind::ByRfc);
    host.wait(300.0);
    host.hear(3, &hello(3, 1, 0));
    host.wait(20.0);
    assert!(host.sent(1, 1).is_empty());
}

#[test]
fn a_needless_reset_changes_nothing_and_is_no_discard_also_if_it_is_overtaken() {
    let mut host = Host::beside_2(0);
    host.hear(2, &tc(2, 40_000, &[(3, 1)]));
    for reset in [40_000 - 32_767, 39_999, 39_990 - 32_767] {
        host.hear(2, &tc(2, reset, &[]));
        assert_eq!((host.routes().len(), host.discards()), (2, vec![]), "{reset}");
    }
}

#[test]
fn a_first_reset_does_not_shut_out_the_tcs_after_it() {
    // The TCs just behind the reset are empty too, or are lost.
    for behind in [&[39_990, 40_000][..], &[]] {
        let mut host = Host::beside_2(0);
        for ansn in [40_000 - 32_767].iter().chain(behind) {
            host.hear(2, &tc(2, *ansn, &[]));
        }
        host.wait(5.0);
        host.hear(2, &tc(2, 40_002, &[(3, 1)]));
        assert_eq!((host.routes().len(), host.discards()), (2, vec![]), "{behind:?}");
    }
}

fn olsrd2_tc(ansn: u16, routers: &[(u32, u16)]) -> MessageBuilder {
    tc(2, ansn, routers).tlv(TlvBuf::time(0, secs(5.0))).clone()
}

#[test]
fn an_older_ansn_from_olsrd2_is_a_restart_unless_the_tc_may_have_been_overtaken() {
    let mut host = Host::beside_2(0);
    host.hear(2, &olsrd2_tc(9000, &[(3, 1)]));
    host.hear(2, &olsrd2_tc(8999, &[(4, 1)]));
    assert_eq!(host.discards(), ["tc_outdated"]);
    host.wait(5.0);
    host.hear(2, &olsrd2_tc(7, &[(5, 1)]));
    assert_eq!(host.routes()[1..], ["10.0.0.5 via 2 2/2"]);
}

#[test]
fn a_signed_tc_with_an_older_ansn_is_never_a_restart() {
    let key = Key::new(&[1], b"ours").unwrap();
    let mut host = Host::beside_2(0);
    host.update(|router, _| {
        router.set_security(Some(Security::new([key.clone()])));
        router.set_posix_time(router.now(), secs(1000.0));
    });
    for ansn in [9000, 7] {
        let plain = olsrd2_tc(ansn, &[(3, 1)]).encode(999).unwrap();
        let signed = key.sign(&Message::first_of(&plain).unwrap(), None, 1000).unwrap();
        host.receive(RADIO, 2, None, &signed);
        host.wait(5.0);
    }
    assert_eq!(host.discards(), ["tc_outdated"]);
    assert_eq!(host.olsrv2().advertising_routers(Unbounded).next().unwrap().ansn(), 9000);
}
