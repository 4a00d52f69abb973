//! What is known about a value: that it is missing, has a type, or is a constant.

use std::fmt;

use crate::analysis::expression::{Expr, ExprKind};
use crate::dialect::runtime::Types;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Null,
    NotNull,
    /// It has exactly the type object of this name.
    Type(String),
    /// It has this type or a subclass.
    Instance(String),
    /// It is this object, such as `Py_None` or `&PyList_Type`.
    Constant(String),
    /// It is any other object than this.
    Except(String),
}

impl Shape {
    /// The shape of `expression`, if that is `NULL` or a known constant.
    pub(super) fn of_literal(expression: &Expr, types: &Types) -> Option<Shape> {
        if let Some(name) = type_object(expression, types) {
            return Some(Shape::Constant(format!("&{name}")));
        }
        let name = expression.name()?;
        let constant = types.constants.iter().find(|constant| constant.spellings.contains(&name));
        constant.map(|it| Shape::Constant(it.spellings[0].to_owned())).or(types.null.has(name).then_some(Shape::Null))
    }

    /// Whether a value of the shape `actual` has this shape too. `None` if some such values do and some do not.
    pub fn holds_for(&self, actual: &Shape, types: &Types) -> Option<bool> {
        use Shape::*;
        let type_of = |name: &str| types.constants.iter().find(|it| it.spellings[0] == name).map(|it| it.type_object);
        match (self, actual) {
            _ if self == actual => Some(true),
            (Null | NotNull, Except(_)) => None,
            (Null, _) | (_, Null) => Some(false),
            (NotNull, _) => Some(true),
            (Type(own), Constant(name)) => Some(type_of(name)? == own),
            (Type(_), Type(_)) | (Constant(_), Constant(_)) => Some(false),
            // A type that programs cannot subclass may be a subclass itself, as `bool` is.
            (Type(own), Instance(other)) if own != other && types.subclassable.has(own) => Some(false),
            (Constant(name), Type(other)) if type_of(name)? != other => Some(false),
            (Constant(name), Except(other)) if name == other => Some(false),
            _ => None,
        }
    }
}

/// The name in `&PyList_Type`.
pub(super) fn type_object<'s>(expression: &Expr<'s>, types: &Types) -> Option<&'s str> {
    let ExprKind::Unary("&", operand) = &expression.kind else { return None };
    operand.name().filter(|name| name.ends_with(types.suffix))
}

/// It completes "the value is".
impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Shape::Null => write!(f, "NULL"),
            Shape::NotNull => write!(f, "not NULL"),
            Shape::Type(name) => write!(f, "exactly of type `{name}`"),
            Shape::Instance(name) => write!(f, "of type `{name}` or a subclass"),
            Shape::Constant(name) => write!(f, "`{name}`"),
            Shape::Except(name) => write!(f, "not `{name}`"),
        }
    }
}
