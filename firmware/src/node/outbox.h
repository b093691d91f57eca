/* Outgoing messages. A message is sealed once, after a save that covers its round, and is
 * retransmitted from the stored bytes. That prevents nonce reuse. */
#ifndef PDSGD_NODE_OUTBOX_H
#define PDSGD_NODE_OUTBOX_H

#include "common.h"

void pdsgd_outbox_init(pdsgd_node *node);

/* Where the body of a message goes. */
uint8_t *pdsgd_body(const pdsgd_node *node, pdsgd_kind kind, size_t row);

/* The same, for writing: the message that was stored there is forgotten. With Paillier, all rows
 * share one request. */
uint8_t *pdsgd_new_body(pdsgd_node *node, pdsgd_kind kind, size_t row);

/* These send a vector that is in place. The shared request goes to all followers. */
void pdsgd_send_shared_request(pdsgd_node *node);
void pdsgd_send_request(pdsgd_node *node, size_t row);
void pdsgd_send_reply(pdsgd_node *node, size_t row);

/* At most once a round for each row. If `led` has changed, save first. */
void pdsgd_send_total(pdsgd_node *node, size_t row);

void pdsgd_resend(pdsgd_node *node, pdsgd_kind kind, size_t row);

#endif
