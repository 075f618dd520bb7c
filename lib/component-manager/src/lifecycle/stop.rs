//! Stops one component, or a whole realm with each user before its providers.

use alloc::boxed::Box;
use alloc::rc::Rc;

use cerise_realm::{EventKind, Stop};
use futures::future::{LocalBoxFuture, join_all};

use crate::Component;

/// Keeps everything in a realm from starting.
struct Hold<'a>(&'a Component);

impl Component {
    /// Ends its run, and waits until its dynamic children are destroyed. Static ones go on.
    pub async fn stop(self: &Rc<Self>) {
        if let Some(run) = self.run() {
            run.stop();
            run.ended().await;
        }
        for child in self.destroy_dynamic_children() {
            child.gone().await;
        }
    }

    /// Stops it and all below it.
    pub(crate) fn shut_down(self: &Rc<Self>) -> LocalBoxFuture<'_, ()> {
        Box::pin(async move {
            let _hold = Hold::new(self);
            let waves = self.manager.tree().shutdown_order(self.id);
            for wave in waves {
                join_all(wave.into_iter().map(|stop| self.stop_part(stop))).await;
            }
            // It may have been starting, with no manifest yet to give an order.
            self.stop().await;
        })
    }

    async fn stop_part(self: &Rc<Self>, part: Stop) {
        match part {
            Stop::Program => self.stop().await,
            Stop::Child(id) => {
                if let Some(child) = self.manager.component(id) {
                    child.shut_down().await;
                }
            }
        }
    }

    /// Shuts it down and forgets its manifest and descendants. Static ones keep their storage.
    pub async fn unresolve(self: &Rc<Self>) {
        let _hold = Hold::new(self);
        self.shut_down().await;
        // An answer that is on its way would be the old one.
        let _turn = self.resolving.take().await;
        for member in self.realm_from_below() {
            if member.state.update(|state| state.resolution.take()).is_some() {
                member.announce(EventKind::Unresolved);
            }
            if member.id != self.id {
                self.inherit_folders(&member);
            }
        }
        let descendants = self.manager.tree.borrow_mut().unresolve(self.id);
        self.manager.forget(&descendants);
    }
}

impl<'a> Hold<'a> {
    fn new(realm: &'a Component) -> Self {
        realm.state.update(|state| state.holds += 1);
        Self(realm)
    }
}

impl Drop for Hold<'_> {
    fn drop(&mut self) {
        self.0.state.update(|state| state.holds -= 1);
    }
}
