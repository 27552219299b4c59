/* The Gaussian engine's inner loop, at each vector width. */
#include "process/gaussian.h"

#if SS_X86
#include <immintrin.h>
#endif

#define BODY "process/filter_body.h"
#include "base/each_width.h"

ss_filter_run *ss_filter_on(ss_path path) { return RUN_ON(path); }
