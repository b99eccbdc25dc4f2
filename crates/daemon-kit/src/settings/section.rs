//! How a setting is declared. Reading, saving, printing and changing it all follow from that.

use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::tree::{self, Tree, reword};
use super::values::{Key, Value, Values};

/// Declares keys of one section of the configuration, and a struct that has a value for each.
///
/// ```
/// use daemon_kit::{Time, Values, section};
///
/// section! {
///     /// How often to greet, and for how long a greeting holds.
///     struct Timers in "timers" {
///         interval: Time = Time(2000), group("times");
///         hold_time: Time = Time(interval.0 * 3), group("times"), follows(Self::interval);
///         comment: String;
///     }
/// }
///
/// let mut given = Values::default();
/// given.set(Timers::interval, Time(1000));
/// let timers = Timers::of(&given);
/// assert_eq!((timers.hold_time, timers.comment), (Time(3000), None));
/// ```
///
/// A key has a type, a default, and then calls of [`Declaration`]'s options. A default may use the
/// keys above it. With `struct Timers(given)` it may also ask `given` whether another key was set.
/// A key with no default becomes an `Option`. [`Section`]'s options go after the section's name.
#[macro_export]
macro_rules! section {
    (@field $kind:ty) => { Option<$kind> };
    (@field $kind:ty, $default:expr) => { $kind };
    (
        $(#[$doc:meta])*
        $vis:vis struct $name:ident $(($given:ident))? in $section:literal
        $(, $option:ident($($argument:expr)?))* {
            $($key:ident: $kind:ty $(= $default:expr)? $(, $trait:ident($($detail:expr)?))*;)*
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone)]
        #[allow(missing_docs, reason = "the manual describes each key")]
        $vis struct $name {
            $($vis $key: $crate::section!(@field $kind $(, $default)?),)*
        }

        #[allow(missing_docs, non_upper_case_globals, reason = "each key is spelled as in the file")]
        impl $name {
            $($vis const $key: $crate::Key<$kind> = $crate::Key::named(stringify!($key));)*

            /// The declaration, for the list of a daemon's sections.
            $vis const SECTION: $crate::Section = $crate::Section {
                name: $section,
                keys: &[$($crate::Declaration::new(Self::$key)$(.$trait($($detail)?))*),*],
                with_defaults: |given| Self::of(given).values(),
                settable: true,
                needs: None,
                check: |_| Ok(()),
            }$(.$option($($argument)?))*;

            /// The values that are `given`, and the default for each other key.
            $vis fn of(given: &$crate::Values) -> Self {
                $(let $given = given;)?
                $(let $key = given.get(Self::$key)$(.unwrap_or_else(|| $default))?;)*
                Self { $($key),* }
            }

            /// The same values by key.
            $vis fn values(self) -> $crate::Values {
                let mut values = $crate::Values::default();
                $(values.set(Self::$key, self.$key);)*
                values
            }
        }
    };
}

/// Keys that belong together. Several of these may have one name, and so share a section of the file.
#[derive(Clone, Copy)]
pub struct Section {
    /// The name in the file's `[brackets]`.
    pub name: &'static str,
    /// Its keys, in the order in which they are printed.
    pub keys: &'static [Declaration],
    /// Adds the default for each key that is not given.
    pub with_defaults: fn(&Values) -> Values,
    /// Whether its keys can be changed while the daemon runs, and are then saved.
    pub settable: bool,
    /// The key that switches on what these keys are for. Their defaults are printed only where it is given.
    /// A file that has the section of that key gives it the value `true`, unless it says otherwise.
    pub needs: Option<Key<bool>>,
    /// Judges the given values as a whole.
    pub check: fn(&Values) -> Result<(), Fault>,
}

/// Values that are each valid, and do not fit together.
pub struct Fault {
    /// The keys to blame, the likeliest first.
    pub keys: &'static [&'static str],
    /// What is wrong.
    pub message: String,
}

impl Section {
    /// Option: only the configuration file can give these keys.
    pub const fn file_only(self) -> Self {
        Self { settable: false, ..self }
    }

    /// Option: sets the field `needs`.
    pub const fn needs(self, switch: Key<bool>) -> Self {
        Self { needs: Some(switch), ..self }
    }

    /// Option: the keys constrain each other.
    pub const fn checked_by(self, check: fn(&Values) -> Result<(), Fault>) -> Self {
        Self { check, ..self }
    }

    /// Those of `values` that are this section's, as they go into a file.
    pub fn table(&self, values: &Values) -> toml::Table {
        self.keys.iter().filter_map(|key| Some((key.name.into(), values.toml(key.name)?))).collect()
    }
}

/// One key. Each field has an option of the same name that sets it.
pub struct Declaration {
    /// As a file spells it.
    pub name: &'static str,
    /// The keys of a group constrain each other. They are saved and dropped together, so that no
    /// later edit of the file can put them at odds, or move one that was derived.
    pub group: Option<&'static str>,
    /// The key that its default is derived from. When a command sets that key, it is derived anew.
    pub follows: Option<&'static str>,
    /// It decides the defaults of its group, so a command that changes it drops the group's saved
    /// values. When another key of the group is set, this key is saved only if the function returns true.
    pub leads_group: Option<fn(&Values) -> bool>,
    /// Its value is never quoted in an error.
    pub secret: bool,
    pub(super) read: fn(Tree<'_>) -> tree::Result<Arc<dyn Value>>,
}

#[expect(missing_docs, reason = "the fields say what each option means")]
impl Declaration {
    pub const fn new<T: Value + DeserializeOwned>(key: Key<T>) -> Self {
        let read = |tree: Tree<'_>| Ok(Arc::new(tree.deserialize::<T>()?) as Arc<dyn Value>);
        Self { name: key.name, group: None, follows: None, leads_group: None, secret: false, read }
    }

    pub const fn group(self, name: &'static str) -> Self {
        Self { group: Some(name), ..self }
    }

    pub const fn follows<T>(self, key: Key<T>) -> Self {
        Self { follows: Some(key.name), ..self }
    }

    pub const fn leads_group(self, is_needed: fn(&Values) -> bool) -> Self {
        Self { leads_group: Some(is_needed), ..self }
    }

    pub const fn secret(self) -> Self {
        Self { secret: true, ..self }
    }

    /// Adds a value from a command line, where text has no quotes and a list only commas.
    pub fn read_typed(&self, text: &str, values: &mut Values) -> Result<(), String> {
        let value = (self.read)(Tree::Typed(text))
            .map_err(|mistake| format!("{}: {}", self.name, reword(&mistake.message)))?;
        values.0.insert(self.name, value);
        Ok(())
    }
}
