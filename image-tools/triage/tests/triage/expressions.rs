//! What each operator and function gives.

use crate::judge;

const SELECT: &str = r#"{
    n: "INSPECT:core/a:root:n",
    all: "INSPECT:core/*:root:n",
    lab: "INSPECT:core/lab\\:b:root:n",
    none: "INSPECT:core/a:root:absent",
    either: ["INSPECT:core/a:root:absent", "INSPECT:core/a:root:n"],
    list: "INSPECT:core/a:root:list",
    roots: "INSPECT:core/*:root",
    status: "INSPECT:core/a:fuchsia.inspect.Health:status",
}"#;

fn value(expression: &str) -> String {
    let act = format!("{{ it: {{ type: 'Gauge', value: {expression:?} }} }}");
    let report = judge(&format!("{{ select: {SELECT}, act: {act} }}"));
    report.gauges.first().map_or_else(|| report.errors[0].message.clone(), |it| it.value.clone())
}

fn check(cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        assert_eq!(value(expression), *expected, "{expression}");
    }
}

#[test]
fn operators() {
    check(&[
        ("1 + 2 * 3 - 4", "3"),
        ("(1 + 2) * -3", "-9"),
        ("10 -2 - 3", "5"),
        ("7 / 2", "3.5"),
        ("-7 // 2", "-3"),
        ("7.9 // 2", "3"),
        ("1 + .5e1", "6"),
        ("1 /? 0", "N/A"),
        ("1 //? 0.0", "N/A"),
        ("1 + 1 >= 2", "true"),
        ("9007199254740993 > 9007199254740992", "true"),
        ("[1 < 2, 2 <= 1, 2 == 2.0, 'a' != \"a\", 1 == 'a']", "[true, false, true, false, false]"),
        ("[[1, 2] == [1, 2], [1, 2] == [1, 3], [] == [], [4] == 4]", "[true, false, true, true]"),
    ]);
}

#[test]
fn selectors() {
    check(&[
        ("n + lab", "12"),
        ("all", "[5, 7]"),
        ("either", "5"),
        ("status", "OK"),
        ("none + 1", "N/A"),
        ("none != 'OK'", "N/A"),
        ("[Count(all), Count(none), Count(list)]", "[2, 0, 3]"),
        ("[CountChildren(roots), CountProperties(roots)]", "[[1, 0], [3, 1]]"),
    ]);
}

#[test]
fn logic_numbers_and_time() {
    check(&[
        ("[And(True(), 1 < 2), Or(False(), False()), Not(False())]", "[true, false, true]"),
        ("[And(False(), none), Or(True(), 1 / 0), And(True(), none)]", "[false, true, N/A]"),
        ("[Missing(none), Missing(none + 1), Missing(1 / 0)]", "[true, true, false]"),
        (
            "[Problem(none), Problem(1 / 0), Problem(1 /? 0), Problem(n)]",
            "[true, true, true, false]",
        ),
        ("[Option(none, none + 1, 3), Count(Option(none + 1, none))]", "[3, 0]"),
        ("[Min(3, n, 4), Max(1, 2.5), Abs(-4), Abs(-0.5)]", "[3, 2.5, 4, 0.5]"),
        ("[Nanos(1), Micros(1), Millis(0.5), Now()]", "[1, 1000, 500000, 1500]"),
        ("[Minutes(1) // Seconds(1), Days(1) // Hours(1), Hours(1) // Minutes(1)]", "[60, 24, 60]"),
    ]);
}

#[test]
fn vectors_and_text() {
    check(&[
        ("Apply(Fn([a, b], a - b), [5, 2])", "3"),
        ("Apply(Apply(Fn([a], Fn([n], a - n)), [10]), [1])", "9"),
        ("Map(Fn([a, b, c], a * b + c), list, all, 100)", "[105, 114]"),
        ("Filter(Fn([a], a != 2), list)", "[1, 3]"),
        ("[Fold(Fn([a, b], a - b), list), Fold(Fn([a, b], a - b), list, 10)]", "[-4, 4]"),
        ("Fold(Fn([a, b], a + b), none)", "N/A"),
        ("[All(Fn([a], a > 5), all), Any(Fn([a], a > 5), all)]", "[false, true]"),
        ("[StringMatches(status, '^O'), StringMatches(status, 'x')]", "[true, false]"),
        ("[SyslogHas('^two$'), KlogHas('two'), BootlogHas('bo+t')]", "[true, false, true]"),
        ("[Annotation('board'), Annotation('absent')]", "[qemu, N/A]"),
    ]);
}

#[test]
fn what_cannot_be_worked_out_says_why() {
    let doubling = format!("Fold(Fn([a, b], [a, a]), [{}])", "1, ".repeat(30));
    let endless = "Apply(Fn([f], Apply(f, [f])), [Fn([f], Apply(f, [f]))])";
    let forking = "Fn([f], Problem([Apply(f, [f]), Apply(f, [f])]))";
    for (expression, cause) in [
        ("1 / 0", "divides by zero"),
        ("9223372036854775807 + 1", "does not fit"),
        ("-9223372036854775808 // -1", "does not fit"),
        ("'a' < 'b'", "expected a number, and found a string"),
        ("all + 1", "found a vector of 2"),
        ("Apply(Fn([a], a), [1, 2])", "is given 2 values"),
        (&doubling, "a vector holds at most"),
        (endless, "levels deep"),
        (&format!("Apply({forking}, [{forking}])"), "steps"),
    ] {
        let message = value(expression);
        assert!(message.starts_with("[ERROR] a::it: ") && message.contains(cause), "{message}");
    }
}
