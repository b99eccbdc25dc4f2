//! The cryptography of the User-based Security Model (RFC 3414, 3826 and 7860).

use aes::cipher::KeyIvInit;
use aes::{Aes128, Aes256};
use cfb_mode::{Decryptor, Encryptor};
use hmac::digest::Digest;
use hmac::{Hmac, KeyInit, Mac};

/// An authentication protocol. MD5 is left out, as is DES for privacy: both are broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "settings", derive(serde::Deserialize, serde::Serialize))]
#[non_exhaustive]
pub enum AuthProtocol {
    /// HMAC-SHA-96.
    #[cfg_attr(feature = "settings", serde(rename = "sha-1"))]
    Sha1,
    /// usmHMAC128SHA224AuthProtocol.
    #[cfg_attr(feature = "settings", serde(rename = "sha-224"))]
    Sha224,
    /// usmHMAC192SHA256AuthProtocol.
    #[cfg_attr(feature = "settings", serde(rename = "sha-256"))]
    Sha256,
    /// usmHMAC256SHA384AuthProtocol.
    #[cfg_attr(feature = "settings", serde(rename = "sha-384"))]
    Sha384,
    /// usmHMAC384SHA512AuthProtocol.
    #[cfg_attr(feature = "settings", serde(rename = "sha-512"))]
    Sha512,
}

/// A privacy protocol: AES in CFB mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "settings", derive(serde::Deserialize, serde::Serialize))]
#[non_exhaustive]
pub enum PrivacyProtocol {
    /// usmAesCfb128Protocol (RFC 3826).
    #[cfg_attr(feature = "settings", serde(rename = "aes-128"))]
    Aes128,
    /// AES-256 as net-snmp has it, from draft-blumenthal-aes-usm-04. Cisco's AES-256 extends a
    /// short key in another way, so the two agree only with SHA-256 or a longer hash.
    #[cfg_attr(feature = "settings", serde(rename = "aes-256"))]
    Aes256,
}

impl PrivacyProtocol {
    fn key_len(self) -> usize {
        match self {
            Self::Aes128 => 16,
            Self::Aes256 => 32,
        }
    }
}

/// Evaluates `$body` with `$hash` naming the protocol's hash function.
macro_rules! with_hash {
    ($protocol:expr, $hash:ident => $body:expr) => {
        match $protocol {
            AuthProtocol::Sha1 => {
                type $hash = sha1::Sha1;
                $body
            }
            AuthProtocol::Sha224 => {
                type $hash = sha2::Sha224;
                $body
            }
            AuthProtocol::Sha256 => {
                type $hash = sha2::Sha256;
                $body
            }
            AuthProtocol::Sha384 => {
                type $hash = sha2::Sha384;
                $body
            }
            AuthProtocol::Sha512 => {
                type $hash = sha2::Sha512;
                $body
            }
        }
    };
}

impl AuthProtocol {
    /// How much of the HMAC goes in a message.
    pub(crate) fn digest_len(self) -> usize {
        match self {
            Self::Sha1 => 12,
            Self::Sha224 => 16,
            Self::Sha256 => 24,
            Self::Sha384 => 32,
            Self::Sha512 => 48,
        }
    }

    fn hash(self, parts: &[&[u8]]) -> Vec<u8> {
        with_hash!(self, H => parts.iter().fold(H::new(), |hash, part| hash.chain_update(part)).finalize().to_vec())
    }

    /// Derives a key: the hash of a megabyte of the password, over and over (RFC 3414 §A.2).
    fn password_to_key(self, password: &[u8]) -> Vec<u8> {
        const TOTAL: usize = 1 << 20;
        let run = if password.is_empty() {
            vec![0; 1024]
        } else {
            password.repeat(1024_usize.div_ceil(password.len()))
        };
        let mut parts = vec![&run[..]; TOTAL / run.len()];
        parts.push(&run[..TOTAL % run.len()]);
        self.hash(&parts)
    }

    /// Cuts a localized key to `len`, or extends it by its own hash as draft-blumenthal-aes-usm-04
    /// does.
    fn fit_key(self, mut key: Vec<u8>, len: usize) -> Vec<u8> {
        while key.len() < len {
            key.extend(self.hash(&[&key]));
        }
        key.truncate(len);
        key
    }
}

/// A user's keys.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Keys {
    pub(crate) protocol: AuthProtocol,
    auth: Vec<u8>,
    privacy: Option<(PrivacyProtocol, Vec<u8>)>,
}

impl Keys {
    pub(crate) fn from_passwords(
        protocol: AuthProtocol,
        auth: &[u8],
        privacy: Option<(PrivacyProtocol, &[u8])>,
    ) -> Self {
        Self {
            protocol,
            auth: protocol.password_to_key(auth),
            privacy: privacy.map(|(cipher, password)| (cipher, protocol.password_to_key(password))),
        }
    }

    /// These keys, localized to one engine (RFC 3414 §2.6).
    pub(crate) fn localized(&self, engine_id: &[u8]) -> Self {
        let localize = |key: &Vec<u8>| self.protocol.hash(&[key, engine_id, key]);
        Self {
            protocol: self.protocol,
            auth: localize(&self.auth),
            privacy: self.privacy.as_ref().map(|(cipher, key)| {
                (*cipher, self.protocol.fit_key(localize(key), cipher.key_len()))
            }),
        }
    }

    pub(crate) fn has_privacy(&self) -> bool {
        self.privacy.is_some()
    }

    /// The truncated HMAC of a message whose own digest is zeros.
    pub(crate) fn digest(&self, message: &[u8]) -> Option<Vec<u8>> {
        let mut digest = with_hash!(self.protocol, H => {
            Hmac::<H>::new_from_slice(&self.auth).ok()?.chain_update(message).finalize().into_bytes().to_vec()
        });
        digest.truncate(self.protocol.digest_len());
        Some(digest)
    }

    /// Encrypts `data` in place (RFC 3826 §3.1.3).
    pub(crate) fn encrypt(&self, iv: [u8; 16], data: &mut [u8]) -> Option<()> {
        let (cipher, key) = self.privacy.as_ref()?;
        match cipher {
            PrivacyProtocol::Aes128 => {
                Encryptor::<Aes128>::new_from_slices(key, &iv).ok()?.encrypt(data)
            }
            PrivacyProtocol::Aes256 => {
                Encryptor::<Aes256>::new_from_slices(key, &iv).ok()?.encrypt(data)
            }
        }
        Some(())
    }

    /// Decrypts `data` in place (RFC 3826 §3.1.4).
    pub(crate) fn decrypt(&self, iv: [u8; 16], data: &mut [u8]) -> Option<()> {
        let (cipher, key) = self.privacy.as_ref()?;
        match cipher {
            PrivacyProtocol::Aes128 => {
                Decryptor::<Aes128>::new_from_slices(key, &iv).ok()?.decrypt(data)
            }
            PrivacyProtocol::Aes256 => {
                Decryptor::<Aes256>::new_from_slices(key, &iv).ok()?.decrypt(data)
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_keys_of_rfc_3414_appendix_a() {
        let engine = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2];
        let privacy = (PrivacyProtocol::Aes128, &b"newsyrup"[..]);
        let keys = Keys::from_passwords(AuthProtocol::Sha1, b"maplesyrup", Some(privacy));
        assert_eq!(hex::encode(&keys.auth), "9fb5cc0381497b3793528939ff788d5d79145211");
        let keys = keys.localized(&engine);
        assert_eq!(hex::encode(&keys.auth), "6695febc9288e36282235fc7151f128497b38f3f");
        assert_eq!(hex::encode(keys.privacy.unwrap().1), "78e2dcce79d59403b58c1bbaa5bff463");
    }
}
