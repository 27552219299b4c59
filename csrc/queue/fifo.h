/* A first-in, first-out queue with one server, by Lindley's recursion. Times are in nanoseconds.
 * Both forms take a trace in pieces; their state starts zeroed. */
#ifndef SS_FIFO_H
#define SS_FIFO_H

#include <stddef.h>
#include <stdint.h>

#include "base/cpu.h"

enum { SS_QUEUES = 8 };

/* Queues without a limit that see the same packets, each with its own constant service time. */
typedef struct {
    double service[SS_QUEUES];
    double backlog[SS_QUEUES], time_in_system[SS_QUEUES];
    int64_t last_ns; /* set it to the first packet's time */
    ss_path path;    /* and this to ss_best_path() */
} ss_queues;

void ss_queues_run(ss_queues *queues, const int64_t *times_ns, size_t count);

/* One queue whose service takes per_packet + per_byte * size, and which holds `room` packets, the one in service
 * included. */
typedef struct {
    double per_packet, per_byte;
    size_t room;      /* 0 for no limit */
    double *services; /* `room` places, for the service times of the packets inside */
    size_t first, inside;
    double backlog, head_left; /* work left in all, and of the packet in service */
    int64_t last_ns;           /* set it to the first packet's time */
} ss_queue;

/* Writes each packet's time in the system, or NAN if it was lost. `sizes` may be NULL. */
void ss_queue_run(ss_queue *queue, const int64_t *times_ns, const uint32_t *sizes, size_t count, double *delays);

#endif
