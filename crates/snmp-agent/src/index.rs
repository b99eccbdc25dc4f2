//! Helps a [`Seek`](crate::Seek) function turn part of an OID into an ordered look-up.

use std::collections::BTreeMap;
use std::net::IpAddr;

use crate::Oid;

/// The least index of `N` numbers that is not before `from`, if there is one. With `N` = 2, `[3]`
/// gives `[3, 0]`, and `[3, 4, 0]` gives `[3, 5]`.
pub fn ceiling<const N: usize>(from: &[u32]) -> Option<[u32; N]> {
    let mut index = std::array::from_fn(|i| from.get(i).copied().unwrap_or(0));
    if from.len() > N {
        let last = index.iter().rposition(|number| *number != u32::MAX)?;
        index[last] += 1;
        index[last + 1..].fill(0);
    }
    Some(index)
}

/// The least index of `N` octets, as of one or more IpAddress, that is not before `from`. With `N`
/// = 3, `[3, 256]` gives `[4, 0, 0]`.
pub fn octets_ceiling<const N: usize>(from: &[u32]) -> Option<[u8; N]> {
    let mut index = [0; N];
    let fitting = from.iter().map_while(|number| u8::try_from(*number).ok());
    let taken = index.iter_mut().zip(fitting).map(|(octet, number)| *octet = number).count();
    if taken < from.len() {
        let last = index[..taken].iter().rposition(|octet| *octet != u8::MAX)?;
        index[last] += 1;
        index[last + 1..].fill(0);
    }
    Some(index)
}

/// An InetAddressType and an InetAddress (RFC 4001) as they stand in an index.
pub fn inet_address(address: IpAddr) -> Oid {
    match address {
        IpAddr::V4(address) => [&[1, 4], &address.octets().map(u32::from)[..]].concat(),
        IpAddr::V6(address) => [&[2, 16], &address.octets().map(u32::from)[..]].concat(),
    }
}

/// The first row not before `from`, in a table that is indexed by one number.
pub fn seek<'a, R>(rows: &'a BTreeMap<u32, R>, from: &[u32]) -> Option<(Oid, &'a R)> {
    let [least] = ceiling(from)?;
    rows.range(least..).next().map(|(index, row)| (vec![*index], row))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_indexes_are_padded_and_long_ones_carry() {
        const MAX: u32 = u32::MAX;
        assert_eq!(ceiling(&[]), Some([0, 0]));
        assert_eq!(ceiling(&[3]), Some([3, 0]));
        assert_eq!(ceiling(&[3, 4]), Some([3, 4]));
        assert_eq!(ceiling(&[3, 4, 0]), Some([3, 5]));
        assert_eq!(ceiling(&[3, MAX, 0]), Some([4, 0]));
        assert_eq!(ceiling::<2>(&[MAX, MAX, 0]), None);
    }

    #[test]
    fn a_number_too_large_for_an_octet_carries() {
        assert_eq!(octets_ceiling(&[3]), Some([3, 0, 0]));
        assert_eq!(octets_ceiling(&[3, 4, 5]), Some([3, 4, 5]));
        assert_eq!(octets_ceiling(&[3, 4, 255, 0]), Some([3, 5, 0]));
        assert_eq!(octets_ceiling(&[3, 256, 1]), Some([4, 0, 0]));
        assert_eq!([octets_ceiling::<2>(&[256]), octets_ceiling(&[255, 256])], [None; 2]);
    }
}
