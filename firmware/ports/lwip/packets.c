#include "packets.h"

#include "core.h"
#include "lwip/pbuf.h"
#include "sizes.h"

#define MOST_LENGTH_BYTES 4 /* MQTT 3.1.1, section 2.2.3 */
#define MORE_LENGTH 0x80

static struct altcp_pcb *tcp;
static altcp_recv_fn client_receive;
static void *client;
static struct pbuf *waiting;

static uint8_t packet[PDSGD_LWIP_PACKET_BYTES];
static size_t joined_bytes, bytes_to_skip;

static err_t on_segment(void *argument, struct altcp_pcb *connection, struct pbuf *segment,
                        err_t error) {
    if (!segment || error != ERR_OK) {
        return client_receive(argument, connection, segment, error);
    }
    if (!waiting) {
        waiting = segment;
    } else if (waiting->tot_len + segment->tot_len <= UINT16_MAX) {
        pbuf_cat(waiting, segment);
    } else {
        return ERR_MEM; /* TCP offers it again */
    }
    pdsgd_lwip_wake();
    return ERR_OK;
}

void pdsgd_lwip_packets_open(struct altcp_pcb *connection) {
    tcp = connection;
    client_receive = tcp->recv;
#if LWIP_ALTCP
    client = tcp->arg;
#else
    client = tcp->callback_arg;
#endif
    altcp_recv(tcp, on_segment);
}

void pdsgd_lwip_packets_close(void) {
    if (waiting) {
        pbuf_free(waiting);
    }
    waiting = NULL;
    joined_bytes = bytes_to_skip = 0;
}

/* The packet's size, or while its header is not all there, one more byte than has been joined. */
static size_t wanted_bytes(void) {
    size_t length = 0;
    for (size_t at = 1; at < joined_bytes; at++) {
        length |= (size_t)(packet[at] & ~MORE_LENGTH) << 7 * (at - 1);
        if (!(packet[at] & MORE_LENGTH) || at == MOST_LENGTH_BYTES) {
            return 1 + at + length;
        }
    }
    return joined_bytes + 1;
}

static void skip(void) {
    const uint16_t count = (uint16_t)LWIP_MIN(bytes_to_skip, waiting->tot_len);
    waiting = pbuf_free_header(waiting, count);
    bytes_to_skip -= count;
    altcp_recved(tcp, count);
}

static void join(void) {
    const uint16_t most = (uint16_t)(wanted_bytes() - joined_bytes);
    const uint16_t count = pbuf_copy_partial(waiting, packet + joined_bytes, most, 0);
    waiting = pbuf_free_header(waiting, count);
    joined_bytes += count;
    if (wanted_bytes() > sizeof packet) {
        bytes_to_skip = wanted_bytes() - joined_bytes;
        altcp_recved(tcp, (uint16_t)joined_bytes);
        joined_bytes = 0;
    }
}

bool pdsgd_lwip_packets_pass_on(void) {
    while (waiting && joined_bytes < wanted_bytes()) {
        if (bytes_to_skip) {
            skip();
        } else {
            join();
        }
    }
    if (joined_bytes < wanted_bytes()) {
        return false;
    }
    struct pbuf *whole = pbuf_alloc_reference(packet, (uint16_t)joined_bytes, PBUF_REF);
    if (!whole) {
        return false;
    }
    client_receive(client, tcp, whole, ERR_OK); /* which opens the window, and frees the pbuf */
    joined_bytes = 0;
    return true;
}

pdsgd_lwip_packet pdsgd_lwip_current_packet(void) {
    return (pdsgd_lwip_packet){packet, joined_bytes};
}
