/* The keystreams that mask a node's words, and the salt that binds them to its data. */
#ifndef PDSGD_SUMS_MASKS_H
#define PDSGD_SUMS_MASKS_H

#include "job.h"

/* What all streams of one request have in common. */
typedef struct {
    uint32_t sum;
    uint16_t committee;
    const uint8_t *digest;
} pdsgd_masking;

/* The key that this node shares with a party, or NULL. */
const uint8_t *pdsgd_key_of(const pdsgd_sums *job, size_t party);

bool pdsgd_is_committee(const pdsgd_sums *job, unsigned committee);

/* Adds a node's stream to `total`, which is as long as the words. `key` is that of the keeper. */
void pdsgd_add_stream(const pdsgd_sums *job, uint8_t *total, const pdsgd_masking *masking,
                      size_t node, const uint8_t *key, const uint8_t *salt);

/* Writes the record's salt, for its batch. */
void pdsgd_make_salt(const pdsgd_node *node, const uint8_t *data, size_t bytes);

#endif
