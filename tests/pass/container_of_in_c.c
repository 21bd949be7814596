#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Is given a link, and finds the entry around it. */
struct native_link { uint32_t id; };
struct native_entry { const char *name; struct native_link link; };
size_t native_name_length(struct native_link *link) {
    struct native_entry *entry = (struct native_entry *)((char *)link - offsetof(struct native_entry, link));
    return strlen(entry->name);
}
