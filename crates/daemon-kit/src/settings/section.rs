//! How a setting is declared. Reading, saving, printing and changing it all follow from that.

use std::sync::Arc;

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::DeValue;

use super::command_line;
use super::read::{Mistake, read};
use super::shape::{ShapeAt, shape_at};
use super::values::{Key, Value, Values};

/// Declares the keys of one section of the configuration, and a struct with a field for each.
///
/// # A first section
///
/// Each line is a key: its name, its type, and its default. A default may use the keys above it. A
/// key with no default is optional, and its field is an `Option`. The type can be any that is
/// `Clone`, `Serialize` and `Deserialize`.
///
/// ```
/// use daemon_kit::{Document, Table, Time, section};
///
/// section! {
///     /// How often to greet, and for how long a greeting holds.
///     struct Timers in "timers" {
///         interval: Time = Time(2000);
///         hold_time: Time = Time(interval.0 * 3);
///         comment: String;
///     }
/// }
///
/// // Reading a file gives only the values that it has.
/// let document = Document::parse("example.toml", b"[timers]\ninterval = '1s'")?;
/// let given = Table::root(&document).table("timers")?.values([&Timers::SECTION])?;
/// assert_eq!(given.get(Timers::interval), Some(Time(1000)));
/// assert_eq!(given.get(Timers::hold_time), None);
///
/// // `of` adds the defaults.
/// let timers = Timers::of(&given);
/// assert_eq!(timers.hold_time, Time(3000));
/// assert_eq!(timers.comment, None);
/// # Ok::<(), daemon_kit::SettingsError>(())
/// ```
///
/// Besides the struct, the macro writes:
///
/// | item | what it is |
/// |---|---|
/// | `Timers::interval`, and so on | A [`Key`], to get and set that value in [`Values`]. |
/// | `Timers::SECTION` | The [`Section`]. Add it to the daemon's list of [`Sections`](crate::Sections). |
/// | `Timers::of(&given)` | The struct, from the given values and the defaults. |
/// | `timers.values()` | The way back, from the struct to [`Values`]. |
///
/// # Options
///
/// Options follow the section's name or a key's default, after commas. Each is a method of
/// [`Section`] or [`Declaration`], and is described there.
///
/// | of a section | of a key |
/// |---|---|
/// | [`file_only()`](Section::file_only) | [`group(NAME)`](Declaration::group()) |
/// | [`needs(KEY)`](Section::needs()) | [`follows(KEY)`](Declaration::follows()) |
/// | [`checked_by(FUNCTION)`](Section::checked_by) | [`leads_group(FUNCTION)`](Declaration::leads_group()) |
///
/// A name in parentheses after the struct's stands for the given values. With it, a default can
/// depend on whether another key was set, or on a key of another section.
///
/// ```
/// use daemon_kit::{Fault, Time, Values, section};
///
/// section! {
///     struct Timers(given) in "timers", checked_by(Self::check) {
///         interval: Time = Time(2000), group("times");
///         // A minute, unless the user has chosen an interval.
///         max_interval: Time = given.get(Self::interval).unwrap_or(Time(60_000)),
///             group("times"), follows(Self::interval);
///     }
/// }
///
/// impl Timers {
///     fn check(given: &Values) -> Result<(), Fault> {
///         let timers = Self::of(given);
///         if timers.max_interval < timers.interval {
///             return Err(Fault::new(&["max_interval"], "must be at least interval"));
///         }
///         Ok(())
///     }
/// }
///
/// let mut given = Values::default();
/// given.set(Timers::max_interval, Time(1000));
/// assert!((Timers::SECTION.check)(&given).is_err());
/// ```
#[macro_export]
macro_rules! section {
    (@field $kind:ty) => { Option<$kind> };
    (@field $kind:ty, $default:expr) => { $kind };
    (
        $(#[$doc:meta])*
        $vis:vis struct $name:ident $(($given:ident))? in $section:literal
        $(, $option:ident($($argument:expr)?))* {
            $(
                $key:ident: $kind:ty $(= $default:expr)?
                $(, $key_option:ident($($key_argument:expr)?))*;
            )*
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
                keys: &[$(
                    $crate::Declaration::new(Self::$key)$(.$key_option($($key_argument)?))*
                ),*],
                with_defaults: |given| Self::of(given).values(),
                settable: true,
                needs: None,
                check: |_| Ok(()),
            }$(.$option($($argument)?))*;

            /// Takes the values that are `given`, and the default for each other key.
            $vis fn of(given: &$crate::Values) -> Self {
                $(let $given = given;)?
                $(let $key = given.get(Self::$key)$(.unwrap_or_else(|| $default))?;)*
                Self { $($key),* }
            }

            /// The value of each field, under its key.
            $vis fn values(self) -> $crate::Values {
                let mut values = $crate::Values::default();
                $(values.set(Self::$key, self.$key);)*
                values
            }
        }
    };
}

/// Keys that belong together. Several `Section`s may have one name, and so share a section of the
/// file.
#[derive(Clone, Copy)]
pub struct Section {
    /// The name in the file's `[brackets]`. It is empty for keys that stand before all sections.
    pub name: &'static str,
    /// The keys, in the order in which they are printed.
    pub keys: &'static [Declaration],
    /// Returns a value for each key: the given one, or else the default.
    pub with_defaults: fn(&Values) -> Values,
    /// Whether the keys can be changed while the daemon runs, and are then saved.
    pub settable: bool,
    /// The switch that was named with [`Self::needs()`].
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

impl Fault {
    /// A fault for which `keys` are to blame, the likeliest first.
    pub fn new(keys: &'static [&'static str], message: impl Into<String>) -> Self {
        Self { keys, message: message.into() }
    }
}

impl Section {
    /// Lets only the configuration file give these keys. No command or SET can change them.
    pub const fn file_only(self) -> Self {
        Self { settable: false, ..self }
    }

    /// Names the key that switches on what these keys are for, such as `olsrv2.enabled`.
    ///
    /// The defaults of these keys are printed only where the switch is given. A file that has the
    /// switch's own section gives it the value `true`, unless it says otherwise.
    pub const fn needs(self, switch: Key<bool>) -> Self {
        Self { needs: Some(switch), ..self }
    }

    /// Names the function that checks whether the values fit together.
    pub const fn checked_by(self, check: fn(&Values) -> Result<(), Fault>) -> Self {
        Self { check, ..self }
    }

    /// The declaration of the key with this name, if this section has it.
    pub fn key(&self, name: &str) -> Option<&'static Declaration> {
        self.keys.iter().find(|key| key.name == name)
    }

    /// The part of `values` that belongs to this section, as it goes into a file.
    pub fn table(&self, values: &Values) -> toml::Table {
        let mut table = toml::Table::new();
        for key in self.keys {
            if let Some(value) = values.toml(key.name) {
                table.insert(key.name.into(), value);
            }
        }
        table
    }
}

/// One key of a [`Section`].
pub struct Declaration {
    /// The key as a file spells it.
    pub name: &'static str,
    pub(super) group: Option<&'static str>,
    pub(super) follows: Option<&'static str>,
    pub(super) leads_group: Option<fn(&Values) -> bool>,
    read: ReadValue,
    shape_at: ShapeAt,
}

type ReadValue = fn(Spanned<DeValue<'_>>) -> Result<Arc<dyn Value>, Mistake>;

impl Declaration {
    /// Declares a key with no options.
    pub const fn new<T: Value + DeserializeOwned>(key: Key<T>) -> Self {
        Self {
            name: key.name,
            group: None,
            follows: None,
            leads_group: None,
            read: |value| Ok(Arc::new(read::<T>(value)?)),
            shape_at: shape_at::<T>,
        }
    }

    /// Puts the key into a group of keys that constrain each other.
    ///
    /// A group is saved and dropped as a whole. Setting `hello_interval` thus saves `h_hold_time`
    /// too, and no later edit of the file can put the two at odds.
    pub const fn group(self, name: &'static str) -> Self {
        Self { group: Some(name), ..self }
    }

    /// Names the key that this key's default derives from. When a command sets that key, this one
    /// is derived anew.
    pub const fn follows<T>(self, key: Key<T>) -> Self {
        Self { follows: Some(key.name), ..self }
    }

    /// Marks the key that decides the defaults of its group, as `link_quality` does for the
    /// thresholds. A command that changes this key drops the group's saved values.
    ///
    /// When another key of the group is set, this key is saved with it only if `is_needed` returns
    /// true for the new values.
    pub const fn leads_group(self, is_needed: fn(&Values) -> bool) -> Self {
        Self { leads_group: Some(is_needed), ..self }
    }

    /// Reads this key's value from a command line into `values`. Text needs no quotes there, and a
    /// list only commas.
    pub fn read_typed(&self, text: &str, values: &mut Values) -> Result<(), String> {
        let name = self.name;
        let toml = command_line::to_toml(text, self.shape_at, &[]).to_string();
        let value =
            DeValue::parse(&toml).map_err(|error| format!("{name}: {}", error.message()))?;
        self.read_into(value, values).map_err(|mistake| format!("{name}: {}", mistake.cause))
    }

    pub(super) fn read_into(
        &self,
        value: Spanned<DeValue<'_>>,
        values: &mut Values,
    ) -> Result<(), Mistake> {
        values.insert(self.name, (self.read)(value)?);
        Ok(())
    }
}
