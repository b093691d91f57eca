/* The MQTT session: it connects, logs in and subscribes, and does so again after an outage.
 *
 * It never calls the node. The functions that take `void *` are for pdsgd_lwip_in_core.
 */
#ifndef PDSGD_LWIP_SESSION_H
#define PDSGD_LWIP_SESSION_H

#include "pdsgd/lwip.h"

typedef struct {
    uint64_t now_us; /* given to the turn, which fills in the rest */
    bool online;     /* and subscribed */
    bool all_sent;
    const char *outage;     /* why the last attempt failed, or the last session ended */
    const char *fault;      /* a fatal error, which no retry can fix */
    const uint8_t *payload; /* NULL, or a message that stays until the next turn */
    size_t payload_bytes;
    uint64_t next_us; /* when another turn is due, unless the core wakes the thread first */
} pdsgd_lwip_turn;

typedef struct {
    const char *topic;
    const uint8_t *payload;
    size_t bytes;
    bool dropped; /* is set if the client was full */
} pdsgd_lwip_message;

/* Returns an error message, or NULL. It calls nothing of lwIP's core. */
const char *pdsgd_lwip_session_open(const pdsgd_mqtt *mqtt, const pdsgd_lwip_settings *settings);

void pdsgd_lwip_session_turn(void *turn);
void pdsgd_lwip_session_publish(void *message);
void pdsgd_lwip_session_close(void *unused);

#endif
