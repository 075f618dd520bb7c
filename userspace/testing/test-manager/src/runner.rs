//! The runner of test components, which serves `fuchsia.test.Suite` in their stead.

use alloc::format;
use alloc::rc::Rc;
use alloc::vec::Vec;

use anyhow::{Context, Result, bail};
use cerise_component::Outgoing;
use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_decl::{ProgramEntry, ProgramValue as WireValue};
use cerise_fidl_realm::fuchsia_component::Error;
use cerise_fidl_realm::fuchsia_component_runner::{
    ComponentControllerMarker, ComponentControllerRequest, ComponentRunnerRequest,
    ComponentRunnerRequestStream, ComponentStartInfo, ComponentStopInfo,
};
use cerise_realm::{ProgramValue, Properties};
use cerise_test_manager::runner::{Kind, Suite};
use cerise_test_manager::{SuiteRun, first};
use cerise_zx::Status;

use crate::program::{Executable, Launcher};

#[derive(Clone)]
pub struct Runner {
    pub kind: Kind,
    pub launcher: Rc<Launcher>,
    pub run: Rc<SuiteRun>,
}

impl Runner {
    pub async fn serve(self, mut requests: ComponentRunnerRequestStream) -> Result<()> {
        while let Some(request) = requests.next().await {
            let ComponentRunnerRequest::Start { start_info, controller, .. } = request?;
            cerise_zx::spawn(self.clone().host(start_info, controller));
        }
        Ok(())
    }

    async fn host(
        self,
        start: ComponentStartInfo,
        controller: ServerEnd<ComponentControllerMarker>,
    ) {
        let mut requests = controller.into_stream();
        let control = requests.control_handle();
        let url = start.resolved_url.clone().unwrap_or_default();
        let told_to_end = async {
            while let Some(Ok(ComponentControllerRequest::Unrecognized { .. })) =
                requests.next().await
            {}
            Ok(())
        };
        let status = match first(self.serve_suite(start), told_to_end).await {
            Ok(()) => Status::OK,
            Err(error) => {
                self.run.warn(format!("cannot run {url}: {error:#}")).await;
                Error::InstanceCannotStart.into()
            }
        };
        let stop = ComponentStopInfo { termination_status: Some(status), exit_code: None };
        let _may_be_closed = control.send_on_stop(&stop);
    }

    async fn serve_suite(&self, mut start: ComponentStartInfo) -> Result<()> {
        let mut program = properties(start.program.take().unwrap_or_default());
        let parallel = match program.remove("parallel") {
            Some(ProgramValue::Text(count)) if let Ok(count) = count.parse() => Some(count),
            Some(_) => bail!("`program.parallel` must be a number in quotes, such as \"1\""),
            None => None,
        };
        let filters = match program.remove("cases") {
            Some(ProgramValue::List(patterns)) => patterns,
            Some(_) => bail!("`program.cases` must be a list of patterns"),
            None => Vec::new(),
        };
        let outgoing = start.outgoing_dir.take().context("there is no outgoing directory")?;
        let (program, _ends_its_cases) = Executable::load(&self.launcher, &program, start).await?;
        let run = self.run.clone();
        let suite = Rc::new(Suite { kind: self.kind, program, parallel, filters });
        let serve = move |requests| {
            let (suite, run) = (suite.clone(), run.clone());
            async move {
                if let Err(error) = suite.serve(requests).await {
                    run.warn(format!("{error:#}")).await;
                }
            }
        };
        Ok(Outgoing::new().protocol(serve).serve(outgoing.into_channel()).await?)
    }
}

fn properties(entries: Vec<ProgramEntry>) -> Properties {
    let property = |ProgramEntry { key, value }| match value {
        WireValue::Text(text) => Some((key, ProgramValue::Text(text))),
        WireValue::List(list) => Some((key, ProgramValue::List(list))),
        _ => None,
    };
    entries.into_iter().filter_map(property).collect()
}
