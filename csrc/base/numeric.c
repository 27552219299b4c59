#include "base/numeric.h"

#include <float.h>
#include <stdint.h>
#include <string.h>

#include "base/cpu.h"

/* ln 2 in two parts, the first so short that its product with an exponent is exact. */
#define LN2_HIGH 0x1.62e42fep-1
#define LN2_LOW 0x1.f473de6af278fp-30
#define LN_SQRT_2PI 0.9189385332046728

static double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static uint64_t to_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

/* Taylor's series of e^r - 1 for |r| <= ln(2)/2, paired so that its terms do not wait for each other. */
static inline double expm1_near_zero(double r) {
    double r2 = r * r, r4 = r2 * r2;
    double low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
    double middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
    double high = (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600 + r * (1. / 6227020800));
    return r + r2 * (low + r4 * (middle + r4 * high));
}

static inline double exp_in_range(double x) {
    const double rounder = 0x1.8p52; /* adding it leaves the nearest whole number in the low bits */
    double shifted = x * (1 / SS_LN2) + rounder, k = shifted - rounder;
    return (1 + expm1_near_zero(x - k * LN2_HIGH - k * LN2_LOW)) * from_bits((to_bits(shifted) + 1023) << 52);
}

double ss_exp(double x) {
    if (SS_LIKELY(fabs(x) <= 700)) return exp_in_range(x);
    if (!(fabs(x) < 1400)) return x > 0 ? INFINITY : x < 0 ? 0 : x;
    return exp_in_range(x / 2) * exp_in_range(x / 2);
}

SS_ON_EVERY_PATH(ss_exp_each, wide, (double *values, int count, bool wide), (values, count, wide)) {
    (void)wide;
    for (int i = 0; i < count; i++) values[i] = exp_in_range(values[i]);
}

double ss_expm1(double x) { return fabs(x) <= SS_LN2 / 2 ? expm1_near_zero(x) : ss_exp(x) - 1; }

/* ln(1 + f) = 2 atanh(f / (2 + f)), for 1 + f between 1/sqrt(2) and sqrt(2). */
static inline double log1p_near_zero(double f) {
    double s = f / (2 + f), t = s * s, t2 = t * t, t4 = t2 * t2;
    double low = (2. / 3 + t * (2. / 5)) + t2 * (2. / 7 + t * (2. / 9));
    double middle = (2. / 11 + t * (2. / 13)) + t2 * (2. / 15 + t * (2. / 17));
    return f - s * (f - t * (low + t4 * (middle + t4 * (2. / 19 + t * (2. / 21)))));
}

static inline double log_in_range(double x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    uint64_t bits = to_bits(x) + (one - root_half);
    double k = from_bits(to_bits(0x1p52) | bits >> 52) - (0x1p52 + 1023);
    double f = from_bits((bits & 0xfffffffffffff) + root_half) - 1;
    return k * LN2_HIGH + (log1p_near_zero(f) + k * LN2_LOW);
}

double ss_log(double x) {
    if (!(x >= DBL_MIN)) return x > 0 ? ss_log(x * 0x1p64) - 64 * SS_LN2 : x == 0 ? -INFINITY : NAN;
    return x > DBL_MAX ? x : log_in_range(x);
}

SS_ON_EVERY_PATH(ss_log_each, wide, (double *values, int count, bool wide), (values, count, wide)) {
    (void)wide;
    for (int i = 0; i < count; i++) values[i] = log_in_range(values[i]);
}

double ss_log1p(double x) { return x > -0.29 && x < 0.41 ? log1p_near_zero(x) : ss_log(1 + x); }

double ss_pow(double x, double y) { return y == 0 ? 1 : ss_exp(y * ss_log(x)); }

/* Stirling's series, after stepping up to where it converges. */
double ss_lgamma(double x) {
    double steps = 1;
    for (; x < 15; x++) steps *= x;
    double t = 1 / (x * x);
    double series = (1. / 12 - t * (1. / 360 - t * (1. / 1260 - t * (1. / 1680 - t * (1. / 1188))))) / x;
    return (x - 0.5) * ss_log(x) - x + LN_SQRT_2PI + series - ss_log(steps);
}

double ss_normal_density(double z) { return ss_exp(-0.5 * z * z - LN_SQRT_2PI); }

double ss_normal_tail(double z) {
    if (z < 0) return 1 - ss_normal_tail(-z);
    if (z < 2) {
        double sum = 0, term = z;
        for (int odd = 3; term > 1e-17 * sum; odd += 2) {
            sum += term;
            term *= z * z / odd;
        }
        return 0.5 - ss_normal_density(z) * sum;
    }
    if (!(z < 40)) return z != z ? z : 0;
    double fraction = z; /* Laplace's continued fraction */
    for (int k = 12 + (int)(400 / (z * z)); k; k--) fraction = z + k / fraction;
    return ss_normal_density(z) / fraction;
}

double ss_normal_quantile(double below) {
    if (below > 0.5) return -ss_normal_quantile(1 - below);
    if (!(below > 1e-300)) return -INFINITY;
    /* Newton's method on the logarithm of the tail, which is concave, comes down from this bound. */
    double z = sqrt(-2 * ss_log(2 * below));
    for (int step = 0; step < 8; step++) {
        const double tail = ss_normal_tail(z), before = z;
        z += ss_log(tail / below) * tail / ss_normal_density(z);
        if (z == before) break;
    }
    return -z;
}

/* Regula falsi with the Illinois rule. Every third step halves the bracket, so that it always ends. */
double ss_solve(ss_function *function, void *context, double target, double low, double high) {
    double at_low = function(low, context) - target;
    if (!(at_low < 0)) return low;
    double at_high = function(high, context) - target;
    if (at_high <= 0) return high;
    for (int step = 1, side = 0; step < 400 && high - low > 4e-16 * (fabs(low) + fabs(high)); step++) {
        double x = low + (high - low) * (at_low / (at_low - at_high));
        if (step % 3 == 0 || !(x > low && x < high)) x = 0.5 * (low + high);
        double at_x = function(x, context) - target;
        if (fabs(at_x) <= 1e-14 * fabs(target)) return x;
        if (at_x < 0) {
            if (side < 0) at_high /= 2;
            low = x, at_low = at_x, side = -1;
        } else {
            if (side > 0) at_low /= 2;
            high = x, at_high = at_x, side = 1;
        }
    }
    return 0.5 * (low + high);
}
