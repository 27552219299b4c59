/* The Gaussian engine: any process whose autocorrelation is a mixture of exponentials, at about one normal a value.
 *
 * The 16 fastest terms and the white term are factored into one filter of one white input. The slower terms hardly
 * move within SS_SLOW_STEP values, so each is an AR(1) that steps that seldom. docs/architecture.md has the
 * mathematics.
 */
#ifndef SS_GAUSSIAN_H
#define SS_GAUSSIAN_H

#include "process/process.h"
#include "random/noise.h"

enum { SS_FAST = 16, SS_SLOW = 16, SS_STRIDE = 8, SS_SLOW_STEP = 8 * SS_BLOCK };

/* rho(k) = sum of weight[i] exp(-rate[i] k) for k >= 1, and a white term makes rho(0) = 1. Rates fall strictly. */
typedef struct {
    size_t count;
    double rate[SS_FAST + SS_SLOW], weight[SS_FAST + SS_SLOW];
} ss_mixture;

/* The filter x <- p x + e, y = sigma e + sum of b x, unrolled over SS_STRIDE steps so that no lane needs another. */
typedef struct {
    double state_to_output[SS_FAST][SS_STRIDE];
    double noise_to_output[SS_STRIDE][SS_STRIDE];
    double noise_to_state[SS_STRIDE][SS_FAST];
    double state_to_state[SS_FAST], direct;
} ss_filter;

/* A number cut to 26 bits, as the three matrices above are: see filter_body.h. It changes by 3e-8 of itself at most. */
#define SS_SHORT_MASK 0xfffffffff8000000u
static inline double ss_shortened(double x) {
    union {
        double number;
        uint64_t bits;
    } both = {x};
    both.bits &= SS_SHORT_MASK;
    return both.number;
}

/* Filters SS_BLOCK values of noise and adds `level` to each. Without `values`, only the state moves on. */
typedef void ss_filter_run(const ss_filter *filter, double *state, const double *noise, double level, double *values);
ss_filter_run *ss_filter_on(ss_path path);

typedef struct {
    ss_filter filter;
    ss_filter_run *run;
    ss_noise noise;
    size_t fast_count, slow_count;
    double start[SS_FAST][SS_FAST]; /* a square root of the state's stationary covariance */
    double slow_deviation[SS_SLOW], slow_loss[SS_SLOW], slow_gain[SS_SLOW];
} ss_gaussian;

typedef struct {
    double fast[SS_FAST];
    double level; /* the sum of the slow terms */
    int64_t until_slow_step;
    ss_noise_state noise;
    double slow[];
} ss_gaussian_state;

static inline size_t ss_gaussian_state_size(const ss_gaussian *engine) {
    return sizeof(ss_gaussian_state) + engine->slow_count * sizeof(double);
}

/* Builds an engine, in the pool, whose values have mean 0 and this standard deviation. */
ss_gaussian *ss_gaussian_new(const ss_mixture *mixture, double deviation, ss_pool *pool, selfsim_error *error);
void ss_gaussian_start(const ss_gaussian *engine, ss_gaussian_state *state, ss_rng *rng);
/* `values` may be NULL, to pass over a block. */
void ss_gaussian_block(const ss_gaussian *engine, ss_gaussian_state *state, ss_rng *rng, double mean, double *values);

/* The autocovariance that the built engine really has, averaged over the places in a slow step. */
double ss_gaussian_covariance(const ss_gaussian *engine, double lag);

void ss_fgn_mixture(double hurst, ss_mixture *mixture);
void ss_farima_mixture(double hurst, ss_mixture *mixture);

#endif
