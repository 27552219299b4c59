/* A sender: one copy of a model's traffic, made a block at a time in flat memory. A source merges its senders. */
#ifndef SS_SENDER_H
#define SS_SENDER_H

#include "traffic/model.h"

typedef struct {
    ss_packet_block packets;
    int64_t origin_ns;    /* where on its own clock the sender began */
    max_align_t memory[]; /* the states of the stages, the arrivals, the sizes and the feed */
} ss_sender;

/* Sets the model's sender_size, once it has all its parts and whenever its copies change. */
void ss_lay_out_senders(selfsim_model *model);

/* Starts a zeroed sender, and returns the place of its first packet in the block. `staggered` starts it at a random
 * place in a bin. */
int ss_sender_start(const selfsim_model *model, ss_sender *sender, ss_rng rng, bool staggered);
/* Before the start, takes from a started sender whatever saves time. */
void ss_sender_borrow(const selfsim_model *model, ss_sender *sender, ss_sender *started);
void ss_sender_refill(const selfsim_model *model, ss_sender *sender);

#endif
