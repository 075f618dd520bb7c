//! Configuration as `fuchsia.component.decl` carries it.

use alloc::string::ToString;
use alloc::vec::Vec;

use cerise_config::{
    Config, Field, Key, Layout, Scalar, Schema, Setting, Shape, Type, Value, Values,
};

use super::decode::{Result, keyed, list, required};
use super::{CompiledError, decl};

/// Each row pairs a layout with its two union members and its kind of scalar.
macro_rules! conversions {
    ($($layout:ident $vector:ident $scalar:ident),+) => {
        pub fn value_from_decl(value: decl::ConfigValue) -> Result<Value> {
            use decl::{ConfigSingleValue as Single, ConfigVectorValue as Vector};
            let (layout, is_vector, scalars) = match value {
                $(decl::ConfigValue::Single(Single::$layout(one)) => {
                    (Layout::$layout, false, Vec::from([Scalar::$scalar(one.into())]))
                }
                decl::ConfigValue::Vector(Vector::$vector(all)) => {
                    let scalars = all.into_iter().map(|one| Scalar::$scalar(one.into()));
                    (Layout::$layout, true, scalars.collect())
                })+
                _ => return Err(CompiledError::Unknown("a type of configuration value")),
            };
            Ok(Value::new(Shape { layout, is_vector }, scalars)?)
        }

        pub fn value_to_decl(value: &Value) -> decl::ConfigValue {
            use decl::{ConfigSingleValue as Single, ConfigVectorValue as Vector};
            // A value's scalars always fit its shape, so no default is ever taken.
            fn take<T: Setting + Default>(value: &Value) -> T {
                T::from_scalars(value.scalars()).unwrap_or_default()
            }
            match (value.shape().layout, value.shape().is_vector) {
                $((Layout::$layout, false) => decl::ConfigValue::Single(Single::$layout(take(value))),
                (Layout::$layout, true) => decl::ConfigValue::Vector(Vector::$vector(take(value))),)+
            }
        }

        pub(super) fn type_from_decl(declared: decl::ConfigType) -> Result<Type> {
            let layout = match required("layout", declared.layout)? {
                $(decl::ConfigLayout::$layout => Layout::$layout,)+
            };
            Ok(Type::new(layout, declared.max_size, declared.max_count)?)
        }

        pub(super) fn type_to_decl(value_type: Type) -> decl::ConfigType {
            let layout = Some(match value_type.shape().layout {
                $(Layout::$layout => decl::ConfigLayout::$layout,)+
            });
            decl::ConfigType { layout, max_size: value_type.max_size(), max_count: value_type.max_count() }
        }
    };
}

conversions!(
    Bool BoolVector Bool,
    Uint8 Uint8Vector Integer,
    Uint16 Uint16Vector Integer,
    Uint32 Uint32Vector Integer,
    Uint64 Uint64Vector Integer,
    Int8 Int8Vector Integer,
    Int16 Int16Vector Integer,
    Int32 Int32Vector Integer,
    Int64 Int64Vector Integer,
    String StringVector Text
);

pub fn values_from_decl(overrides: Vec<decl::ConfigOverride>) -> Result<Values> {
    keyed(list(Some(overrides), |it| {
        Ok((required("key", it.key)?.parse()?, value_from_decl(required("value", it.value)?)?))
    })?)
}

pub fn values_to_decl(values: &Values) -> Vec<decl::ConfigOverride> {
    let entry = |(key, value): (&Key, _)| decl::ConfigOverride {
        key: Some(key.to_string()),
        value: Some(value_to_decl(value)),
    };
    values.iter().map(entry).collect()
}

pub fn config_to_decl(config: &Config) -> decl::ResolvedConfig {
    let field = |(key, value): (&Key, _)| decl::ResolvedConfigField {
        key: key.to_string(),
        value: value_to_decl(value),
    };
    decl::ResolvedConfig {
        fields: config.values().iter().map(field).collect(),
        checksum: decl::ConfigChecksum::Sha256(config.checksum()),
    }
}

pub(super) fn schema_from_decl(declared: decl::ConfigSchema) -> Result<Schema> {
    let fields = keyed(list(declared.fields, |it| {
        let field = Field {
            value_type: type_from_decl(required("type", it.type_)?)?,
            is_mutable_by_parent: it.mutability == Some(decl::ConfigMutability::PARENT),
        };
        Ok((required("key", it.key)?.parse()?, field))
    })?)?;
    let schema = Schema { fields };
    let own = decl::ConfigChecksum::Sha256(schema.checksum());
    if declared.checksum.is_none_or(|it| it == own) {
        Ok(schema)
    } else {
        Err(CompiledError::Checksum)
    }
}

pub(super) fn schema_to_decl(schema: &Schema) -> decl::ConfigSchema {
    let field = |(key, field): (&Key, &Field)| decl::ConfigField {
        key: Some(key.to_string()),
        type_: Some(type_to_decl(field.value_type)),
        mutability: field.is_mutable_by_parent.then_some(decl::ConfigMutability::PARENT),
    };
    decl::ConfigSchema {
        fields: Some(schema.fields.iter().map(field).collect()),
        checksum: Some(decl::ConfigChecksum::Sha256(schema.checksum())),
    }
}
