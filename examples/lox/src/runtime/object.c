#include "runtime/object.h"

#include "program.h"
#include "runtime/heap.h"

Tag fresh_tag(void) {
    static Tag last;
    return last == UINT32_MAX ? NO_TAG : ++last;
}

Value new_cell(Value value) {
    Cell *cell = allocate(CELL_KIND, NO_TAG, sizeof *cell);
    cell->value = value;
    return from_object(cell);
}

Value new_closure(Function *function, const Value *captures) {
    size_t size = sizeof(Closure) + function->capture_count * sizeof(Value);
    Closure *closure = allocate(CLOSURE_KIND, function->tag, size);
    closure->function = function;
    for (uint32_t i = 0; i < function->capture_count; i++) closure->captures[i] = captures[i];
    return from_object(closure);
}

Value new_bound_method(Value receiver, Closure *method) {
    BoundMethod *bound = allocate(BOUND_METHOD_KIND, NO_TAG, sizeof *bound);
    bound->receiver = receiver;
    bound->method = method;
    return from_object(bound);
}

static void print_function(FILE *out, const Function *function) {
    if (function->is_built_in) fputs("<native fn>", out);
    else fprintf(out, "<fn %s>", name_text(function->name));
}

static void print_object(FILE *out, Value value) {
    switch ((ObjectKind)as_object(value)->kind) {
    case STRING_KIND: fwrite(as_string(value)->text, 1, as_string(value)->length, out); break;
    case CLOSURE_KIND: print_function(out, as_closure(value)->function); break;
    case BOUND_METHOD_KIND: print_function(out, as_bound_method(value)->method->function); break;
    case CLASS_KIND: fputs(name_text(as_class(value)->name), out); break;
    case INSTANCE_KIND:
        fprintf(out, "%s instance", name_text(as_instance(value)->shape->class->name));
        break;
    case CELL_KIND:
    case SHAPE_KIND:
    case SPILL_KIND: fputs("<internal>", out); break; // only the tracer meets these
    }
}

void print_value(FILE *out, Value value) {
    if (is_number(value)) fprintf(out, "%g", as_number(value));
    else if (is_object(value)) print_object(out, value);
    else fputs(value == TRUE_VALUE ? "true" : value == FALSE_VALUE ? "false" : "nil", out);
}
