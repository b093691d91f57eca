#include "far_end.h"

#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lwip/dns.h"
#include "lwip/sys.h"
#include "lwip/tcp.h"
#include "lwip/timeouts.h"
#include "lwip/udp.h"

#define MOST_BYTES 4096

static struct tcp_pcb *connection;

void print_hex(const char *word, const uint8_t *bytes, size_t count) {
    flockfile(stdout);
    printf("%s ", word);
    for (size_t at = 0; at < count; at++) {
        printf("%02x", bytes[at]);
    }
    puts("");
    funlockfile(stdout);
}

static void hang_up(void) {
    tcp_recv(connection, NULL);
    tcp_err(connection, NULL);
    tcp_close(connection);
    connection = NULL;
}

static void on_reset(void *unused, err_t error) {
    connection = NULL;
    puts("closed");
}

static err_t on_segment(void *unused, struct tcp_pcb *tcp, struct pbuf *segment, err_t error) {
    if (!segment) {
        hang_up();
        puts("closed");
        return ERR_OK;
    }
    static uint8_t bytes[MOST_BYTES];
    print_hex("heard", bytes, pbuf_copy_partial(segment, bytes, sizeof bytes, 0));
    tcp_recved(tcp, segment->tot_len);
    tcp_set_flags(tcp, TF_ACK_NOW);
    pbuf_free(segment);
    return ERR_OK;
}

static err_t on_accept(void *unused, struct tcp_pcb *tcp, err_t error) {
    connection = tcp;
    tcp_nagle_disable(tcp);
    tcp_recv(tcp, on_segment);
    tcp_err(tcp, on_reset);
    printf("accepted %u\n", (unsigned)sys_now());
    return ERR_OK;
}

static void obey(const char *line) {
    if (!strcmp(line, "close\n")) {
        hang_up();
        return;
    }
    uint8_t bytes[MOST_BYTES];
    uint16_t count = 0;
    while (sscanf(line + strlen("send ") + 2 * count, "%2hhx", &bytes[count]) == 1) {
        count++;
    }
    if (tcp_write(connection, bytes, count, TCP_WRITE_FLAG_COPY) != ERR_OK) {
        abort();
    }
    tcp_output(connection);
}

static bool can_send_alone(void) {
    return connection && !connection->unsent && tcp_sndbuf(connection) >= MOST_BYTES &&
           tcp_sndqueuelen(connection) < TCP_SND_QUEUELEN / 2;
}

static void read_lines(void *unused) {
    static char line[2 * MOST_BYTES];
    struct pollfd input = {.fd = 0, .events = POLLIN};
    while (can_send_alone() && poll(&input, 1, 0) > 0 && fgets(line, sizeof line, stdin)) {
        obey(line);
    }
    sys_timeout(5, read_lines, NULL);
}

#if LWIP_DNS
static void on_query(void *unused, struct udp_pcb *udp, struct pbuf *query, const ip_addr_t *from,
                     u16_t port) {
    static const uint8_t loopback[] = {0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 0, 0, 4, 127, 0, 0, 1};
    struct pbuf *answer = pbuf_alloc(PBUF_TRANSPORT, query->tot_len + sizeof loopback, PBUF_RAM);
    pbuf_copy(answer, query);
    pbuf_take_at(answer, loopback, sizeof loopback, query->tot_len);
    pbuf_put_at(answer, 2, 0x80); /* a response, */
    pbuf_put_at(answer, 7, 1);    /* with one record */
    udp_sendto(udp, answer, from, port);
    pbuf_free(answer);
    pbuf_free(query);
}
#endif

void far_end_open(void *unused) {
    setvbuf(stdin, NULL, _IONBF, 0); /* or `poll` would miss lines that are already buffered */
    setvbuf(stdout, NULL, _IOLBF, 0);
    struct tcp_pcb *listener = tcp_new();
    tcp_bind(listener, IP_ADDR_ANY, 1883);
    tcp_accept(tcp_listen(listener), on_accept);
#if LWIP_DNS
    const ip_addr_t server = IPADDR4_INIT_BYTES(127, 0, 0, 1);
    struct udp_pcb *udp = udp_new();
    udp_bind(udp, IP_ADDR_ANY, 53);
    udp_recv(udp, on_query, NULL);
    dns_setserver(0, &server);
#endif
    read_lines(NULL);
}
