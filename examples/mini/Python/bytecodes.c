// A small instruction set in CPython 3.14's dialect.

// BEGIN BYTECODES //
        pure inst(NOP, (--)) {
        }

        replicate(2) pure inst(PUSH_LOCAL, (-- value)) {
            value = PyStackRef_DUP(GETLOCAL(oparg));
        }

        inst(PUSH_CONSTANT, (-- value)) {
            value = PyStackRef_FromPyObjectNew(GETITEM(FRAME_CO_CONSTS, oparg));
        }

        inst(SET_LOCAL, (value --)) {
            _PyStackRef previous = GETLOCAL(oparg);
            GETLOCAL(oparg) = value;
            DEAD(value);
            PyStackRef_XCLOSE(previous);
        }

        inst(DISCARD, (value --)) {
            PyStackRef_CLOSE(value);
        }

        family(SUM, SUM_CACHE_SIZE) = {
            SUM_FLOATS,
        };

        specializing op(_SPECIALIZE_SUM, (counter/1, left, right -- left, right)) {
            if (ADAPTIVE_COUNTER_TRIGGERS(counter)) {
                next_instr = this_instr;
                specialize_sum(left, right, next_instr);
                DISPATCH_SAME_OPARG();
            }
            ADVANCE_ADAPTIVE_COUNTER(this_instr[1].counter);
        }

        op(_SUM, (left, right -- total)) {
            PyObject *object = PyNumber_Add(PyStackRef_AsPyObjectBorrow(left),
                                            PyStackRef_AsPyObjectBorrow(right));
            DECREF_INPUTS();
            ERROR_IF(object == NULL);
            total = PyStackRef_FromPyObjectSteal(object);
        }

        macro(SUM) = _SPECIALIZE_SUM + _SUM;

        op(_GUARD_FLOATS, (left, right -- left, right)) {
            EXIT_IF(PyStackRef_TYPE(left) != &PyFloat_Type);
            EXIT_IF(PyStackRef_TYPE(right) != &PyFloat_Type);
        }

        pure op(_SUM_FLOATS, (left, right -- total)) {
            double sum = AS_DOUBLE(left) + AS_DOUBLE(right);
            PyStackRef_CLOSE_SPECIALIZED(right, _PyFloat_ExactDealloc);
            PyStackRef_CLOSE_SPECIALIZED(left, _PyFloat_ExactDealloc);
            PyObject *object = PyFloat_FromDouble(sum);
            ERROR_IF(object == NULL);
            total = PyStackRef_FromPyObjectSteal(object);
        }

        macro(SUM_FLOATS) = unused/1 + _GUARD_FLOATS + _SUM_FLOATS;

        family(GET_FIELD, GET_FIELD_CACHE_SIZE) = {
            GET_FIELD_AT,
        };

        inst(GET_FIELD, (unused/4, owner -- field)) {
            PyObject *name = GETITEM(FRAME_CO_NAMES, oparg);
            PyObject *object = PyObject_GetAttr(PyStackRef_AsPyObjectBorrow(owner), name);
            PyStackRef_CLOSE(owner);
            ERROR_IF(object == NULL);
            field = PyStackRef_FromPyObjectSteal(object);
        }

        op(_GUARD_LAYOUT, (version/2, owner -- owner)) {
            EXIT_IF(PyStackRef_TYPE(owner)->tp_version_tag != version);
        }

        op(_FIELD_AT, (index/1, owner -- field)) {
            PyObject *object = FIELDS_OF(owner)[index];
            DEOPT_IF(object == NULL);
            field = PyStackRef_FromPyObjectNew(object);
            // casegen: allow(unflagged-escape) 3.14 does not count this as an escape
            DECREF_INPUTS();
        }

        macro(GET_FIELD_AT) = unused/1 + _GUARD_LAYOUT + _FIELD_AT;

        inst(MAKE_TUPLE, (items[oparg] -- tuple)) {
            PyObject *object = _PyTuple_FromStackRefStealOnSuccess(items, oparg);
            if (object == NULL) {
                ERROR_NO_POP();
            }
            INPUTS_DEAD();
            tuple = PyStackRef_FromPyObjectSteal(object);
        }

        tier1 inst(SKIP_FORWARD, (--)) {
            JUMPBY(oparg);
        }

        tier1 inst(SKIP_BACK, (--)) {
            JUMPBY(-oparg);
        }

        pseudo(SKIP, (--)) = {
            SKIP_FORWARD,
            SKIP_BACK,
        };

        tier1 inst(FINISH, (result --)) {
            PyObject *object = PyStackRef_AsPyObjectSteal(result);
            return object;
        }

        label(error) {
            record_traceback(tstate, frame);
            goto unwind;
        }

        spilled label(unwind) {
            clear_stack(frame);
            return NULL;
        }
// END BYTECODES //
