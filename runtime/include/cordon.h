/* Forced into each C and C++ file of a hardened program with `-include`. docs/runtime.md explains
   it under "Checked C".

   It includes no header, so the file's own feature macros and configure's trial programs work as
   before. It must compile as C89. */

#if !defined(CORDON_H) && !defined(__ASSEMBLER__)
#define CORDON_H
#pragma GCC system_header

#if defined(__clang__) && !defined(CORDON_CLANG_FLAGS)
#if __has_feature(address_sanitizer)
#error "Cordon gave gcc's flags to clang, whose output would crash. Use gcc or c-flags-clang.txt."
#endif
#endif

/* Between this comment and its twin at the end, the wrapper takes no assembly for the file's own. */
__asm__("/* cordon.h begins */");

/* ---- Hiding the sanitizer ----

   Cordon borrows AddressSanitizer's instrumentation and none of its runtime. A library that saw the
   sanitizer would include its headers, call its functions and lay out its own memory differently. */

#undef __SANITIZE_ADDRESS__

/* A macro cannot call the builtin that it replaces, so `__has_feature` becomes `__has_extension`.
   That also says yes to features borrowed from a newer standard, which are hidden likewise. */
#if defined(__has_feature) && defined(__has_extension)
#define CORDON_LACKS_address_sanitizer ~, cordon_no_feature
#if !__has_feature(c_static_assert)
#define CORDON_LACKS_c_alignas ~, cordon_no_feature
#define CORDON_LACKS_c_alignof ~, cordon_no_feature
#define CORDON_LACKS_c_atomic ~, cordon_no_feature
#define CORDON_LACKS_c_generic_selections ~, cordon_no_feature
#define CORDON_LACKS_c_static_assert ~, cordon_no_feature
#define CORDON_LACKS_c_thread_local ~, cordon_no_feature
#endif
#if !__has_feature(cxx_lambdas)
#define CORDON_LACKS_cxx_atomic ~, cordon_no_feature
#define CORDON_LACKS_cxx_default_function_template_args ~, cordon_no_feature
#define CORDON_LACKS_cxx_defaulted_functions ~, cordon_no_feature
#define CORDON_LACKS_cxx_deleted_functions ~, cordon_no_feature
#define CORDON_LACKS_cxx_explicit_conversions ~, cordon_no_feature
#define CORDON_LACKS_cxx_inline_namespaces ~, cordon_no_feature
#define CORDON_LACKS_cxx_lambdas ~, cordon_no_feature
#define CORDON_LACKS_cxx_local_type_template_args ~, cordon_no_feature
#define CORDON_LACKS_cxx_nonstatic_member_init ~, cordon_no_feature
#define CORDON_LACKS_cxx_override_control ~, cordon_no_feature
#define CORDON_LACKS_cxx_range_for ~, cordon_no_feature
#define CORDON_LACKS_cxx_reference_qualified_functions ~, cordon_no_feature
#define CORDON_LACKS_cxx_rvalue_references ~, cordon_no_feature
#define CORDON_LACKS_cxx_variadic_templates ~, cordon_no_feature
#endif
#if !__has_feature(cxx_init_captures)
#define CORDON_LACKS_cxx_binary_literals ~, cordon_no_feature
#define CORDON_LACKS_cxx_init_captures ~, cordon_no_feature
#define CORDON_LACKS_cxx_variable_templates ~, cordon_no_feature
#endif
#define CORDON_LACKS___address_sanitizer__ ~, cordon_no_feature
#define CORDON_SECOND(first, second, ...) second
#define CORDON_HAS(name) __has_extension(name)
#define CORDON_CHOOSE(lacks, name) CORDON_HAS(CORDON_SECOND(lacks, name, ~))
#undef __has_feature
#define __has_feature(name) CORDON_CHOOSE(CORDON_LACKS_##name, name)
#endif

/* ---- What the compiler would leave unchecked ----

   A function opts out of the sanitizer so that it may read a little past an object. Cordon's checks
   allow that, so each such attribute becomes one for another sanitizer. */

#define no_sanitize_address no_sanitize_thread
#define __no_sanitize_address__ __no_sanitize_thread__
#define no_address_safety_analysis no_sanitize_thread
#define __no_address_safety_analysis__ __no_sanitize_thread__
#ifdef __clang__
#define disable_sanitizer_instrumentation no_sanitize_thread
#define __disable_sanitizer_instrumentation__ __no_sanitize_thread__
#define no_sanitize(...) no_sanitize("undefined", "integer", "cfi")
#else
#define no_sanitize(...) no_sanitize("undefined")
#endif
#define __no_sanitize__(...) no_sanitize(__VA_ARGS__)

/* The compilers' headers make non-temporal and other special accesses with these builtins, which get
   no instrumentation. None is long enough to cross a gap, so its first byte decides. Checks
   that go into the assembly see them like any other. */
#if defined(__x86_64__) && !defined(CORDON_INLINE_CHECKS)
#ifdef __cplusplus
extern "C" {
#endif
void __cordon_load(const volatile void *) __asm__("__asan_load1_noabort");
void __cordon_store(const volatile void *) __asm__("__asan_store1_noabort");
#ifdef __cplusplus
}
#endif
#define CORDON_CHECKED(hook, p) \
  (__extension__({ __typeof__((p) + 0) __cordon_p = (p); hook(__cordon_p); __cordon_p; }))
#define CORDON_LOAD(p) CORDON_CHECKED(__cordon_load, p)
#define CORDON_STORE(p) CORDON_CHECKED(__cordon_store, p)

#define __builtin_ia32_movnti(p, v) __builtin_ia32_movnti(CORDON_STORE(p), v)
#define __builtin_ia32_movnti64(p, v) __builtin_ia32_movnti64(CORDON_STORE(p), v)
#define __builtin_ia32_movntq(p, v) __builtin_ia32_movntq(CORDON_STORE(p), v)
#define __builtin_ia32_movntss(p, v) __builtin_ia32_movntss(CORDON_STORE(p), v)
#define __builtin_ia32_movntsd(p, v) __builtin_ia32_movntsd(CORDON_STORE(p), v)
#define __builtin_ia32_movntdq(p, v) __builtin_ia32_movntdq(CORDON_STORE(p), v)
#define __builtin_ia32_movntdq256(p, v) __builtin_ia32_movntdq256(CORDON_STORE(p), v)
#define __builtin_ia32_movntdq512(p, v) __builtin_ia32_movntdq512(CORDON_STORE(p), v)
#define __builtin_ia32_movntps(p, v) __builtin_ia32_movntps(CORDON_STORE(p), v)
#define __builtin_ia32_movntps256(p, v) __builtin_ia32_movntps256(CORDON_STORE(p), v)
#define __builtin_ia32_movntps512(p, v) __builtin_ia32_movntps512(CORDON_STORE(p), v)
#define __builtin_ia32_movntpd(p, v) __builtin_ia32_movntpd(CORDON_STORE(p), v)
#define __builtin_ia32_movntpd256(p, v) __builtin_ia32_movntpd256(CORDON_STORE(p), v)
#define __builtin_ia32_movntpd512(p, v) __builtin_ia32_movntpd512(CORDON_STORE(p), v)
#define __builtin_ia32_storehps(p, v) __builtin_ia32_storehps(CORDON_STORE(p), v)
#define __builtin_ia32_storelps(p, v) __builtin_ia32_storelps(CORDON_STORE(p), v)
#define __builtin_ia32_maskmovq(v, m, p) __builtin_ia32_maskmovq(v, m, CORDON_STORE(p))
#define __builtin_ia32_maskmovdqu(v, m, p) __builtin_ia32_maskmovdqu(v, m, CORDON_STORE(p))
#define __builtin_ia32_movntdqa(p) __builtin_ia32_movntdqa(CORDON_LOAD(p))
#define __builtin_ia32_movntdqa256(p) __builtin_ia32_movntdqa256(CORDON_LOAD(p))
#define __builtin_ia32_movntdqa512(p) __builtin_ia32_movntdqa512(CORDON_LOAD(p))
#define __builtin_ia32_lddqu(p) __builtin_ia32_lddqu(CORDON_LOAD(p))
#define __builtin_ia32_lddqu256(p) __builtin_ia32_lddqu256(CORDON_LOAD(p))
#define __builtin_ia32_loadhps(v, p) __builtin_ia32_loadhps(v, CORDON_LOAD(p))
#define __builtin_ia32_loadlps(v, p) __builtin_ia32_loadlps(v, CORDON_LOAD(p))
#define __builtin_ia32_loadhpd(v, p) __builtin_ia32_loadhpd(v, CORDON_LOAD(p))
#define __builtin_ia32_loadlpd(v, p) __builtin_ia32_loadlpd(v, CORDON_LOAD(p))
#endif

/* ---- Stand-ins ----

   Build scripts link trial programs and tools without the runtime. So each object file carries a
   weak stand-in for every hook that it may call, and the runtime's own replace them. */

#define CORDON_HOOK(name)                                                                      \
  __asm__(".pushsection .text.__asan_" #name ",\"axG\",%progbits,__asan_" #name ".stand_in,comdat\n" \
          ".weak __asan_" #name "\n"                                                           \
          ".type __asan_" #name ",%function\n"                                                 \
          ".p2align 2\n"                                                                       \
          "__asan_" #name ": ret\n"                                                            \
          ".popsection");

CORDON_HOOK(load1_noabort)
CORDON_HOOK(load2_noabort)
CORDON_HOOK(load4_noabort)
CORDON_HOOK(load8_noabort)
CORDON_HOOK(load16_noabort)
CORDON_HOOK(loadN_noabort)
CORDON_HOOK(store1_noabort)
CORDON_HOOK(store2_noabort)
CORDON_HOOK(store4_noabort)
CORDON_HOOK(store8_noabort)
CORDON_HOOK(store16_noabort)
CORDON_HOOK(storeN_noabort)
CORDON_HOOK(handle_no_return)
CORDON_HOOK(before_dynamic_init)
CORDON_HOOK(after_dynamic_init)

/* Room for the stand-ins of libc's functions, which the wrapper writes once it knows which the file
   calls. The jump makes the assembler start a table of relocations for them. */
#ifdef __aarch64__
#define CORDON_JUMP "b"
#else
#define CORDON_JUMP "jmp"
#endif
__asm__(".pushsection .text.cordon_stand_ins,\"ax\",%progbits\n"
        ".p2align 3\n" CORDON_JUMP " __asan_handle_no_return\n"
        ".popsection");

/* ---- The functions of libc that the runtime checks ----

   The wrapper reads this list from the object file, and sends the file's calls to the checked
   versions. No program is linked with the section. */

#define CORDON_LIST(line) \
  __asm__(".pushsection .cordon.functions,\"e\",%progbits\n.ascii \"" line "\\n\"\n.popsection");
#define CORDON_SHARED(names) CORDON_LIST("shared " names)
#define CORDON_PLAIN(names) CORDON_LIST("plain " names)

/* Rust's standard library or the runtime calls these too, and gives them protected memory. */
CORDON_SHARED("memcpy memmove memset memcmp memchr memrchr bcmp strlen strnlen read write")
CORDON_SHARED("pread pwrite pread64 pwrite64 readv writev preadv pwritev preadv64 pwritev64")
CORDON_SHARED("recv send recvfrom sendto recvmsg sendmsg getrandom syscall madvise munmap")
CORDON_SHARED("mprotect mmap mmap64 mremap")

CORDON_PLAIN("mempcpy memccpy memmem bcopy bzero explicit_bzero strcpy stpcpy strncpy")
CORDON_PLAIN("stpncpy strcat strncat strcmp strncmp strcasecmp strncasecmp strchr strrchr")
CORDON_PLAIN("strstr strspn strcspn strpbrk __memcpy_chk __memmove_chk __mempcpy_chk")
CORDON_PLAIN("__memset_chk __explicit_bzero_chk __strcpy_chk __stpcpy_chk __strcat_chk")
CORDON_PLAIN("__strncpy_chk __stpncpy_chk __strncat_chk fread fwrite fgets fputs puts")
CORDON_PLAIN("rawmemchr strchrnul strcasestr strcoll strdup strndup strtol strtoll strtoul")
CORDON_PLAIN("strtoull strtod strtof atoi atol wcslen wcsnlen wcschr wcsrchr wcsstr wcspbrk")
CORDON_PLAIN("wcscmp wcsncmp wcscpy wcscat wcsncpy wmemchr wmemcmp wmemset wmemcpy wmemmove")
CORDON_PLAIN("__fread_chk __fgets_chk fread_unlocked fwrite_unlocked qsort __read_chk")
CORDON_PLAIN("__pread_chk __pread64_chk __recv_chk preadv2 preadv64v2 pwritev2 pwritev64v2")
CORDON_PLAIN("vmsplice process_vm_readv process_vm_writev __recvfrom_chk sendmmsg recvmmsg")
CORDON_PLAIN("pkey_mprotect printf fprintf dprintf syslog sprintf snprintf asprintf wprintf")
CORDON_PLAIN("fwprintf swprintf vprintf vfprintf vdprintf vsyslog vsprintf vsnprintf")
CORDON_PLAIN("vasprintf vwprintf vfwprintf vswprintf __printf_chk __fprintf_chk")
CORDON_PLAIN("__dprintf_chk __syslog_chk __sprintf_chk __snprintf_chk __asprintf_chk")
CORDON_PLAIN("__wprintf_chk __fwprintf_chk __swprintf_chk __vprintf_chk __vfprintf_chk")
CORDON_PLAIN("__vdprintf_chk __vsyslog_chk __vsprintf_chk __vsnprintf_chk __vasprintf_chk")
CORDON_PLAIN("__vwprintf_chk __vfwprintf_chk __vswprintf_chk scanf fscanf sscanf wscanf")
CORDON_PLAIN("fwscanf swscanf vscanf vfscanf vsscanf vwscanf vfwscanf vswscanf")
CORDON_PLAIN("__isoc99_scanf __isoc99_fscanf __isoc99_sscanf __isoc99_wscanf")
CORDON_PLAIN("__isoc99_fwscanf __isoc99_swscanf __isoc99_vscanf __isoc99_vfscanf")
CORDON_PLAIN("__isoc99_vsscanf __isoc99_vwscanf __isoc99_vfwscanf __isoc99_vswscanf")
CORDON_PLAIN("__isoc23_scanf __isoc23_fscanf __isoc23_sscanf __isoc23_wscanf")
CORDON_PLAIN("__isoc23_fwscanf __isoc23_swscanf __isoc23_vscanf __isoc23_vfscanf")
CORDON_PLAIN("__isoc23_vsscanf __isoc23_vwscanf __isoc23_vfwscanf __isoc23_vswscanf")
CORDON_PLAIN("__isoc23_strtol __isoc23_strtoll __isoc23_strtoul __isoc23_strtoull strlcpy")
CORDON_PLAIN("strlcat __strlcpy_chk __strlcat_chk pthread_attr_setstack")

/* These give a block of the library's own heap. */
CORDON_LIST("plain malloc calloc realloc aligned_alloc posix_memalign")

__asm__("/* cordon.h ends */");

#undef CORDON_PLAIN
#undef CORDON_SHARED
#undef CORDON_LIST
#undef CORDON_JUMP
#undef CORDON_HOOK
#endif
