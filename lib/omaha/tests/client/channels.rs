//! Channels, cohorts and the day number: what a device carries from one check to the next.

use cerise_omaha::protocol::request::Source;
use cerise_omaha::{Config, UnknownChannel};
use futures::FutureExt;
use serde_json::json;

use crate::rig::*;

/// Runs a check, and gives the cohort, hint, name and channel that it sent.
fn labels(rig: &mut Rig) -> String {
    rig.check(Source::OnDemand);
    let app = rig.requests().pop().unwrap().apps.remove(0);
    let labels = [app.cohort.id, app.cohort.hint, app.cohort.name, app.channel];
    labels.map(|label| label.unwrap_or("-".into())).join("|")
}

fn choose(rig: &Rig, channel: Option<&str>) -> Result<(), UnknownChannel> {
    rig.client.set_target_channel(channel.map(String::from)).now_or_never().unwrap()
}

#[test]
fn labels_that_are_present_replace_the_stored_ones() {
    let mut rig = Rig::new(config(), no_update());
    rig.world().answer["app"][0]["cohort"] = json!("1:3:");
    rig.world().answer["app"][0]["cohortname"] = json!("");
    rig.world().answer["app"][0]["cohorthint"] = json!("x".repeat(1025));
    assert_eq!(labels(&mut rig), "-|stable|stable|stable");
    rig.world().answer = no_update();
    let mut rig = rig.reboot(config());
    assert_eq!(labels(&mut rig), "1:3:|stable||stable");
    assert_eq!(labels(&mut rig), "1:3:|stable||stable");

    let mut rig = rig.reboot(Config { app_id: "other".into(), ..config() });
    assert_eq!(labels(&mut rig), "-|stable|stable|stable");
}

#[test]
fn a_chosen_channel_lasts_while_the_product_lists_it() {
    let mut rig = Rig::new(config(), no_update());
    rig.world().answer["app"][0]["cohort"] = json!("1:3:");
    rig.check(Source::OnDemand);
    assert_eq!(choose(&rig, Some("nightly")), Err(UnknownChannel));
    choose(&rig, Some("beta")).unwrap();
    assert_eq!((rig.client.current_channel(), &*rig.client.target_channel()), ("stable", "beta"));

    let mut rig = rig.reboot(config());
    assert_eq!(rig.client.current_channel(), "beta");
    assert_eq!(labels(&mut rig), "-|beta|beta|beta");
    let mut rig = rig.reboot(Config { channels: vec!["lts".into()], ..config() });
    assert_eq!(labels(&mut rig), "-|lts|lts|lts");
}

#[test]
fn the_day_number_is_echoed_until_the_server_leaves_it_out() {
    let mut rig = Rig::new(config(), no_update());
    rig.world().answer["daystart"] = json!({ "elapsed_days": 4775, "elapsed_seconds": 1 });
    rig.check(Source::OnDemand);
    rig.world().answer = no_update();
    let mut rig = rig.reboot(config());
    (0..2).for_each(|_| drop(rig.check(Source::OnDemand)));
    let pings = rig.requests().iter().map(|it| json!(it.apps[0].ping)).collect::<Vec<_>>();
    assert_eq!(pings, [json!({ "ad": 4775, "rd": 4775 }), json!({})]);
}
