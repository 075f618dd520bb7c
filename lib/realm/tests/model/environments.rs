//! Resolvers, runners, debug protocols and stop timeouts.

use std::time::Duration;

use cerise_realm::{Builtin, Location, Provider};

use crate::system::{PROGRAM, System};

/// `/app` is in the environment `e`, and `/app/inner` inherits it.
fn system(environment: &str, url: &str, inner: &str) -> System {
    let root = format!(
        "children: [{{name: 'disk', url: '#disk'}}, {{name: 'app', url: '{url}', environment: '#e'}}],
         environments: [{{name: 'e', {environment}}}]"
    );
    System::of(&root).with("app", "children: [{name: 'inner', url: '#inner'}]").with("inner", inner)
}

#[test]
fn a_scheme_needs_a_resolver_in_the_childs_environment() {
    let tape = "resolvers: [{resolver: 'r', from: '#disk', scheme: 'tape'}]";
    let mut known = system(tape, "tape://x#app", "");
    let inner = known.id("app/inner");
    let (first, _) = known.tree.next_to_resolve(inner).unwrap();
    assert_eq!(first, known.id("disk"));
    assert_eq!(known.tree.next_to_resolve(inner).unwrap(), (inner, known.served("disk", "/svc/r")));
    for (url, scheme) in [("reel://x#app", "reel"), ("#app", "fuchsia-boot")] {
        let refusal = system(tape, url, "").check().unwrap_err().to_string();
        assert!(refusal.ends_with(&format!("no resolver for the scheme {scheme}")), "{refusal}");
    }
}

#[test]
fn a_runner_is_sought_outward_until_an_environment_extends_nothing() {
    let lisp = "extends: 'realm', runners: [{runner: 'lisp', from: '#disk', as: 'scheme'}]";
    let runner = |program| {
        let mut system = system(lisp, "#app", program);
        let inner = system.id("app/inner");
        let provider =
            system.follow(|tree| tree.route_runner(inner)).map(|it| it.map(|it| it.provider));
        (provider, system.served("disk", "/lisp"))
    };
    assert_eq!(runner("").0, Ok(None));
    assert_eq!(runner(PROGRAM).0, Ok(Some(Provider::Builtin(Builtin::ElfRunner))));
    let (found, disk) = runner("program: {runner: 'scheme'}");
    assert_eq!(found, Ok(Some(disk)));
    system(lisp, "#app", "program: {runner: 'lisp'}")
        .assert_broken("Error: the environment of /app/inner has no runner lisp");

    let closed = "resolvers: [{resolver: 'boot_resolver', from: 'parent', scheme: 'fuchsia-boot'}]";
    system(closed, "#app", PROGRAM).assert_broken("has no runner elf");
}

#[test]
fn a_runner_may_be_routed_like_any_capability() {
    let user = "program: {}, use: [{runner: 'lisp'}]";
    let mut system = System::new("offer: [{runner: 'lisp', from: '#disk', to: '#user'}]", user);
    let id = system.id("user");
    let route = system.follow(|tree| tree.route_runner(id)).unwrap().unwrap();
    assert_eq!(route.provider, system.served("disk", "/lisp"));
    System::new("", user).assert_broken("does not offer runner lisp");
}

#[test]
fn debug_protocols_need_no_offers() {
    let debug = "extends: 'realm', debug: [{protocol: 'q', from: '#disk', as: 'probe'}]";
    let mut found = system(debug, "#app", "use: [{protocol: 'probe', from: 'debug'}]");
    assert_eq!(found.provider("app/inner"), found.served("disk", "/svc/p"));
    system(debug, "#app", "use: [{protocol: 'q', from: 'debug'}]")
        .assert_broken("has no protocol q");
}

#[test]
fn a_broken_registration_is_found_before_anything_needs_it() {
    system("extends: 'realm', runners: [{runner: 'none', from: '#disk'}]", "#app", "")
        .assert_broken("Error: / registers runner none from #disk");
}

#[test]
fn the_nearest_stop_timeout_counts() {
    let mut system = system("extends: 'realm', __stop_timeout_ms: 20", "#app", "");
    let timeouts =
        ["app/inner", "disk"].map(|it| system.id(it)).map(|id| system.tree.stop_timeout(id));
    assert_eq!(timeouts, [Duration::from_millis(20), Duration::from_secs(5)]);
}

#[test]
fn relative_urls_lead_down_through_subpackages() {
    let mut system = system("", "tape://shop#app", "children: [{name: 'last', url: 'fonts#disk'}]")
        .with("app", "children: [{name: 'till', url: 'till#till'}]")
        .with("till", "children: [{name: 'inner', url: '#inner'}]");
    let last = system.id("app/till/inner/last");
    let (package, subpackages) = ("tape://shop", vec!["till", "fonts"]);
    assert_eq!(
        system.tree.location(last),
        Location { package, subpackages, fragment: Some("disk") }
    );
}

#[test]
fn a_route_into_a_component_that_only_the_device_can_find_is_trusted() {
    let root = "children: [{name: 'far', url: '#unknown'}, {name: 'app', url: 'tape://x#disk', environment: '#e'}],
        environments: [{name: 'e', resolvers: [{resolver: 'r', from: '#far', scheme: 'tape'}]}],
        use: [{protocol: 'p', from: '#far'}, {protocol: 'other', from: '#app'}]";
    assert!(System::of(root).check().unwrap().is_empty());
}
