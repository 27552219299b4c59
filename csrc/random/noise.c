#include "random/noise.h"

#include <string.h>

#define BODY "random/noise_body.h"
#include "base/each_width.h"

static int lowest_bit(uint64_t bits) {
#if defined(__GNUC__)
    return __builtin_ctzll(bits);
#else
    return bits & 1 ? 0 : 1 + lowest_bit(bits >> 1);
#endif
}

void ss_noise_build(ss_noise *noise, ss_path path) {
    ss_ziggurat_build(&noise->ziggurat);
    for (int i = 0; i < SS_LAYERS; i++) {
        double width = noise->ziggurat.step[i] * 0x1p52;
        memcpy(&noise->layers[i], &width, sizeof width);
        noise->layers[i] = noise->layers[i] >> 16 << 16 | (uint64_t)(fabs(noise->ziggurat.inner[i]) / width * 0x1p16);
    }
    noise->guess = RUN_ON(path);
}

void ss_noise_start(ss_noise_state *state, ss_rng *rng) {
    for (int i = 0; i < SS_GENERATORS; i++) {
        ss_rng own = ss_rng_split(rng);
        state->a[i] = own.a, state->b[i] = own.b, state->c[i] = own.c, state->counter = own.counter;
    }
}

void ss_noise_block(const ss_noise *noise, ss_noise_state *state, ss_rng *rng, double *values) {
    uint64_t words[SS_NOISE_BLOCK];
    for (uint64_t doubts = noise->guess(noise->layers, state, words, values); doubts; doubts &= doubts - 1) {
        const int i = lowest_bit(doubts);
        const unsigned layer = words[i] & (SS_LAYERS - 1);
        if (fabs(values[i]) >= noise->ziggurat.inner[layer])
            values[i] = ss_normal_edge(&noise->ziggurat, rng, layer, values[i]);
    }
}
