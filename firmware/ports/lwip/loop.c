/* The node's thread. It calls the node outside lwIP's core, so the stack is never held up. */
#include "../posix/status.h"
#include "core.h"
#include "session.h"

#define LONGEST_WAIT_MS 1000
#define MOST_AT_ONCE 64 /* so that a flood cannot starve the node */
#define LONGEST_FLUSH_US 5000000
#define FLUSH_WAIT_US 10000

static pdsgd_node *node;
static const pdsgd_lwip_settings *settings;
static pdsgd_lwip_turn last_turn;
static bool is_open, was_admitted;
static uint32_t dropped;

static void report(const char *line) {
    if (settings->report) {
        settings->report(line);
    }
}

void pdsgd_lwip_open(pdsgd_node *served, const pdsgd_mqtt *mqtt,
                     const pdsgd_lwip_settings *chosen) {
    node = served;
    settings = chosen;
    last_turn = (pdsgd_lwip_turn){0};
    was_admitted = false;
    const char *fault = pdsgd_lwip_core_open(settings);
    fault = fault ? fault : pdsgd_lwip_session_open(mqtt, settings);
    is_open = !fault;
    if (fault) {
        report(fault);
    } else if (node->status == PDSGD_RUNNING) {
        pdsgd_node_set_online(node, false);
    }
}

void pdsgd_port_publish(const pdsgd_topic *topic, const uint8_t *payload, size_t bytes) {
    pdsgd_lwip_message message = {topic->name, payload, bytes, false};
    if (is_open) {
        pdsgd_lwip_in_core(pdsgd_lwip_session_publish, &message);
    }
    dropped += message.dropped;
}

uint32_t pdsgd_lwip_dropped(void) {
    return dropped;
}

static void take_turn(void) {
    last_turn.now_us = pdsgd_port_now_us();
    pdsgd_lwip_in_core(pdsgd_lwip_session_turn, &last_turn);
}

static void tell_node(const pdsgd_lwip_turn *before) {
    if (last_turn.outage && last_turn.outage != before->outage) {
        report(last_turn.outage);
    }
    if (last_turn.online && !before->online) {
        report("Connected to the broker.");
        was_admitted = true;
    }
    if (last_turn.online != before->online) {
        pdsgd_node_set_online(node, last_turn.online);
    }
    if (last_turn.payload) {
        pdsgd_node_receive(node, last_turn.payload, last_turn.payload_bytes);
    }
}

static void pass_on_arrivals(void) {
    size_t turns = 0;
    pdsgd_lwip_wait(0);
    do {
        const pdsgd_lwip_turn before = last_turn;
        take_turn();
        tell_node(&before);
    } while (last_turn.next_us == 0 && ++turns < MOST_AT_ONCE);
}

static void wait_until(uint64_t time_us) {
    const uint64_t now_us = pdsgd_port_now_us();
    const uint64_t left_us = time_us > now_us ? time_us - now_us : 0;
    const bool soon = left_us < 1000u * LONGEST_WAIT_MS;
    pdsgd_lwip_wait(soon ? ((uint32_t)left_us + 999) / 1000 : LONGEST_WAIT_MS);
}

static uint64_t earlier(uint64_t first_us, uint64_t second_us) {
    return first_us < second_us ? first_us : second_us;
}

bool pdsgd_lwip_serve(uint64_t until_us) {
    if (!is_open) {
        return false;
    }
    if (node->status == PDSGD_RUNNING) {
        pass_on_arrivals(); /* first, or the poll could give up on a message that is here */
    }
    /* No round starts until the broker has accepted the connection. */
    const uint64_t wake_us = was_admitted ? pdsgd_node_poll(node) : PDSGD_NEVER;
    if (node->status != PDSGD_RUNNING || last_turn.fault) {
        pdsgd_lwip_close();
        report(last_turn.fault ? last_turn.fault : status_text(node->status));
        return false;
    }
    if (wake_us) {
        wait_until(earlier(earlier(wake_us, until_us), last_turn.next_us));
    }
    return true;
}

void pdsgd_lwip_close(void) {
    if (!is_open) {
        return;
    }
    if (node->status == PDSGD_RUNNING) {
        pdsgd_node_save(node);
    }
    const uint64_t end_us = pdsgd_port_now_us() + LONGEST_FLUSH_US;
    while (last_turn.online && last_turn.now_us < end_us) {
        take_turn();
        if (last_turn.all_sent) {
            break;
        }
        wait_until(earlier(last_turn.now_us + FLUSH_WAIT_US, last_turn.next_us));
    }
    pdsgd_lwip_in_core(pdsgd_lwip_session_close, NULL);
    is_open = false;
}
