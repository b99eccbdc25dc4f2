//! SNMPv3 messages (RFC 3412 §6) with USM's parameters (RFC 3414 §2.4).

use std::ops::Range;

use rasn::types::Integer;
use rasn_snmp::v3::{HeaderData, Message, ScopedPdu, ScopedPduData, USMSecurityParameters};
use subtle::ConstantTimeEq;

use super::{Pdu, ber};
use crate::counters::Counter;
use crate::usm::Keys;

pub(crate) const VERSION: &[u8] = &[3];
/// By how many seconds a message's time may be off (RFC 3414 §2.2.3).
pub(crate) const TIME_WINDOW: u32 = 150;
const USM: u32 = 3;
const REPORTABLE: u8 = 4;

/// A securityLevel, as msgFlags has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    NoAuth = 0,
    Auth = 1,
    Privacy = 3,
}

impl Level {
    /// The highest level that these keys allow.
    pub(crate) fn of(keys: &Keys) -> Self {
        if keys.has_privacy() { Self::Privacy } else { Self::Auth }
    }
}

/// All of a message but its scoped PDU. The engine is the authoritative one.
#[derive(Clone)]
pub(crate) struct Header {
    pub(crate) msg_id: u32,
    pub(crate) max_size: usize,
    pub(crate) level: Level,
    pub(crate) engine_id: Vec<u8>,
    pub(crate) boots: u32,
    pub(crate) time: u32,
    pub(crate) user: Vec<u8>,
}

impl Header {
    /// The cipher's initialization vector (RFC 3826 §3.1.2.1).
    fn iv(&self, salt: &[u8]) -> Option<[u8; 16]> {
        [&self.boots.to_be_bytes(), &self.time.to_be_bytes(), salt].concat().try_into().ok()
    }
}

pub(crate) struct Scoped {
    pub(crate) engine_id: Vec<u8>,
    pub(crate) context: Vec<u8>,
    pub(crate) pdu: Pdu,
}

/// A message whose contents are not yet to be believed.
pub(crate) struct Received<'a> {
    pub(crate) header: Header,
    pub(crate) reportable: bool,
    octets: &'a [u8],
    salt: Vec<u8>,
    data: ScopedPduData,
}

impl<'a> Received<'a> {
    /// Decodes a message's header and security parameters (RFC 3412 §7.2, steps 2 to 5).
    pub(crate) fn decode(octets: &'a [u8]) -> Result<Self, Counter> {
        const BAD: Counter = Counter::InAsnParseErrs;
        let number = |integer: Integer| {
            i32::try_from(integer).ok().and_then(|n| u32::try_from(n).ok()).ok_or(BAD)
        };
        let Message { global_data: global, security_parameters, scoped_data: data, .. } =
            rasn::ber::decode(octets).or(Err(BAD))?;
        let [flags] = global.flags[..] else { return Err(BAD) };
        if number(global.security_model)? != USM {
            return Err(Counter::UnknownSecurityModels);
        }
        let level = match flags & 3 {
            0 => Level::NoAuth,
            1 => Level::Auth,
            3 => Level::Privacy,
            _ => return Err(Counter::InvalidMsgs),
        };
        let usm = ber::is_sound(&security_parameters)
            .then(|| rasn::ber::decode(&security_parameters).ok());
        let usm: USMSecurityParameters = usm.flatten().ok_or(BAD)?;
        let header = Header {
            msg_id: number(global.message_id)?,
            max_size: number(global.max_size)? as usize,
            level,
            engine_id: usm.authoritative_engine_id.to_vec(),
            boots: number(usm.authoritative_engine_boots)?,
            time: number(usm.authoritative_engine_time)?,
            user: usm.user_name.to_vec(),
        };
        if header.max_size < 484 || header.user.len() > 32 {
            return Err(BAD);
        }
        Ok(Self {
            header,
            reportable: flags & REPORTABLE != 0,
            octets,
            salt: usm.privacy_parameters.to_vec(),
            data,
        })
    }

    /// Whether the digest is right. It is checked on the octets as they came, since encoding them
    /// again might give others.
    pub(crate) fn is_authentic(&self, keys: &Keys) -> bool {
        let Some(place) = digest_place(self.octets) else { return false };
        let mut zeroed = self.octets.to_vec();
        zeroed[place.clone()].fill(0);
        keys.digest(&zeroed).is_some_and(|digest| digest.ct_eq(&self.octets[place]).into())
    }

    /// The scoped PDU. `keys` are needed only if it is encrypted.
    pub(crate) fn scoped(&self, keys: Option<&Keys>) -> Result<Scoped, Counter> {
        let scoped = match (&self.data, self.header.level == Level::Privacy) {
            (ScopedPduData::CleartextPdu(scoped), false) => Some(scoped.clone()),
            (ScopedPduData::EncryptedPdu(encrypted), true) => {
                let mut plain = encrypted.to_vec();
                keys.and_then(|keys| keys.decrypt(self.header.iv(&self.salt)?, &mut plain))
                    .ok_or(Counter::DecryptionErrors)?;
                decode_padded(&plain)
            }
            _ => None,
        };
        let scoped = scoped.ok_or(Counter::InAsnParseErrs)?;
        let pdu = Pdu::from_wire(scoped.data).ok_or(Counter::InAsnParseErrs)?;
        Ok(Scoped { engine_id: scoped.engine_id.to_vec(), context: scoped.name.to_vec(), pdu })
    }
}

/// Decodes a decrypted PDU, and ignores what follows it. Some managers pad to the cipher's block
/// size, though CFB has no need of it.
fn decode_padded(plain: &[u8]) -> Option<ScopedPdu> {
    let mut padding = plain;
    ber::element(&mut padding)?;
    let element = &plain[..plain.len() - padding.len()];
    ber::is_sound(element).then(|| rasn::ber::decode(element).ok())?
}

/// Encodes and secures a message. `keys` are needed unless the level is `NoAuth`. No `salt` may be
/// used twice with them.
pub(crate) fn encode(
    header: &Header,
    scoped: Scoped,
    keys: Option<&Keys>,
    salt: u64,
) -> Option<Vec<u8>> {
    let flags = header.level as u8 | if scoped.pdu.is_confirmed() { REPORTABLE } else { 0 };
    let keys = if header.level == Level::NoAuth { None } else { Some(keys?) };
    let scoped = ScopedPdu {
        engine_id: scoped.engine_id.into(),
        name: scoped.context.into(),
        data: scoped.pdu.into_wire()?,
    };
    let (scoped_data, salt) = if header.level == Level::Privacy {
        let mut data = rasn::ber::encode(&scoped).ok()?;
        let salt = salt.to_be_bytes();
        keys?.encrypt(header.iv(&salt)?, &mut data)?;
        (ScopedPduData::EncryptedPdu(data.into()), salt.to_vec())
    } else {
        (ScopedPduData::CleartextPdu(scoped), Vec::new())
    };
    let usm = USMSecurityParameters {
        authoritative_engine_id: header.engine_id.clone().into(),
        authoritative_engine_boots: header.boots.into(),
        authoritative_engine_time: header.time.into(),
        user_name: header.user.clone().into(),
        authentication_parameters: vec![0; keys.map_or(0, |keys| keys.protocol.digest_len())]
            .into(),
        privacy_parameters: salt.into(),
    };
    let global_data = HeaderData {
        message_id: header.msg_id.into(),
        max_size: header.max_size.into(),
        flags: vec![flags].into(),
        security_model: USM.into(),
    };
    let security_parameters = rasn::ber::encode(&usm).ok()?.into();
    let mut octets = rasn::ber::encode(&Message {
        version: 3.into(),
        global_data,
        security_parameters,
        scoped_data,
    })
    .ok()?;
    if let Some(keys) = keys {
        let place = digest_place(&octets)?;
        let digest = keys.digest(&octets)?;
        octets.splice(place, digest);
    }
    Some(octets)
}

/// Where msgAuthenticationParameters has its contents. The codec does not say.
fn digest_place(message: &[u8]) -> Option<Range<usize>> {
    let mut field = message;
    // Into the message, past version and header, into the parameters, past four of them.
    for skip in [0, 2, 0, 4] {
        for _ in 0..skip {
            ber::element(&mut field)?;
        }
        field = ber::element(&mut field)?.1;
    }
    let start = field.as_ptr().addr() - message.as_ptr().addr();
    Some(start..start + field.len())
}
