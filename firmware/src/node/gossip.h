#ifndef PDSGD_NODE_GOSSIP_H
#define PDSGD_NODE_GOSSIP_H

#include "common.h"

/* The protocol of docs/reference/wire.md. */
extern const pdsgd_protocol pdsgd_gossip;

#endif
