#include "module/reader.h"

#include <stdarg.h>
#include <stdio.h>

void reject(Failure *failure, ErrorKind kind, const uint8_t *at, const char *format, ...) {
    char message[200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    fail(failure->error, kind, "%s, at offset 0x%zx", message, (size_t)(at - failure->origin));
    longjmp(failure->exit, 1);
}

void malformed(const Reader *reader, const char *message) {
    reject(reader->failure, ERROR_MALFORMED, reader->at, "%s", message);
}

Bytes read_bytes(Reader *reader, size_t size) {
    if (size > (size_t)(reader->end - reader->at)) malformed(reader, "unexpected end");
    reader->at += size;
    return (Bytes){reader->at - size, size};
}

uint64_t read_little_endian(Reader *reader, size_t size) {
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++) value |= (uint64_t)read_byte(reader) << 8 * i;
    return value;
}

// LEB128. In the last byte that `bits` allows, the spare bits must be zero or repeat the sign.
static inline uint64_t read_integer(Reader *reader, int bits, bool is_signed) {
    uint64_t value = 0;
    for (int shift = 0; shift < bits; shift += 7) {
        uint8_t byte = read_byte(reader);
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte & 0x80) continue;
        if (bits - shift < 7) {
            int used = bits - shift - is_signed;
            int spare = byte >> used;
            if (spare != 0 && !(is_signed && spare == 0x7F >> used)) {
                malformed(reader, "integer too large");
            }
        }
        if (is_signed && (byte & 0x40) && shift + 7 < 64) value |= UINT64_MAX << (shift + 7);
        return value;
    }
    malformed(reader, "integer representation too long");
}

uint32_t read_u32(Reader *reader) { return (uint32_t)read_integer(reader, 32, false); }

int64_t read_signed(Reader *reader, int bits) { return (int64_t)read_integer(reader, bits, true); }

uint32_t read_length(Reader *reader) {
    uint32_t length = read_u32(reader);
    if (length > (size_t)(reader->end - reader->at)) malformed(reader, "length out of bounds");
    return length;
}

static bool skip_utf8_character(Reader *text) {
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    uint8_t first = *text->at++;
    if (first < 0x80) return true;
    int more = first >= 0xF0 ? 3 : first >= 0xE0 ? 2 : 1;
    if (first < 0xC0 || first >= 0xF8 || text->end - text->at < more) return false;
    uint32_t point = first & (0x3Fu >> more);
    for (int i = 0; i < more; i++) {
        if ((*text->at & 0xC0) != 0x80) return false;
        point = point << 6 | (*text->at++ & 0x3F);
    }
    return point >= smallest[more] && point <= 0x10FFFF && (point < 0xD800 || point > 0xDFFF);
}

Bytes read_name(Reader *reader) {
    Bytes name = read_bytes(reader, read_length(reader));
    for (Reader text = reader_of(name, reader->failure); text.at < text.end;) {
        if (!skip_utf8_character(&text)) malformed(&text, "malformed UTF-8 encoding");
    }
    return name;
}

Type read_type(Reader *reader) {
    enum { V128 = 0x7B };
    Type type = read_byte(reader);
    if (type == V128) malformed(reader, "SIMD is not supported");
    if (type != FUNCREF && type != EXTERNREF && (type < F64 || type > I32)) {
        malformed(reader, "malformed value type");
    }
    return type;
}

Type read_reference_type(Reader *reader) {
    Type type = read_byte(reader);
    if (type != FUNCREF && type != EXTERNREF) malformed(reader, "malformed reference type");
    return type;
}

Types read_types(Reader *reader) {
    uint32_t count = read_length(reader);
    Types types = {reader->at, count};
    for (uint32_t i = 0; i < count; i++) read_type(reader);
    return types;
}
