//! The values of NHDP's three Address Block TLVs (§10.1.1, §18.5).

use core::ops::{BitOr, BitOrAssign};

use nhdp_rfc5444::{Tlv, TlvBuf};

use crate::Discard;

const LOCAL_IF: u8 = 2;
const LINK_STATUS: u8 = 3;
const OTHER_NEIGHB: u8 = 4;
/// The value that says nothing, in any of the three (RFC 7188 §4.3.3).
const UNSPECIFIED: u8 = 255;

/// TLV type and value of each bit of [`Marks`].
const BITS: [(u8, u8); 7] = [
    (LOCAL_IF, 0),
    (LOCAL_IF, 1),
    (LINK_STATUS, 0),
    (LINK_STATUS, 1),
    (LINK_STATUS, 2),
    (OTHER_NEIGHB, 0),
    (OTHER_NEIGHB, 1),
];

/// The set of TLV values that a HELLO associates with one address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Marks(u8);

impl Marks {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const THIS_IF: Self = Self(1 << 0);
    pub(crate) const OTHER_IF: Self = Self(1 << 1);
    pub(crate) const LINK_LOST: Self = Self(1 << 2);
    pub(crate) const LINK_SYMMETRIC: Self = Self(1 << 3);
    pub(crate) const LINK_HEARD: Self = Self(1 << 4);
    pub(crate) const OTHER_LOST: Self = Self(1 << 5);
    pub(crate) const OTHER_SYMMETRIC: Self = Self(1 << 6);

    /// One of the three TLVs, with a value that no RFC defines.
    pub(super) const UNKNOWN: Self = Self(1 << 7);

    pub(crate) const LOCAL_IF: Self = Self(Self::THIS_IF.0 | Self::OTHER_IF.0);
    pub(crate) const SYMMETRIC: Self = Self(Self::LINK_SYMMETRIC.0 | Self::OTHER_SYMMETRIC.0);
    const LINK_STATUS: Self = Self(Self::LINK_LOST.0 | Self::LINK_SYMMETRIC.0 | Self::LINK_HEARD.0);
    const OTHER_NEIGHB: Self = Self(Self::OTHER_LOST.0 | Self::OTHER_SYMMETRIC.0);

    pub(crate) fn link_status(self) -> Option<crate::LinkStatus> {
        use crate::LinkStatus::{Heard, Lost, Symmetric};
        let values =
            [(Self::LINK_SYMMETRIC, Symmetric), (Self::LINK_HEARD, Heard), (Self::LINK_LOST, Lost)];
        values.into_iter().find(|(mark, _)| self.has(*mark)).map(|(_, status)| status)
    }

    /// Reads a TLV. Surplus octets are ignored, and missing ones are zero (RFC 7188 §4). Another
    /// type extension says nothing (§12).
    pub(super) fn of(tlv: Tlv<'_>) -> Self {
        let value = tlv.value.and_then(<[u8]>::first).copied().unwrap_or(0);
        if tlv.type_ext != 0
            || !(LOCAL_IF..=OTHER_NEIGHB).contains(&tlv.tlv_type)
            || value == UNSPECIFIED
        {
            return Self::NONE;
        }
        let bit = BITS.iter().position(|&bit| bit == (tlv.tlv_type, value));
        bit.map_or(Self::UNKNOWN, |bit| Self(1 << bit))
    }

    #[inline]
    pub(super) fn without(self, marks: Self) -> Self {
        Self(self.0 & !marks.0)
    }

    pub(crate) fn tlvs(self) -> impl Iterator<Item = TlvBuf> {
        let set = BITS.into_iter().enumerate().filter(move |(bit, _)| self.0 & (1 << bit) != 0);
        set.map(|(_, (tlv_type, value))| TlvBuf::new(tlv_type, [value]))
    }

    /// What these marks say of a link-local address on the link that their HELLO came over.
    /// OTHER_IF is about another link, and so is OTHER_NEIGHB = SYMMETRIC with no LINK_STATUS
    /// beside it.
    pub(super) fn on_this_link(self) -> Self {
        let elsewhere = if self.has(Self::THIS_IF) {
            Self::OTHER_IF | Self::OTHER_NEIGHB
        } else if self.has(Self::LINK_STATUS) {
            Self::OTHER_IF
        } else {
            Self::OTHER_IF | Self::OTHER_SYMMETRIC
        };
        self.without(elsewhere)
    }

    /// Whether this set has any of `marks`.
    #[inline]
    pub(crate) fn has(self, marks: Self) -> bool {
        self.0 & marks.0 != 0
    }

    /// Refuses the combinations that §12.1 forbids.
    #[inline]
    pub(super) fn check(self) -> Result<(), Discard> {
        let several = |of: Self| {
            let bits = self.0 & of.0;
            bits & bits.wrapping_sub(1) != 0
        };
        if !several(self) {
            Ok(())
        } else if several(Self::LOCAL_IF) {
            Err(Discard::ConflictingLocalIf)
        } else if self.has(Self::LOCAL_IF) {
            Err(Discard::LocalAndNeighbor)
        } else if several(Self::LINK_STATUS) {
            Err(Discard::ConflictingLinkStatus)
        } else if several(Self::OTHER_NEIGHB) {
            Err(Discard::ConflictingOtherNeighb)
        } else {
            Ok(())
        }
    }
}

impl BitOr for Marks {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Marks {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}
