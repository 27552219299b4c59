/* ss_noise's guess, named NAME, for vectors of LANES words. each_width.h includes this once for each width.
 * Of a word, bits 0 to 7 choose the layer, bit 8 the sign, and the top 52 the place across the layer. */

#if LANES == 8
#define EACH_LANE(x) x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]
#elif LANES == 4
#define EACH_LANE(x) x[0], x[1], x[2], x[3]
#elif LANES == 2
#define EACH_LANE(x) x[0], x[1]
#else
#define EACH_LANE(x) x[0]
#endif

TARGET static uint64_t NAME(const uint64_t *layers, ss_noise_state *state, uint64_t *words, double *values) {
#if LANES > 1
    typedef uint64_t bits __attribute__((vector_size(8 * LANES)));
    typedef double reals __attribute__((vector_size(8 * LANES)));
#else
    typedef uint64_t bits;
    typedef double reals;
#endif
#define COPY(to, from) memcpy(to, from, 8 * LANES)
    ROLLED for (int first = 0; first < SS_GENERATORS; first += LANES) {
        bits a, b, c, counter = (bits){0} + state->counter;
        COPY(&a, state->a + first), COPY(&b, state->b + first), COPY(&c, state->c + first);
        UNROLLED for (int i = 0; i < SS_NOISE_BLOCK; i += SS_GENERATORS) {
            bits word = a + b + counter;
            counter += 1, a = b ^ b >> 11, b = c + (c << 3), c = (c << 24 | c >> 40) + word;
            COPY(words + i + first, &word);
        }
        COPY(state->a + first, &a), COPY(state->b + first, &b), COPY(state->c + first, &c);
    }
    state->counter += SS_NOISE_BLOCK / SS_GENERATORS;
    uint64_t lanes[LANES], all = 0;
    const volatile uint64_t *stored = words; /* so that the look-ups stay plain loads: gathers are slower */
    bits doubts = {0};
    ROLLED for (int i = SS_NOISE_BLOCK - LANES; i >= 0; i -= LANES) {
        UNROLLED for (int lane = 0; lane < LANES; lane++) lanes[lane] = layers[stored[i + lane] & (SS_LAYERS - 1)];
        bits word, layer = {EACH_LANE(lanes)};
        reals place, width;
        COPY(&word, words + i);
        bits one_to_two = word >> 12 | 0x3ff0000000000000u, signed_layer = layer | (word << 55 & 0x8000000000000000u);
        COPY(&place, &one_to_two), COPY(&width, &signed_layer);
        reals value = (place - 1) * width;
        COPY(values + i, &value);
        doubts = doubts << LANES | ((layer & 0xffff) + ~(word >> 48)) >> 63;
    }
    COPY(lanes, &doubts);
    UNROLLED for (int lane = 0; lane < LANES; lane++) all |= lanes[lane] << lane;
    return all;
}

#undef COPY
#undef EACH_LANE
#undef NAME
#undef LANES
#undef TARGET
