//! ICV and TIMESTAMP Message TLVs (RFC 7182), in the forms that RFC 7183 §6.1 requires:
//! HMAC-SHA-256, and POSIX time.
//!
//! ```
//! use core::net::Ipv4Addr;
//! use nhdp_rfc5444::icv::{self, Key, Unverified};
//! use nhdp_rfc5444::{Message, MessageBuilder};
//!
//! let keys = [Key::new(&[1], b"a secret that all routers share").unwrap()];
//! let [sender, other] = [1, 2].map(|host| Some(Ipv4Addr::new(192, 0, 2, host).into()));
//! let plain = MessageBuilder::new(0, 4).encode(1280)?;
//! let signed = keys[0].sign(&Message::first_of(&plain)?, sender, 1_800_000_000)?;
//!
//! let received = Message::first_of(&signed)?;
//! assert_eq!(icv::signer(&received, sender, &keys), Ok(0));
//! assert_eq!(icv::signer(&received, other, &keys), Err(Unverified::WrongIcv));
//! assert_eq!(icv::timestamp(&received), Some(1_800_000_000));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use alloc::vec::Vec;
use core::fmt;

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use crate::flags::{THASTYPEEXT, THASVALUE};
use crate::{Address, Message, Tlv, WriteError};

const ICV: u8 = 5;
const TIMESTAMP: u8 = 6;
/// The type extension of a TIMESTAMP that is 32 bits of POSIX time.
const POSIX: u8 = 1;
/// `<hash-function>` and `<cryptographic-function>`.
const SHA_256_HMAC: [u8; 2] = [3, 3];
const ICV_DATA_LEN: usize = 32;
/// The shortest ICV that is accepted. RFC 7182 §12.1 allows 4 octets, which could be guessed.
const MIN_ICV_DATA_LEN: usize = 16;
/// The octets of a TLV's type, flags, type extension and length.
const TLV_HEADER_LEN: usize = 4;

/// A shared secret with its `<key-id>`.
#[derive(Clone)]
pub struct Key {
    /// The ICV's value up to its `<ICV-data>`.
    label: Vec<u8>,
    keyed: Hmac<Sha256>,
}

/// Why a message cannot be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unverified {
    /// The message has no ICV TLV at all.
    #[error("it has no ICV")]
    Unsigned,
    /// No ICV of the message has the right type extension and algorithm, and the id of a known key.
    #[error("none of its ICVs is for a known key")]
    UnknownKey,
    /// Each ICV for a known key is wrong, shorter than 16 octets, or not the only one for that key.
    #[error("its ICV is wrong")]
    WrongIcv,
}

impl Key {
    /// The longest `<key-id>` that a key may have here.
    pub const MAX_ID_LEN: usize = 16;

    /// Makes a key. Returns `None` if the secret is empty, or the id is too long. The id may be
    /// empty.
    pub fn new(id: &[u8], secret: &[u8]) -> Option<Self> {
        let keyed = Hmac::new_from_slice(secret).ok()?;
        let label = [&SHA_256_HMAC, &[id.len() as u8][..], id].concat();
        (id.len() <= Self::MAX_ID_LEN && !secret.is_empty()).then_some(Self { label, keyed })
    }

    /// The key's `<key-id>`.
    pub fn id(&self) -> &[u8] {
        &self.label[3..]
    }

    /// The most octets that [`Self::sign`] adds.
    pub fn overhead(&self) -> usize {
        2 * TLV_HEADER_LEN + size_of::<u32>() + self.label.len() + ICV_DATA_LEN
    }

    /// The message with an ICV, and with a TIMESTAMP unless it has one (RFC 7183 §6.2).
    ///
    /// The message must have no ICV for this key yet, and none at all unless it has a TIMESTAMP
    /// (RFC 7182 §9.2). A HELLO's ICV covers the IP `source` that it is sent from. A message that
    /// is forwarded has none.
    pub fn sign(
        &self,
        message: &Message<'_>,
        source: Option<Address>,
        posix_time: u32,
    ) -> Result<Vec<u8>, WriteError> {
        let mut added = Vec::with_capacity(self.overhead());
        if timestamps(message).next().is_none() {
            write_tlv(&mut added, TIMESTAMP, POSIX, &posix_time.to_be_bytes());
        }
        let data = self.mac(message, source, &added).finalize().into_bytes();
        write_tlv(&mut added, ICV, type_ext(source), &[&self.label, &data[..]].concat());

        let header = message.header();
        let blocks = message.address_octets();
        let whole = message.octets();
        let limit = u16::MAX.into();
        let needed = whole.len() + added.len();
        let size = u16::try_from(needed).or(Err(WriteError::TooLarge { needed, limit }))?;
        let tlvs = &whole[header.len() + 2..whole.len() - blocks.len()];
        let tlvs_length = ((tlvs.len() + added.len()) as u16).to_be_bytes();
        Ok([&header[..2], &size.to_be_bytes(), &header[4..], &tlvs_length, tlvs, &added, blocks]
            .concat())
    }

    /// The HMAC of the message with the TLVs `added` after its own (RFC 7182 §12.2.2 and §9.1).
    fn mac(&self, message: &Message<'_>, source: Option<Address>, added: &[u8]) -> Hmac<Sha256> {
        let mut mac = self.keyed.clone();
        if let Some(source) = source {
            mac.update(&[source.len]);
            mac.update(source.octets());
        }
        mac.update(&self.label);

        let covered =
            || message.raw_tlvs().filter(|(tlv, _)| tlv.tlv_type != ICV).map(|(_, raw)| raw);
        let tlvs_length = covered().map(<[u8]>::len).sum::<usize>() + added.len();
        let header = message.header();
        let hops = message.hop_fields();
        let blocks = message.address_octets();
        let size = header.len() + 2 + tlvs_length + blocks.len();
        let [size, tlvs_length] = [size, tlvs_length].map(|len| (len as u16).to_be_bytes());
        let zeros = &[0; 2][..hops.len()];
        let start =
            [&header[..2], &size, &header[4..hops.start], zeros, &header[hops.end..], &tlvs_length];
        start.into_iter().for_each(|piece| mac.update(piece));
        covered().for_each(|tlv| mac.update(tlv));
        mac.chain_update(added).chain_update(blocks)
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Key").field("id", &self.id()).finish_non_exhaustive()
    }
}

/// Verifies a message, and returns the position of the first of `keys` that has signed it
/// (RFC 7183 §6.3.2). `source` is as in [`Key::sign`].
///
/// However many ICVs the message has, this takes at most one HMAC for each key.
pub fn signer(
    message: &Message<'_>,
    source: Option<Address>,
    keys: &[Key],
) -> Result<usize, Unverified> {
    let icvs = || message.tlvs().filter(|tlv| tlv.tlv_type == ICV);
    let mut verdict =
        if icvs().next().is_some() { Unverified::UnknownKey } else { Unverified::Unsigned };
    for (position, key) in keys.iter().enumerate() {
        let of_form = icvs().filter(|tlv| tlv.type_ext == type_ext(source));
        let mut its_own = of_form.filter_map(|tlv| tlv.value?.strip_prefix(&key.label[..]));
        let Some(data) = its_own.next() else { continue };
        if its_own.next().is_none()
            && data.len() >= MIN_ICV_DATA_LEN
            && key.mac(message, source, &[]).verify_truncated_left(data).is_ok()
        {
            return Ok(position);
        }
        verdict = Unverified::WrongIcv;
    }
    Err(verdict)
}

/// The message's POSIX time, if it has exactly one such TIMESTAMP (RFC 7183 §6.3).
pub fn timestamp(message: &Message<'_>) -> Option<u32> {
    let mut all = timestamps(message);
    let only = all.next().filter(|_| all.next().is_none())?;
    only.value?.try_into().ok().map(u32::from_be_bytes)
}

/// Whether two messages are the same but for their ICV and TIMESTAMP Message TLVs.
pub fn say_the_same<'a>(a: &Message<'a>, b: &Message<'a>) -> bool {
    // The third and fourth octet are the size.
    let [one, other] = [a, b].map(|it| (&it.header()[..2], &it.header()[4..], it.address_octets()));
    one == other && unsigned_tlvs(a).eq(unsigned_tlvs(b))
}

fn unsigned_tlvs<'a>(message: &Message<'a>) -> impl Iterator<Item = Tlv<'a>> {
    message.tlvs().filter(|tlv| ![ICV, TIMESTAMP].contains(&tlv.tlv_type))
}

fn timestamps<'a>(message: &Message<'a>) -> impl Iterator<Item = Tlv<'a>> {
    message.tlvs().filter(|tlv| (tlv.tlv_type, tlv.type_ext) == (TIMESTAMP, POSIX))
}

fn type_ext(source: Option<Address>) -> u8 {
    if source.is_some() { 2 } else { 1 }
}

fn write_tlv(out: &mut Vec<u8>, tlv_type: u8, type_ext: u8, value: &[u8]) {
    out.extend([tlv_type, THASTYPEEXT | THASVALUE, type_ext, value.len() as u8]);
    out.extend(value);
}
