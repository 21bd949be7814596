// The C that chains call. layouts.rs has the same structs.
#include <stddef.h>
#include <stdint.h>

struct link { uint32_t id; };
struct entry { unsigned char *bytes; struct link link; };
struct request { unsigned char *buffer, *owner; };

void *native_entry_of(struct link *link, size_t offset) { return (char *)link - offset; }

static unsigned char *beside(struct link *link) {
    return ((struct entry *)native_entry_of(link, offsetof(struct entry, link)))->bytes;
}

unsigned char native_read_beside(struct link *link) { return beside(link)[3]; }
void native_write_beside(struct link *link) { beside(link)[3] = 'W'; }

unsigned char native_read_request(uint64_t word) {
    struct request *request = (struct request *)word;
    return request->buffer[3] + *request->owner;
}

void native_write_request(uint64_t word) {
    struct request *request = (struct request *)word;
    request->buffer[3] = *request->owner = 'W';
}

void native_write_const(const unsigned char *bytes) { ((unsigned char *)bytes)[3] = 'W'; }

void native_release(const unsigned char *bytes, size_t size, void (*release)(unsigned char *, size_t)) {
    release((unsigned char *)bytes, size);
}

size_t native_notify(size_t (*callback)(void *), void *data) { return callback(data); }
