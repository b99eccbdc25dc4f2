//! A manager reads from an agent in virtual time.
#![cfg(test)]

use std::time::Duration;

use snmp_agent::manager::{Answer, Manager, Refusal, Request};
use snmp_agent::{
    Agent, AuthProtocol, Community, Config, Engine, ErrorStatus, Mib, Oid, Outcome,
    PrivacyProtocol, Sender, User, Value, VarBind,
};

const LONG_UP: Duration = Duration::from_secs(1000);

/// Rows 1.3.7.N, each with 200 octets.
struct Rows;

fn row(number: u32) -> VarBind {
    VarBind { name: vec![1, 3, 7, number], value: Value::OctetString(vec![number as u8; 200]) }
}

impl Mib for Rows {
    fn get(&self, name: &[u32]) -> Value {
        if let [1, 3, 7, number] = name { row(*number).value } else { Value::NoSuchObject }
    }

    fn next(&self, after: &[u32]) -> Option<VarBind> {
        (0..100).map(row).find(|row| &row.name[..] > after)
    }
}

fn user(name: &str, password: &str, has_privacy: bool) -> User {
    let privacy = has_privacy.then_some((PrivacyProtocol::Aes128, &b"private!"[..]));
    User::new(name, AuthProtocol::Sha256, password.as_bytes(), privacy)
}

fn names(numbers: impl IntoIterator<Item = u32>) -> Vec<Oid> {
    numbers.into_iter().map(|number| row(number).name).collect()
}

fn senders() -> [Sender; 3] {
    [
        Sender::Community(Community::new("c")),
        Sender::User(user("plain", "password", false)),
        Sender::User(user("secret", "password", true)),
    ]
}

struct Pair {
    manager: Manager,
    agent: Agent,
    sent: usize,
}

impl Pair {
    fn new(sender: Sender) -> Self {
        let mut config = Config::default();
        config.communities = vec![Community::new("c")];
        config.users = vec![user("plain", "password", false), user("secret", "password", true)];
        config.max_message_size = 16_000;
        let agent = Agent::new(config, Engine::fresh([7; 12]), 0);
        Self { manager: Manager::new(sender, u64::MAX - 1), agent, sent: 0 }
    }

    fn reply(&mut self) -> Vec<u8> {
        self.sent += 1;
        let request = self.manager.datagram(Duration::ZERO).unwrap();
        match self.agent.handle(LONG_UP, "192.0.2.1:1024".parse().unwrap(), &request, &Rows) {
            Outcome::Reply(reply) => reply,
            _ => panic!("the agent does not answer"),
        }
    }

    fn handle(&mut self, datagram: &[u8]) -> Answer {
        self.manager.handle(Duration::ZERO, datagram)
    }

    fn ask(&mut self, request: Request<'_>) -> Answer {
        self.manager.start(request);
        for _ in 0..3 {
            let reply = self.reply();
            match self.handle(&reply) {
                Answer::SendAgain => {}
                answer => return answer,
            }
        }
        panic!("discovery does not end")
    }
}

#[test]
fn get_and_getbulk_work_at_each_level_and_the_engine_is_discovered_once() {
    for (sender, datagrams) in senders().into_iter().zip([2, 4, 4]) {
        let mut pair = Pair::new(sender);
        assert_eq!(pair.ask(Request::Get(&names([3, 1]))), Answer::Variables(vec![row(3), row(1)]));
        assert_eq!(
            pair.ask(Request::GetBulk(&names([0, 5]), 2)),
            Answer::Variables([1, 6, 2, 7].map(row).into())
        );
        assert_eq!(pair.sent, datagrams);
    }
}

#[test]
fn an_snmpv2c_answer_may_be_longer_than_the_requests_that_an_agent_takes() {
    let answer = Pair::new(senders()[0].clone()).ask(Request::GetBulk(&names([0]), 60));
    assert_eq!(answer, Answer::Variables((1..=60).map(row).collect()));
}

#[test]
fn an_error_status_ends_the_request() {
    let mut pair = Pair::new(senders()[0].clone());
    assert_eq!(pair.ask(Request::Get(&names(0..100))), Answer::Error(ErrorStatus::TooBig as u32));
    assert_eq!(pair.manager.datagram(Duration::ZERO), None);
}

#[test]
fn wrong_credentials_are_told_apart() {
    for (user, answer) in [
        (user("nobody", "password", true), Answer::Refused(Refusal::UnknownUser)),
        (user("secret", "mistaken", true), Answer::Refused(Refusal::WrongDigest)),
        (user("plain", "password", true), Answer::Refused(Refusal::UnsupportedLevel)),
        (user("secret", "password", false), Answer::Error(ErrorStatus::AuthorizationError as u32)),
    ] {
        assert_eq!(Pair::new(Sender::User(user)).ask(Request::Get(&names([1]))), answer);
    }
}

#[test]
fn a_late_answer_counts_for_its_own_request_alone() {
    for sender in senders() {
        let mut pair = Pair::new(sender);
        pair.ask(Request::Get(&names([0])));
        pair.manager.start(Request::Get(&names([1])));
        let (first, second) = (pair.reply(), pair.reply());
        assert_eq!(pair.handle(&first), Answer::Variables(vec![row(1)]));
        pair.manager.start(Request::Get(&names([2])));
        assert_eq!(pair.handle(&second), Answer::Unrelated);
    }
}

#[test]
fn an_agent_that_has_restarted_is_read_again() {
    let mut pair = Pair::new(senders()[2].clone());
    for engine in [
        Engine::fresh([7; 12]),
        Engine { boots: 2, ..Engine::fresh([7; 12]) },
        Engine::fresh([8; 12]),
    ] {
        pair.agent.set_engine(engine);
        assert_eq!(pair.ask(Request::Get(&names([1]))), Answer::Variables(vec![row(1)]));
    }
}

#[test]
fn no_changed_or_cut_snmpv3_response_is_believed() {
    for sender in &senders()[1..] {
        let mut pair = Pair::new(sender.clone());
        pair.ask(Request::Get(&names([0])));
        pair.manager.start(Request::Get(&names([1])));
        let reply = pair.reply();
        for at in 0..reply.len() {
            let mut changed = reply.clone();
            changed[at] ^= 1;
            for wrong in [&changed, &reply[..at]] {
                let answer = pair.handle(wrong);
                assert!(
                    matches!(answer, Answer::Unreadable | Answer::Unrelated),
                    "{at}: {answer:?}"
                );
            }
        }
        assert_eq!(pair.handle(&reply), Answer::Variables(vec![row(1)]));
    }
}

#[test]
fn a_name_that_is_no_oid_gives_no_datagram() {
    let mut manager = Manager::new(senders()[0].clone(), 0);
    for name in [vec![], vec![1], vec![3, 1], vec![2, u32::MAX]] {
        manager.start(Request::Get(std::slice::from_ref(&name)));
        assert_eq!(manager.datagram(Duration::ZERO), None, "{name:?}");
    }
}
