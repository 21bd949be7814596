#include <pthread.h>
#include <stddef.h>

static void *clear(void *byte) {
    *(char *)byte = 0;
    return NULL;
}

void prebuilt_clear_on_thread(char *base, ptrdiff_t at) {
    pthread_t thread;
    pthread_create(&thread, NULL, clear, base + at);
    pthread_join(thread, NULL);
}
