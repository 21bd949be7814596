#include <stdint.h>

struct request {
    unsigned char *target;
    unsigned char value;
};

void serve_request(uintptr_t address) {
    const struct request *request = (const struct request *)address;
    *request->target = request->value;
}
