//! What is known of libc's functions, and of the symbols that a C compiler adds by itself.
//!
//! A function *keeps nothing* if it holds no pointer once it returns, gives none that another caller
//! gave to libc, and runs no code on another thread. A name that is missing here costs only precision.

const ON_BUFFERS: &str = "memcpy memmove mempcpy memccpy memset memcmp memchr memrchr memmem \
    rawmemchr bcmp bcopy bzero explicit_bzero strlen strnlen strcpy stpcpy strncpy stpncpy strlcpy \
    strcat strncat strlcat strcmp strncmp strcasecmp strncasecmp strchr strchrnul strrchr strstr \
    strspn strcspn strpbrk strtol strtoll strtoul strtoull strtod strtof atoi atol wcslen \
    sprintf snprintf vsprintf vsnprintf sscanf vsscanf read write pread pwrite pread64 pwrite64 \
    recv send getrandom getentropy mlock munlock madvise mprotect open open64 stat stat64 fstat \
    fstat64 clock_gettime gettimeofday time __errno_location";

const ALLOCATING: &str = "malloc calloc realloc aligned_alloc posix_memalign strdup strndup";

const OTHERS: &str = "free qsort qsort_r bsearch abort _exit close lseek lseek64 clock sysconf \
    getpid getpagesize getauxval mmap mmap64 munmap rand srand strerror tolower toupper \
    setjmp _setjmp __sigsetjmp longjmp _longjmp siglongjmp __assert_fail __stack_chk_fail \
    __stack_chk_guard __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc __tls_get_addr \
    _GLOBAL_OFFSET_TABLE_ __cpu_model __cpu_features2 __cpu_indicator_init __popcountdi2 __udivti3 \
    __umodti3 __divti3 __modti3 __multi3 __muldc3 __mulsc3 pthread_mutex_init pthread_mutex_destroy \
    pthread_mutex_lock pthread_mutex_trylock pthread_mutex_unlock pthread_once";

/// Each also has a form for `float`, with an `f` at its end.
const MATHEMATICAL: &str = "sin cos tan asin acos atan atan2 sincos sinh cosh tanh exp exp2 expm1 \
    log log2 log10 log1p pow sqrt cbrt hypot floor ceil round lround trunc rint lrint fmod fabs \
    fmin fmax frexp ldexp modf";

/// The runtime checks each pointer that these follow.
const WHOLLY_CHECKED: &str = "memcpy memmove memset memcmp memchr strlen strnlen strcmp strncmp \
    malloc calloc realloc aligned_alloc posix_memalign free";

const WITHOUT_POINTERS: &str = "abort __assert_fail __stack_chk_fail __tls_get_addr __cpu_model \
    __cpu_features2 __popcountdi2 __udivti3 __umodti3 __divti3 __modti3 sin cos tan exp log pow sqrt";

const ON_STREAMS: &str = "stdin stdout stderr printf fprintf vprintf vfprintf puts fputs putchar \
    putc fputc getc fgetc fgets fread fwrite fflush ferror feof fopen fopen64 fclose fseek ftell perror";

/// After one of these, a stream uses the memory or the functions of whoever made the call.
const LENDING_TO_STREAM: &str =
    "setbuf setvbuf setbuffer fmemopen open_memstream fopencookie register_printf_specifier";

const SETTING_HANDLER: &str = "signal sigaction sigset sysv_signal __sysv_signal bsd_signal";

/// With one of these, code can find the whole stack, as a garbage collector that scans it does.
const FINDING_STACK: &str = "pthread_getattr_np __libc_stack_end";

fn is_in(names: &str, symbol: &str) -> bool {
    // glibc's headers rename some functions, by the C standard in use or for `_FORTIFY_SOURCE`.
    let fortified = (symbol.strip_prefix("__")).and_then(|it| it.strip_suffix("_chk"));
    let mut prefixes = ["__isoc99_", "__isoc23_"].into_iter();
    let name = fortified.or(prefixes.find_map(|it| symbol.strip_prefix(it)));
    (names.split_whitespace()).any(|it| it == name.unwrap_or(symbol))
}

/// It keeps nothing, and does no more than read and write what its arguments point at.
pub fn works_on_buffers(symbol: &str) -> bool {
    is_in(ON_BUFFERS, symbol)
}

pub fn keeps_nothing(symbol: &str, has_own_streams: bool) -> bool {
    let lists = [ON_BUFFERS, ALLOCATING, OTHERS, MATHEMATICAL];
    lists.into_iter().any(|names| is_in(names, symbol))
        || (symbol.strip_suffix('f')).is_some_and(|it| is_in(MATHEMATICAL, it))
        || symbol.starts_with("__aarch64_")
        || !has_own_streams && is_in(ON_STREAMS, symbol)
}

/// A bug in its caller cannot make it touch memory unchecked.
pub fn needs_no_key(symbol: &str) -> bool {
    is_in(WHOLLY_CHECKED, symbol) || is_in(WITHOUT_POINTERS, symbol)
}

pub fn allocates(symbol: &str) -> bool {
    is_in(ALLOCATING, symbol)
}

pub fn lends_to_stream(symbol: &str) -> bool {
    is_in(LENDING_TO_STREAM, symbol)
}

pub fn sets_signal_handler(symbol: &str) -> bool {
    is_in(SETTING_HANDLER, symbol)
}

pub fn finds_stack(symbol: &str) -> bool {
    is_in(FINDING_STACK, symbol)
}

/// The wrapper records this name for any object file that has a thread-local symbol.
pub fn finds_thread_local(symbol: &str) -> bool {
    symbol == "__tls_get_addr"
}
