#include "process/fir_filter.h"

#include "base/numeric.h"

#define BODY "process/fir_filter_body.h"
#include "base/each_width.h"

#define SLOWEST_RATE 0.03 /* over the window */
#define LOG_STEP 0.85

/* Tap k >= 1 of (1 - z)^-d is the sum of weight[i] exp(-rate[i] k). Rates rise. */
typedef struct {
    double rate[SS_FIR_TERMS], weight[SS_FIR_TERMS];
} terms;

/* The trapezoid rule in log s on sin(pi d) / pi * exp(-s (k + d)) (1 - exp(-s))^-d ds. */
static terms terms_for(double d, double window) {
    terms t;
    double scale = LOG_STEP * d * ss_exp(-ss_lgamma(1 + d) - ss_lgamma(1 - d));
    for (int i = 0; i < SS_FIR_TERMS; i++) {
        double rate = t.rate[i] = SLOWEST_RATE / window * ss_exp(LOG_STEP * i);
        t.weight[i] = rate < 100 ? scale * rate * ss_pow(ss_expm1(rate), -d) : 0;
    }
    /* The slowest term stands for all the slower ones: their whole weight, at their mean rate. */
    double share = -ss_expm1(-LOG_STEP * (1 - d));
    t.weight[0] /= share;
    t.rate[0] *= share / -ss_expm1(-LOG_STEP * (2 - d));
    return t;
}

static double decayed(double rate, double steps) { return rate * steps < 100 ? ss_exp(-rate * steps) : 0; }

/* Of exp(-rate k) over 0 < k < window. */
static double window_sum(double rate, double window) { return -ss_expm1(-rate * (window - 1)) / ss_expm1(rate); }

static double tap(const terms *t, double k) {
    double sum = 0;
    for (int i = 0; i < SS_FIR_TERMS; i++) sum += t->weight[i] * decayed(t->rate[i], k);
    return k ? sum : 1;
}

const ss_forward *ss_forward_new(double d, double window, ss_pool *pool, selfsim_error *error) {
    ss_forward *filter = ss_pool_alloc_for_vectors(pool, sizeof *filter, error);
    if (!filter) return NULL;
    terms t = terms_for(d, window);
    const ss_path path = ss_best_path();
    *filter = (ss_forward){.gain = 1, .run = RUN_ON(path)};
    for (int i = 0; i < SS_FIR_TERMS; i++) {
        if (t.weight[i]) filter->terms = i + 1;
        filter->decay[i] = decayed(t.rate[i], SS_FIR_STRIDE);
        filter->gain += t.weight[i] * window_sum(t.rate[i], window);
        for (int j = 0; j < SS_FIR_STRIDE; j++) {
            filter->sums_to_output[i][j] = t.weight[i] * decayed(t.rate[i], j);
            filter->fresh_to_sums[j][i] = decayed(t.rate[i], SS_FIR_STRIDE - j);
            if (i < SS_FIR_SLOW_TERMS) filter->old_to_sums[j][i] = decayed(t.rate[i], window + SS_FIR_STRIDE - j);
        }
    }
    for (int k = 0; k < SS_FIR_STRIDE; k++) {
        double fresh = tap(&t, k), old = tap(&t, window + k);
        for (int j = 0; j + k < SS_FIR_STRIDE; j++)
            filter->fresh_to_output[j][j + k] = fresh, filter->old_to_output[j][j + k] = old;
    }
    return filter;
}

void ss_reverse_build(ss_reverse *filter, double d, double window) {
    terms t = terms_for(-d, window);
    /* The gain is 1 / (1 - the taps' total), and would magnify the least error in that total. */
    double rest = 1;
    for (double k = 1; k < window; k++) rest *= 1 - d / k;
    filter->gain = 1 / rest;
    filter->extra = 1 - rest;
    for (int i = 0; i < SS_FIR_TERMS; i++) {
        filter->weight[i] = -t.weight[i];
        filter->decay[i] = decayed(t.rate[i], 1);
        filter->leaving[i] = decayed(t.rate[i], window);
        filter->steady[i] = window_sum(t.rate[i], window);
        filter->extra -= filter->weight[i] * filter->steady[i];
    }
}

double ss_reverse_step(const ss_reverse *restrict filter, double *restrict sums, double x, double last, double old) {
    double parts[4] = {0};
    for (int i = 0; i < SS_FIR_TERMS; i++)
        sums[i] = filter->decay[i] * (sums[i] + last) + (SS_FIR_FLOOR - filter->leaving[i] * old);
    for (int i = 0; i < SS_FIR_TERMS; i += 4)
        for (int j = 0; j < 4; j++) parts[j] += filter->weight[i + j] * sums[i + j];
    return x + filter->extra * last + ((parts[0] + parts[2]) + (parts[1] + parts[3]));
}
