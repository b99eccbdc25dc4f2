//! Sections in which every key may be left out, and which can be laid over each other.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) trait Section:
    Clone + Default + PartialEq + Serialize + DeserializeOwned
{
    const KEYS: &'static [&'static str];

    /// Its own keys, and those of `base` that it leaves out.
    fn over(self, base: &Self) -> Self;

    /// The same with only those of its keys that are `wanted`.
    fn keeping(self, wanted: impl Fn(&str) -> bool) -> Self;

    fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The keys that it sets, each with its value as a file would spell it on one line.
    fn values(&self) -> BTreeMap<&'static str, String> {
        let value = |key: &&'static str| {
            let alone = Some(self.clone().keeping(|other| other == *key));
            let line = toml::to_string(&alone.filter(|alone| !alone.is_empty())?).ok()?;
            let value = line.split_once(" = ")?.1.trim_end();
            Some((
                *key,
                if value.contains('\n') { value.escape_debug().to_string() } else { value.into() },
            ))
        };
        let mut values = BTreeMap::new();
        values.extend(Self::KEYS.iter().filter_map(value));
        values
    }
}

/// Declares a [`Section`].
macro_rules! section {
    ($(#[$doc:meta])* $name:ident { $($key:ident: $kind:ty,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
        #[serde(deny_unknown_fields, expecting = "a section of keys")]
        pub(crate) struct $name {
            $(pub(crate) $key: Option<$kind>,)*
        }

        impl super::section::Section for $name {
            const KEYS: &'static [&'static str] = &[$(stringify!($key)),*];

            fn over(self, base: &Self) -> Self {
                Self { $($key: self.$key.or_else(|| base.$key.to_owned()),)* }
            }

            fn keeping(self, wanted: impl Fn(&str) -> bool) -> Self {
                Self { $($key: self.$key.filter(|_| wanted(stringify!($key))),)* }
            }
        }
    };
}
pub(super) use section;
