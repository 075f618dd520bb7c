//! Whose events a subscriber sees.

use cerise_realm::{EventKind, Provider};

use crate::system::System;

const SUBJECTS: [&str; 5] = ["/", "/disk", "/user", "/user/a/b", "/user/c:x"];
const USER: &str =
    "children: [{name: 'a', url: '#disk'}], collections: [{name: 'c', durability: 'transient'}]";

fn seen(offer: &str, used: &str) -> Vec<String> {
    let root =
        format!("offer: [{{event_stream: 'started', from: 'parent', to: '#user', {offer}}}]");
    let provider = System::new(&root, &format!("{USER}, use: [{{{used}}}]")).provider("user");
    let Provider::Events { kind: EventKind::Started, scope } = provider else {
        panic!("{provider:?}")
    };
    SUBJECTS.iter().filter_map(|it| Some(scope.view(&it.parse().unwrap())?.to_string())).collect()
}

#[test]
fn each_hop_narrows_the_scope_and_none_widens_it() {
    assert_eq!(seen("", "event_stream: 'started'"), SUBJECTS);
    assert_eq!(seen("scope: '#user'", "event_stream: 'started'"), SUBJECTS[2..]);
    assert_eq!(seen("scope: '#user'", "event_stream: 'started', scope: ['#c']"), ["/c:x"]);
    assert_eq!(seen("scope: '#disk'", "event_stream: 'started', scope: ['#a']"), [""; 0]);
}

#[test]
fn the_framework_reports_on_the_users_own_realm() {
    let legacy = "event: ['started'], from: 'framework', modes: ['async']";
    assert_eq!(seen("", legacy), ["/", "/a/b", "/c:x"]);
}

#[test]
fn there_are_only_the_known_events() {
    System::of("use: [{event_stream: 'exploded'}]").assert_broken("has no event_stream exploded");
}
