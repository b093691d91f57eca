/* The paper's update: x moves by the consensus term, less a gradient step of private size. */
#ifndef PDSGD_NODE_SGD_H
#define PDSGD_NODE_SGD_H

#include "common.h"

/* False, with x as it was, if it stopped the node. */
bool pdsgd_sgd_step(pdsgd_node *node);

#endif
