#include "host/wasi.h"

#include <errno.h>
#include <string.h>
#include <sys/random.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

typedef enum {
    SUCCESS = 0,
    AGAIN = 6,
    BAD_DESCRIPTOR = 8,
    BAD_ADDRESS = 21,
    INVALID_ARGUMENT = 28,
    IO_ERROR = 29,
    NO_SPACE = 51,
    NOT_IMPLEMENTED = 52,
    BROKEN_PIPE = 64,
    NOT_SEEKABLE = 70,
} Errno;

typedef struct {
    Wasi *wasi;
    Memory *memory;
    const Value *arguments;
} Call;

static uint32_t argument(const Call *call, int index) { return (uint32_t)call->arguments[index]; }

// Every access to the program's memory goes through here. NULL if it is out of bounds.
static uint8_t *range(const Call *call, uint32_t at, uint64_t size) {
    return call->memory == NULL ? NULL : memory_range(call->memory, at, size);
}

static Errno put(const Call *call, uint32_t at, const void *source, size_t size) {
    uint8_t *target = range(call, at, size);
    if (target == NULL) return BAD_ADDRESS;
    memcpy(target, source, size);
    return SUCCESS;
}

static Errno put_u32(const Call *call, uint32_t at, uint32_t value) { return put(call, at, &value, 4); }

static Errno put_sizes(const Call *call, uint32_t count, uint32_t bytes) {
    Errno result = put_u32(call, argument(call, 0), count);
    return result != SUCCESS ? result : put_u32(call, argument(call, 1), bytes);
}

static uint32_t size_of_arguments(const Wasi *wasi) {
    size_t size = 0;
    for (int i = 0; i < wasi->argument_count; i++) size += strlen(wasi->arguments[i]) + 1;
    return (uint32_t)size;
}

static Errno args_sizes_get(const Call *call) {
    return put_sizes(call, (uint32_t)call->wasi->argument_count, size_of_arguments(call->wasi));
}

static Errno args_get(const Call *call) {
    const Wasi *wasi = call->wasi;
    uint32_t pointers = argument(call, 0), text = argument(call, 1);
    if (!range(call, pointers, 4 * (uint64_t)wasi->argument_count) || !range(call, text, size_of_arguments(wasi))) {
        return BAD_ADDRESS;
    }
    for (int i = 0; i < wasi->argument_count; i++, pointers += 4) {
        size_t size = strlen(wasi->arguments[i]) + 1;
        put_u32(call, pointers, text);
        put(call, text, wasi->arguments[i], size);
        text += (uint32_t)size;
    }
    return SUCCESS;
}

static Errno environ_sizes_get(const Call *call) { return put_sizes(call, 0, 0); }

static Errno succeed(const Call *call) {
    (void)call;
    return SUCCESS;
}

static Errno ask_clock(const Call *call, int ask(clockid_t, struct timespec *), uint32_t result) {
    const clockid_t clocks[] = {CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_PROCESS_CPUTIME_ID, CLOCK_THREAD_CPUTIME_ID};
    struct timespec time;
    if (argument(call, 0) >= COUNT_OF(clocks) || ask(clocks[argument(call, 0)], &time) != 0) {
        return INVALID_ARGUMENT;
    }
    uint64_t nanoseconds = (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
    return put(call, result, &nanoseconds, sizeof nanoseconds);
}

static Errno clock_res_get(const Call *call) { return ask_clock(call, clock_getres, argument(call, 1)); }
static Errno clock_time_get(const Call *call) { return ask_clock(call, clock_gettime, argument(call, 2)); }

static Errno random_get(const Call *call) {
    enum { MOST_AT_ONCE = 256 };
    uint64_t size = argument(call, 1);
    uint8_t *buffer = range(call, argument(call, 0), size);
    if (buffer == NULL) return BAD_ADDRESS;
    for (uint64_t done = 0; done < size; done += MOST_AT_ONCE) {
        if (getentropy(buffer + done, size - done < MOST_AT_ONCE ? size - done : MOST_AT_ONCE) != 0) return IO_ERROR;
    }
    return SUCCESS;
}

static bool is_open(const Call *call) {
    return argument(call, 0) <= STDERR_FILENO && !call->wasi->is_closed[argument(call, 0)];
}

static Errno from_errno(void) {
    switch (errno) {
    case EAGAIN: return AGAIN;
    case EBADF: return BAD_DESCRIPTOR;
    case ENOSPC: return NO_SPACE;
    case EPIPE: return BROKEN_PIPE;
    default: return IO_ERROR;
    }
}

// A read or write may be short, so one that has very many buffers uses only the first of them.
static Errno transfer(const Call *call, ssize_t move(int, const struct iovec *, int)) {
    uint32_t count = argument(call, 2);
    const uint8_t *list = range(call, argument(call, 1), 8 * (uint64_t)count);
    if (list == NULL || !range(call, argument(call, 3), 4)) return BAD_ADDRESS;
    struct iovec buffers[64];
    size_t used = 0;
    for (size_t i = 0; i < count && used < COUNT_OF(buffers); i++) {
        uint32_t at = IN_MEMORY(uint32_t, list + 8 * i), size = IN_MEMORY(uint32_t, list + 8 * i + 4);
        buffers[used] = (struct iovec){range(call, at, size), size};
        if (buffers[used].iov_base == NULL) return BAD_ADDRESS;
        used += size > 0;
    }
    ssize_t moved;
    do {
        moved = used == 0 ? 0 : move((int)argument(call, 0), buffers, (int)used);
    } while (moved < 0 && errno == EINTR);
    return moved < 0 ? from_errno() : put_u32(call, argument(call, 3), (uint32_t)moved);
}

static Errno fd_read(const Call *call) {
    return is_open(call) && argument(call, 0) == STDIN_FILENO ? transfer(call, readv) : BAD_DESCRIPTOR;
}

static Errno fd_write(const Call *call) {
    return is_open(call) && argument(call, 0) != STDIN_FILENO ? transfer(call, writev) : BAD_DESCRIPTOR;
}

// The stream stays open for the host, which may have a trap to report.
static Errno fd_close(const Call *call) {
    if (!is_open(call)) return BAD_DESCRIPTOR;
    call->wasi->is_closed[argument(call, 0)] = true;
    return SUCCESS;
}

static Errno fd_fdstat_get(const Call *call) {
    enum { UNKNOWN = 0, CHARACTER_DEVICE = 2, MAY_READ = 1 << 1, MAY_WRITE = 1 << 6 };
    if (!is_open(call)) return BAD_DESCRIPTOR;
    int stream = (int)argument(call, 0);
    uint64_t status[] = {isatty(stream) ? CHARACTER_DEVICE : UNKNOWN, stream == STDIN_FILENO ? MAY_READ : MAY_WRITE, 0};
    return put(call, argument(call, 1), status, sizeof status);
}

static Errno fd_seek(const Call *call) { return is_open(call) ? NOT_SEEKABLE : BAD_DESCRIPTOR; }

// This answer is how a C library learns that it has no more folders.
static Errno fd_prestat_get(const Call *call) {
    (void)call;
    return BAD_DESCRIPTOR;
}

// Each returns an Errno as an i32.
static const struct {
    const char *name;
    Errno (*run)(const Call *);
    Type params[5]; // ends with ANY
} services[] = {
    {"args_get", args_get, {I32, I32}},
    {"args_sizes_get", args_sizes_get, {I32, I32}},
    {"clock_res_get", clock_res_get, {I32, I32}},
    {"clock_time_get", clock_time_get, {I32, I64, I32}},
    {"environ_get", succeed, {I32, I32}},
    {"environ_sizes_get", environ_sizes_get, {I32, I32}},
    {"fd_close", fd_close, {I32}},
    {"fd_fdstat_get", fd_fdstat_get, {I32, I32}},
    {"fd_prestat_get", fd_prestat_get, {I32, I32}},
    {"fd_read", fd_read, {I32, I32, I32, I32}},
    {"fd_seek", fd_seek, {I32, I64, I32, I32}},
    {"fd_write", fd_write, {I32, I32, I32, I32}},
    {"random_get", random_get, {I32, I32}},
    {"sched_yield", succeed, {ANY}},
};

typedef struct {
    Wasi *wasi;
    Errno (*run)(const Call *); // NULL for a function that is not implemented
} Binding;

static Trap serve(void *context, Value *values, Memory *memory) {
    const Binding *binding = context;
    values[0] = binding->run == NULL ? NOT_IMPLEMENTED : binding->run(&(Call){binding->wasi, memory, values});
    return TRAP_NONE;
}

static Trap proc_exit(void *context, Value *values, Memory *memory) {
    (void)memory;
    ((Wasi *)context)->exit_status = (uint32_t)values[0];
    return TRAP_EXIT;
}

bool resolve_wasi(void *context, const Module *module, const Import *import, External *found) {
    static const Type i32 = I32;
    Wasi *wasi = context;
    // The older name differs in nothing that is implemented here.
    bool is_wasi = bytes_are(import->module, "wasi_snapshot_preview1") || bytes_are(import->module, "wasi_unstable");
    if (!is_wasi || import->kind != FUNCTION) return false;
    found->kind = FUNCTION;
    if (bytes_are(import->name, "proc_exit")) {
        found->address.function = store_host_function(wasi->store, (FunctionType){.params = {&i32, 1}}, proc_exit, wasi);
        return true;
    }

    Binding *binding = NEW(&wasi->store->arena, Binding, 1);
    binding->wasi = wasi;
    FunctionType type = {module->types[import->entity.type_index].params, {&i32, 1}};
    for (size_t i = 0; i < COUNT_OF(services); i++) {
        if (!bytes_are(import->name, services[i].name)) continue;
        binding->run = services[i].run;
        type.params = (Types){services[i].params, (uint32_t)strlen((const char *)services[i].params)};
    }
    found->address.function = store_host_function(wasi->store, type, serve, binding);
    return true;
}
