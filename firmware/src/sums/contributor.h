/* The contribution that a node makes of its rows. The same sum, committee and rows give the same
 * bytes. */
#ifndef PDSGD_SUMS_CONTRIBUTOR_H
#define PDSGD_SUMS_CONTRIBUTOR_H

#include "job.h"

/* In the batch that it last heard of. */
static inline bool pdsgd_has_rows(const pdsgd_sums_record *record) {
    return record->frozen_batch && record->frozen_batch == record->batch;
}

/* Rows are sent only once, so none may go into a batch that could have closed. It asks first. */
void pdsgd_doubt_batch(const pdsgd_sums *job);

/* Sets the first of the two tasks below that is needed. */
void pdsgd_begin_contribution(const pdsgd_sums *job);

/* Adds a few stored rows. Once all rows are in, it makes their words. */
void pdsgd_take_rows_a_slice(const pdsgd_node *node);

void pdsgd_send_contribution(const pdsgd_node *node);

#endif
