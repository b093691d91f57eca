/* The lwIP port on the host, with a stand-in for the node that prints each call.
 *
 *     bench HOST LARGEST_PAYLOAD_BYTES
 *
 * A message that starts with one of these letters also makes it act:
 * `c` compute without end, `e` echo it, `f` echo it in a flood, `q` echo it and finish,
 * `r` close the port and open it again.
 */
#include <assert.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

#include "far_end.h"
#include "lwip/init.h"
#include "lwip/netif.h"
#include "lwip/tcpip.h"
#include "lwip/timeouts.h"
#include "pdsgd/lwip.h"

#define FLOOD_MESSAGES 40

static const pdsgd_topic topics[] = {{"to/0", 0}, {"from/1/0", 0}}, outlet = {"to/1", 0};
static bool was_online, computing, reopening;

#if NO_SYS
static bool locked;

static void lock(void) {
    assert(!locked);
    locked = true;
}

static void unlock(void) {
    locked = false;
}

void sys_check_core_locking(void) {
    assert(locked);
}

static void assert_stack_can_run(void) {
    assert(!locked);
}

static void poll_stack(uint32_t most_ms) {
    poll(NULL, 0, (int)most_ms);
    lock();
    sys_check_timeouts();
    netif_poll_all();
    unlock();
}

static void start_stack(pdsgd_lwip_settings *settings) {
    settings->poll = poll_stack;
    settings->lock = lock;
    settings->unlock = unlock;
    lock();
    lwip_init();
    far_end_open(NULL);
    unlock();
}
#else
static sys_sem_t ran;

static void note_run(void *unused) {
    sys_sem_signal(&ran);
}

/* Inside the core, this would never return. */
static void assert_stack_can_run(void) {
    tcpip_callback(note_run, NULL);
    sys_sem_wait(&ran);
}

static void start_stack(pdsgd_lwip_settings *settings) {
    sys_sem_new(&ran, 0);
    tcpip_init(far_end_open, NULL);
    assert_stack_can_run();
}
#endif

uint64_t pdsgd_node_poll(pdsgd_node *node) {
    assert_stack_can_run();
    assert(was_online);
    return computing ? 0 : PDSGD_NEVER;
}

void pdsgd_node_receive(pdsgd_node *node, const uint8_t *payload, size_t bytes) {
    assert_stack_can_run();
    print_hex("received", payload, bytes);
    const uint8_t order = bytes ? payload[0] : 0;
    const int echoes = order == 'f' ? FLOOD_MESSAGES : order == 'e' || order == 'q';
    for (int count = 0; count < echoes; count++) {
        pdsgd_port_publish(&outlet, payload, bytes);
    }
    if (order == 'f') {
        printf("dropped %u\n", (unsigned)pdsgd_lwip_dropped());
    }
    reopening = order == 'r';
    computing |= order == 'c';
    node->status = order == 'q' ? PDSGD_FINISHED : node->status;
}

void pdsgd_node_set_online(pdsgd_node *node, bool online) {
    assert_stack_can_run();
    was_online |= online;
    printf("online %d\n", online);
}

void pdsgd_node_save(pdsgd_node *node) {
    puts("saved");
}

static void report(const char *line) {
    printf("report %s\n", line);
}

int main(int count, char **arguments) {
    static pdsgd_node node;
    const pdsgd_mqtt mqtt = {"node", topics, 2, strtoul(arguments[2], NULL, 10), 1, 60};
    pdsgd_lwip_settings settings = {arguments[1], 0, "ann", "sesame", .report = report};
    start_stack(&settings);
    pdsgd_lwip_open(&node, &mqtt, &settings);
    while (pdsgd_lwip_serve(PDSGD_NEVER)) {
        if (reopening) {
            reopening = was_online = false;
            pdsgd_lwip_close();
            pdsgd_lwip_open(&node, &mqtt, &settings);
        }
    }
    _Exit(0); /* lwIP's thread has no end */
}
