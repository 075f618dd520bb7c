//! Generates structs, tables and unions. In their code `_v` is the value, `_e` the encoder, `_d`
//! the decoder and `_at` the offset of the value's inline bytes.

use super::{Generator, document, names, reach};
use crate::model::{Id, Member, Record};

const ENVELOPE_BYTES: u64 = 8;

impl Generator<'_> {
    pub fn structure(&self, out: &mut String, id: Id, name: &str, record: &Record) {
        let (mut encode, mut decode, mut fields) = (String::new(), String::new(), String::new());
        emit!(out, "#[derive({})]\npub struct {name} {{", self.derives(id, record));
        let ends = record.members.iter().skip(1).map(|next| next.place).chain([record.shape.size]);
        for (Member { name, doc, ty, place }, end) in record.members.iter().zip(ends) {
            let (field, wire, (verb, borrow)) =
                (names::field(name), self.wire(ty), self.encoding(ty));
            document(out, doc);
            emit!(out, "    pub {field}: {},", self.owned(ty));
            emit!(encode, "        _e.{verb}::<{wire}>(_at + {place}, {borrow}_v.{field})?;");
            emit!(fields, "            {field}: _d.field::<{wire}>(_at + {place}, _at + {end})?,");
        }
        emit!(out, "}}");
        if record.members.is_empty() {
            emit!(decode, "        _d.get::<()>(_at)?;");
        }
        emit!(decode, "        _f::Ok(Self {{\n{fields}        }})");
        codec(out, name, record, &encode, &decode);
    }

    pub fn table(&self, out: &mut String, id: Id, name: &str, record: &Record) {
        let (mut presence, mut members, mut arms) = (String::new(), String::new(), String::new());
        let mut by_ordinal: Vec<_> = record.members.iter().collect();
        by_ordinal.sort_by_key(|member| member.place);
        emit!(out, "#[derive({}, Default)]\npub struct {name} {{", self.derives(id, record));
        for Member { name, doc, ty, place } in by_ordinal {
            let (mut owned, mut wire) = (self.owned(ty), self.wire(ty));
            if reach::embeds(self.model, ty, id) {
                (owned, wire) = (format!("_f::Box<{owned}>"), format!("_f::Indirect<{wire}>"));
            }
            let (field, (verb, borrow)) = (names::field(name), self.encoding(ty));
            let offset = (place - 1) * ENVELOPE_BYTES;
            document(out, doc);
            emit!(out, "    pub {field}: _f::Option<{owned}>,");
            presence += &format!("({place}, _v.{field}.is_some()), ");
            emit!(
                members,
                "        if let _f::Some(_m) = {borrow}_v.{field} {{ _e.{verb}_member::<{wire}>(_at + {offset}, _m)?; }}"
            );
            emit!(arms, "            {place} => _v.{field} = _d.member::<{wire}>(_at)?,");
        }
        emit!(out, "}}");
        let (mut encode, mut decode) = (String::new(), String::new());
        emit!(
            encode,
            "        let _at = _e.enter_table(_at, &[{presence}])?;\n{members}        _e.leave();"
        );
        emit!(decode, "        let mut _v = <Self as _f::Default>::default();");
        emit!(decode, "        for (_ordinal, _at) in _d.enter_table(_at)? {{ match _ordinal {{");
        emit!(decode, "{arms}            _ => _d.skip_member(_at)?,\n        }} }}");
        emit!(decode, "        _d.leave();\n        _f::Ok(_v)");
        codec(out, name, record, &encode, &decode);
    }

    pub fn union(&self, out: &mut String, id: Id, name: &str, record: &Record) {
        let (mut encode, mut decode) = (String::new(), String::new());
        emit!(out, "#[derive({})]\npub enum {name} {{", self.derives(id, record));
        emit!(encode, "        match _v {{");
        emit!(decode, "        match _d.ordinal(_at)? {{");
        for Member { name, doc, ty, place } in &record.members {
            let (variant, wire, (verb, _)) =
                (names::variant(name), self.wire(ty), self.encoding(ty));
            let borrow = if record.is_resource && !self.is_resource(ty) { "&" } else { "" };
            document(out, doc);
            emit!(out, "    {variant}({}),", self.owned(ty));
            emit!(
                encode,
                "            Self::{variant}(_m) => _e.{verb}_variant::<{wire}>(_at, {place}, {borrow}_m),"
            );
            emit!(decode, "            {place} => _d.variant::<{wire}>(_at).map(Self::{variant}),");
        }
        let refusal = "_f::Err(_f::WireError::UnknownUnionMember)";
        if record.is_strict {
            emit!(decode, "            _ => {refusal},");
        } else {
            emit!(out, "    Unrecognized {{ ordinal: u64 }},");
            emit!(encode, "            Self::Unrecognized {{ .. }} => {refusal},");
            emit!(
                decode,
                "            ordinal => _d.skip_variant(_at).map(|()| Self::Unrecognized {{ ordinal }}),"
            );
        }
        emit!(out, "}}");
        emit!(encode, "        }}?;");
        emit!(decode, "        }}");
        codec(out, name, record, &encode, &decode);
    }

    fn derives(&self, id: Id, record: &Record) -> &'static str {
        match (record.is_resource, self.inexact.contains(&id)) {
            (true, _) => "Debug",
            (false, true) => "Clone, Debug, PartialEq",
            (false, false) => "Clone, Debug, PartialEq, Eq",
        }
    }
}

fn codec(out: &mut String, name: &str, record: &Record, encode: &str, decode: &str) {
    emit!(out, "impl _f::Wire for {name} {{\n    type Owned = Self;");
    emit!(out, "    const SIZE: usize = {};", record.shape.size);
    emit!(
        out,
        "    fn decode(_d: &mut _f::Decoder, _at: usize) -> _f::Coded<Self> {{\n{decode}    }}\n}}"
    );
    let value = if record.is_resource {
        emit!(out, "impl _f::ResourceWire for {name} {{");
        "Self"
    } else {
        emit!(out, "impl _f::Persistable for {name} {{}}");
        emit!(out, "impl _f::ValueWire for {name} {{\n    type Borrowed = Self;");
        "&Self"
    };
    emit!(out, "    fn encode(_e: &mut _f::Encoder, _at: usize, _v: {value}) -> _f::Coded<()> {{");
    emit!(out, "{encode}        _f::Ok(())\n    }}\n}}");
}
