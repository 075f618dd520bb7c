//! The one spelling of a JSON value over which signatures and key ids are made.

use alloc::vec::Vec;

use serde_json::Value;

use crate::Problem;

/// No whitespace, keys in the order of their bytes, and no numbers but integers.
pub(crate) fn to_bytes(value: &Value) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    write(value, &mut bytes)?;
    Ok(bytes)
}

/// The recursion is bounded: the parser refuses more than 128 levels.
fn write(value: &Value, out: &mut Vec<u8>) -> Result<(), Problem> {
    match value {
        Value::Number(number) if number.is_f64() => {
            return Err(Problem::malformed("it holds a number that is not an integer"));
        }
        Value::Array(elements) => {
            out.push(b'[');
            for (index, element) in elements.iter().enumerate() {
                out.extend((index > 0).then_some(b','));
                write(element, out)?;
            }
            out.push(b']');
        }
        Value::Object(members) => {
            // The map keeps its keys in order only while no crate turns on `preserve_order`.
            let mut members: Vec<_> = members.iter().collect();
            members.sort_unstable_by_key(|&(key, _)| key);
            out.push(b'{');
            for (index, (key, member)) in members.into_iter().enumerate() {
                out.extend((index > 0).then_some(b','));
                out.extend(serde_json::to_vec(key)?);
                out.push(b':');
                write(member, out)?;
            }
            out.push(b'}');
        }
        scalar => out.extend(serde_json::to_vec(scalar)?),
    }
    Ok(())
}
