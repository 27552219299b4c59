#include "base/cpu.h"

#if SS_X86
#include <cpuid.h>

/* Not by __builtin_cpu_supports: in Zig's runtime, which the wheel is linked with, that always says no. */
ss_path ss_best_path(void) {
    enum { AVX_REGISTERS = 0x6, AVX512_REGISTERS = 0xe6, BASICS = bit_OSXSAVE | bit_AVX | bit_FMA };
    unsigned a, b, c, d, saved;
    __cpuid(1, a, b, c, d);
    if ((c & BASICS) != BASICS || !__get_cpuid_count(7, 0, &a, &b, &c, &d)) return SS_PORTABLE;
    __asm__ volatile("xgetbv"
                     : "=a"(saved), "=d"(d)
                     : "c"(0)); /* the registers that the system keeps for each thread */
    if (!(b & bit_AVX2) || (saved & AVX_REGISTERS) != AVX_REGISTERS) return SS_PORTABLE;
    const int has_avx512 = (b & bit_AVX512F) && (saved & AVX512_REGISTERS) == AVX512_REGISTERS;
    return SS_WIDEST_PATH >= 2 && has_avx512 ? SS_AVX512 : SS_AVX2;
}
#else
ss_path ss_best_path(void) { return SS_PORTABLE; }
#endif
