// What the optimizer knows of the micro-ops in bytecodes.c. Each stack item is a symbol.

// BEGIN BYTECODES //
    op(_PUSH_LOCAL, (-- value)) {
        value = GETLOCAL(oparg);
    }

    op(_GUARD_FLOATS, (left, right -- left, right)) {
        if (sym_matches_type(left, &PyFloat_Type) && sym_matches_type(right, &PyFloat_Type)) {
            REPLACE_OP(this_instr, _NOP, 0, 0);
        }
        sym_set_type(left, &PyFloat_Type);
        sym_set_type(right, &PyFloat_Type);
    }

    op(_SUM_FLOATS, (left, right -- total)) {
        total = sym_new_type(ctx, &PyFloat_Type);
    }

    op(_MAKE_TUPLE, (items[oparg] -- tuple)) {
        tuple = sym_new_tuple(ctx, oparg, items);
    }

    op(_SET_LOCAL, (value --)) {
        GETLOCAL(oparg) = value;
    }
// END BYTECODES //
