//! One run of a component, from the first need of it to the end of its program.

use alloc::rc::Rc;
use alloc::string::String;
use core::cell::OnceCell;
use core::future::pending;
use core::pin::pin;
use core::time::Duration;

use cerise_config::Config;
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy};
use cerise_fidl_realm::fuchsia_component::StartChildArgs;
use cerise_fidl_realm::fuchsia_test_breakpoints::EventType as Step;
use cerise_realm::{Durability, Startup};
use cerise_sandbox::Dictionary;
use cerise_vfs::{client, path};
use cerise_watch::Watched;
use cerise_zx::{Channel, Status};
use futures::future::{Either, join, select};

use crate::connect::WITH_ALL_RIGHTS;
use crate::program::Program;
use crate::{Component, Ending, ProcessFacts, StartError, SystemFailure};

/// A critical program that serves nothing counts as started when it has lasted this long.
const SILENT_START_TIME: Duration = Duration::from_secs(10);
/// For a runner to confirm a kill.
const KILL_TIME: Duration = Duration::from_secs(5);

pub struct Run {
    /// Why it began, for people.
    pub reason: String,
    /// It exists before the process does, so early connections simply queue in the channel.
    pub outgoing: DirectoryProxy,
    /// What its parent gave it for this run, beyond the offers.
    pub(crate) dictionary: Option<Dictionary>,
    /// What the runner says of the run.
    pub(crate) runtime: OnceCell<DirectoryProxy>,
    pub(crate) config: OnceCell<Config>,
    pub(crate) progress: Watched<Progress>,
}

#[derive(Default)]
pub(crate) struct Progress {
    /// The `started` event is out, so `stopped` must follow.
    pub is_announced: bool,
    pub is_launched: bool,
    pub program: Option<Rc<Program>>,
    /// It has been told to stop, or its program has ended.
    pub is_closing: bool,
    pub ending: Option<Ending>,
}

impl Run {
    /// Waits until the runner has the program.
    pub async fn launched(&self) -> Result<(), Rc<StartError>> {
        let outcome = |progress: &mut Progress| match &progress.ending {
            _ if progress.is_launched => Some(Ok(())),
            Some(Ending::NotStarted(cause)) => Some(Err(cause.clone())),
            Some(_) => Some(Err(Rc::new(StartError::Held))),
            None => None,
        };
        self.progress.wait_for(outcome).await
    }

    pub async fn ended(&self) -> Ending {
        self.progress.wait_for(|progress| progress.ending.clone()).await
    }

    /// Does not wait.
    pub fn stop(&self) {
        self.progress.update(|progress| progress.is_closing = true);
    }

    /// What the program was started with.
    pub fn config(&self) -> Option<&Config> {
        self.config.get()
    }

    /// `None` unless the built-in runner has a process for it.
    pub fn facts(&self) -> Option<ProcessFacts> {
        self.progress.read(|progress| progress.program.as_ref()?.facts())
    }

    pub(crate) fn is_closing(&self) -> bool {
        self.progress.read(|progress| progress.is_closing)
    }

    async fn closing(&self) {
        self.progress.wait_until(|progress| progress.is_closing).await;
    }
}

impl Component {
    /// It must have no run yet.
    pub(super) fn begin_run(
        self: &Rc<Self>,
        reason: String,
        mut arguments: StartChildArgs,
    ) -> Result<Rc<Run>, StartError> {
        if self.is_held() {
            return Err(StartError::Held);
        }
        let (outgoing, server) = cerise_fidl::create_proxy::<DirectoryMarker>()?;
        let dictionary = self.manager.find_dictionary(arguments.dictionary.as_ref())?;
        if let Some(copy) = arguments.outgoing.take() {
            client::open(&outgoing, path::HERE, WITH_ALL_RIGHTS, copy.into_channel())?;
        }
        if dictionary.is_some() {
            self.manager.tree.borrow_mut().supply_dictionary(self.id, true);
        }
        let (runtime, config, progress) = Default::default();
        let run = Rc::new(Run { reason, outgoing, dictionary, runtime, config, progress });
        self.state.update(|state| state.run = Some(run.clone()));
        self.note_starting(true);
        cerise_zx::spawn(self.clone().supervise(run.clone(), server.into_channel(), arguments));
        Ok(run)
    }

    async fn supervise(self: Rc<Self>, run: Rc<Run>, outgoing: Channel, arguments: StartChildArgs) {
        // On the heap, so that a long run does not keep the room that its launch needs.
        let launch = alloc::boxed::Box::pin(self.launch(&run, outgoing, arguments));
        let launched = match select(pin!(run.closing()), launch).await {
            Either::Left(_) => Err(Ending::Stopped),
            Either::Right((launched, _)) => launched.map_err(|it| Ending::NotStarted(Rc::new(it))),
        };
        let ending = match launched {
            Ok(program) => self.attend(&run, program.map(Rc::new)).await,
            Err(ending) => ending,
        };
        self.finish(&run, ending).await;
    }

    async fn attend(self: &Rc<Self>, run: &Run, program: Option<Rc<Program>>) -> Ending {
        run.progress.update(|it| (it.is_launched, it.program) = (true, program.clone()));
        let Some(program) = program else {
            // A realm without a program stays started until it is stopped.
            let children = async {
                self.start_eager_children().await;
                self.note_starting(false);
                pending::<()>().await
            };
            select(pin!(run.closing()), pin!(children)).await;
            return Ending::Stopped;
        };
        let stop = async {
            let settle = async {
                join(self.start_eager_children(), self.wait_for_start(run)).await;
                pending::<()>().await
            };
            select(pin!(run.closing()), pin!(settle)).await;
            program.ask_to_stop();
            let timeout = self.manager.tree().stop_timeout(self.id);
            cerise_zx::sleep(timeout).await;
            log::warn!("{} did not stop within {} ms", self.moniker, timeout.as_millis());
            program.kill();
            cerise_zx::sleep(KILL_TIME).await;
            Ending::Reported(Status::TIMED_OUT, None)
        };
        select(pin!(program.ended(self)), pin!(stop)).await.factor_first().0
    }

    async fn start_eager_children(&self) {
        self.wait_for_test().await;
        for child in self.children() {
            if !child.is_dynamic() && self.manager.tree()[child.id].startup() == Startup::Eager {
                child.start_unasked("it is eager");
            }
        }
    }

    /// A critical program has started when it answers on its outgoing directory.
    async fn wait_for_start(&self, run: &Run) {
        if self.is_critical() {
            let answer = async {
                // A closed directory proves nothing: a program that fails closes it before it exits.
                if run.outgoing.query().await.is_err() {
                    pending().await
                }
            };
            let _answered_or_not = cerise_zx::timeout(SILENT_START_TIME, answer).await;
        }
        self.note_starting(false);
    }

    async fn finish(self: &Rc<Self>, run: &Run, ending: Ending) {
        let (program, is_announced) = run.progress.update(|progress| {
            progress.is_closing = true;
            (progress.program.take(), progress.is_announced)
        });
        self.judge(&ending, program.is_some_and(|program| program.is_critical()));
        if is_announced {
            self.announce_stop(&ending);
            self.pause(Step::StopInstance).await;
        }

        self.state.update(|state| state.run = None);
        let durability = self.manager.tree().collection_of(self.id).map(|it| it.durability);
        if durability == Some(Durability::SingleRun) {
            self.begin_destruction();
        }
        self.destroy_dynamic_children();
        run.progress.update(|progress| progress.ending = Some(ending));
    }

    pub(super) fn judge(&self, ending: &Ending, is_process_critical: bool) {
        let moniker = &self.moniker;
        if ending.is_clean() {
            log::debug!("{moniker} {ending}");
        } else if (self.is_critical() || is_process_critical) && !self.is_held() {
            self.note_starting(true);
            let failure =
                SystemFailure::Critical { moniker: moniker.clone(), ending: ending.clone() };
            return self.manager.fail(failure, !is_process_critical);
        } else {
            log::warn!("{moniker} {ending}");
        }
        self.note_starting(false);
    }
}
