//! The names in a runtime's C that the checker needs and no generator does. In each list of names, a `*` at
//! either end makes a [`Pattern`].

use super::vocabulary::Pattern;

#[derive(Debug)]
pub(crate) struct Runtime {
    pub escapes: Escapes,
    pub optimizer: Optimizer,
    pub types: Types,
    pub files: Files,
    /// The functions that work on a cell.
    pub cell_functions: Names,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Names(pub &'static [&'static str]);

impl Names {
    pub fn has(self, name: &str) -> bool {
        // Nearly every pattern differs from the name at one end, which is quick to see.
        let fits = |own: Option<u8>, other: Option<u8>| own == other || own == Some(b'*');
        let may_match = |pattern: &&&str| {
            fits(pattern.bytes().next(), name.bytes().next())
                && fits(pattern.bytes().next_back(), name.bytes().next_back())
        };
        self.0.iter().filter(may_match).any(|pattern| Pattern::new(pattern).matches(name))
    }
}

/// Where a chain of calls reaches code that can look at the stack.
#[derive(Debug)]
pub(crate) struct Escapes {
    /// These release their first argument, which can run a finalizer.
    pub releases: Names,
    /// These take a reference to their argument, so that a later release of it frees nothing.
    pub retains: Names,
    /// These can run the interpreted language.
    pub run_code: Names,
    /// A call through a member with such a name can too.
    pub slots: Names,
    /// These test the type of their argument.
    pub type_tests: Names,
    /// Calls that are not followed, because the runtime accepts what they do: raising, allocating, asserting,
    /// and releasing an object of a known type.
    pub accepted: Names,
    /// The function that frees an object. If it names `saved_stack_pointer`, it asserts that the stack is saved.
    pub free: &'static str,
    pub saved_stack_pointer: &'static str,
}

/// How the optimizer's definitions change a trace, and what they say about values.
#[derive(Debug)]
pub(crate) struct Optimizer {
    /// `REPLACE_OP(instruction, uop, oparg, operand)`.
    pub replace: &'static str,
    /// `ADD_OP(uop, oparg, operand)`. The original micro-op is kept only if a body adds none.
    pub add: &'static str,
    /// The variable that points to the micro-op in hand.
    pub current: &'static str,
    /// The members of that which hold its id, its `oparg` and its second cache entry.
    pub opcode_member: &'static str,
    pub oparg_member: &'static str,
    pub second_operand_member: &'static str,
    /// `sym_matches_type(value, &type)`.
    pub has_type: &'static str,
    /// These say yes only if the optimizer knows that a value is NULL, or knows that it is not.
    pub null_tests: Names,
    /// These narrow their first argument.
    pub set_type: &'static str,
    pub set_constant: &'static str,
    pub set_null: &'static str,
    pub set_not_null: &'static str,
    /// These make a symbol from their last argument.
    pub new_type: Names,
    pub new_constant: Names,
    pub new_null: Names,
    pub new_not_null: Names,
    /// These make a symbol of one type.
    pub new_of_type: &'static [(&'static str, &'static str)],
    /// These give their argument's symbol, with other facts about the reference.
    pub same_symbol: Names,
    /// The one of those that marks a reference as borrowed.
    pub borrow: &'static str,
    /// The name of an output that is taken to be NULL where a micro-op has no optimizer definition.
    pub default_null: &'static str,
    /// This gives the pointer in a reference, for a cast to something that is not a symbol.
    pub unwrap: &'static str,
    /// `GETLOCAL(index)` is a local of the frame, and `SETLOCAL(index, value)` assigns to one.
    pub local: &'static str,
    pub set_local: &'static str,
}

/// How a real body tests the type of a value, and makes one of a known type.
#[derive(Debug)]
pub(crate) struct Types {
    /// The end of the name of a type object.
    pub suffix: &'static str,
    /// These give the same value as their argument, as an object or as a stack reference.
    pub conversions: Names,
    /// These give it too, with a reference that is not borrowed.
    pub owning_conversions: Names,
    /// These give the type of their argument.
    pub type_of: Names,
    /// `Py_IS_TYPE(value, &type)`.
    pub is_exactly: Names,
    /// `Py_Is(left, right)`.
    pub is_same: Names,
    /// These accept a subclass too.
    pub is_instance: Names,
    /// The ends of the names of `PyList_CheckExact` and `PyList_Check`, for a file that is in no tree.
    pub exact_test_suffix: &'static str,
    pub test_suffix: &'static str,
    /// The types that a program can subclass.
    pub subclassable: Names,
    /// The spellings of a missing value, and the tests for it.
    pub null: Names,
    pub is_null: Names,
    /// The end of the name of a stack item that may be missing.
    pub nullable_suffix: &'static str,
    pub constants: &'static [Constant],
    /// The type of what each of these functions returns.
    pub constructors: &'static [(Names, &'static str)],
}

#[derive(Debug)]
pub(crate) struct Constant {
    /// The first is the one that messages use.
    pub spellings: &'static [&'static str],
    pub tests: Names,
    pub type_object: &'static str,
}

/// The files of a tree that repeat something that the definitions say.
#[derive(Debug)]
pub(crate) struct Files {
    /// The Python module that lists the fields of each inline cache, and the name of its table.
    pub opcode_module: &'static str,
    pub cache_table: &'static str,
    /// The macro that gives the size of a struct in code units.
    pub struct_size: &'static str,
    /// The manual, and the directive that starts an instruction's entry in it.
    pub manual: &'static str,
    pub manual_directive: &'static str,
    /// The files of the compiler, which name each instruction that it emits.
    pub compiler: &'static [&'static str],
}
