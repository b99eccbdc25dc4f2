//! The messages to and from one target.

use std::time::Duration;

use super::{Notification, Target};
use crate::requester::{Ids, Receipt, Requester, scoped, secured};
use crate::wire::{Pdu, ber, v2c};
use crate::{Engine, Sender};

pub(super) struct Peer {
    pub(super) target: Target,
    requester: Requester,
}

impl Peer {
    pub(super) fn new(target: Target) -> Self {
        Self { target, requester: Requester::new(ber::MAX_MESSAGE_SIZE) }
    }

    /// Whether the notification and each of its variables are in the target's view (RFC 3413 §3.3).
    pub(super) fn may_see(&self, notification: &Notification) -> bool {
        let view = match &self.target.sender {
            Sender::Community(community) => &community.rights.notify,
            Sender::User(user) => &user.rights.notify,
        };
        view.contains(&notification.oid)
            && notification.variables.iter().all(|variable| view.contains(&variable.name))
    }

    /// Forgets the target's engine. One that has gone silent may come back as another engine, or
    /// with its clock set back.
    pub(super) fn forget_engine(&mut self) {
        self.requester.forget_engine();
    }

    pub(super) fn trap(
        &self,
        up_time: Duration,
        own: &Engine,
        pdu: Pdu,
        ids: &mut Ids,
    ) -> Option<Vec<u8>> {
        match &self.target.sender {
            Sender::Community(community) => v2c::encode(community.name.as_bytes(), pdu),
            Sender::User(user) => {
                secured(user, own, up_time.as_secs() as u32, scoped(own, pdu), ids.next(), ids.0)
            }
        }
    }

    pub(super) fn inform(
        &mut self,
        up_time: Duration,
        own: &Engine,
        pdu: Pdu,
        ids: &mut Ids,
    ) -> Option<Vec<u8>> {
        // A notification is about its originator's engine, whichever one is authoritative.
        self.requester.encode(up_time, &self.target.sender, Some(own), pdu, ids)
    }

    /// What a datagram means for the inform with `request_id`, if anything.
    pub(super) fn receipt(
        &mut self,
        up_time: Duration,
        request_id: i32,
        datagram: &[u8],
    ) -> Option<Receipt> {
        self.requester.decode(up_time, &self.target.sender, request_id, datagram)
    }
}
