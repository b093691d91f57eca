/* An edge's running totals, and the terms that they bring. */
#ifndef PDSGD_NODE_TOTALS_H
#define PDSGD_NODE_TOTALS_H

#include "common.h"

/* As leader, applies the values of a reply. */
void pdsgd_settle(pdsgd_node *node, size_t row, const int64_t *values);

/* As follower, applies minus the change in a total. False, with nothing changed, if it is
 * malformed. */
bool pdsgd_follow(pdsgd_node *node, size_t row, const uint8_t *body);

void pdsgd_write_total(const pdsgd_node *node, size_t row, uint8_t *body);

#endif
