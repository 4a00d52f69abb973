//! What CPython's C API does with references, nulls and exceptions.
//!
//! The public functions are here because their contracts are stable, and because a file may be checked outside
//! a tree. Private functions change, so a tree's own sources have the last word on those.

use crate::dialect::{CApi, Primitive};

pub(super) const C_API: CApi = CApi {
    primitives: PRIMITIVES,
    signatures: SIGNATURES,
    conventions: CONVENTIONS,
    reference_counts_file: Some("Doc/data/refcounts.dat"),
    null_constants: &["PyStackRef_NULL"],
    nullable_items: "null null_* *_null *_or_null_* maybe_*",
    error_labels: &[("error", 0), ("pop_1_error", 1), ("pop_2_error", 2), ("pop_3_error", 3), ("pop_4_error", 4)],
    pointer_calls_may_fail: true,
};

const PRIMITIVES: &[(Primitive, &str)] = &[
    (Primitive::UnwrapBorrowing, "PyStackRef_AsPyObjectBorrow"),
    (Primitive::UnwrapStealing, "PyStackRef_AsPyObjectSteal"),
    (Primitive::WrapStealing, "PyStackRef_FromPyObjectSteal PyStackRef_FromPyObjectStealMortal"),
    (Primitive::WrapRetaining, "PyStackRef_FromPyObjectNew PyStackRef_FromPyObjectNewMortal PyStackRef_DUP"),
    (Primitive::WrapBorrowing, "PyStackRef_FromPyObjectBorrow PyStackRef_FromPyObjectImmortal"),
    (Primitive::Close, "PyStackRef_CLOSE PyStackRef_CLOSE_SPECIALIZED"),
    (Primitive::CloseUnlessNull, "PyStackRef_XCLOSE"),
    (Primitive::IsNull, "PyStackRef_IsNull"),
    (Primitive::IsNotNull, "PyStackRef_IsValid"),
    (
        Primitive::IsImmortal,
        "Py_IsNone PyBool_Check _Py_IsImmortal _Py_IsImmortalLoose PyStackRef_IsNone \
         PyStackRef_BoolCheck PyStackRef_IsTaggedInt PyStackRef_IsError",
    ),
    (Primitive::IsBoolean, "Py_IsTrue Py_IsFalse PyStackRef_IsTrue PyStackRef_IsFalse"),
    (Primitive::AreSame, "Py_Is PyStackRef_Is"),
    (Primitive::Clear, "Py_CLEAR PyStackRef_CLEAR"),
    (Primitive::Replace, "Py_SETREF Py_XSETREF"),
    (Primitive::Store, "FT_ATOMIC_STORE_*"),
    (
        Primitive::Identity,
        "FT_ATOMIC_LOAD_* _PyObject_CAST PyStackRef_MakeHeapSafe PyStackRef_Wrap PyStackRef_Unwrap \
         likely unlikely *LIKELY __builtin_expect",
    ),
    (Primitive::Ignored, "STAT_INC *_STAT_INC *_STAT_INC_IF_FUNCTION OPCODE_DEFERRED_INC OPT_HIST _PyObject_ASSERT"),
    (Primitive::ExceptionIsSet, "PyErr_Occurred _PyErr_Occurred"),
    (
        Primitive::UseStack,
        "STACK_SHRINK STACK_GROW POP PUSH PEEK POKE TOP SECOND SET_TOP STORE_SP LOAD_SP _PyFrame_SetStackPointer",
    ),
    (Primitive::CopyArray, "STACKREFS_TO_PYOBJECTS"),
    (Primitive::Goto, "GOTO_ERROR JUMP_TO_LABEL"),
    (Primitive::TryLock, "LOCK_OBJECT"),
    (Primitive::Unlock, "UNLOCK_OBJECT"),
];

const SIGNATURES: &[(&str, &str)] = &[
    // Counting references.
    (
        "(release)",
        "Py_DECREF Py_DECREF_MORTAL Py_DECREF_MORTAL_SPECIALIZED _Py_DECREF_SPECIALIZED _Py_DECREF_NO_DEALLOC _Py_DECREF_INT",
    ),
    ("(release?)", "Py_XDECREF Py_DecRef"),
    ("(retain) -> same", "Py_INCREF Py_NewRef _Py_NewRef PyStackRef_AsPyObjectNew"),
    ("(retain?) -> same", "Py_XINCREF Py_XNewRef _Py_XNewRef Py_IncRef"),
    // Looking at an object.
    (
        "(borrow, borrow?...) pure",
        "Py_TYPE Py_SIZE Py_REFCNT Py_IS_TYPE PyStackRef_TYPE PyObject_TypeCheck PyType_HasFeature PyType_IsSubtype \
         *_Check *_CheckExact *_CheckExactAndCompact PyStackRef_GenCheck PyStackRef_LongCheck PyStackRef_FunctionCheck \
         PyStackRef_ExceptionInstanceCheck PyStackRef_CodeCheck *_GET_SIZE PyUnicode_GET_LENGTH PyUnicode_READ_CHAR \
         PyFloat_AS_DOUBLE PyBytes_AS_STRING PyExceptionInstance_Class PyFunction_GET_* PyCFunction_GET_* \
         PyMethod_GET_* PyCell_GET _PyLong_Is* _PyLong_CompactValue _PyObject_GC_IS_TRACKED \
         _PyObject_GC_MAY_BE_TRACKED _PyObject_IsUniquelyReferenced",
    ),
    ("(borrow?...) pure", "PyErr_GivenExceptionMatches PyErr_ExceptionMatches _PyErr_ExceptionMatches"),
    ("(borrow, _) -> item", "PyTuple_GET_ITEM PyList_GET_ITEM PySequence_Fast_GET_ITEM GETITEM"),
    ("(borrow, _) -> item? raises", "PyList_GetItem PyTuple_GetItem"),
    ("(borrow, borrow) -> item?", "PyDict_GetItem PyDict_GetItemString"),
    ("(borrow, borrow) -> borrowed?", "_PyType_Lookup"),
    ("(borrow, borrow) -> item? raises misses", "PyDict_GetItemWithError"),
    ("(borrow...) -> borrowed? raises", "PyDict_SetDefault PyImport_AddModuleObject PyImport_AddModule"),
    ("(_) -> borrowed?", "PySys_GetObject"),
    (
        "(borrow) -> new?",
        "PyException_GetTraceback PyException_GetCause PyException_GetContext PyCell_GetRef PyCell_Get",
    ),
    ("(_) -> new", "PyBool_FromLong"),
    ("(borrow) -> new", "PyObject_Type PyObject_SelfIter"),
    // Making an object.
    (
        "(borrow?...) -> new? raises",
        "PyLong_From* PyFloat_From* PyComplex_From* PyBytes_From* PyByteArray_From* PyUnicode_From* PyUnicode_New \
         PyUnicode_InternFromString PyUnicode_Decode* PyList_New PyTuple_New PyDict_New PySet_New \
         PyFrozenSet_New PyType_GenericAlloc PyType_GenericNew PyModule_New \
         PyCapsule_New PyTuple_FromArray _PyTuple_FromArray",
    ),
    (
        "(borrow...) -> new? raises",
        "PyList_AsTuple PyList_GetSlice PyList_GetItemRef PyTuple_GetSlice PyDict_Copy PyDict_Keys \
         PyDict_Values PyDict_Items PyDictProxy_New PySeqIter_New PyUnicode_Concat PyUnicode_Substring \
         PyUnicode_Replace PyUnicode_AsUTF8String PyUnicode_AsASCIIString PyUnicode_RichCompare _PyLong_Add \
         _PyLong_Subtract _PyLong_Multiply PyType_GetName PyType_GetQualName PyType_GetModuleName \
         PyType_GetFullyQualifiedName PyModule_GetNameObject PyModule_GetFilenameObject PyModule_NewObject \
         PyException_GetArgs PyMemoryView_FromObject PyUnicode_Splitlines PyUnicode_Partition PyUnicode_RPartition \
         PyUnicode_AsLatin1String PyByteArray_Concat PyCode_GetCode PyCode_GetVarnames PyFrame_GetLocals",
    ),
    (
        "(keep...) -> new? raises",
        "PyFunction_New PyMethod_New PyTuple_Pack PyCallIter_New PyClassMethod_New PyStaticMethod_New Py_GenericAlias",
    ),
    ("(keep?...) -> new? raises", "PySlice_New PyCell_New"),
    ("(_...) -> new? raises", "Py_BuildValue"),
    ("(_...) -> pointer? raises", "_PyEvalFramePushAndInit _PyEvalFramePushAndInit_Ex"),
    ("(_...) -> pointer?", "PyMem_Malloc PyMem_Calloc PyMem_RawMalloc PyObject_Malloc"),
    ("(borrow, _...) -> item? raises", "PyUnicode_AsUTF8 PyUnicode_AsUTF8AndSize PyBytes_AsString"),
    // Operations that can run Python code.
    (
        "(borrow...) -> new? raises effect",
        "PyNumber_* PyObject_Str PyObject_Repr PyObject_ASCII PyObject_Bytes PyObject_Dir PyObject_GetAttr \
         PyObject_GetAttrString PyObject_GenericGetAttr PyObject_GetItem PyObject_GetIter PyObject_GetAIter \
         PyObject_RichCompare PyObject_CallNoArgs PyObject_CallOneArg PyObject_CallMethodNoArgs \
         PyObject_CallMethodOneArg PySequence_Tuple PySequence_List PySequence_Fast PySequence_GetItem \
         PySequence_GetSlice PySequence_Concat PySequence_Repeat PySequence_InPlace* PyMapping_Keys PyMapping_Values \
         PyMapping_Items PyMapping_GetItemString PyUnicode_Format PyImport_Import PyImport_ImportModule PySet_Pop \
         _PyList_SliceSubscript _PyObject_CallNoArgs",
    ),
    (
        "(borrow, borrow?...) -> new? raises effect",
        "PyObject_Call PyObject_CallObject PyObject_CallFunctionObjArgs PyObject_CallMethodObjArgs PyObject_Vectorcall* \
         PyObject_Format",
    ),
    ("(borrow) -> new? raises misses effect", "PyIter_Next PyImport_GetModule"),
    ("(borrow?, borrow) -> new? raises effect", "PyUnicode_Join"),
    ("(borrow, _...) -> new? raises effect", "PyObject_CallFunction PyObject_CallMethod"),
    (
        "(borrow...) -> count raises effect",
        "PyObject_IsTrue PyObject_Not PyObject_IsInstance PyObject_IsSubclass PyObject_RichCompareBool PyObject_Length \
         PyObject_Size PyObject_HasAttrWithError PySequence_Contains PySequence_Length PySequence_Size PySequence_Index \
         PySequence_Count PyMapping_Length PyMapping_Size PyDict_Contains PySet_Contains PySet_Discard",
    ),
    ("(borrow) -> count raises", "PyList_Size PyTuple_Size PyDict_Size PySet_Size PyBytes_Size PyUnicode_GetLength"),
    ("(borrow, borrow?...) -> number raises effect", "PyObject_Hash PyNumber_AsSsize_t"),
    (
        "(borrow, _...) -> number raises",
        "PyLong_AsLong PyLong_AsInt PyLong_AsLongLong PyLong_AsSsize_t PyLong_AsSize_t PyLong_AsUnsigned* PyFloat_AsDouble",
    ),
    ("(borrow) pure", "PyNumber_Check"),
    ("(borrow...) effect", "PyObject_HasAttr PyObject_HasAttrString"),
    (
        "(borrow, borrow, out) -> count raises effect",
        "PyMapping_GetOptionalItem PyObject_GetOptionalAttr PyDict_GetItemRef PyDict_Pop _PyObject_LookupAttr \
         PyMapping_GetOptionalItemString PyObject_GetOptionalAttrString PyDict_GetItemStringRef PyDict_PopString",
    ),
    // Changing an object.
    (
        "(borrow...) -> status raises effect",
        "PyList_Append PyList_Insert PyList_Extend PyList_Sort PyList_Reverse PySet_Add PySet_Clear PyDict_SetItem \
         PyDict_SetItemString PyDict_DelItem PyDict_DelItemString PyDict_Update PyDict_Merge PyObject_SetItem \
         PyObject_DelItem PyObject_DelAttr PySequence_SetItem PySequence_DelItem PyMapping_SetItemString \
         PyModule_AddObjectRef PyException_SetTraceback _PySet_Update PyObject_Print PyObject_DelItemString PyFile_Write*",
    ),
    (
        "(borrow, borrow?...) -> status raises effect",
        "PyObject_SetAttr PyObject_SetAttrString PyObject_GenericSetAttr PyList_SetSlice PyCell_Set",
    ),
    ("(borrow, _, steal?) -> status raises effect", "PyList_SetItem PyTuple_SetItem PyModule_Add"),
    (
        "(borrow, _, steal?) effect",
        "PyList_SET_ITEM PyTuple_SET_ITEM PyStructSequence_SET_ITEM PyStructSequence_SetItem",
    ),
    ("(borrow, steal?) effect", "PyException_SetCause PyException_SetContext PyCell_SET PyCell_SetTakeRef"),
    ("(borrow, steal) -> status raises effect", "_PyList_AppendTakeRef _PySet_AddTakeRef"),
    ("(borrow, steal, steal) -> status raises effect", "_PyDict_SetItem_Take2"),
    ("(steal, steal, _...) -> new? raises", "_PyBuildSlice_ConsumeRefs"),
    ("(_, steal?) effect", "SETLOCAL"),
    // The optimizer's symbols.
    ("(_, keep)", "sym_new_const"),
    ("(_, steal)", "sym_new_const_steal"),
    ("(_) effect", "JUMPBY SKIP_OVER"),
    // Exceptions.
    (
        "(borrow?...) -> null raises",
        "PyErr_SetString PyErr_SetObject PyErr_SetNone PyErr_Format PyErr_NoMemory PyErr_SetFromErrno _PyErr_SetString \
         _PyErr_SetObject _PyErr_SetNone _PyErr_Format _PyErr_NoMemory _PyErr_SetKeyError _PyEval_FormatExc*",
    ),
    ("(steal?) -> null raises", "PyErr_SetRaisedException"),
    ("(steal?...)", "PyErr_Restore PyErr_SetExcInfo"),
    ("(borrow?...) -> status raises effect", "PyErr_Warn* PyErr_ResourceWarning PyErr_CheckSignals"),
    ("(_, steal?) -> null raises", "_PyErr_SetRaisedException"),
    ("(borrow?...) clears", "PyErr_Clear _PyErr_Clear PyErr_WriteUnraisable PyErr_FormatUnraisable PyErr_Print"),
    ("(_...) -> new clears", "PyErr_GetRaisedException _PyErr_GetRaisedException"),
];

/// A public function borrows its arguments, unless its manual says that it steals or frees one.
const CONVENTIONS: &[(&str, &str)] = &[
    ("(_...)", "*AndDel PyModule_AddObject PyObject_GC_* PyObject_Init* PyObject_Free PyObject_Del PyObject_Realloc"),
    (
        "(borrow?...) -> new? raises",
        "PyUnicode_AsEncodedString PyUnicode_AsUTF16String PyUnicode_AsUTF32String PyUnicode_AsUnicodeEscapeString \
         PyUnicode_AsRawUnicodeEscapeString PyUnicode_EncodeLocale PyUnicode_EncodeFSDefault PyUnicode_Split \
         PyUnicode_RSplit PyUnicode_Translate PyImport_AddModuleRef PyImport_ImportModule* PyImport_ExecCodeModule* \
         PyImport_ReloadModule PyImport_GetImporter PyWeakref_New* PyObject_GenericGetDict PyEval_EvalCode* PyRun_String* \
         PyCodec_Encode PyCodec_Decode PyContext_New PyContext_Copy* PyContextVar_New PyContextVar_Set PyErr_NewException* \
         PyFile_GetLine PyFloat_GetInfo PyFrame_GetVar* PyFunction_New* PyCFunction_New* PyInstanceMethod_New PyMarshal_ReadObject* \
         PyMarshal_WriteObjectToString PyMemoryView_From* PyOS_FSPath PySequence_ITEM PyStructSequence_New PyType_From* \
         Py_CompileString* _PyUnicode_JoinArray",
    ),
    (
        "(borrow?...) -> status raises",
        "PySys_SetObject PyFunction_SetDefaults PyFunction_SetKwDefaults PyFunction_SetClosure PyFunction_SetAnnotations \
         PyList_Clear PyDict_MergeFromSeq2 PySequence_SetSlice PySequence_DelSlice PyMapping_DelItem* PyObject_DelAttrString \
         PyContextVar_Reset PyType_Ready",
    ),
    (
        "(borrow?...)",
        "PyObject_* PyMapping_* PySequence_* PyIter_* PyType_* PyLong_* PyFloat_* PyComplex_* PyUnicode_* PyBytes_* \
         PyByteArray_* PyTuple_* PyList_* PyDict_* PySet_* PySlice_* PyFunction_* PyMethod_* PyModule_* PyImport_* \
         PyWeakref_* PyCodec_* PyContextVar_* PyFile_* PySys_Get* PySys_Write* PySys_Format*",
    ),
];
