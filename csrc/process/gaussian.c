#include "process/gaussian.h"

#include "base/numeric.h"

/* With u = 4 sin^2(frequency / 2), the spectrum is white + sum of strength / (u + corner). */
typedef struct {
    size_t count;
    double white, strength[SS_FAST], corner[SS_FAST];
    double loss[SS_FAST]; /* 1 - p, which keeps its digits where p would lose them */
} spectrum;

/* Minus the spectrum at u = -1/t. It rises between each two poles, and from t = -1/4 to the first. */
static double falling_short(double t, void *context) {
    const spectrum *s = context;
    double sum = -s->white;
    for (size_t i = 0; i < s->count; i++) sum += s->strength[i] * t / (1 - s->corner[i] * t);
    return sum;
}

/* 1 - q for the filter's zero q that lies on the fast side of pole i. */
static double zero_loss(spectrum *s, size_t i) {
    double low = i ? 1 / s->corner[i - 1] : -0.25, high = 1 / s->corner[i];
    /* The ends are poles, where an interpolating method has nothing to go on. */
    for (int step = 0; step < 120; step++) {
        double middle = 0.5 * (low + high);
        *(falling_short(middle, s) < 0 ? &low : &high) = middle;
    }
    return 2 / (1 + sqrt(1 + 4 * high));
}

static double one_less_product(double loss_a, double loss_b) { return loss_a + loss_b - loss_a * loss_b; }

/* The covariance 1 / (1 - p_i p_j) has a Cholesky factor in closed form, however close its poles are. */
static void factor_covariance(ss_gaussian *engine, const spectrum *s) {
    for (size_t i = 0; i < s->count; i++) {
        double product = 1;
        for (size_t k = 0; k <= i; k++) {
            double overlap = one_less_product(s->loss[i], s->loss[k]);
            engine->start[i][k] = product * sqrt(one_less_product(s->loss[k], s->loss[k])) / overlap;
            product *= (s->loss[k] - s->loss[i]) / overlap;
        }
    }
}

static void build_filter(ss_filter *filter, spectrum *s, double deviation) {
    double zero[SS_FAST], power = s->white, gain = deviation;
    for (size_t i = 0; i < s->count; i++) {
        zero[i] = zero_loss(s, i);
        power += s->strength[i] / s->corner[i];
        gain *= s->loss[i] / zero[i];
    }
    double response[SS_STRIDE + 1] = {gain * sqrt(power)};
    for (size_t i = 0; i < s->count; i++) {
        double residue = response[0] * (zero[i] - s->loss[i]), decayed = 1;
        for (size_t j = 0; j < s->count; j++)
            if (j != i) residue *= (zero[j] - s->loss[i]) / (s->loss[j] - s->loss[i]);
        for (int k = 0; k < SS_STRIDE; k++, decayed *= 1 - s->loss[i]) {
            filter->state_to_output[i][k] = ss_shortened(residue * decayed);
            filter->noise_to_state[SS_STRIDE - 1 - k][i] = ss_shortened(decayed);
            response[k + 1] += residue * decayed;
        }
        filter->state_to_state[i] = decayed;
    }
    for (int from = 0; from < SS_STRIDE; from++)
        for (int to = from + 1; to < SS_STRIDE; to++)
            filter->noise_to_output[from][to] = ss_shortened(response[to - from]);
    filter->direct = response[0];
}

ss_gaussian *ss_gaussian_new(const ss_mixture *mixture, double deviation, ss_pool *pool, selfsim_error *error) {
    ss_gaussian *engine = ss_pool_alloc_for_vectors(pool, sizeof *engine, error);
    if (!engine) return NULL;
    spectrum s = {.white = 1};
    for (size_t i = 0; i < mixture->count; i++) {
        double rate = mixture->rate[i], weight = mixture->weight[i];
        if (!(weight > 0)) continue;
        s.white -= weight;
        if (i < SS_FAST) {
            double loss = s.loss[s.count] = -ss_expm1(-rate), pole = ss_exp(-rate);
            s.strength[s.count] = weight * one_less_product(loss, loss) / pole;
            s.corner[s.count++] = loss * loss / pole;
        } else {
            size_t slow = engine->slow_count++;
            engine->slow_deviation[slow] = deviation * sqrt(weight);
            engine->slow_loss[slow] = -ss_expm1(-rate * SS_SLOW_STEP);
            engine->slow_gain[slow] = deviation * sqrt(-weight * ss_expm1(-2 * rate * SS_SLOW_STEP));
        }
    }
    if (!(falling_short(-0.25, &s) < 0))
        return ss_fail(error, SELFSIM_ERROR_ARGUMENT, "no process has this autocorrelation"), NULL;
    engine->fast_count = s.count;
    build_filter(&engine->filter, &s, deviation);
    factor_covariance(engine, &s);
    const ss_path path = ss_best_path();
    ss_noise_build(&engine->noise, path);
    engine->run = ss_filter_on(path);
    return engine;
}

void ss_gaussian_start(const ss_gaussian *engine, ss_gaussian_state *state, ss_rng *rng) {
    ss_noise_start(&state->noise, rng);
    for (size_t k = 0; k < engine->fast_count; k++) {
        double noise = ss_normal(&engine->noise.ziggurat, rng);
        for (size_t i = k; i < engine->fast_count; i++) state->fast[i] += engine->start[i][k] * noise;
    }
    for (size_t i = 0; i < engine->slow_count; i++)
        state->slow[i] = engine->slow_deviation[i] * ss_normal(&engine->noise.ziggurat, rng);
}

void ss_gaussian_block(const ss_gaussian *engine, ss_gaussian_state *state, ss_rng *rng, double mean, double *values) {
    _Static_assert((int)SS_BLOCK == SS_NOISE_BLOCK, "one block of noise makes one block of values");
    _Alignas(64) double noise[SS_BLOCK];
    if (!state->until_slow_step) {
        ss_normals(&engine->noise.ziggurat, rng, noise, engine->slow_count);
        state->level = 0;
        for (size_t i = 0; i < engine->slow_count; i++) {
            state->slow[i] += engine->slow_gain[i] * noise[i] - engine->slow_loss[i] * state->slow[i];
            state->level += state->slow[i];
        }
        state->until_slow_step = SS_SLOW_STEP;
    }
    state->until_slow_step -= SS_BLOCK;
    ss_noise_block(&engine->noise, &state->noise, rng, noise);
    engine->run(&engine->filter, state->fast, noise, mean + state->level, values);
}

double ss_gaussian_covariance(const ss_gaussian *engine, double lag) {
    const ss_filter *filter = &engine->filter;
    double direct = filter->direct, sum = lag ? 0 : direct * direct;
    for (size_t i = 0; i < engine->fast_count; i++) {
        double pole = ss_pow(filter->state_to_state[i], 1. / SS_STRIDE), with_output = 0;
        for (size_t j = 0; j < engine->fast_count; j++)
            for (size_t k = 0; k < engine->fast_count; k++)
                with_output += engine->start[i][k] * engine->start[j][k] * filter->state_to_output[j][0];
        if (lag) with_output = (pole * with_output + direct) * ss_pow(pole, lag - 1);
        sum += filter->state_to_output[i][0] * with_output;
    }
    double steps = floor(lag / SS_SLOW_STEP), part = lag / SS_SLOW_STEP - steps;
    for (size_t i = 0; i < engine->slow_count; i++) {
        double loss = engine->slow_loss[i],
               variance = engine->slow_gain[i] * engine->slow_gain[i] / (loss * (2 - loss));
        sum += variance * ss_exp(steps * ss_log1p(-loss)) * (1 - part * loss);
    }
    return sum;
}
