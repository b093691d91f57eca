/* Which stored messages are retransmitted. It follows pdsgd_core/pacing/outbox.py. */
#ifndef PDSGD_NODE_REPEATS_H
#define PDSGD_NODE_REPEATS_H

#include "common.h"

/* Retransmits to each neighbour that is awaited. With `keep_alive`, the others get the shortest
 * stored message, so that they do not time this node out. While `starting`, followers that were
 * never heard get nothing, since they will announce themselves. */
void pdsgd_repeat_all(pdsgd_node *node, bool starting, bool keep_alive);

/* For a neighbour that is new or back. */
void pdsgd_repeat_for(pdsgd_node *node, size_t row);

/* A repeated reply shows that its total was lost. That is resent, with exponential backoff. */
void pdsgd_answer_repeat(pdsgd_node *node, size_t row, uint32_t round, double now_s);

#endif
