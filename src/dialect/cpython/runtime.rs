//! The names in CPython's C that the checker needs. They serve every series, as a name that a tree lacks
//! matches nothing.

use crate::dialect::runtime::{Constant, Escapes, Files, Names, Optimizer, Runtime, Types};

pub(super) static RUNTIME: Runtime = Runtime {
    escapes: ESCAPES,
    optimizer: OPTIMIZER,
    types: TYPES,
    files: Files {
        opcode_module: "Lib/opcode.py",
        cache_table: "_cache_format",
        struct_size: "CACHE_ENTRIES",
        manual: "Doc/library/dis.rst",
        manual_directive: ".. opcode::",
        compiler: &["Python/codegen.c", "Python/compile.c"],
    },
    cell_functions: Names(&["PyCell_Get*", "PyCell_Set*", "PyCell_Swap*", "PyCell_GET", "PyCell_SET", "_PyCell_*"]),
};

#[rustfmt::skip]
const ESCAPES: Escapes = Escapes {
    releases: Names(&[
        "Py_DECREF", "Py_XDECREF", "Py_CLEAR", "Py_SETREF", "Py_XSETREF", "Py_DecRef", "_Py_DecRef", "_Py_Dealloc",
        "Py_DECREF_MORTAL", "PyStackRef_CLOSE", "PyStackRef_XCLOSE", "PyStackRef_CLEAR", "PyStackRef_XSETREF",
    ]),
    retains: Names(&["*INCREF*", "*Incref*", "*IncRef*", "*NewRef*", "PyStackRef_DUP", "PyStackRef_FromPyObjectNew"]),
    run_code: Names(&[
        "PyObject_Call*", "_PyObject_Call*", "PyObject_Vectorcall*", "_PyObject_Vectorcall*", "_PyObject_MakeTpCall",
        "PyObject_GetAttr*", "PyObject_GetOptionalAttr*", "PyObject_SetAttr*", "PyObject_DelAttr*", "PyObject_HasAttr*",
        "PyObject_GetItem", "PyObject_SetItem", "PyObject_DelItem", "PyObject_GetIter", "PyObject_Repr", "PyObject_Str",
        "PyObject_ASCII", "PyObject_Format", "PyObject_Hash", "PyObject_RichCompare*", "PyObject_IsTrue", "PyObject_Not",
        "PyObject_Size", "PyObject_Length", "PyObject_IsInstance", "PyObject_IsSubclass", "PyNumber_*", "_PyNumber_*",
        "PySequence_Contains", "PySequence_GetItem", "PySequence_SetItem", "PySequence_Tuple", "PySequence_List",
        "PySequence_Del*", "PySequence_GetSlice", "PySequence_Size", "PySequence_Length", "PySequence_Concat", "PySequence_Fast",
        "PyObject_Print", "PyObject_Bytes", "PyObject_Dir", "PyObject_GenericGetAttr", "PyFile_Write*", "PyList_Sort",
        "PyList_Extend", "PyList_SetItem", "PyDict_Clear", "PyDict_Pop*", "PyDict_Update", "PyDict_Merge", "PySet_Discard",
        "PyMapping_Get*", "PyIter_Next*", "PyIter_Send", "PyImport_Import*", "PyDict_SetItem*", "PyDict_GetItem*",
        "PyDict_DelItem*", "PyDict_Contains*", "PySet_Add", "PySet_Contains", "PyEval_Eval*", "_PyEval_Eval*",
        "_PyEval_Vector", "PyErr_Warn*", "PyErr_CheckSignals", "PyGC_Collect", "_Py_RunGC", "_Py_HandlePending",
    ]),
    slots: Names(&[
        "tp_call", "tp_vectorcall", "tp_getattr*", "tp_setattr*", "tp_descr_*", "tp_iter", "tp_iternext", "tp_hash",
        "tp_richcompare", "tp_repr", "tp_str", "tp_init", "tp_new", "tp_dealloc", "tp_finalize", "nb_*", "sq_*", "mp_*",
        "am_*",
    ]),
    type_tests: Names(&["*_Check", "*_CheckExact", "Py_IS_TYPE"]),
    accepted: Names(&[
        "PyErr_*", "_PyErr_*", "assert", "_PyObject_ASSERT*", "Py_FatalError", "_Py_FatalError*", "PyMem_*",
        "PyObject_Malloc", "PyObject_Free", "*_GC_New*", "_Py_NewReference*", "*ReftracerTrack",
        "*_SPECIALIZED",
    ]),
    free: "_Py_Dealloc",
    saved_stack_pointer: "stackpointer",
};

const OPTIMIZER: Optimizer = Optimizer {
    replace: "REPLACE_OP",
    add: "ADD_OP",
    current: "this_instr",
    opcode_member: "opcode",
    oparg_member: "oparg",
    second_operand_member: "operand1",
    has_type: "sym_matches_type",
    null_tests: Names(&["sym_is_null", "sym_is_not_null"]),
    set_type: "sym_set_type",
    set_constant: "sym_set_const",
    set_null: "sym_set_null",
    set_not_null: "sym_set_non_null",
    new_type: Names(&["*sym_new_type"]),
    new_constant: Names(&["*sym_new_const", "*sym_new_const_steal"]),
    new_null: Names(&["*sym_new_null"]),
    new_not_null: Names(&["*sym_new_not_null"]),
    new_of_type: &[
        ("sym_new_compact_int", "PyLong_Type"),
        ("sym_new_tuple", "PyTuple_Type"),
        ("sym_new_truthiness", "PyBool_Type"),
        ("sym_new_predicate", "PyBool_Type"),
    ],
    same_symbol: Names(&["PyJitRef_Borrow", "PyJitRef_MakeUnique", "PyJitRef_RemoveUnique", "PyJitRef_Strip*"]),
    borrow: "PyJitRef_Borrow",
    default_null: "null",
    unwrap: "PyJitRef_Unwrap",
    local: "GETLOCAL",
    set_local: "SETLOCAL",
};

#[rustfmt::skip]
const TYPES: Types = Types {
    suffix: "_Type",
    conversions: Names(&["PyStackRef_AsPyObject*", "PyStackRef_FromPyObject*", "PyStackRef_DUP", "_PyObject_CAST", "*Py_NewRef"]),
    owning_conversions: Names(&["PyStackRef_FromPyObjectSteal*", "PyStackRef_FromPyObjectNew*"]),
    type_of: Names(&["Py_TYPE", "PyStackRef_TYPE"]),
    is_exactly: Names(&["Py_IS_TYPE"]),
    is_same: Names(&["Py_Is", "PyStackRef_Is", "PyStackRef_IsExactly"]),
    is_instance: Names(&["PyObject_TypeCheck", "PyType_FastSubclass", "PyType_IsSubtype"]),
    exact_test_suffix: "_CheckExact",
    test_suffix: "_Check",
    subclassable: Names(&[
        "PyLong_Type", "PyFloat_Type", "PyComplex_Type", "PyUnicode_Type", "PyBytes_Type", "PyByteArray_Type",
        "PyTuple_Type", "PyList_Type", "PyDict_Type", "PyFrozenDict_Type", "PySet_Type", "PyFrozenSet_Type",
        "PyType_Type", "PyModule_Type",
    ]),
    null: Names(&["NULL", "PyStackRef_NULL"]),
    is_null: Names(&["PyStackRef_IsNull"]),
    nullable_suffix: "_or_null",
    constants: &[
        Constant {
            spellings: &["Py_None", "PyStackRef_None"],
            tests: Names(&["Py_IsNone", "PyStackRef_IsNone"]),
            type_object: "_PyNone_Type",
        },
        Constant {
            spellings: &["Py_True", "PyStackRef_True"],
            tests: Names(&["Py_IsTrue", "PyStackRef_IsTrue"]),
            type_object: "PyBool_Type",
        },
        Constant {
            spellings: &["Py_False", "PyStackRef_False"],
            tests: Names(&["Py_IsFalse", "PyStackRef_IsFalse"]),
            type_object: "PyBool_Type",
        },
    ],
    constructors: &[
        (Names(&["PyLong_From*", "_PyLong_From*", "_PyLong_Add", "_PyLong_Subtract", "_PyLong_Multiply", "_PyCompactLong_*"]), "PyLong_Type"),
        (Names(&["PyFloat_From*", "_PyFloat_From*"]), "PyFloat_Type"),
        (Names(&["PyBool_From*"]), "PyBool_Type"),
        (Names(&["PyUnicode_From*", "PyUnicode_Concat", "_PyUnicode_JoinArray"]), "PyUnicode_Type"),
        (Names(&["PyBytes_From*"]), "PyBytes_Type"),
        (Names(&["PyTuple_New", "PyTuple_Pack", "PyTuple_From*", "_PyTuple_From*", "PyList_AsTuple", "PySequence_Tuple"]), "PyTuple_Type"),
        (Names(&["PyList_New", "_PyList_From*", "PyList_GetSlice", "_PyList_SliceSubscript", "PySequence_List"]), "PyList_Type"),
        (Names(&["PyDict_New", "_PyDict_FromItems"]), "PyDict_Type"),
        (Names(&["PySet_New"]), "PySet_Type"),
        (Names(&["PyFrozenSet_New"]), "PyFrozenSet_Type"),
        (Names(&["PySlice_New", "_PyBuildSlice_ConsumeRefs"]), "PySlice_Type"),
        (Names(&["PyFunction_New*"]), "PyFunction_Type"),
        (Names(&["PyCell_New"]), "PyCell_Type"),
    ],
};
