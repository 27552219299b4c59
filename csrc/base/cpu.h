/* The choice of vector instructions, made at run time. Every path gives the same values. */
#ifndef SS_CPU_H
#define SS_CPU_H

/* Tests build with a lower SS_WIDEST_PATH to compare the paths: 0 is portable, 1 is AVX2, 2 is AVX-512. */
#ifndef SS_WIDEST_PATH
#define SS_WIDEST_PATH 2
#endif

/* Unrolled loops take minutes to compile with the sanitizers, so their builds define SS_NO_UNROLLING. */
#if defined(__GNUC__) && !defined(SS_NO_UNROLLING)
#define UNROLLED _Pragma("GCC unroll 16")
#define ROLLED _Pragma("GCC unroll 1")
#define SS_LIKELY(condition) __builtin_expect(!!(condition), 1)
#else
#define UNROLLED
#define ROLLED
#define SS_LIKELY(condition) (condition)
#endif

#if defined(__GNUC__)
#define SS_PREFETCH(address) __builtin_prefetch(address)
#else
#define SS_PREFETCH(address) ((void)0)
#endif

typedef enum { SS_PORTABLE, SS_AVX2, SS_AVX512 } ss_path;

/* Asks the processor, which takes microseconds in a virtual machine: call it in a set-up, and keep the answer. */
ss_path ss_best_path(void);

#if defined(__x86_64__) && defined(__GNUC__) && SS_WIDEST_PATH
#define SS_X86 1

/* Defines `void name(parameters)` as a plain loop that the compiler vectorises with and without AVX2.
 * It takes AVX2 if `wide` holds, and the processor must then have it. The loop's body follows in braces, and must not
 * sum across its elements. */
#define SS_ON_EVERY_PATH(name, wide, parameters, arguments)                                                            \
    static inline __attribute__((always_inline)) void name##_body parameters;                                          \
    __attribute__((target("avx2"))) static void name##_avx2 parameters { name##_body arguments; }                      \
    void name parameters {                                                                                             \
        if (!(wide)) name##_body arguments;                                                                            \
        else name##_avx2 arguments;                                                                                    \
    }                                                                                                                  \
    static inline __attribute__((always_inline)) void name##_body parameters
#else
#define SS_ON_EVERY_PATH(name, wide, parameters, arguments) void name parameters
#define SS_X86 0
#endif

#endif
