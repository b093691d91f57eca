/* The three steps of an exchange, with Paillier or without. Each call starts a job, as those of
 * pdsgd/paillier.h do, on the vectors in memory.values. */
#ifndef PDSGD_NODE_CIPHER_H
#define PDSGD_NODE_CIPHER_H

#include "common.h"

struct pdsgd_cipher {
    /* Gossip. Only a cipher names it, so a node of masked sums links none of it. */
    const pdsgd_protocol *protocol;

    void (*ask)(pdsgd_node *node);

    /* Turns that row's request into the reply, in place. The values are the offsets. */
    void (*reply)(pdsgd_node *node, size_t row);

    /* Decrypts the first `count` of memory.replies. */
    void (*open)(pdsgd_node *node, size_t count);

    pdsgd_paillier_status (*step)(pdsgd_node *node);

    /* Once `ask` is done. */
    void (*send_requests)(pdsgd_node *node);
};

#endif
