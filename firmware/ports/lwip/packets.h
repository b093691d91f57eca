/* Stands between TCP and lwIP's MQTT client, and hands the client whole packets only.
 *
 * The client mishandles a packet that spans TCP segments: 2.1.3 loses bytes of it, and 2.2 hangs up
 * if the cut is in the topic. Segments wait here until the node's thread asks, so TCP's window
 * holds back a broker that is faster than the node. Make all calls in lwIP's core.
 */
#ifndef PDSGD_LWIP_PACKETS_H
#define PDSGD_LWIP_PACKETS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lwip/altcp.h"

typedef struct {
    const uint8_t *bytes;
    size_t size;
} pdsgd_lwip_packet;

/* Takes over the receiving side of the client's connection. */
void pdsgd_lwip_packets_open(struct altcp_pcb *connection);

/* Once the client has let go of the connection. */
void pdsgd_lwip_packets_close(void);

/* Hands the client the next packet, if it is whole. One that is too large is skipped. */
bool pdsgd_lwip_packets_pass_on(void);

/* For the client's callbacks. Its bytes stay until the next is passed on. */
pdsgd_lwip_packet pdsgd_lwip_current_packet(void);

#endif
