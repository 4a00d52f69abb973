//! What the checker is told about the C that bodies call. It has no bearing on generated code.

use super::vocabulary::Pattern;

/// A macro or function whose meaning a signature cannot give. The examples are CPython's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Primitive {
    /// `PyStackRef_AsPyObjectBorrow(ref)` gives the object, and the stack reference keeps owning it.
    UnwrapBorrowing,
    /// `PyStackRef_AsPyObjectSteal(ref)` gives the object, and the reference with it.
    UnwrapStealing,
    /// `PyStackRef_FromPyObjectSteal(object)` moves a reference into a stack reference.
    WrapStealing,
    /// The same, in a tree whose definition of it accepts null.
    WrapStealingNullable,
    /// `PyStackRef_FromPyObjectNew(object)` makes a stack reference of its own.
    WrapRetaining,
    /// `PyStackRef_FromPyObjectBorrow(object)` makes a stack reference that owns nothing.
    WrapBorrowing,
    /// `PyStackRef_CLOSE(ref)` releases a stack reference.
    Close,
    /// `PyStackRef_XCLOSE(ref)` does so unless it is null.
    CloseUnlessNull,
    /// `PyStackRef_IsNull(ref)`
    IsNull,
    /// `PyStackRef_IsValid(ref)`
    IsNotNull,
    /// `Py_IsNone(object)` is true only of objects that need no release.
    IsImmortal,
    /// `Py_IsTrue(object)` is the same, and suggests that the object is immortal even if it is false.
    IsBoolean,
    /// `Py_Is(left, right)` is `==`.
    AreSame,
    /// `Py_CLEAR(variable)` releases what a variable holds, and sets it to null.
    Clear,
    /// `Py_SETREF(variable, object)` assigns to a variable, and releases what it held.
    Replace,
    /// `FT_ATOMIC_STORE_PTR(place, value)` is an assignment.
    Store,
    /// `FT_ATOMIC_LOAD_PTR(place)`, `_PyObject_CAST(value)` and `unlikely(test)` give their argument.
    Identity,
    /// `STAT_INC(name, counter)` does nothing that matters.
    Ignored,
    /// `PyErr_Occurred()`
    ExceptionIsSet,
    /// `STACK_SHRINK(n)` and `PEEK(n)` use the stack by hand.
    UseStack,
    /// `STACKREFS_TO_PYOBJECTS(items, count, name)` declares an array that has `count` of the items.
    CopyArray,
    /// `GOTO_ERROR(label)` is a `goto`.
    Goto,
    /// `LOCK_OBJECT(object)` says whether it got the lock.
    TryLock,
    /// `UNLOCK_OBJECT(object)`
    Unlock,
}

/// In each list of names, spaces separate them, and one with `*` at either end is a [`Pattern`].
/// An exact name wins over a pattern, and otherwise the first entry does.
#[derive(Clone, Debug, Default)]
pub(crate) struct CApi {
    pub primitives: &'static [(Primitive, &'static str)],
    /// Signatures in the notation of docs/checks.md, each with the functions that have it.
    pub signatures: &'static [(&'static str, &'static str)],
    /// What the functions of a family do by convention. These fill in only what nothing else says.
    pub conventions: &'static [(&'static str, &'static str)],
    /// The file in a tree that lists which functions return a new reference.
    pub reference_counts_file: Option<&'static str>,
    /// The constants that are null, other than `NULL`.
    pub null_constants: &'static [&'static str],
    /// The names of the stack items that may be null.
    pub nullable_items: &'static str,
    /// The labels that unwind the stack as it is, with how many items each pops first.
    pub error_labels: &'static [(&'static str, usize)],
    /// A call through a pointer borrows its arguments, and an object that it returns is null on an error.
    pub pointer_calls_may_fail: bool,
}

/// Whether one of the names or patterns in `list` matches `name`.
pub(crate) fn is_listed(list: &str, name: &str) -> bool {
    list.split_ascii_whitespace().any(|entry| Pattern::new(entry).matches(name))
}
