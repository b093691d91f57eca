/* The primal-dual update, with its offsets and the withdrawal of neighbours that are gone. */
#ifndef PDSGD_NODE_PRIMAL_DUAL_H
#define PDSGD_NODE_PRIMAL_DUAL_H

#include "common.h"

/* Turns the one term in `owed` into that edge's anchor. */
void pdsgd_anchor(pdsgd_node *node, size_t row);

/* A bit for each of that neighbour's partners, set if it is gone. */
uint8_t pdsgd_news(const pdsgd_node *node, size_t row);

/* Decides which edges count, and sets the local problem. */
void pdsgd_solve_begin(pdsgd_node *node);

/* One local step. x changes only with the last, for which it returns true. */
bool pdsgd_solve_step(pdsgd_node *node);

#endif
