/* Caches a result inside an object that is logically constant. */
struct native_cached { int value, square; };
int native_square(const struct native_cached *cached) {
    return ((struct native_cached *)cached)->square = cached->value * cached->value;
}
