/* A keeper removes its masks from a sum, for one set of nodes only. */
#ifndef PDSGD_SUMS_KEEPER_H
#define PDSGD_SUMS_KEEPER_H

#include "link.h"

/* Refuses the request in the inbox, or makes a promise to be saved, and sets the task of unmasking.
 * False if it is malformed, or this node is not of the pool. */
bool pdsgd_hear_request(pdsgd_node *node, const pdsgd_sums_message *request);

/* Adds one node's stream. After the last, it replies. */
void pdsgd_unmask_a_slice(const pdsgd_node *node);

#endif
