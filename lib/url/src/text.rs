//! The trait implementations that every validated piece of text needs alike.

/// Serialises through `Display` and deserialises through `FromStr`, so that JSON is validated too.
macro_rules! serde_as_text {
    ($($type:ty),+) => {$(
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                let text = alloc::string::String::deserialize(source)?;
                text.parse().map_err(|error| {
                    serde::de::Error::custom(format_args!("{text:?}: {error}"))
                })
            }
        }
    )+};
}

/// Lets a newtype around `String` be read, printed and looked up in a map as a `str`.
macro_rules! string_newtype {
    ($type:ty) => {
        impl $type {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl core::borrow::Borrow<str> for $type {
            fn borrow(&self) -> &str {
                &self.0
            }
        }

        impl core::fmt::Display for $type {
            fn fmt(&self, formatter: &mut core::fmt::Formatter) -> core::fmt::Result {
                formatter.pad(&self.0)
            }
        }

        crate::text::serde_as_text!($type);
    };
}

pub(crate) use {serde_as_text, string_newtype};
