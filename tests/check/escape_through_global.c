// A global is released, whatever it is given afterwards. An object that the macro has made is its own.
#define RESET() do { Py_XDECREF(cached); cached = NULL; } while (0)
#define PROBE() do { scratch = PyList_New(0); Py_XDECREF(scratch); } while (0)
// BEGIN BYTECODES //
inst(FORGET, (--)) {
    RESET(); // <- finding
    PROBE();
}
// END BYTECODES //
