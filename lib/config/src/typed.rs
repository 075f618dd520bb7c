//! Reads an encoded configuration into a program's own struct.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use crate::schema::checksum;
use crate::{Error, Layout, Scalar, Shape, Value, encoding};

/// Declares a struct with a field for each key of the manifest's `config`, in any order. A field is
/// a `bool`, an integer, a `String`, or a `Vec` of one of these.
///
/// ```text
/// config! {
///     struct Settings { greeting: String, retries: u8 }
/// }
/// let settings = Settings::from_encoded(&startup.config)?;
/// ```
#[macro_export]
macro_rules! config {
    ($(#[$outer:meta])* $visibility:vis struct $name:ident {
        $($(#[$inner:meta])* $field_visibility:vis $field:ident: $type:ty),+ $(,)?
    }) => {
        $(#[$outer])*
        $visibility struct $name {
            $($(#[$inner])* $field_visibility $field: $type),+
        }

        impl $name {
            /// Reads what the program is started with.
            $visibility fn from_encoded(bytes: &[u8]) -> ::core::result::Result<Self, $crate::Error> {
                let shapes = [$((stringify!($field), <$type as $crate::Setting>::SHAPE)),+];
                let fields = $crate::Fields::decode(bytes, &shapes)?;
                ::core::result::Result::Ok(Self { $($field: fields.get(stringify!($field))?),+ })
            }
        }
    };
}

/// A Rust type that a field can have.
pub trait Setting: Sized {
    const SHAPE: Shape;

    fn from_scalars(scalars: &[Scalar]) -> Option<Self>;
}

/// Values by the name of their Rust field.
pub struct Fields<'a>(BTreeMap<&'a str, Value>);

impl<'a> Fields<'a> {
    pub fn decode(bytes: &[u8], fields: &[(&'a str, Shape)]) -> Result<Self, Error> {
        if bytes.is_empty() {
            return Err(Error::NoConfig);
        }
        let sorted: BTreeMap<_, _> =
            fields.iter().map(|(name, shape)| (key(name), *shape)).collect();
        let checksum = checksum(sorted.iter().map(|(key, shape)| (*key, *shape)));
        let values = encoding::decode(bytes, &checksum, &Vec::from_iter(sorted.values().copied()))?;
        Ok(Self(sorted.into_keys().zip(values).collect()))
    }

    pub fn get<T: Setting>(&self, name: &str) -> Result<T, Error> {
        self.0
            .get(key(name))
            .and_then(|value| T::from_scalars(value.scalars()))
            .ok_or(Error::Malformed)
    }
}

/// A key such as `type` is the field `r#type`.
fn key(field: &str) -> &str {
    field.trim_start_matches("r#")
}

macro_rules! settings {
    ($($type:ty: $layout:ident from $variant:ident),+) => {$(
        impl Setting for $type {
            const SHAPE: Shape = Shape { layout: Layout::$layout, is_vector: false };

            fn from_scalars(scalars: &[Scalar]) -> Option<Self> {
                let [Scalar::$variant(only)] = scalars else { return None };
                only.clone().try_into().ok()
            }
        }

        impl Setting for Vec<$type> {
            const SHAPE: Shape = Shape { layout: Layout::$layout, is_vector: true };

            fn from_scalars(scalars: &[Scalar]) -> Option<Self> {
                scalars.chunks(1).map(<$type>::from_scalars).collect()
            }
        }
    )+};
}

settings!(
    bool: Bool from Bool,
    u8: Uint8 from Integer,
    u16: Uint16 from Integer,
    u32: Uint32 from Integer,
    u64: Uint64 from Integer,
    i8: Int8 from Integer,
    i16: Int16 from Integer,
    i32: Int32 from Integer,
    i64: Int64 from Integer,
    String: String from Text
);
