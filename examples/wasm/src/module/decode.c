// The sections of the binary format.
#include "module/decode.h"

#include <string.h>

#include "module/instruction.h"

typedef struct {
    Failure failure;
    Arena *arena;
    Module *module;
    uint32_t body_count;
    bool has_data_count;
    uint32_t data_count;
    const uint8_t *data_use; // an instruction that names a data segment
    bool *awaits_else;       // for each open block of the expression that is being read
} Decoder;

// Keeps track of blocks, and returns how many are open after the instruction.
static uint32_t nest(Decoder *d, const Reader *r, Opcode opcode, uint32_t depth) {
    if (opens_block(opcode)) d->awaits_else[++depth] = opcode == IF;
    if (opcode == ELSE) {
        if (!d->awaits_else[depth]) malformed(r, "END opcode expected");
        d->awaits_else[depth] = false;
    }
    return depth - (opcode == END);
}

static bool is_constant(Opcode opcode) {
    return (opcode >= I32_CONST && opcode <= F64_CONST) || opcode == GLOBAL_GET ||
           opcode == REF_NULL || opcode == REF_FUNC;
}

static Constant read_constant(Decoder *d, Reader *r) {
    Constant constant = {.opcode = I32_CONST, .at = r->at};
    for (uint32_t depth = 1;; constant.length++) {
        Instruction in = {0};
        read_instruction(r, &in);
        depth = nest(d, r, in.opcode, depth);
        if (depth == 0) return constant;
        if (!is_constant(constant.opcode)) continue;
        constant.opcode = in.opcode;
        constant.operand = in.opcode == GLOBAL_GET || in.opcode == REF_FUNC ? in.index : in.bits;
        if (in.opcode == REF_NULL) constant.type = in.types.types[0];
    }
}

static bool read_flag(Reader *r, const char *message) {
    uint8_t flag = read_byte(r);
    if (flag > 1) malformed(r, message);
    return flag;
}

static Limits read_limits(Reader *r) {
    Limits limits = {.has_max = read_flag(r, "malformed limits flags")};
    limits.min = read_u32(r);
    if (limits.has_max) limits.max = read_u32(r);
    return limits;
}

static Kind read_kind(Reader *r) {
    uint8_t kind = read_byte(r);
    if (kind >= KIND_COUNT) malformed(r, "malformed import or export kind");
    return kind;
}

static Entity read_entity(Reader *r, Kind kind) {
    Entity entity = {.at = r->at};
    if (kind == FUNCTION) entity.type_index = read_u32(r);
    if (kind == TABLE) entity.type = read_reference_type(r);
    if (kind == TABLE || kind == MEMORY) entity.limits = read_limits(r);
    if (kind == GLOBAL) {
        entity.type = read_type(r);
        entity.is_mutable = read_flag(r, "malformed mutability");
    }
    return entity;
}

static void read_function_types(Decoder *d, Reader *r) {
    Module *m = d->module;
    m->type_count = read_length(r);
    m->types = NEW(d->arena, FunctionType, m->type_count);
    for (FunctionType *type = m->types; type < m->types + m->type_count; type++) {
        if (read_byte(r) != 0x60) malformed(r, "malformed function type");
        type->params = read_types(r);
        type->results = read_types(r);
    }
}

static void read_imports(Decoder *d, Reader *r) {
    Module *m = d->module;
    m->import_count = read_length(r);
    m->imports = NEW(d->arena, Import, m->import_count);
    for (Import *import = m->imports; import < m->imports + m->import_count; import++) {
        import->module = read_name(r);
        import->name = read_name(r);
        import->kind = read_kind(r);
        import->entity = read_entity(r, import->kind);
        m->spaces[import->kind].imported++;
    }
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        m->spaces[kind].items = NEW(d->arena, Entity, m->spaces[kind].imported);
    }
    for (Import *import = m->imports; import < m->imports + m->import_count; import++) {
        IndexSpace *space = &m->spaces[import->kind];
        space->items[space->count++] = import->entity;
    }
}

static void read_definitions(Decoder *d, Reader *r, Kind kind) {
    IndexSpace *space = &d->module->spaces[kind];
    uint32_t count = read_length(r);
    Entity *items = NEW(d->arena, Entity, space->count + count);
    if (space->count > 0) memcpy(items, space->items, space->count * sizeof *items);
    for (space->items = items; count > 0; count--, space->count++) {
        items[space->count] = read_entity(r, kind);
        if (kind == GLOBAL) items[space->count].initial = read_constant(d, r);
    }
}

static void read_exports(Decoder *d, Reader *r) {
    Module *m = d->module;
    m->export_count = read_length(r);
    m->exports = NEW(d->arena, Export, m->export_count);
    for (Export *export = m->exports; export < m->exports + m->export_count; export++) {
        export->name = read_name(r);
        export->kind = read_kind(r);
        export->index = read_u32(r);
    }
}

// The bits of a segment's first number. With NOT_ACTIVE, HAS_TARGET means declarative.
enum { NOT_ACTIVE = 1, HAS_TARGET = 2, HAS_EXPRESSIONS = 4 };

static uint32_t read_segment_head(Decoder *d, Reader *r, Segment *segment, uint32_t max_flags) {
    segment->at = r->at;
    uint32_t flags = read_u32(r);
    if (flags > max_flags) malformed(r, "malformed segment kind");
    segment->mode = !(flags & NOT_ACTIVE) ? ACTIVE : flags & HAS_TARGET ? DECLARATIVE : PASSIVE;
    if (segment->mode == ACTIVE) {
        if (flags & HAS_TARGET) segment->target = read_u32(r);
        segment->offset = read_constant(d, r);
    }
    return flags;
}

static Constant read_function_index(Reader *r) {
    Constant constant = {.opcode = REF_FUNC, .length = 1, .at = r->at};
    constant.operand = read_u32(r);
    return constant;
}

static void read_elements(Decoder *d, Reader *r) {
    Module *m = d->module;
    m->element_count = read_length(r);
    m->elements = NEW(d->arena, Segment, m->element_count);
    for (Segment *segment = m->elements; segment < m->elements + m->element_count; segment++) {
        uint32_t flags = read_segment_head(d, r, segment, NOT_ACTIVE | HAS_TARGET | HAS_EXPRESSIONS);
        segment->type = FUNCREF;
        if (flags & (NOT_ACTIVE | HAS_TARGET)) {
            if (flags & HAS_EXPRESSIONS) segment->type = read_reference_type(r);
            else if (read_byte(r) != 0) malformed(r, "malformed element kind");
        }
        segment->element_count = read_length(r);
        segment->elements = NEW(d->arena, Constant, segment->element_count);
        for (uint32_t i = 0; i < segment->element_count; i++) {
            segment->elements[i] = flags & HAS_EXPRESSIONS ? read_constant(d, r) : read_function_index(r);
        }
    }
}

static void read_data(Decoder *d, Reader *r) {
    Module *m = d->module;
    m->data_count = read_length(r);
    m->data = NEW(d->arena, Segment, m->data_count);
    for (Segment *segment = m->data; segment < m->data + m->data_count; segment++) {
        read_segment_head(d, r, segment, HAS_TARGET);
        segment->data = read_bytes(r, read_length(r));
    }
}

static Reader read_sized(Reader *r) { return reader_of(read_bytes(r, read_length(r)), r->failure); }

static void expect_end(const Reader *r) {
    if (r->at != r->end) malformed(r, "section size mismatch");
}

static Body read_body(Decoder *d, Reader r) {
    Body body = {.locals.start = r.at};
    for (uint32_t groups = read_length(&r); groups > 0; groups--) {
        uint32_t count = read_u32(&r);
        if (count > UINT32_MAX - body.local_count) malformed(&r, "too many locals");
        body.local_count += count;
        read_type(&r);
    }
    body.locals.size = (size_t)(r.at - body.locals.start);
    body.code = (Bytes){r.at, (size_t)(r.end - r.at)};
    for (uint32_t depth = 1; depth > 0;) {
        if (depth > body.max_nesting) body.max_nesting = depth;
        Instruction in;
        read_instruction(&r, &in);
        if (in.opcode == MEMORY_INIT || in.opcode == DATA_DROP) d->data_use = in.at;
        depth = nest(d, &r, in.opcode, depth);
    }
    expect_end(&r);
    return body;
}

static void check_body_count(const Decoder *d, const Reader *r) {
    const IndexSpace *functions = &d->module->spaces[FUNCTION];
    if (d->body_count != functions->count - functions->imported) {
        malformed(r, "function and code section have inconsistent lengths");
    }
}

static void read_bodies(Decoder *d, Reader *r) {
    IndexSpace *functions = &d->module->spaces[FUNCTION];
    d->body_count = read_length(r);
    check_body_count(d, r);
    for (uint32_t i = functions->imported; i < functions->count; i++) {
        functions->items[i].body = read_body(d, read_sized(r));
    }
}

// clang-format off
typedef enum {
    CUSTOM_SECTION, TYPE_SECTION, IMPORT_SECTION, FUNCTION_SECTION, TABLE_SECTION, MEMORY_SECTION,
    GLOBAL_SECTION, EXPORT_SECTION, START_SECTION, ELEMENT_SECTION, CODE_SECTION, DATA_SECTION,
    DATA_COUNT_SECTION,
} Section;
// clang-format on

static void read_section(Decoder *d, Reader r, Section section) {
    switch (section) {
    case CUSTOM_SECTION: read_name(&r); return;
    case TYPE_SECTION: read_function_types(d, &r); break;
    case IMPORT_SECTION: read_imports(d, &r); break;
    case FUNCTION_SECTION: read_definitions(d, &r, FUNCTION); break;
    case TABLE_SECTION: read_definitions(d, &r, TABLE); break;
    case MEMORY_SECTION: read_definitions(d, &r, MEMORY); break;
    case GLOBAL_SECTION: read_definitions(d, &r, GLOBAL); break;
    case EXPORT_SECTION: read_exports(d, &r); break;
    case START_SECTION:
        d->module->start_at = r.at;
        d->module->start = read_u32(&r);
        break;
    case ELEMENT_SECTION: read_elements(d, &r); break;
    case CODE_SECTION: read_bodies(d, &r); break;
    case DATA_SECTION: read_data(d, &r); break;
    case DATA_COUNT_SECTION:
        d->has_data_count = true;
        d->data_count = read_u32(&r);
        break;
    }
    expect_end(&r);
}

// Sections come in the order of their ids, except that the data count precedes the code.
static int rank_of(Section section) {
    return section == DATA_COUNT_SECTION ? 2 * CODE_SECTION - 1 : 2 * (int)section;
}

static void read_module(Decoder *d, Reader *r) {
    if (memcmp(read_bytes(r, 4).start, "\0asm", 4) != 0) {
        reject(r->failure, ERROR_MALFORMED, r->at - 4, "magic header not detected");
    }
    if (read_little_endian(r, 4) != 1) malformed(r, "unknown binary version");
    for (int rank = 0; r->at < r->end;) {
        Section section = read_byte(r);
        if (section > DATA_COUNT_SECTION) malformed(r, "malformed section id");
        if (section != CUSTOM_SECTION) {
            if (rank_of(section) <= rank) malformed(r, "section repeated or out of order");
            rank = rank_of(section);
        }
        read_section(d, read_sized(r), section);
    }
    check_body_count(d, r);
    if (d->has_data_count && d->data_count != d->module->data_count) {
        malformed(r, "data count and data section have inconsistent lengths");
    }
    // With no segments at all, validation has the better message: the segment is unknown.
    if (d->data_use != NULL && !d->has_data_count && d->module->data_count > 0) {
        reject(r->failure, ERROR_MALFORMED, d->data_use, "data count section required");
    }
}

bool decode(Arena *arena, Bytes bytes, Module *module, Error *error) {
    if (bytes.size > INT32_MAX) return fail(error, ERROR_LIMIT, "a module must be under 2 GiB");
    *module = (Module){.bytes = bytes};
    Decoder d = {.failure = {.origin = bytes.start, .error = error}, .arena = arena, .module = module};
    // It takes two bytes to open a block.
    d.awaits_else = NEW(arena, bool, bytes.size / 2 + 2);
    if (setjmp(d.failure.exit)) return false;
    Reader reader = reader_of(bytes, &d.failure);
    read_module(&d, &reader);
    return true;
}
