// run: tier1 --dialect 3.13
// run: cases --dialect 3.12
// BEGIN BYTECODES //
        inst(TANGLE, (value -- result)) {
            if (fast(value)) {
                result = value;
            }
        #if SLOW_PATH /* not everywhere */
            else {
                result = slow(value);
            }
        #endif
            FOR_EACH(item, value) {
                LOG("{{ (%d", item);  // é
            }
        #define TWICE(x) \
            do { x; x; } while (0)
            switch (oparg) {
                case 0: TWICE(count++);
                default: break;
            }
        }

        inst(LEAVE_SOMETIMES, (left, right -- result)) {
            if (stale(left))
                DECREF_INPUTS();
            if (left)
                ERROR_IF(failed(left), error);
            else
                result = right;
            ERROR_IF(result == NULL ||
                     failed(result), error); /* on two lines */
            if (result == left)
            goto same;
        }
// END BYTECODES //
