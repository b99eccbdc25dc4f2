//! Who a request is from (RFC 3412 §7.2, RFC 3414 §3.2), and how its answer is secured (§3.1).

use std::net::IpAddr;
use std::time::Duration;

use super::Agent;
use super::principal::{Principal, Refusal};
use crate::Rights;
use crate::counters::Counter;
use crate::usm::Keys;
use crate::wire::v3::{self, Header, Level, Received, Scoped, TIME_WINDOW};
use crate::wire::{Kind, Pdu, ber, v2c};

/// A request that has passed the security checks, with its sender and that sender's rights. The
/// rights are `None` for a user at a lower security level than it must use.
type Admitted = (Principal, Option<Rights>, Pdu);

fn is_command(pdu: &Pdu) -> bool {
    pdu.is_confirmed() && pdu.kind != Kind::Inform
}

impl Agent {
    pub(super) fn admit(
        &self,
        up_time: Duration,
        source: IpAddr,
        datagram: &[u8],
    ) -> Result<Admitted, Refusal> {
        match ber::sound_version(datagram).ok_or(Counter::InAsnParseErrs)? {
            v2c::VERSION => Ok(self.admit_community(source, datagram)?),
            v3::VERSION => self.admit_user(up_time, &Received::decode(datagram)?),
            _ => Err(Counter::InBadVersions.into()),
        }
    }

    fn admit_community(&self, source: IpAddr, datagram: &[u8]) -> Result<Admitted, Counter> {
        let (name, pdu) = v2c::decode(datagram).ok_or(Counter::InAsnParseErrs)?;
        let community = self.config.communities.iter().find(|known| known.admits(&name, source));
        let rights = community.ok_or(Counter::InBadCommunityNames)?.rights.clone();
        if !is_command(&pdu) {
            return Err(Counter::UnknownPduHandlers);
        }
        Ok((Principal::Community(name), Some(rights), pdu))
    }

    fn admit_user(&self, up_time: Duration, message: &Received<'_>) -> Result<Admitted, Refusal> {
        let header = &message.header;
        let refuse = |counter, level, keys: Option<&Keys>| {
            // Where the PDU can be read, its kind overrules the flag (RFC 3412 §6.4).
            let pdu = message.scoped(keys).ok().map(|scoped| scoped.pdu);
            let reportable = pdu.as_ref().map_or(message.reportable, Pdu::is_confirmed)
                && counter != Counter::InAsnParseErrs;
            let to = Box::new(Principal::User(Header { level, ..header.clone() }, keys.cloned()));
            Refusal {
                counter,
                report: reportable.then_some((to, pdu.map_or(0, |pdu| pdu.request_id))),
            }
        };
        let refuse_openly = |counter| refuse(counter, Level::NoAuth, None);

        if header.engine_id != self.engine.id {
            return Err(refuse_openly(Counter::UnknownEngineIds));
        }
        let mut users = self.config.users.iter().zip(&self.keys);
        let (user, keys) = users
            .find(|(user, _)| user.name.as_bytes() == header.user)
            .ok_or_else(|| refuse_openly(Counter::UnknownUserNames))?;
        if header.level > Level::of(keys) {
            return Err(refuse_openly(Counter::UnsupportedSecLevels));
        }
        if header.level >= Level::Auth {
            if !message.is_authentic(keys) {
                return Err(refuse_openly(Counter::WrongDigests));
            }
            if header.boots != self.engine.boots
                || header.time.abs_diff(up_time.as_secs() as u32) > TIME_WINDOW
            {
                return Err(refuse(Counter::NotInTimeWindows, Level::Auth, Some(keys)));
            }
        }
        let Scoped { engine_id, context, pdu } =
            message.scoped(Some(keys)).map_err(refuse_openly)?;
        if !is_command(&pdu) || !engine_id.is_empty() && engine_id != self.engine.id {
            return Err(refuse(Counter::UnknownPduHandlers, header.level, Some(keys)));
        }
        if !context.is_empty() {
            return Err(refuse(Counter::UnknownContexts, header.level, Some(keys)));
        }
        let rights = (header.level == Level::of(keys)).then(|| user.rights.clone());
        Ok((Principal::User(header.clone(), Some(keys.clone())), rights, pdu))
    }

    pub(super) fn encode(
        &mut self,
        up_time: Duration,
        to: &Principal,
        pdu: Pdu,
    ) -> Option<Vec<u8>> {
        match to {
            Principal::Community(name) => v2c::encode(name, pdu),
            Principal::User(request, keys) => {
                let header = Header {
                    max_size: ber::MAX_MESSAGE_SIZE,
                    engine_id: self.engine.id.clone(),
                    boots: self.engine.boots,
                    time: up_time.as_secs() as u32,
                    ..request.clone()
                };
                self.salt = self.salt.wrapping_add(1);
                v3::encode(
                    &header,
                    Scoped { engine_id: self.engine.id.clone(), context: Vec::new(), pdu },
                    keys.as_ref(),
                    self.salt,
                )
            }
        }
    }
}
