//! The type of the keys in `[limits]`.

use serde::{Deserialize, Serialize};

/// A limit, which is at least 1.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(try_from = "i64")]
pub(crate) struct Count(pub(crate) usize);

impl TryFrom<i64> for Count {
    type Error = String;

    fn try_from(number: i64) -> Result<Self, String> {
        match usize::try_from(number) {
            Ok(count) if count > 0 => Ok(Self(count)),
            _ => Err(format!("{number} is not a count of 1 or more")),
        }
    }
}
