//! A bad rule file is refused, with the place.

use crate::compile;

/// `‸` marks where the error must point.
fn assert_refused(marked: &str, cause: &str) {
    let (before, _) = marked.split_once('‸').unwrap();
    let (line, column) =
        (before.split('\n').count(), before.rsplit('\n').next().unwrap().chars().count() + 1);
    let message = compile(&marked.replace('‸', "")).unwrap_err().to_string();
    let place = format!("a.triage:{line}:{column}\n");
    assert!(message.contains(&place) && message.contains(cause), "{marked}\n{message}");
}

#[test]
fn in_the_file() {
    for (marked, cause) in [
        ("‸", "at least `{}`"),
        ("{ select: ‸] }", "not JSON5"),
        ("{\n  ‸selects: {} }", "`selects` has no meaning"),
        ("{ eval: { ‸'a-b': '1' } }", "a name has only"),
        ("{ eval: { a: ‸1 } }", "expected a string"),
        ("{ select: { a: 'INSPECT:a:root' }, eval: { ‸a: '1' } }", "already the name"),
        ("{ select: { a: ‸'a:root' } }", "starts with `INSPECT:`"),
        (r"{ select: { a: 'INSPECT:lab\\:b/‸**/c:root' } }", "`**` can only be"),
        ("{ act: { a: { type: ‸'Warn' } } }", "one of `Warning`"),
        ("{ act: { a: ‸{ type: 'Warning', trigger: 'True()' } } }", "needs `print`"),
        (
            "{ act: { a: ‸{ type: 'Alert', severity: 'Error', trigger: '1', print: '' } } }",
            "`file_bug`",
        ),
        ("{ act: { a: { type: 'Snapshot', trigger: '1', repeat: ‸'Now()' } } }", "constant time"),
    ] {
        assert_refused(marked, cause);
    }
}

#[test]
fn in_an_expression() {
    for (marked, cause) in [
        ("1 +‸", "expected a value"),
        ("1 ‸&& 2", "`And(a, b)`"),
        ("1 ‸= 2", "`==`"),
        ("1 < 2 ‸< 3", "cannot be chained"),
        ("‸-a", "only a number has a sign"),
        ("‸99999999999999999999", "64 bits"),
        (r#"\"桜\u00e9\ud83c\udf52\" + ‸'open"#, "no closing quote"),
        ("1 + \\\n ‸Maximum(1)", "no function `Maximum`"),
        ("‸Not(1, 2)", "takes 1 argument"),
        ("‸SyslogHas('(')", "regular expression"),
        ("Min(1 ‸2)", "`,` or `)`"),
        ("Fn([x], x) + ‸x", "called `x`"),
        ("‸other::a", "no other.triage"),
        ("1 + ‸a", "depends on itself"),
        (&format!("{}‸{}", "(".repeat(32), "(".repeat(100_000)), "nested more than 32"),
    ] {
        assert_refused(&format!("{{ eval: {{ a: \"{marked}\" }} }}"), cause);
    }
}

#[test]
fn in_a_test() {
    for (marked, cause) in [
        (
            "{ yes: [‸'big'], values: { n: 1 } }",
            "test `t` fails: this trigger should be true, and is false",
        ),
        ("{ no: [‸'big'], values: { n: 0x10 } }", "should be false, and is true"),
        ("{ no: [‸'big'] }", "has no value"),
        ("{ no: [‸'small'] }", "no action of this name"),
        ("{ no: ['big'], values: { ‸m: 1 } }", "no `select` or `eval` of this name"),
        ("‸{ values: { n: 1 } }", "needs an action"),
    ] {
        let act = "{ big: { type: 'Warning', trigger: 'n > 1', print: 'Big' } }";
        let select = "{ n: 'INSPECT:a:root:n' }";
        assert_refused(
            &format!("{{ select: {select}, act: {act},\ntest: {{ t: {marked} }} }}"),
            cause,
        );
    }
}
