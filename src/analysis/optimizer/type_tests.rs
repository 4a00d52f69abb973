//! Which types a test such as `PyList_CheckExact(value)` accepts.

use super::shape::Shape;
use crate::analysis::c_sources::{CKind, CSources, calls, tokens};
use crate::dialect::runtime::Types;

/// How many macros and inline functions a test is followed through.
const MAX_DEPTH: usize = 3;
/// A longer definition does more than test a type.
const MAX_LENGTH: usize = 300;

/// The shapes of which a value has one if the test called `name` passes. It is empty if that is not known.
pub(super) fn accepted(name: &str, sources: &CSources, types: &Types) -> Vec<Shape> {
    if !name.contains(&types.test_suffix[1..]) {
        return Vec::new();
    }
    let shapes = from_sources(name, sources, types, 0);
    if shapes.is_empty() { from_name(name, types).into_iter().collect() } else { shapes }
}

fn from_sources(name: &str, sources: &CSources, types: &Types, depth: usize) -> Vec<Shape> {
    let mut shapes = Vec::new();
    let is_test = |kind| matches!(kind, CKind::FunctionMacro | CKind::Function) && depth < MAX_DEPTH;
    for definition in sources.definitions(name).filter(|it| is_test(it.kind) && it.body.len() < MAX_LENGTH) {
        let calls = calls(definition.body);
        let accepts_subclasses = calls.iter().any(|call| types.is_instance.has(call.name));
        let body: Vec<_> = tokens(definition.body).collect();
        let named = body.windows(2).filter(|pair| pair[0] == "&" && pair[1].ends_with(types.suffix));
        let shape = if accepts_subclasses { Shape::Instance } else { Shape::Type };
        shapes.extend(named.map(|pair| shape(pair[1].to_owned())));
        for call in calls.iter().filter(|call| call.name != name && call.name.contains(&types.test_suffix[1..])) {
            let inner = from_sources(call.name, sources, types, depth + 1);
            let inner: Vec<_> =
                if inner.is_empty() { from_name(call.name, types).into_iter().collect() } else { inner };
            if inner.is_empty() {
                return inner;
            }
            shapes.extend(inner);
        }
    }
    shapes.dedup();
    shapes
}

/// The test for `PyList_Type` is `PyList_Check`. That holds for the types that can be subclassed, and a guess at any
/// other could name a type that does not exist.
fn from_name(name: &str, types: &Types) -> Option<Shape> {
    let (stem, shape): (_, fn(String) -> Shape) = match name.strip_suffix(types.exact_test_suffix) {
        Some(stem) => (stem, Shape::Type),
        None => (name.strip_suffix(types.test_suffix)?, Shape::Instance),
    };
    Some([stem, types.suffix].concat()).filter(|type_object| types.subclassable.has(type_object)).map(shape)
}
