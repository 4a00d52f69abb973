// `_BIND` leaves `receiver` in a variable, and `args[-1]` reads the old value from memory. A `flush` mends it.
// BEGIN BYTECODES //
op(_BIND, (receiver, args[oparg] -- receiver, args[oparg])) {
    assert(PyStackRef_IsNull(receiver));
    receiver = PyStackRef_True;
}

op(_NOTE_RECEIVER, (receiver, args[oparg] -- receiver, args[oparg])) {
    last_receiver = args[-1]; // <- finding
}

macro(BIND_AND_NOTE) = _BIND + _NOTE_RECEIVER;
// END BYTECODES //
