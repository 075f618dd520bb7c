//! Checked libraries, with every name looked up and every value and offset worked out.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut, RangeInclusive};
use std::rc::Rc;

use crate::problem::Span;
pub(crate) use crate::syntax::ast::MethodKind;

/// How deep types may nest, as written or through aliases.
pub(crate) const MAX_TYPE_NESTING: usize = 64;

pub(crate) struct Model {
    pub libraries: Vec<Library>,
    pub declarations: ById<Declaration>,
}

pub(crate) struct Library {
    pub name: String,
    pub doc: String,
    pub files: Vec<usize>,
    pub declarations: Vec<Id>,
}

impl Library {
    pub fn is_zx(&self) -> bool {
        self.name == "zx"
    }
}

/// Names one declaration of the compilation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Id(usize);

/// A value for each declaration.
pub(crate) struct ById<T>(Vec<T>);

impl<T> ById<T> {
    pub fn push(&mut self, value: T) -> Id {
        self.0.push(value);
        Id(self.0.len() - 1)
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> + use<T> {
        (0..self.0.len()).map(Id)
    }
}

impl<T> FromIterator<T> for ById<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

#[expect(clippy::indexing_slicing, reason = "every table has an entry for every `Id`")]
impl<T> Index<Id> for ById<T> {
    type Output = T;

    fn index(&self, id: Id) -> &T {
        &self.0[id.0]
    }
}

#[expect(clippy::indexing_slicing, reason = "every table has an entry for every `Id`")]
impl<T> IndexMut<Id> for ById<T> {
    fn index_mut(&mut self, id: Id) -> &mut T {
        &mut self.0[id.0]
    }
}

pub(crate) struct Declaration {
    pub library: Rc<str>,
    pub name: String,
    pub doc: String,
    pub span: Span,
    pub kind: Rc<Kind>,
}

pub(crate) enum Kind {
    Const(Type, Constant),
    Alias(Type),
    Bits(Numbers),
    Enum(Numbers),
    Struct(Record),
    Table(Record),
    Union(Record),
    Protocol(Protocol),
    Service(Vec<ServiceMember>),
}

impl Kind {
    pub fn as_record(&self) -> Option<&Record> {
        match self {
            Self::Struct(record) | Self::Table(record) | Self::Union(record) => Some(record),
            _ => None,
        }
    }
}

/// Bits or an enum.
pub(crate) struct Numbers {
    pub base: Primitive,
    pub is_strict: bool,
    pub members: Vec<Number>,
    /// Each member's place in `members`, by name.
    pub index_of: BTreeMap<String, usize>,
}

pub(crate) struct Number {
    pub name: String,
    pub doc: String,
    pub value: i128,
    /// Marked `@unknown`.
    pub stands_for_unknown: bool,
}

/// A struct, table or union.
pub(crate) struct Record {
    pub is_resource: bool,
    pub is_strict: bool,
    pub shape: Shape,
    pub members: Vec<Member>,
}

pub(crate) struct Member {
    pub name: String,
    pub doc: String,
    pub ty: Type,
    /// The offset in a struct; the ordinal in a table or union.
    pub place: u64,
}

/// The room that a value takes inline, in bytes.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub size: u64,
    pub alignment: u64,
}

/// From the most closed to the most open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Openness {
    Closed,
    Ajar,
    Open,
}

pub(crate) struct Protocol {
    pub openness: Openness,
    pub discoverable_name: Option<String>,
    /// Composed ones included.
    pub methods: Vec<Rc<Method>>,
}

pub(crate) struct Method {
    pub name: String,
    pub doc: String,
    pub kind: MethodKind,
    pub is_flexible: bool,
    pub ordinal: u64,
    /// The payload of the first message, whichever side sends it.
    pub request: Option<Id>,
    pub response: Option<Id>,
    pub error: Option<Type>,
}

pub(crate) struct ServiceMember {
    pub name: String,
    pub doc: String,
    pub protocol: Id,
}

#[derive(Clone)]
pub(crate) enum Constant {
    Bool(bool),
    Integer(i128),
    Float(f64),
    Text(Rc<str>),
    /// A value of an enum or bits type.
    Member(Id, i128),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Primitive {
    Bool,
    Signed { bits: u32 },
    Unsigned { bits: u32 },
    Float { bits: u32 },
}

impl Primitive {
    pub fn size(self) -> u64 {
        match self {
            Self::Bool => 1,
            Self::Signed { bits } | Self::Unsigned { bits } | Self::Float { bits } => {
                u64::from(bits / 8)
            }
        }
    }

    /// The values of an integer type.
    pub fn range(self) -> Option<RangeInclusive<i128>> {
        match self {
            Self::Signed { bits } => Some(-(1 << (bits - 1))..=(1 << (bits - 1)) - 1),
            Self::Unsigned { bits } => Some(0..=(1 << bits) - 1),
            Self::Bool | Self::Float { .. } => None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Type {
    pub form: Form,
    pub is_optional: bool,
}

#[derive(Clone)]
pub(crate) enum Form {
    Primitive(Primitive),
    /// `zx.Status`: an `int32` with a Rust type of its own.
    Status,
    String {
        bound: Option<u32>,
    },
    Vector {
        element: Rc<Type>,
        bound: Option<u32>,
    },
    Array {
        element: Rc<Type>,
        count: u32,
    },
    Handle {
        subtype: Option<u32>,
        rights: Option<u32>,
    },
    /// The protocol is absent only until the constraints are applied.
    Endpoint {
        side: Side,
        protocol: Option<Id>,
    },
    /// Bits, an enum, a struct, a table or a union. An optional struct is a `box`.
    Declared(Id),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Client,
    Server,
}

impl Type {
    pub fn required(form: Form) -> Self {
        Self { form, is_optional: false }
    }

    pub fn as_primitive(&self) -> Option<Primitive> {
        match self.form {
            Form::Primitive(primitive) => Some(primitive),
            Form::Status => Some(Primitive::Signed { bits: 32 }),
            _ => None,
        }
    }

    /// This type, then its element, then the element of that, and so on.
    pub fn layers(&self) -> impl Iterator<Item = &Type> {
        std::iter::successors(Some(self), |ty| match &ty.form {
            Form::Vector { element, .. } | Form::Array { element, .. } => Some(element),
            _ => None,
        })
    }
}
