#include "traffic/epoch.h"

#include <string.h>

bool ss_epoch_setup(ss_epoch *epoch, const ss_json *spec, selfsim_error *error) {
    return ss_spec_only(spec, "bins drift", error) &&
           ss_spec_whole(spec, "bins", 2, SS_MAX_EPOCH, SS_REQUIRED, &epoch->bins, error) &&
           ss_spec_number(spec, "drift", 0, 100, 0, &epoch->drift, error);
}

/* The values' places from the least to the greatest, and of equal ones the earlier first. Buckets put them nearly in
 * order, several times faster than qsort, and insertion does the rest. */
static void sort_places(const double *values, int count, uint16_t *order) {
    enum { BUCKETS_A_VALUE = 4 };
    const int buckets = BUCKETS_A_VALUE * count;
    uint16_t bucket[SS_MAX_EPOCH], start[BUCKETS_A_VALUE * SS_MAX_EPOCH + 1];
    double low = values[0], high = low;
    for (int i = 1; i < count; i++) low = ss_min(low, values[i]), high = ss_max(high, values[i]);
    const double per_unit = (buckets - 1) / (high - low + 1e-9);
    memset(start, 0, (size_t)(buckets + 1) * sizeof *start);
    for (int i = 0; i < count; i++) {
        const double place = (values[i] - low) * per_unit;
        bucket[i] = place > 0 && place < buckets ? (uint16_t)place : 0;
        start[bucket[i] + 1]++;
    }
    for (int i = 0, sum = 0; i < buckets; i++) start[i] = (uint16_t)(sum += start[i]);
    for (int i = 0; i < count; i++) order[start[bucket[i]]++] = (uint16_t)i;
    for (int sorted = 1; sorted < count; sorted++) {
        const uint16_t place = order[sorted];
        int rank = sorted;
        for (; rank && values[order[rank - 1]] > values[place]; rank--) order[rank] = order[rank - 1];
        order[rank] = place;
    }
}

double ss_epoch_stratify(const ss_epoch *epoch, ss_rng *rng, double *values) {
    uint16_t order[SS_MAX_EPOCH];
    const int bins = (int)epoch->bins;
    double sum = 0;
    for (int i = 0; i < bins; i++) sum += values[i];
    sort_places(values, bins, order);
    for (int rank = 0; rank < bins; rank++) values[order[rank]] = (rank + ss_uniform_open(rng)) / bins;
    return 1 + ss_clamp(epoch->drift * sum / bins, -0.9, 0.9);
}
