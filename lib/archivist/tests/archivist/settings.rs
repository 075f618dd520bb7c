//! What components are asked to log.

use cerise_fidl_diagnostics::{
    LogInterestSelector, LogSettingsMarker, LogSettingsProxy,
    LogSettingsSetComponentInterestRequest,
};
use cerise_fidl_logger::{Interest, InterestChangeError, LogSinkMarker, LogSinkProxy, Severity};
use cerise_zx::Status;

use crate::rig::{Rig, with_rig};

async fn set(rig: &Rig, selector: &str, least: Severity, persist: bool) -> LogSettingsProxy {
    let interest = Interest { min_severity: Some(least) };
    let selectors = Some(vec![LogInterestSelector { selector: selector.into(), interest }]);
    let request = LogSettingsSetComponentInterestRequest { selectors, persist: Some(persist) };
    let settings = rig.services.connect::<LogSettingsMarker>().unwrap();
    let _judged_by_its_effect = settings.set_component_interest(&request).await;
    settings
}

async fn next(sink: &LogSinkProxy) -> Option<Severity> {
    sink.wait_for_interest_change().await.unwrap().unwrap().min_severity
}

#[test]
fn the_lowest_wish_counts_for_as_long_as_it_lasts() {
    with_rig(async |rig| {
        let sink = rig.connect_as::<LogSinkMarker>("core/a");
        assert_eq!(next(&sink).await, None);
        set(&rig, "core/*", Severity::Warn, true).await;
        assert_eq!(next(&sink).await, Some(Severity::Warn));
        let passing = set(&rig, "**", Severity::Trace, false).await;
        assert_eq!(next(&sink).await, Some(Severity::Trace));
        drop(passing);
        assert_eq!(next(&sink).await, Some(Severity::Warn));

        set(&rig, "core/*", Severity::Error, true).await;
        assert_eq!(next(&rig.connect_as::<LogSinkMarker>("core/b")).await, Some(Severity::Error));
        assert_eq!(next(&rig.connect_as::<LogSinkMarker>("boot/b")).await, None);
    });
}

#[test]
fn misuse_is_answered_with_its_error() {
    with_rig(async |rig| {
        let refused = set(&rig, "**/a", Severity::Debug, true).await;
        assert_eq!(refused.on_closed().await, Status::INVALID_ARGS);

        let sink = rig.connect_as::<LogSinkMarker>("a");
        assert_eq!(next(&sink).await, None);
        let (first, _second) = (sink.wait_for_interest_change(), sink.wait_for_interest_change());
        assert_eq!(first.await.unwrap(), Err(InterestChangeError::CalledTwice));
    });
}
