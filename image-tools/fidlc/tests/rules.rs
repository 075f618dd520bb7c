//! Each rule of the language, broken once.
#![cfg(test)]

use std::collections::BTreeMap;

use cerise_fidlc::{ApiLevel, Source, compile};

fn outcome(texts: &[&str]) -> Result<String, String> {
    let sources = texts.iter().map(|text| Source::new("test.fidl", text)).collect();
    let bindings =
        compile(sources, ApiLevel::Head).and_then(|all| all.generate_rust(&BTreeMap::new()));
    bindings.map_err(|error| error.to_string())
}

/// Each line is declarations with `^` before the mistake, then `=>` and a part of the message.
fn assert_refused(table: &str) {
    for line in table.trim().lines() {
        let (marked, expected) = line.trim().split_once(" => ").unwrap();
        let text = format!("library a; using zx;\n{}", marked.replace('^', ""));
        let message = outcome(&[&text]).err().unwrap_or_else(|| panic!("accepted: {line}"));
        let place = format!("test.fidl:2:{}\n", marked.find('^').unwrap() + 1);
        assert!(message.contains(expected) && message.contains(&place), "{line}\n{message}");
    }
}

#[test]
fn syntax() {
    assert_refused(
        r#"
        type A = struct { a ^uint8 }; => expected `;` after this
        type A = struct { a uint8;^ => expected `}`
        ^struct A {}; => write `type Name = struct
        type A = struct { a string^?; }; => `T:optional`
        ^[Discoverable] protocol P {}; => `@name`
        protocol P { M(bool ^a); }; => parameters go in a struct
        type A = table { 1: ^reserved; }; => leave this one out
        type A = table { ^a bool; }; => expected an ordinal
        const ^A_ bool = true; => does not end in `_`
        const A uint8 = ^12ab; => is not a number
        const A int8 = ^-0x1; => only a decimal number may be negative
        const A uint64 = ^18446744073709551616; => does not fit in 64 bits
        const A string = ^"open; => does not end on its line
        const A string = "^\q"; => the escapes are
        protocol P { M() ^error int32; }; => only a two-way method
        "#,
    );
}

#[test]
fn names_and_constants() {
    assert_refused(
        r#"
        type FooBar = struct {}; const ^FOO_BAR bool = true; => clashes with `FooBar`
        type A = struct { a bool; ^a bool; }; => used twice
        type A = struct { a ^Missing; }; => there is no type `Missing`
        type A = struct { a ^b.B; }; => lack a `using` line
        const A uint8 = ^256; => outside the range 0 to 255
        const A bool = ^1; => expected `true` or `false`
        const A float32 = ^1e39; => does not fit in a float32
        const A string:1 = ^"ab"; => longer than its bound
        const A uint8 = B; const B uint8 = ^A; => defined in terms of itself
        const A ^vector<uint8> = 1; => a constant is
        type E = enum { A = 1; B = 2; }; const C E = ^E.A | E.B; => `|` joins
        type PRequest = struct {}; protocol ^P {}; => both need the Rust name `PRequest`
        "#,
    );
}

#[test]
fn types() {
    assert_refused(
        r#"
        type A = bits { B = ^3; }; => exactly one bit
        type A = bits : ^int8 { B = 1; }; => unsigned
        type A = enum { B = 1; C = ^1; }; => already has the value 1
        type ^A = strict union {}; => at least one member
        type A = ^strict struct {}; => does not apply here
        type A = strict ^flexible enum { B = 1; }; => contradicts
        type A = struct { a ^A; }; => contains itself
        type A = struct { ^h vector<zx.Handle>; }; => must be marked `resource`
        type A = struct { a ^array<uint64, 8192>; }; => over the limit of 65535
        type A = struct { a array<bool, ^0>; }; => at least one element
        type A = struct { a ^box<string>; }; => only a struct can be boxed
        type A = struct { a A:^optional; }; => `box<Name>`
        type A = struct { a bool:^optional; }; => can be optional
        type A = struct { a string:<^optional, 4>; }; => after the other constraints
        type A = struct { a bool = ^true; }; => defaults are deprecated
        alias S = string:4; alias T = S:^5; => no room for this constraint
        type A = table { ^65: a bool; }; => from 1 to 64
        type A = table { ^64: a bool; }; => must be a table
        type A = union { 1: a bool; ^1: b bool; }; => already has the ordinal 1
        type A = table { 1: a ^string:optional; }; => cannot be optional
        type A = resource struct { h zx.Handle:^FILE; }; => a member of `zx.ObjType`
        "#,
    );
}

#[test]
fn protocols_and_attributes() {
    assert_refused(
        r#"
        closed protocol P { ^M(); }; => is flexible, the default
        ajar protocol P { flexible ^M() -> (); }; => make the protocol `open`
        protocol P {}; closed protocol Q { compose ^P; }; => more open
        protocol P { compose ^P; }; => defined in terms of itself
        protocol P { M(); }; protocol Q { compose P; ^M(); }; => used twice
        protocol P { M(); @selector("M") ^N(); }; => the same ordinal
        protocol P { @selector(^"a/b") M(); }; => a selector looks like
        protocol P { M(^string); }; => a payload is a struct, table or union
        protocol P { M(^struct {}); }; => write `()`
        protocol P { M() -> () error ^string; }; => an error is an int32
        protocol P {}; type A = resource struct { p ^P; }; => `client_end:P`
        type A = resource struct { p ^client_end; }; => needs its protocol
        protocol P {}; service S { ^p server_end:P; }; => is a `client_end`
        @^discoverable type A = struct {}; => goes on a protocol
        @^available(added=2, removed=1) type A = struct {}; => added <= deprecated < removed
        "#,
    );
}

#[test]
fn libraries() {
    let refusal = |texts| outcome(texts).unwrap_err();
    assert!(refusal(&["library a; using b;"]).contains("`b` is in none of the given files"));
    assert!(
        refusal(&["library a; using b;", "library b; using a;"]).contains("a cycle of libraries")
    );
    assert!(refusal(&["library A;"]).contains("only lower-case letters"));
    assert!(refusal(&[""]).contains("expected `library`, found the end of the file"));

    let used = "library b.c; const N uint8 = 7;";
    assert!(
        refusal(&[used, "library a; using b.c as d; const M uint8 = b.c.N;"])
            .contains("no constant `b.c.N`")
    );
    let bindings = outcome(&[used, "library a; using b.c as d; const M uint8 = d.N;"]).unwrap();
    assert!(bindings.contains("pub const M: u8 = 7;"));
}

#[test]
fn independent_mistakes_are_reported_together_with_their_lines() {
    let message =
        outcome(&["library a;\nalias A = First;\nalias B = A;\nalias C = Second;"]).unwrap_err();
    assert_eq!(message.matches("error:").count(), 2, "{message}");
    assert!(
        message.contains("alias A = First;") && message.contains("alias C = Second;"),
        "{message}"
    );
}

#[test]
fn the_api_level_picks_the_elements() {
    let text = "@available(added=1) library a;
        @available(replaced=3) const N uint8 = 1;
        @available(added=3, removed=NEXT) const N uint8 = 2;";
    let constants = |level| {
        let bindings =
            compile(vec![Source::new("a", text)], level).unwrap().generate_rust(&BTreeMap::new());
        bindings.unwrap().lines().filter(|line| line.starts_with("pub const")).collect::<String>()
    };
    assert_eq!(
        [ApiLevel::Numbered(2), ApiLevel::Numbered(3), ApiLevel::Head].map(constants),
        ["pub const N: u8 = 1;", "pub const N: u8 = 2;", ""]
    );
}
