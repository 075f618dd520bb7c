//! Applies the rules of the language, turning syntax trees into the model.
//!
//! `declare` gives every declaration a name and an [`Id`]. The [`Resolver`] then works each one
//! out when it is first needed, which makes their order irrelevant and exposes cycles.

mod attributes;
mod availability;
mod constants;
mod constraints;
mod declare;
mod libraries;
mod numbers;
mod protocols;
mod records;
mod scope;
mod types;

use std::collections::BTreeSet;
use std::rc::Rc;

pub use availability::ApiLevel;
use declare::Entry;
use scope::Scope;

use crate::model::{ById, Declaration, Id, Kind, Model, Type};
use crate::problem::{MAX_PROBLEMS, Problem, Result, Span, require};
use crate::syntax::ast::{self, Body, LayoutKind};

/// The longest chain of declarations in which each needs the value, size or methods of the next.
const MAX_CHAIN: usize = 128;

pub(crate) fn resolve(
    files: Vec<ast::File>,
    level: ApiLevel,
) -> std::result::Result<Model, Vec<Problem>> {
    let libraries::Gathered { libraries, scopes, entries } =
        libraries::gather(files, level).map_err(|problem| vec![problem])?;
    let entries: &ById<Entry> = &entries;
    let mut resolver = Resolver {
        entries,
        scopes: entries.ids().filter_map(|id| scopes.get(entries[id].name.span.file)).collect(),
        states: entries.ids().map(|_| State::Waiting).collect(),
        depth: 0,
        longest_chain: 0,
        arrays: Vec::new(),
        method_count: 0,
    };
    let (mut declarations, mut problems) = (Vec::new(), BTreeSet::new());
    for id in entries.ids() {
        match resolver.declaration(id) {
            Ok(declaration) => declarations.push(declaration),
            Err(problem) => drop(problems.insert(problem)),
        }
        if problems.len() == MAX_PROBLEMS {
            break;
        }
    }
    if !problems.is_empty() {
        return Err(problems.into_iter().collect());
    }
    Ok(Model { libraries, declarations: declarations.into_iter().collect() })
}

enum State {
    Waiting,
    InProgress,
    Resolved { kind: Rc<Kind>, chain: usize },
    Failed(Problem),
}

struct Resolver<'a> {
    entries: &'a ById<Entry>,
    scopes: ById<&'a Scope>,
    states: ById<State>,
    /// How many declarations are in progress.
    depth: usize,
    /// The longest chain that the innermost of them has needed so far.
    longest_chain: usize,
    /// Arrays still to be measured. One behind a vector may hold the struct that is in progress.
    arrays: Vec<(Type, Span)>,
    method_count: usize,
}

impl Resolver<'_> {
    fn declaration(&mut self, id: Id) -> Result<Declaration> {
        let Entry { library, name, attributes, .. } = &self.entries[id];
        let kind = self.kind(id, name.span)?;
        while let Some((array, span)) = self.arrays.pop() {
            self.shape(&array, span)?;
        }
        let doc = attributes::doc(attributes);
        Ok(Declaration {
            library: library.clone(),
            name: name.text.clone(),
            doc,
            span: name.span,
            kind,
        })
    }

    /// What `id` is, for a use of it at `span`.
    fn kind(&mut self, id: Id, span: Span) -> Result<Rc<Kind>> {
        let too_long = || {
            span.problem(format!(
                "declarations build on each other deeper than the limit of {MAX_CHAIN}"
            ))
        };
        if let State::Waiting = self.states[id] {
            if self.depth == MAX_CHAIN {
                return Err(too_long());
            }
            self.states[id] = State::InProgress;
            let outer_chain = std::mem::take(&mut self.longest_chain);
            self.depth += 1;
            let outcome = self.work_out(id);
            self.depth -= 1;
            let chain = std::mem::replace(&mut self.longest_chain, outer_chain) + 1;
            self.states[id] = match outcome {
                Ok(_) if chain > MAX_CHAIN => State::Failed(too_long()),
                Ok(kind) => State::Resolved { kind: Rc::new(kind), chain },
                Err(problem) => State::Failed(problem),
            };
        }
        match &self.states[id] {
            State::Resolved { kind, chain } => {
                self.longest_chain = self.longest_chain.max(*chain);
                Ok(kind.clone())
            }
            State::Failed(problem) => Err(problem.clone()),
            State::Waiting | State::InProgress => Err(span.problem(self.cycle_message(id))),
        }
    }

    fn cycle_message(&self, id: Id) -> String {
        let name = &self.entries[id].name.text;
        match self.layout_kind(id) {
            Some(LayoutKind::Struct | LayoutKind::Union) => format!(
                "`{name}` contains itself; break the cycle with a box, vector, table or optional union"
            ),
            _ => format!("`{name}` is defined in terms of itself"),
        }
    }

    fn work_out(&mut self, id: Id) -> Result<Kind> {
        let (entry, scope) = (&self.entries[id], self.scopes[id]);
        match &entry.body {
            Body::Const(ty, value) => self.constant_declaration(scope, ty, value),
            Body::Alias(ty) => self.ty(scope, ty).map(Kind::Alias),
            Body::Layout(layout) => {
                let is_number = matches!(layout.kind, LayoutKind::Bits | LayoutKind::Enum);
                let must_have_member = layout.has_modifier("strict") && layout.members.is_empty();
                require!(
                    !must_have_member,
                    entry.name.span,
                    "a strict type needs at least one member"
                );
                if is_number {
                    self.numbers(scope, layout)
                } else {
                    self.record(scope, entry, layout)
                }
            }
            Body::Protocol(protocol) => self.protocol(scope, entry, protocol),
            Body::Service(members) => self.service(scope, members),
        }
    }

    /// Known without resolving `id`, so that types may refer to each other.
    fn layout_kind(&self, id: Id) -> Option<LayoutKind> {
        match &self.entries[id].body {
            Body::Layout(layout) => Some(layout.kind),
            _ => None,
        }
    }
}
