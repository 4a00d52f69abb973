//! The functions that CPython declares never to run other Python code, for trees that do not
//! carry the list themselves.

/// In 3.14 and every later series.
pub(super) const SINCE_3_14: &str = "\
    JUMP_TO_LABEL PyCFunction_GET_FLAGS PyCFunction_GET_FUNCTION PyCFunction_GET_SELF PyCell_GetRef PyCell_New \
    PyCell_SwapTakeRef PyExceptionInstance_Class PyException_GetCause PyException_GetContext \
    PyException_GetTraceback PyFloat_AS_DOUBLE PyFloat_FromDouble PyFunction_GET_CODE PyFunction_GET_GLOBALS \
    PyList_GET_ITEM PyList_GET_SIZE PyList_SET_ITEM PyLong_AsLong PyLong_FromLong PyLong_FromSsize_t PySlice_New \
    PyStackRef_AsPyObjectBorrow PyStackRef_AsPyObjectNew PyStackRef_AsPyObjectSteal PyStackRef_Borrow \
    PyStackRef_CLEAR PyStackRef_CLOSE_SPECIALIZED PyStackRef_DUP PyStackRef_False PyStackRef_FromPyObjectNew \
    PyStackRef_FromPyObjectNewMortal PyStackRef_FromPyObjectSteal PyStackRef_FromPyObjectStealMortal PyStackRef_Is \
    PyStackRef_IsExactly PyStackRef_IsFalse PyStackRef_IsHeapSafe PyStackRef_IsNone PyStackRef_IsNull \
    PyStackRef_IsTaggedInt PyStackRef_IsTrue PyStackRef_MakeHeapSafe PyStackRef_None PyStackRef_TYPE \
    PyStackRef_TagInt PyStackRef_True PyStackRef_UntagInt PyTuple_GET_ITEM PyTuple_GET_SIZE PyType_HasFeature \
    PyUnicode_Concat PyUnicode_GET_LENGTH PyUnicode_READ_CHAR Py_ARRAY_LENGTH Py_FatalError Py_INCREF Py_IS_TYPE \
    Py_NewRef Py_REFCNT Py_SIZE Py_TYPE Py_UNREACHABLE Py_Unicode_GET_LENGTH _PyCode_CODE \
    _PyDictValues_AddToInsertionOrder _PyErr_Occurred _PyFrame_GetBytecode _PyFrame_GetCode _PyFrame_IsIncomplete \
    _PyFrame_PushUnchecked _PyFrame_SetStackPointer _PyFrame_StackPush _PyFunction_SetVersion \
    _PyGen_GetGeneratorFromFrame _PyInterpreterState_GET _PyList_AppendTakeRef _PyList_ITEMS _PyLong_CompactValue \
    _PyLong_DigitCount _PyLong_IsCompact _PyLong_IsNegative _PyLong_IsNonNegativeCompact _PyLong_IsZero \
    _PyManagedDictPointer_IsValues _PyObject_GC_IS_SHARED _PyObject_GC_IS_TRACKED _PyObject_GC_MAY_BE_TRACKED \
    _PyObject_GC_TRACK _PyObject_GetManagedDict _PyObject_InlineValues _PyObject_IsUniquelyReferenced \
    _PyObject_ManagedDictPointer _PyThreadState_HasStackSpace _PyTuple_FromStackRefStealOnSuccess _PyTuple_ITEMS \
    _PyType_HasFeature _PyType_NewManagedObject _PyUnicode_Equal _PyUnicode_JoinArray \
    _Py_CHECK_EMSCRIPTEN_SIGNALS_PERIODICALLY _Py_ID _Py_IsImmortal _Py_IsOwnedByCurrentThread \
    _Py_LeaveRecursiveCallPy _Py_LeaveRecursiveCallTstate _Py_NewRef _Py_ReachedRecursionLimit _Py_SINGLETON \
    _Py_STR _Py_TryIncrefCompare _Py_TryIncrefCompareStackRef _Py_atomic_compare_exchange_uint8 \
    _Py_atomic_load_ptr_acquire _Py_atomic_load_uintptr_relaxed _Py_set_eval_breaker_bit advance_backoff_counter \
    assert backoff_counter_triggers initial_temperature_backoff_counter restart_backoff_counter";

/// Gone after 3.14.
pub(super) const ONLY_3_14: &str = "\
    PyStackRef_FromPyObjectImmortal _PyFloat_FromDouble_ConsumeInputs _Py_DECREF_NO_DEALLOC";

/// New in 3.15.
pub(super) const SINCE_3_15: &str = "\
    PyObject_GC_UnTrack PyStackRef_FromPyObjectBorrow PyStackRef_IncrementTaggedIntNoOverflow PyStackRef_IsError \
    PyStackRef_IsNullOrInt PyStackRef_IsValid PyStackRef_RefcountOnObject PyStackRef_Unwrap PyStackRef_Wrap \
    PyUnicode_1BYTE_DATA PyUnicode_IS_COMPACT_ASCII _PyCompactLong_Add _PyCompactLong_Multiply \
    _PyCompactLong_Subtract _PyErr_ExceptionMatches _PyExecutor_FromExit _PyJit_TryInitializeTracing \
    _PyLong_BothAreCompact _PyLong_CheckExactAndCompact _PyStolenTuple_Free _PyThreadState_PopCStackRefSteal \
    _Py_GatherStats_GetIter _Py_unset_eval_breaker_bit doesnt_escape gen_try_set_executing trigger_backoff_counter";

/// New in 3.16.
pub(super) const SINCE_3_16: &str = "\
    PyBytes_GET_SIZE PyDict_GET_SIZE PySet_GET_SIZE PyStackRef_DupImmortal _PyFrame_StackAssertInvalid";

/// The list of 3.13, where only the C API can escape at all.
pub(super) const UP_TO_3_13: &str = "\
    CALL_STAT_INC DECREF_INPUTS_AND_REUSE_FLOAT PyCell_New PyFloat_AS_DOUBLE PyList_GET_ITEM PyList_GET_SIZE \
    PyList_SET_ITEM PyLong_FromLong PySlice_New PyTuple_GET_ITEM PyTuple_GET_SIZE PyUnicode_Append PyUnicode_Concat \
    PyUnicode_GET_LENGTH PyUnicode_READ_CHAR Py_ARRAY_LENGTH Py_DECREF Py_FatalError Py_INCREF Py_NewRef Py_SIZE \
    Py_TYPE Py_Unicode_GET_LENGTH Py_XDECREF STAT_INC _PyDictValues_AddToInsertionOrder _PyEval_FrameClearAndPop \
    _PyFrame_GetCode _PyFrame_PushUnchecked _PyFrame_SetStackPointer _PyFrame_StackPush _PyList_AppendTakeRef \
    _PyList_FromArraySteal _PyList_ITEMS _PyLong_Add _PyLong_CompactValue _PyLong_DigitCount _PyLong_IsCompact \
    _PyLong_IsNonNegativeCompact _PyLong_IsZero _PyLong_Multiply _PyLong_Subtract _PyManagedDictPointer_IsValues \
    _PyObject_GetManagedDict _PyObject_InlineValues _PyObject_ManagedDictPointer _PyThreadState_HasStackSpace \
    _PyTuple_FromArraySteal _PyTuple_ITEMS _PyType_HasFeature _PyUnicode_Equal _PyUnicode_JoinArray \
    _Py_DECREF_SPECIALIZED _Py_IsImmortal _Py_LeaveRecursiveCallPy _Py_NewRef _Py_SINGLETON _Py_STR \
    _Py_atomic_load_uintptr_relaxed maybe_lltrace_resume_frame";
