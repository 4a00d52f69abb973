/* ---- Copying stencils ----

   The code of one compilation has four sections: the usual paths, the stubs that leave them, the
   stencils' own slow paths, and data. Whatever depends on where the code will be is patched when it is installed. */

enum { VM_HOT, VM_STUBS, VM_COLD, VM_DATA, VM_SECTION_COUNT };

/* An index into `places`. 0 is no place. */
typedef uint32_t VmPlaceId;

typedef struct {
    uint32_t offset;
    uint32_t uses;
    uint8_t section;
    bool is_bound;
    bool is_entry; /* the interpreter and other machine code may come in here */
    bool has_top;  /* every way here has the top of the stack in the first slot, and perhaps only there */
    bool knows_nothing;
    struct VmKnownValues *known; /* what holds on every way here so far */

    /* The rest is for the start of a loop. */
    uint32_t compiled_before; /* how many instructions had been compiled when it was bound */
    VmPlaceId second_copy;
    bool is_second_copy; /* then `known` is what it assumes, and stays */
} VmPlace;

typedef struct {
    VmPatch patch; /* with an offset in the section, and with the source VM_FROM_EXIT for a place */
    int section;
} VmLatePatch;

/* For the listing: where a copy of a stencil is, and which instruction it is for. */
typedef struct {
    const char *stencil;
    int section;
    uint32_t offset;
    const VmCode *code;
    const VmUnit *instr;
} VmOrigin;

/* What the holes of a stencil are filled with. */
typedef struct {
    VmFetched in;
    const unsigned char *fields;
    uint64_t arguments[3];
} VmHoles;

typedef struct {
    struct {
        unsigned char *bytes;
        size_t size, capacity;
        VmPlaceId jump; /* it is written only if something other than that place comes next */
    } sections[VM_SECTION_COUNT];
    int section;
    VmPlace *places;
    size_t place_count, place_capacity;
    VmLatePatch *late;
    size_t late_count, late_capacity;
    VmOrigin origin, *origins;
    size_t origin_count, origin_capacity;
    bool has_failed; /* memory ran out, or a value did not fit its hole */
} VmEmitter;

#define VM_APPEND(e, array, name, item) \
    (vm_reserve(&(e)->array, &(e)->name##_capacity, (e)->name##_count + 1, sizeof *(e)->array) \
        ? (void)((e)->array[(e)->name##_count++] = item) : (void)((e)->has_failed = true))

/* Returns false if memory runs out. */
static bool
vm_start_emitter(VmEmitter *e)
{
    VM_APPEND(e, places, place, (VmPlace){0});
    return !e->has_failed;
}

static void
vm_free_emitter(VmEmitter *e)
{
    for (int section = 0; section < VM_SECTION_COUNT; section++) {
        free(e->sections[section].bytes);
    }
    for (size_t i = 0; i < e->place_count; i++) {
        free(e->places[i].known);
    }
    free(e->places);
    free(e->late);
    free(e->origins);
}

/* Gives `*place` a new place, if it has none yet. */
static VmPlaceId
vm_place_for(VmEmitter *e, VmPlaceId *place)
{
    if (*place == 0) {
        VM_APPEND(e, places, place, (VmPlace){0});
        *place = (VmPlaceId)e->place_count - 1;
    }
    return *place;
}

/* Returns the offset of the bytes in their section. */
static uint32_t
vm_append_bytes(VmEmitter *e, int section, const char *stencil, const unsigned char *bytes, size_t size)
{
    size_t offset = e->sections[section].size;
    if (offset + size > VM_JIT_MEMORY || !vm_reserve(&e->sections[section].bytes, &e->sections[section].capacity, offset + size, 1)) {
        e->has_failed = true;
    }
    else if (size > 0) {
        memcpy(e->sections[section].bytes + offset, bytes, size);
        e->sections[section].size += size;
        if (VM_JIT_DEBUG >= 2) {
            VM_APPEND(e, origins, origin, ((VmOrigin){stencil, section, (uint32_t)offset, e->origin.code, e->origin.instr}));
        }
    }
    return (uint32_t)offset;
}

static void
vm_patch_with_place(VmEmitter *e, int section, uint32_t offset, VmPatch patch, VmPlaceId place)
{
    patch.offset = offset;
    patch.source = VM_FROM_EXIT;
    patch.index = place;
    VM_APPEND(e, late, late, ((VmLatePatch){patch, section}));
}

static void
vm_write_pending_jump(VmEmitter *e, int section)
{
    VmPlaceId place = e->sections[section].jump;
    if (place != 0) {
        e->sections[section].jump = 0;
        uint32_t offset = vm_append_bytes(e, section, "jump", vm_jump_code, sizeof vm_jump_code);
        vm_patch_with_place(e, section, offset + vm_jump_patch.offset, vm_jump_patch, place);
    }
}

static void
vm_jump(VmEmitter *e, VmPlaceId place)
{
    vm_write_pending_jump(e, e->section);
    e->sections[e->section].jump = place;
    e->places[place].uses++;
}

static void
vm_bind_place(VmEmitter *e, VmPlaceId place)
{
    if (e->sections[e->section].jump == place) {
        e->sections[e->section].jump = 0;
    }
    vm_write_pending_jump(e, e->section);
    e->places[place].section = (uint8_t)e->section;
    e->places[place].offset = (uint32_t)e->sections[e->section].size;
    e->places[place].is_bound = true;
}

static uint64_t
vm_hole_value(const VmPatch *patch, const VmHoles *holes)
{
    switch (patch->source) {
    case VM_FROM_FIELD:
        return vm_read_field(holes->fields + patch->index, patch->size);
    case VM_FROM_OPARG:
        return holes->in.oparg;
    case VM_FROM_THIS_INSTR:
        return (uintptr_t)holes->in.instr;
    case VM_FROM_NEXT_INSTR:
        return (uintptr_t)holes->in.next;
    default:
        return holes->arguments[patch->index];
    }
}

/* Copies a stencil. Each exit that it has gets a place in `exits`, unless there is one already. */
static void
vm_copy_stencil(VmEmitter *e, uint32_t index, const VmHoles *holes, VmPlaceId exits[VM_EXIT_COUNT])
{
    const VmStencil *stencil = &vm_stencils[index];
    const unsigned char *code = &vm_stencil_code[stencil->code];
    vm_write_pending_jump(e, e->section);
    uint32_t hot = vm_append_bytes(e, e->section, stencil->name, code, stencil->hot_size);
    uint32_t cold = vm_append_bytes(e, VM_COLD, stencil->name, code + stencil->hot_size, stencil->cold_size) - stencil->hot_size;

    for (uint32_t i = 0; i < stencil->patch_count && !e->has_failed; i++) {
        VmPatch patch = vm_patches[stencil->patches + i];
        int section = patch.offset < stencil->hot_size ? e->section : VM_COLD;
        patch.offset += patch.offset < stencil->hot_size ? hot : cold;
        if (patch.source < VM_FROM_EXIT) {
            uint64_t value = vm_hole_value(&patch, holes) * (patch.is_scaled ? sizeof(VmValue) : 1);
            e->has_failed = !vm_patch(e->sections[section].bytes + patch.offset, patch.format, value + (uint64_t)(int64_t)patch.addend);
        }
        else if (patch.source == VM_FROM_EXIT) {
            VmPlaceId place = vm_place_for(e, &exits[patch.index]);
            e->places[place].uses++;
            vm_patch_with_place(e, section, patch.offset, patch, place);
        }
        else if (patch.source == VM_FROM_STENCIL) {
            bool is_hot = patch.index < stencil->hot_size;
            VmPlace place = {.offset = patch.index + (is_hot ? hot : cold), .section = (uint8_t)(is_hot ? e->section : VM_COLD)};
            VM_APPEND(e, places, place, place);
            vm_patch_with_place(e, section, patch.offset, patch, (VmPlaceId)e->place_count - 1);
        }
        else {
            VM_APPEND(e, late, late, ((VmLatePatch){patch, section}));
        }
    }
    if (stencil->falls_to >= 0) {
        vm_jump(e, vm_place_for(e, &exits[stencil->falls_to]));
    }
}

/* Adds a word to the data, and returns its offset. `*start` gets the place of the word, unless it has a place already. */
static uint32_t
vm_append_data(VmEmitter *e, VmPlaceId *start, const char *name, uint64_t word)
{
    uint32_t offset = vm_append_bytes(e, VM_DATA, name, (const unsigned char *)&word, sizeof word);
    if (*start == 0) {
        VM_APPEND(e, places, place, ((VmPlace){.offset = offset, .section = VM_DATA}));
        *start = (VmPlaceId)e->place_count - 1;
    }
    return offset;
}

/* Copies one of the stencils that join the others. Returns the place that it goes to if its check fails, or 0. */
static VmPlaceId
vm_copy_glue(VmEmitter *e, uint32_t index, uint64_t first, uint64_t second, uint64_t third)
{
    VmPlaceId exits[VM_EXIT_COUNT] = {0};
    vm_copy_stencil(e, index, &(VmHoles){.arguments = {first, second, third}}, exits);
    if (exits[VM_EXIT_NEXT] != 0) {
        vm_bind_place(e, exits[VM_EXIT_NEXT]);
    }
    return exits[VM_EXIT_GUARD];
}

/* Writes the sections one after another, and sets `starts` to their addresses. */
static bool
vm_write_sections(const VmEmitter *e, unsigned char *to, unsigned char *starts[VM_SECTION_COUNT])
{
    for (int section = 0; section < VM_SECTION_COUNT; section++) {
        starts[section] = to;
        if (e->sections[section].size > 0) {
            memcpy(to, e->sections[section].bytes, e->sections[section].size);
        }
        to += vm_round_up(e->sections[section].size, sizeof(uint64_t));
    }
    bool ok = true;
    for (const VmLatePatch *late = e->late; ok && late != e->late + e->late_count; late++) {
        unsigned char *at = starts[late->section] + late->patch.offset;
        if (late->patch.source == VM_FROM_EXIT) {
            const VmPlace *place = &e->places[late->patch.index];
            ok = vm_patch(at, late->patch.format, (uintptr_t)starts[place->section] + place->offset + (uint64_t)(int64_t)late->patch.addend);
        }
        else {
            ok = vm_link(at, &late->patch);
        }
    }
    return ok;
}
