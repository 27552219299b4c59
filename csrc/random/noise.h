/* Standard normal values 64 at a time: the ziggurat in vectors, fed by eight SFC64 generators side by side. */
#ifndef SS_NOISE_H
#define SS_NOISE_H

#include "random/normal.h"

enum { SS_GENERATORS = 8, SS_NOISE_BLOCK = 64 };

typedef struct {
    uint64_t a[SS_GENERATORS], b[SS_GENERATORS], c[SS_GENERATORS], counter;
} ss_noise_state;

typedef struct ss_noise {
    ss_ziggurat ziggurat;
    /* A layer's half width, with the share of it that is surely under the curve in its last 16 bits. */
    uint64_t layers[SS_LAYERS];
    /* Writes each value's random word and first guess, and returns a bit for each guess that is in doubt. */
    uint64_t (*guess)(const uint64_t *layers, ss_noise_state *state, uint64_t *words, double *values);
} ss_noise;

void ss_noise_build(ss_noise *noise, ss_path path);
void ss_noise_start(ss_noise_state *state, ss_rng *rng);

/* Writes SS_NOISE_BLOCK values. `rng` settles the doubtful ones. */
void ss_noise_block(const ss_noise *noise, ss_noise_state *state, ss_rng *rng, double *values);

#endif
