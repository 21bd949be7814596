#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

struct job {
    const uint8_t *bytes;
    size_t count;
    _Atomic uint64_t *totals;
};

static __thread uint32_t seen[16];

static void *work(void *given) {
    struct job *job = given;
    for (size_t at = 0; at < job->count; at++) seen[job->bytes[at] % 16]++;
    for (size_t at = 0; at < 16; at++) atomic_fetch_add(&job->totals[0], seen[at] * at);
    uint64_t most = atomic_load(&job->totals[1]);
    while (most < job->bytes[0] && !atomic_compare_exchange_weak(&job->totals[1], &most, job->bytes[0])) {}
    return NULL;
}

void count_in_parallel(const uint8_t *bytes, size_t count, _Atomic uint64_t *totals) {
    pthread_t threads[4];
    struct job jobs[4];
    for (size_t at = 0; at < 4; at++) {
        jobs[at] = (struct job){bytes + at * (count / 4), count / 4, totals};
        pthread_create(&threads[at], NULL, work, &jobs[at]);
    }
    for (size_t at = 0; at < 4; at++) pthread_join(threads[at], NULL);
}
