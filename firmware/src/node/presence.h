/* Each neighbour's latest round, and the inactivity timeouts. It follows
 * pdsgd_core/pacing/presence.py, and tests hold it to that. */
#ifndef PDSGD_NODE_PRESENCE_H
#define PDSGD_NODE_PRESENCE_H

#include "common.h"

static inline bool pdsgd_was_heard(const pdsgd_link *link) {
    return link->heard_s >= 0;
}

/* Not by this node's own round, which rises with each restart. */
static inline bool pdsgd_has_closed(const pdsgd_node *node, const pdsgd_link *link) {
    return link->round > node->config->rounds;
}

/* True if the neighbour is new or back, and so may have missed what was sent to it. */
bool pdsgd_note_heard(pdsgd_node *node, size_t row, uint32_t round, bool repeated, double now_s);

bool pdsgd_has_company(const pdsgd_node *node);

/* Whether an awaited neighbour seems to be still waiting in an earlier round. */
bool pdsgd_anybody_held_up(const pdsgd_node *node);

/* When to stop waiting, unless more is heard: in a round with no deadline, and while closing. */
double pdsgd_patience_ends_s(const pdsgd_node *node);
double pdsgd_closing_ends_s(const pdsgd_node *node);

#endif
