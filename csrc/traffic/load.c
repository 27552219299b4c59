/* The same traffic at another load: models that share all else with the one that they are made from. */
#include "traffic/sender.h"
#include "traffic/source.h"

/* The default burstiness. */
#define PLAIN_BIN_NS 100000000
#define PLAIN_DEVIATION 0.5

double selfsim_model_bit_rate(const selfsim_model *model) {
    return 8 * model->sizes.mean * selfsim_model_packet_rate(model);
}

void ss_model_copies_and_scale(const selfsim_model *model, int64_t *copies, double *scale) {
    *copies = model->copies, *scale = model->scale;
}

static selfsim_model *derived_from(const selfsim_model *model, selfsim_error *error) {
    if (!model) return ss_fail(error, SELFSIM_ERROR_ARGUMENT, "the model is NULL"), NULL;
    selfsim_model *derived = ss_alloc(1, sizeof *derived, error);
    if (derived) *derived = *model, derived->pool = (ss_pool){0}, derived->borrows = true;
    return derived;
}

double ss_nearest_users(double wanted, double most) {
    const double below = floor(wanted);
    return ss_clamp(wanted * wanted > below * (below + 1) ? below + 1 : below, 1, most);
}

static bool set_rate(selfsim_model *model, double rate, selfsim_rate_unit unit, selfsim_error *error) {
    if (unit != SELFSIM_BITS_PER_S && unit != SELFSIM_PACKETS_PER_S)
        return ss_fail(error, SELFSIM_ERROR_ARGUMENT, "the rate's unit is unknown");
    const double own = unit == SELFSIM_BITS_PER_S ? selfsim_model_bit_rate(model) : selfsim_model_packet_rate(model);
    if (!(rate > 0 && own > 0))
        return ss_fail(error, SELFSIM_ERROR_ARGUMENT,
                       own > 0 ? "the rate must be above 0" : "the packets have no bytes");
    const double wanted = rate / own * (double)model->copies;
    const double users = ss_nearest_users(wanted, ss_max(SS_MOST_USERS, (double)model->copies));
    model->out_of_step |= (int64_t)users > model->copies;
    model->copies = (int64_t)users;
    ss_lay_out_senders(model);
    if (fabs(wanted / users - 1) > 1e-12) model->scale *= wanted / users;
    return (model->scale >= 1e-9 && model->scale <= 1e9 && selfsim_model_packet_rate(model) <= 1e12) ||
           ss_fail(error, SELFSIM_ERROR_ARGUMENT, "a rate of %s is too far from the model's own of %s",
                   ss_show(rate).text, ss_show(own).text);
}

selfsim_model *selfsim_model_at_rate(const selfsim_model *model, double rate, selfsim_rate_unit unit,
                                     selfsim_error *error) {
    selfsim_model *derived = derived_from(model, error);
    if (!derived || set_rate(derived, rate, unit, error)) return derived;
    selfsim_model_free(derived);
    return NULL;
}

bool ss_schedule_setup_from(ss_schedule *schedule, const char *text_or_path, ss_pool *pool, selfsim_error *error) {
    ss_pool scratch = {0};
    const ss_json *spec = ss_schedule_read(text_or_path, &scratch, error);
    const bool done = (spec && ss_schedule_setup(schedule, spec, pool, error)) || ss_fail_within(error, "schedule");
    ss_pool_free(&scratch);
    return done;
}

selfsim_model *selfsim_model_scheduled(const selfsim_model *model, const char *schedule, selfsim_error *error) {
    selfsim_model *derived = derived_from(model, error);
    if (!derived || ss_schedule_setup_from(&derived->schedule, schedule, &derived->pool, error)) return derived;
    selfsim_model_free(derived);
    return NULL;
}

double ss_plain_variance(double mean) { return mean + PLAIN_DEVIATION * mean * PLAIN_DEVIATION * mean; }

selfsim_model *selfsim_model_from_rate(double hurst, double rate, selfsim_rate_unit unit, uint32_t size,
                                       selfsim_error *error) {
    if (!(rate > 0 && size)) return ss_fail(error, SELFSIM_ERROR_ARGUMENT, "the rate and size must be above 0"), NULL;
    const double mean = rate / (unit == SELFSIM_BITS_PER_S ? 8.0 * size : 1) * (PLAIN_BIN_NS / 1e9);
    return selfsim_model_new(hurst, mean, ss_plain_variance(mean), NAN, PLAIN_BIN_NS, size, error);
}
