/* A model: process, marginal, arrivals and sizes, then what happens to the packets on their way out. */
#ifndef SS_MODEL_H
#define SS_MODEL_H

#include "traffic/envelope.h"
#include "traffic/part.h"
#include "traffic/schedule.h"
#include "traffic/sizes.h"

enum { SS_NEWEST_FORMAT = 2, SS_MAX_STAGES = 8 };
/* Each user takes memory, and beyond this many the sum is as smooth as it will get. A rate asks for no more, and a
 * model that has more copies plays them lean. */
enum { SS_MOST_USERS = 10000 };

struct selfsim_model {
    ss_pool pool;
    ss_feed feed;
    ss_arrivals arrivals;
    ss_sizes sizes;
    ss_stage stages[SS_MAX_STAGES];
    size_t stage_count, stages_size;
    double scale; /* time runs this many times as fast */
    int64_t copies;
    bool out_of_step; /* whether the copies start at different places in their epochs */
    size_t sender_size;
    ss_envelope envelope;
    ss_schedule schedule;
    bool borrows; /* all but its pool from the model that it was made from */
};

/* Packets a second of one copy, before scaling. */
double ss_own_packet_rate(const selfsim_model *model);

/* For the reader of conversation models, whose sessions start by a model of packets. */
bool ss_model_check_format(const ss_json *spec, selfsim_error *error);
selfsim_model *ss_model_from_spec(const ss_json *spec, selfsim_error *error);

/* A model file's bytes, from malloc. */
char *ss_model_text(const char *path, size_t *length, selfsim_error *error);

/* The whole number of users, up to `most`, that leaves the least stretching to do. */
double ss_nearest_users(double wanted, double most);

#endif
