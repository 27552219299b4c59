/* Elementary and special functions, good to a few units in the last place.
 *
 * libm's results differ between systems and even between processors, and a seed must mean the same everywhere.
 * These use only the operations that IEEE 754 rounds exactly. Of libm, only sqrt, floor, fabs and their like are safe.
 */
#ifndef SS_NUMERIC_H
#define SS_NUMERIC_H

#include <math.h>
#include <stdbool.h>

#define SS_LN2 0.6931471805599453
#define SS_PI 3.141592653589793

double ss_exp(double x);
double ss_expm1(double x);
double ss_log(double x);
double ss_log1p(double x);
double ss_pow(double x, double y); /* x >= 0 */
double ss_lgamma(double x);        /* x > 0 */

/* In place and without branches, so in vectors. For logarithms of normal numbers, and exponents from -700 to 700.
 * `wide` asks for AVX2, which the processor must have, and changes no value. */
void ss_log_each(double *values, int count, bool wide);
void ss_exp_each(double *values, int count, bool wide);

double ss_normal_density(double z);
double ss_normal_tail(double z);         /* P(Z > z); slow, for set-up */
double ss_normal_quantile(double below); /* the z with P(Z < z) = below; slow, for set-up */

/* Where an increasing function reaches `target` between low and high, or the end that comes nearest. */
typedef double ss_function(double x, void *context);
double ss_solve(ss_function *function, void *context, double target, double low, double high);

static inline double ss_min(double a, double b) { return a < b ? a : b; }
static inline double ss_max(double a, double b) { return a > b ? a : b; }
static inline double ss_clamp(double x, double low, double high) { return ss_min(ss_max(x, low), high); }

#endif
