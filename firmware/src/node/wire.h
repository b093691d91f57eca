/* Messages as bytes: headers, seals and vectors. */
#ifndef PDSGD_NODE_WIRE_H
#define PDSGD_NODE_WIRE_H

#include "numbers.h"

#define PDSGD_HEADER_BYTES 8
#define PDSGD_SEAL_BYTES (2 + PDSGD_TAG_BYTES)

typedef struct {
    pdsgd_kind kind;
    size_t row;
    uint32_t round;
    const uint8_t *body; /* valid until the next message is opened */
} pdsgd_message;

/* Vectors of i64. */
int64_t pdsgd_read_value(const uint8_t *vector, size_t axis);
void pdsgd_write_value(uint8_t *vector, size_t axis, int64_t value);

/* Whether every value's magnitude is below 2^bits, for bits up to 62. */
bool pdsgd_values_fit(const pdsgd_node *node, const uint8_t *vector, size_t bits);

/* Puts this round's header before a body that is in place. Returns the bytes so far. */
size_t pdsgd_write_header(const pdsgd_node *node, pdsgd_kind kind, uint8_t *payload);

/* Appends a seal for that neighbour, and returns the new length. */
size_t pdsgd_add_seal(pdsgd_node *node, pdsgd_kind kind, size_t row, uint8_t *payload,
                      size_t bytes);

/* True only if a neighbour sealed exactly these bytes for this node. Counts the others. */
bool pdsgd_open(pdsgd_node *node, const uint8_t *payload, size_t bytes, pdsgd_message *message);

#endif
