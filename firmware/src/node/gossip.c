/* Gossip reads the clock here, and shares the processor between the work and the timer. */
#include "gossip.h"

#include "clock.h"
#include "outbox.h"
#include "pacer.h"
#include "record.h"
#include "round.h"

static pdsgd_work next_work(const pdsgd_node *node) {
    return node->pacer.stage == PDSGD_IN_ROUND ? pdsgd_round_work(node) : PDSGD_IDLE;
}

static void set_timer(pdsgd_node *node) {
    node->timer_us = pdsgd_microseconds(pdsgd_pacer_wake_s(node, next_work(node) != PDSGD_IDLE));
}

static void start(pdsgd_node *node) {
    const pdsgd_config *config = node->config;
    if (!node->gradient && !config->data) {
        pdsgd_stop(node, PDSGD_NO_GRADIENT);
    }
    memset(config->memory.links, 0, config->degree * sizeof(pdsgd_link));
    pdsgd_outbox_init(node);
    pdsgd_record_load(node);
    pdsgd_pacer_init(node, pdsgd_now_s());
    set_timer(node);
}

static void work_a_slice(pdsgd_node *node, uint64_t now_us) {
    if (node->work == PDSGD_IDLE && pdsgd_pacer_is_overdue(node, pdsgd_seconds(now_us))) {
        pdsgd_round_drop_requests(node);
    }
    node->worked_on = next_work(node);
    if (node->worked_on != PDSGD_IDLE) {
        pdsgd_round_slice(node, node->worked_on);
    }
    if (node->work != PDSGD_IDLE) {
        return;
    }
    const double ended_s = pdsgd_now_s();
    if (node->worked_on == PDSGD_REPLYING) {
        pdsgd_pacer_note_reply(node, ended_s);
    } else if (node->worked_on == PDSGD_LEARNING) {
        pdsgd_pacer_rest(node, ended_s);
    }
    set_timer(node);
}

static bool poll(pdsgd_node *node) {
    const uint64_t now_us = pdsgd_port_now_us();
    const bool busy = next_work(node) != PDSGD_IDLE;
    if (now_us >= node->timer_us) {
        pdsgd_pacer_tick(node, busy, pdsgd_seconds(now_us));
        set_timer(node);
    } else if (busy) {
        work_a_slice(node, now_us);
    }
    return next_work(node) != PDSGD_IDLE;
}

static void receive(pdsgd_node *node, const uint8_t *payload, size_t bytes) {
    pdsgd_message message;
    if (pdsgd_open(node, payload, bytes, &message)) {
        pdsgd_pacer_receive(node, &message, pdsgd_now_s());
        set_timer(node);
    }
}

static void set_online(pdsgd_node *node, bool online) {
    pdsgd_pacer_set_online(node, online, pdsgd_now_s());
    set_timer(node);
}

const pdsgd_protocol pdsgd_gossip = {start, poll, receive, set_online};
