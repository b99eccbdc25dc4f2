//! The flag bits of RFC 5444 §5. Reserved bits are written as 0 and never read (RFC 8245 §5).

pub(crate) const PHASSEQNUM: u8 = 0x08;
pub(crate) const PHASTLV: u8 = 0x04;

pub(crate) const MHASORIG: u8 = 0x80;
pub(crate) const MHASHOPLIMIT: u8 = 0x40;
pub(crate) const MHASHOPCOUNT: u8 = 0x20;
pub(crate) const MHASSEQNUM: u8 = 0x10;

pub(crate) const AHASHEAD: u8 = 0x80;
pub(crate) const AHASFULLTAIL: u8 = 0x40;
pub(crate) const AHASZEROTAIL: u8 = 0x20;
pub(crate) const AHASSINGLEPRELEN: u8 = 0x10;
pub(crate) const AHASMULTIPRELEN: u8 = 0x08;

pub(crate) const THASTYPEEXT: u8 = 0x80;
pub(crate) const THASSINGLEINDEX: u8 = 0x40;
pub(crate) const THASMULTIINDEX: u8 = 0x20;
pub(crate) const THASVALUE: u8 = 0x10;
pub(crate) const THASEXTLEN: u8 = 0x08;
pub(crate) const TISMULTIVALUE: u8 = 0x04;
