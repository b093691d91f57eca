/* One round of the settled exchange and its update, as work that is done in slices. */
#ifndef PDSGD_NODE_ROUND_H
#define PDSGD_NODE_ROUND_H

#include "common.h"

void pdsgd_round_begin(pdsgd_node *node, uint32_t round);

/* Waits for nothing more, so that the totals and the update follow. */
void pdsgd_round_give_up(pdsgd_node *node);

/* Ends the round at once, with no totals and no update. */
void pdsgd_round_abandon(pdsgd_node *node);

/* The round's work in progress, or else the next that can be started. */
pdsgd_work pdsgd_round_work(const pdsgd_node *node);

/* Forgets the requests that have waited for the processor past the deadline. */
void pdsgd_round_drop_requests(pdsgd_node *node);

/* Does one slice of that work. After the last, node->work is idle again. */
void pdsgd_round_slice(pdsgd_node *node, pdsgd_work work);

#endif
