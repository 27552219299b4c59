#include "traffic/sender.h"

static size_t arrivals_size(const ss_arrivals *arrivals) {
    return ss_aligned(arrivals->lean ? arrivals->lean_state_size : arrivals->state_size);
}

static void *arrivals_state(const selfsim_model *model, ss_sender *sender) {
    return (char *)sender->memory + model->stages_size;
}

static ss_sizes_state *sizes_state(const selfsim_model *model, ss_sender *sender) {
    return (ss_sizes_state *)((char *)arrivals_state(model, sender) + arrivals_size(&model->arrivals));
}

static ss_feed_state *feed_state(const selfsim_model *model, ss_sender *sender) {
    return (ss_feed_state *)((char *)sizes_state(model, sender) + ss_sizes_size(&model->sizes));
}

void ss_lay_out_senders(selfsim_model *model) {
    model->arrivals.lean = model->arrivals.lean_state_size && model->copies > SS_MOST_USERS;
    model->sender_size = sizeof(ss_sender) + model->stages_size + arrivals_size(&model->arrivals) +
                         ss_sizes_size(&model->sizes) + ss_feed_size(&model->feed);
}

static int64_t on_outer_clock(const selfsim_model *model, int64_t origin_ns, int64_t time) {
    if (time == SELFSIM_NEVER) return time;
    time -= origin_ns;
    if (model->scale == 1 || time < 0) return time;
    double scaled = (double)time / model->scale;
    return scaled < 0x1p63 ? (int64_t)scaled : SELFSIM_NEVER;
}

void ss_sender_refill(const selfsim_model *model, ss_sender *sender) {
    const ss_arrivals *arrivals = &model->arrivals;
    ss_packet_block *packets = &sender->packets;
    arrivals->kind->block(arrivals, arrivals_state(model, sender), &model->feed, feed_state(model, sender), packets);
    if (!ss_makes_sizes(arrivals)) ss_sizes_block(&model->sizes, sizes_state(model, sender), packets);
    char *state = (char *)sender->memory;
    for (const ss_stage *stage = model->stages; stage < model->stages + model->stage_count; stage++) {
        stage->apply(stage->parameters, state, packets);
        state += stage->state_size;
    }
    if (model->scale != 1 || sender->origin_ns)
        for (int i = 0; i < SS_BLOCK; i++)
            packets->times[i] = on_outer_clock(model, sender->origin_ns, packets->times[i]);
    for (int i = SS_BLOCK; i-- && packets->times[i] == SELFSIM_NEVER;) packets->sizes[i] = 0;
}

void ss_sender_borrow(const selfsim_model *model, ss_sender *sender, ss_sender *started) {
    const ss_arrivals *arrivals = &model->arrivals;
    if (arrivals->kind->borrow)
        arrivals->kind->borrow(arrivals, arrivals_state(model, sender), arrivals_state(model, started));
}

int ss_sender_start(const selfsim_model *model, ss_sender *sender, ss_rng rng, bool staggered) {
    /* Skipping into a bin means making its packets, so the skip is bounded. */
    double reach = (double)model->arrivals.bin_ns * ss_min(1, 1e8 / (double)model->copies / model->feed.mean);
    if (model->arrivals.kind->values == SS_FRAME_SIZES) reach = (double)model->arrivals.bin_ns;
    /* Such arrivals are stationary as they are, and need only be put out of step with the clock's ticks. */
    if (model->arrivals.kind->values == SS_FACTORS) reach = ss_min(SS_BLOCK * 1e9 / ss_own_packet_rate(model), reach);
    if (staggered) sender->origin_ns = (int64_t)(ss_uniform(&rng) * reach);
    ss_sizes_start(&model->sizes, sizes_state(model, sender), ss_rng_split(&rng));
    ss_feed_start(&model->feed, feed_state(model, sender), rng);
    if (staggered && model->feed.epoch.bins && model->out_of_step) {
        /* An epoch's ends hold more of its extremes than its middle does, so the copies' epochs must not line up. */
        ss_feed_stagger(&model->feed, feed_state(model, sender));
        /* A cascade's first bin has no neighbour before it, and so leans to its end. */
        if (model->arrivals.kind == &ss_cascade) sender->origin_ns += (int64_t)reach;
    }
    do ss_sender_refill(model, sender);
    while (sender->packets.times[SS_BLOCK - 1] < 0 && !ss_feed_interrupted(&model->feed));
    int next = 0;
    while (next < SS_BLOCK - 1 && sender->packets.times[next] < 0) next++;
    return next;
}
