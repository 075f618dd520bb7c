//! Takes dynamic components out of the tree, with their descendants and their storage.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::mem;
use core::time::Duration;

use cerise_fidl_realm::fuchsia_test_breakpoints::EventType as Step;
use cerise_realm::{EventKind, InstanceId, Stop};
use futures::future::join_all;

use crate::{Component, Manager};

/// For what a program sent just before it ended, such as its last log lines, to find its way.
const DRAIN_TIME: Duration = Duration::from_secs(1);

impl Component {
    /// Waits until it has left the tree. It goes on if the caller gives up. `false` says that
    /// nothing was done, because it is no member of a collection.
    #[must_use]
    pub async fn destroy(self: &Rc<Self>) -> bool {
        if self.is_dynamic() {
            self.begin_destruction();
            self.gone().await;
        }
        self.is_dynamic()
    }

    pub(super) fn begin_destruction(self: &Rc<Self>) {
        if self.doom() {
            cerise_zx::spawn(self.clone().dismantle());
        }
    }

    /// Begins to destroy them, users before their providers, and says who they are.
    pub(super) fn destroy_dynamic_children(&self) -> Vec<Rc<Self>> {
        let mut children = self.children();
        children.retain(|child| child.is_dynamic());
        if children.is_empty() {
            return children;
        }
        let in_wave = |wave: Vec<Stop>| -> Vec<(bool, Rc<Self>)> {
            let members = children.iter().filter(|child| wave.contains(&Stop::Child(child.id)));
            members.map(|child| (child.doom(), child.clone())).collect()
        };
        let waves = self.manager.tree().shutdown_order(self.id);
        let waves: Vec<_> = waves.into_iter().map(in_wave).collect();
        cerise_zx::spawn(async move {
            let end = async |(is_ours, child): (bool, Rc<Self>)| {
                if is_ours { child.dismantle().await } else { child.gone().await }
            };
            for wave in waves {
                join_all(wave.into_iter().map(end)).await;
            }
        });
        children
    }

    /// Whether the caller is the first, who must dismantle it.
    fn doom(&self) -> bool {
        !self.state.update(|state| mem::replace(&mut state.is_doomed, true) || state.is_gone)
    }

    async fn dismantle(self: Rc<Self>) {
        self.pause(Step::PreDestroyInstance).await;
        self.shut_down().await;
        let members = self.realm_from_below();
        let drained = join_all(members.iter().map(|member| member.connections.idle()));
        let _drained_or_not = cerise_zx::timeout(DRAIN_TIME, drained).await;
        for member in &members {
            if member.id != self.id {
                member.pause(Step::PreDestroyInstance).await;
            }
            member.delete_storage().await;
        }

        // A route through it may have resolved more of it meanwhile.
        let members = self.realm_from_below();
        let removed = self.manager.tree.borrow_mut().remove(self.id);
        let is_outside =
            |moniker: &cerise_realm::Moniker| moniker.relative_to(&self.moniker).is_none();
        self.manager.config_overrides.borrow_mut().retain(|moniker, _| is_outside(moniker));
        self.manager.forget(&removed);
        members.iter().for_each(|member| member.announce(EventKind::Destroyed));
        for member in &members {
            member.pause(Step::PostDestroyInstance).await;
        }
    }

    /// Itself and its descendants, each child before its parent.
    pub(super) fn realm_from_below(&self) -> Vec<Rc<Self>> {
        if self.is_gone() {
            return Vec::new();
        }
        let mut members = self.manager.components(self.manager.tree().walk_from(self.id));
        members.reverse();
        members
    }
}

impl Manager {
    /// Lets go of instances that have left the tree.
    pub(super) fn forget(&self, ids: &[InstanceId]) {
        for id in ids {
            let Some(component) = self.components.borrow_mut().remove(id) else { continue };
            component.state.update(|state| {
                (state.is_gone, state.resolution, state.dictionary) = (true, None, None);
            });
            component.sandbox.close();
            component.connections.close();
            component.requests.clear();
        }
    }
}
