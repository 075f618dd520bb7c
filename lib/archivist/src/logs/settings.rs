//! `fuchsia.diagnostics.LogSettings`: how much each component is asked to log.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_fidl_diagnostics::{
    LogInterestSelector, LogSettingsRequest, LogSettingsRequestStream, MAX_LOG_SELECTORS,
};
use cerise_fidl_logger::Severity;
use cerise_selectors::ComponentSelector;
use cerise_zx::Status;

use super::Logs;

#[derive(Clone)]
struct Rule {
    selector: ComponentSelector,
    least: Option<Severity>,
}

#[derive(Default)]
pub struct Settings {
    by_connection: BTreeMap<u64, Vec<Rule>>,
    persistent: Vec<Rule>,
    connections_ever: u64,
}

impl Settings {
    pub fn least_for(&self, moniker: &str) -> Option<Severity> {
        let rules = self.by_connection.values().flatten().chain(&self.persistent);
        let matching = rules.filter(|rule| rule.selector.matches(moniker));
        matching.filter_map(|rule| rule.least).min_by_key(|least| least.into_primitive())
    }

    fn set(&mut self, connection: u64, rules: Vec<Rule>, persists: bool) -> Result<(), Status> {
        if !persists {
            self.by_connection.insert(connection, rules);
            return Ok(());
        }
        let mut kept = self.persistent.clone();
        for rule in rules {
            kept.retain(|earlier| earlier.selector != rule.selector);
            kept.extend(Some(rule).filter(|rule| rule.least.is_some()));
        }
        if kept.len() > MAX_LOG_SELECTORS as usize {
            return Err(Status::NO_RESOURCES);
        }
        self.persistent = kept;
        self.by_connection.remove(&connection);
        Ok(())
    }
}

impl Logs {
    pub async fn serve_settings(self: Rc<Self>, mut requests: LogSettingsRequestStream) {
        let connection = self.settings.update(|settings| {
            settings.connections_ever += 1;
            settings.connections_ever
        });
        while let Some(Ok(request)) = requests.next().await {
            let LogSettingsRequest::SetComponentInterest { payload, responder } = request;
            let persists = payload.persist.unwrap_or(false);
            let rules: Result<_, _> = payload.selectors.into_iter().flatten().map(parse).collect();
            match rules.and_then(|it| self.settings.update(|all| all.set(connection, it, persists)))
            {
                Ok(()) => drop(responder.send()),
                Err(status) => requests.control_handle().shutdown_with_epitaph(status),
            }
        }
        self.settings.update(|settings| settings.by_connection.remove(&connection));
    }
}

fn parse(LogInterestSelector { selector, interest }: LogInterestSelector) -> Result<Rule, Status> {
    let selector = selector.parse().map_err(|_| Status::INVALID_ARGS)?;
    Ok(Rule { selector, least: interest.min_severity })
}
