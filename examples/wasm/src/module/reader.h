// Reads the values of the binary format. Bad input ends the whole stage, with a longjmp.
#pragma once

#include <setjmp.h>

#include "module/module.h"

// Where decoding or validation goes when it fails.
typedef struct {
    jmp_buf exit;
    const uint8_t *origin; // the first byte of the module
    Error *error;
} Failure;

typedef struct {
    const uint8_t *at, *end;
    Failure *failure; // may be NULL for bytes that have been read before
} Reader;

PRINTF_LIKE(4)
_Noreturn void reject(Failure *failure, ErrorKind kind, const uint8_t *at, const char *format, ...);
_Noreturn void malformed(const Reader *reader, const char *message);

static inline Reader reader_of(Bytes bytes, Failure *failure) {
    return (Reader){bytes.start, bytes.start + bytes.size, failure};
}

static inline uint8_t read_byte(Reader *reader) {
    if (reader->at == reader->end) malformed(reader, "unexpected end");
    return *reader->at++;
}

Bytes read_bytes(Reader *reader, size_t size);
uint64_t read_little_endian(Reader *reader, size_t size);
uint32_t read_u32(Reader *reader);
int64_t read_signed(Reader *reader, int bits);

// The length of a vector, which is no more than the bytes that are left.
uint32_t read_length(Reader *reader);
Bytes read_name(Reader *reader);
Type read_type(Reader *reader);
Type read_reference_type(Reader *reader);
Types read_types(Reader *reader);
