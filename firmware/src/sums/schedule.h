/* When a node enters a sum and retries, with no clock in common. It follows the collector's. */
#ifndef PDSGD_SUMS_SCHEDULE_H
#define PDSGD_SUMS_SCHEDULE_H

#include "job.h"

#define PDSGD_UNKNOWN_S (-INFINITY)

static inline bool pdsgd_knows_start(const pdsgd_node *node) {
    return pdsgd_inside(node)->start_s > PDSGD_UNKNOWN_S;
}

double pdsgd_window_s(const pdsgd_node *node);

/* From a sum's start until this node enters it. */
double pdsgd_entry_delay_s(const pdsgd_node *node);

/* That many times `repeat_s` later, plus jitter, as simultaneous retries collide. */
void pdsgd_retry_after(pdsgd_node *node, double stages, double since_s);

/* No more often than the collector answers, whatever is replayed to it. */
void pdsgd_retry_soon(pdsgd_node *node, double now_s);

/* By the age that the message in the inbox gives. `is_lost`: that is of a later sum. */
void pdsgd_set_clock(const pdsgd_node *node, double age_s, bool is_lost);

/* From the start of the sum that is over to that of the next. */
void pdsgd_advance_start(const pdsgd_node *node);

#endif
