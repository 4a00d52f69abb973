// What the tier 2 optimizer can learn about Lox values. Each stack item here is a symbol.
// A micro-op that is not listed gives unknown results, or is evaluated if it is `pure`.
#include "lox_editor.h"

op(LOAD_LOCAL, (-- value)) {
    value = sym_local(oparg);
}

op(STORE_LOCAL, (value --)) {
    sym_set_local(oparg, value);
}

op(DROP_LOCALS, (first/2, unused[oparg] --)) {
    for (uint32_t i = 0; i < oparg; i++) {
        sym_set_local(first + i, sym_unknown());
    }
}
