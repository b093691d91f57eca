/* The link to the collector. It seals, fragments and reassembles messages.
 *
 * Each way, only the latest message counts. A STATUS says which of its pieces have arrived, so that
 * only the others are retransmitted.
 */
#ifndef PDSGD_SUMS_LINK_H
#define PDSGD_SUMS_LINK_H

#include "seal.h"

/* The result of receiving a packet. */
typedef enum {
    PDSGD_HEARD_NOTHING,
    PDSGD_HEARD_GAP,
    PDSGD_HEARD_STATUS,
    PDSGD_HEARD_MESSAGE,
    PDSGD_HEARD_REPEAT, /* of the message */
} pdsgd_heard;

/* It lies in the inbox, and is valid until the next packet is received. */
typedef struct {
    uint8_t kind;
    uint32_t sum;
    const uint8_t *body;
    size_t bytes;
} pdsgd_sums_message;

/* Forgets both messages. */
void pdsgd_link_reset(const pdsgd_sums *job);

/* Where the next message's body is to be written. That overwrites the last one. */
uint8_t *pdsgd_link_body(const pdsgd_sums *job);

void pdsgd_link_send(const pdsgd_node *node, pdsgd_sums_kind kind, uint32_t sum, size_t body_bytes);
void pdsgd_link_send_status(const pdsgd_node *node, float age_s);

/* The kind of the last message sent, if some piece of it is not known to have arrived, or else 0.
 */
uint8_t pdsgd_link_missing_kind(const pdsgd_sums *job);
void pdsgd_link_retransmit(pdsgd_node *node);

/* Whether these bytes are a valid one. NaN is, and means that it is not known. */
bool pdsgd_is_age(const uint8_t *bytes);

/* Takes any bytes. Discarded ones are counted by reason. */
pdsgd_heard pdsgd_link_hear(pdsgd_node *node, const uint8_t *packet, size_t bytes, double now_s);
pdsgd_sums_message pdsgd_link_message(const pdsgd_sums *job);

bool pdsgd_link_is_part_heard(const pdsgd_sums *job);

/* Of a message that is incomplete. */
void pdsgd_link_drop_pieces(const pdsgd_sums *job);

#endif
