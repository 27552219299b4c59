/* Includes the file that BODY names once for each vector width, as run_portable, run_avx2 and run_avx512.
 * RUN_ON(path) is the one for an ss_path. */
#include <float.h>

#include "base/cpu.h"

/* The x87 computes in long double, which does not go into vectors. */
#if defined(__GNUC__) && FLT_EVAL_METHOD != 2
#define LANES 2
#else
#define LANES 1
#endif
#define NAME run_portable
#define TARGET
#include BODY

#if SS_X86
#define NAME run_avx2
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#include BODY

#define NAME run_avx512
#define LANES 8
#define TARGET __attribute__((target("avx512f")))
#include BODY

#define RUN_ON(path) ((path) == SS_AVX512 ? run_avx512 : (path) == SS_AVX2 ? run_avx2 : run_portable)
#else
#define RUN_ON(path) ((void)(path), run_portable)
#endif
