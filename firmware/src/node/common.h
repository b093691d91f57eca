/* What all parts of the node use. */
#ifndef PDSGD_NODE_COMMON_H
#define PDSGD_NODE_COMMON_H

/* Next to the arithmetic this code takes no time, so it is built for size. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("Os")
#endif

#include <math.h>
#include <string.h>

#include "pdsgd/node.h"

#define PDSGD_EACH_ROW(row, node) for (size_t row = 0; row < (node)->config->degree; row++)
#define PDSGD_EACH_AXIS(axis, node) for (size_t axis = 0; axis < (node)->dimension; axis++)

/* The protocol's implementation. Only a running node is polled, or given messages. */
struct pdsgd_protocol {
    void (*start)(pdsgd_node *node);
    bool (*poll)(pdsgd_node *node); /* whether work is left. If not, `timer_us` is set */
    void (*receive)(pdsgd_node *node, const uint8_t *payload, size_t bytes);
    void (*set_online)(pdsgd_node *node, bool online);
};

static inline pdsgd_link *pdsgd_link_at(const pdsgd_node *node, size_t row) {
    return &node->config->memory.links[row];
}

static inline bool pdsgd_is_primal_dual(const pdsgd_node *node) {
    return node->config->primal_dual.local_steps > 0;
}

static inline size_t pdsgd_phase(const pdsgd_node *node, uint32_t round) {
    return (round - 1) % node->config->wire.phases;
}

static inline bool pdsgd_leads(const pdsgd_node *node, size_t row) {
    return node->config->neighbours[row].asks >> pdsgd_phase(node, node->round) & 1;
}

/* The real value of one step of a total. */
static inline double pdsgd_total_scale(const pdsgd_node *node) {
    return node->config->delta * 0x1p-20;
}

/* The first status is kept. Callers may carry on, since nothing is sent or saved after it. */
static inline void pdsgd_stop(pdsgd_node *node, pdsgd_status status) {
    if (node->status == PDSGD_RUNNING) {
        node->status = status;
    }
}

#endif
