//! The syntax tree.

use crate::problem::Span;

/// An identifier, or several joined by dots.
#[derive(Clone)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

pub(crate) struct File {
    pub attributes: Vec<Attribute>,
    pub library: Name,
    pub imports: Vec<Import>,
    pub declarations: Vec<Declaration>,
}

pub(crate) struct Import {
    pub library: Name,
    pub alias: Option<Name>,
}

/// `@name(arguments)`, or a run of `///` lines as `@doc`.
pub(crate) struct Attribute {
    pub name: Name,
    pub arguments: Vec<Argument>,
}

/// A word such as `strict`, with the API levels at which it applies.
pub(crate) struct Modifier {
    pub name: Name,
    pub versions: Vec<Argument>,
}

pub(crate) struct Argument {
    pub name: Option<Name>,
    pub value: Value,
}

/// One term, or several joined by `|`.
pub(crate) struct Value {
    pub terms: Vec<Term>,
    pub span: Span,
}

pub(crate) enum Term {
    Integer(i128),
    Float(f64),
    Text(String),
    Name(Name),
}

impl Value {
    pub fn as_name(&self) -> Option<&str> {
        match self.terms.as_slice() {
            [Term::Name(name)] => Some(&name.text),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        match self.terms.as_slice() {
            [Term::Text(text)] => Some(text),
            _ => None,
        }
    }
}

pub(crate) struct Declaration {
    pub attributes: Vec<Attribute>,
    pub name: Name,
    pub body: Body,
}

pub(crate) enum Body {
    Const(Type, Value),
    Alias(Type),
    Layout(Layout),
    Protocol(Protocol),
    Service(Vec<Member>),
}

/// `base<element, count>:<constraints>`.
pub(crate) struct Type {
    /// For an inline layout, its keyword until the layout is given a name and moved out.
    pub name: Name,
    pub inline: Option<Box<InlineLayout>>,
    pub element: Option<Box<Type>>,
    pub count: Option<Value>,
    pub constraints: Vec<Value>,
    pub span: Span,
}

pub(crate) struct InlineLayout {
    pub attributes: Vec<Attribute>,
    pub layout: Layout,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LayoutKind {
    Bits,
    Enum,
    Struct,
    Table,
    Union,
}

pub(crate) struct Layout {
    pub modifiers: Vec<Modifier>,
    pub kind: LayoutKind,
    pub base: Option<Type>,
    pub members: Vec<Member>,
}

impl Layout {
    pub fn has_modifier(&self, word: &str) -> bool {
        self.modifiers.iter().any(|modifier| modifier.name.text == word)
    }
}

/// A member of a layout or service. The kind of its parent decides which parts it has.
pub(crate) struct Member {
    pub attributes: Vec<Attribute>,
    pub ordinal: Option<(i128, Span)>,
    pub name: Name,
    pub ty: Option<Type>,
    pub value: Option<Value>,
}

pub(crate) struct Protocol {
    pub modifiers: Vec<Modifier>,
    pub composed: Vec<Composed>,
    pub methods: Vec<Method>,
}

pub(crate) struct Composed {
    pub attributes: Vec<Attribute>,
    pub protocol: Name,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MethodKind {
    OneWay,
    TwoWay,
    Event,
}

pub(crate) struct Method {
    pub attributes: Vec<Attribute>,
    pub modifiers: Vec<Modifier>,
    pub kind: MethodKind,
    pub name: Name,
    /// The payload of the first message, whichever side sends it.
    pub request: Option<Type>,
    pub response: Option<Type>,
    pub error: Option<Type>,
}
