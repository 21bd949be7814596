#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <unistd.h>

static sem_t started;

static void *work(void *unused) {
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    sem_post(&started);
    for (;;) pause();
    return unused;
}

int cancel_on_own_stack(void) {
    enum { SIZE = 1 << 20 };
    void *stack = aligned_alloc(1 << 16, SIZE), *result;
    pthread_attr_t attributes;
    pthread_t thread;
    sem_init(&started, 0, 0);
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, SIZE);
    if (pthread_create(&thread, &attributes, work, NULL) != 0) abort();
    sem_wait(&started);
    pthread_cancel(thread);
    pthread_join(thread, &result);
    free(stack);
    return result == PTHREAD_CANCELED;
}
