//! Which components a reader sees, and by what names.

use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_selectors::Selector;

#[derive(Default)]
pub struct Scope {
    /// Without a leading slash. `None` is the whole system.
    pub realm: Option<Rc<str>>,
    /// `None` selects everything.
    pub selectors: Option<Vec<Selector>>,
}

impl Scope {
    /// The reader's name for a component, if it sees that one.
    pub fn name_for<'a>(&self, moniker: &'a str) -> Option<&'a str> {
        let name = match self.realm.as_deref() {
            None | Some("") => moniker,
            Some(realm) => moniker.strip_prefix(realm)?.strip_prefix('/')?,
        };
        let selectors = self.selectors.as_ref();
        selectors.is_none_or(|all| all.iter().any(|it| it.matches_moniker(name))).then_some(name)
    }
}
