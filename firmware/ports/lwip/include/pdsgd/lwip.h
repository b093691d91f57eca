/* Runs a node on lwIP's MQTT client, with or without an RTOS. See docs/reference/firmware.md.
 *
 * Make all calls from the node's thread, which must not be lwIP's own, once lwIP has been
 * initialised. The link may still be down.
 */
#ifndef PDSGD_LWIP_H
#define PDSGD_LWIP_H

#include "pdsgd/node.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *host;                /* an address, or with LWIP_DNS a name */
    uint16_t port;                   /* 0: 1883 */
    const char *username, *password; /* NULL or empty: none */

    /* If given, it is told of each connection and outage, and why the node ended. */
    void (*report)(const char *line);

    /* Only with NO_SYS, which needs it. Passes on the frames that have arrived, and runs lwIP's
     * timers. If none has arrived, it may first sleep until one does, for at most that long. */
    void (*poll)(uint32_t most_ms);

    /* Only with NO_SYS, and only if lwIP also runs in an interrupt. */
    void (*lock)(void), (*unlock)(void);
} pdsgd_lwip_settings;

/* Takes a node that has been started. All three arguments must stay in place. */
void pdsgd_lwip_open(pdsgd_node *node, const pdsgd_mqtt *mqtt, const pdsgd_lwip_settings *settings);

/* Passes on what has arrived, and polls the node once. With nothing left to do, it then waits:
 * until that time at the latest, and for a second at most. Any call of node.h may come between two.
 *
 * False means that the port has closed, because the node has ended, or because the broker or the
 * settings rule out a session. In the second case the node's status is still PDSGD_RUNNING. */
bool pdsgd_lwip_serve(uint64_t until_us);

/* For a planned shutdown. Saves the node, sends what is still queued, and disconnects. */
void pdsgd_lwip_close(void);

/* Messages dropped because lwIP's client was full. The node must retransmit them. */
uint32_t pdsgd_lwip_dropped(void);

#ifdef __cplusplus
}
#endif

#endif
