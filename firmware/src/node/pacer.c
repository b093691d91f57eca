#include "pacer.h"

#include "inbox.h"
#include "outbox.h"
#include "presence.h"
#include "reals.h"
#include "record.h"
#include "repeats.h"
#include "round.h"

#define GOLDEN_SECTION 0x9e3779b9u /* of 2^32 */
#define STARTING_GAPS 4

/* From a round's start until that node enters it. */
static double slot_s(const pdsgd_rules *rules, uint32_t number) {
    return rules->stagger_s * (uint32_t)(number * GOLDEN_SECTION) * 0x1p-32;
}

/* That node's offset for retransmissions, which would collide if all were sent together. */
static double repeat_slot_s(const pdsgd_rules *rules, uint32_t number) {
    if (!rules->stagger_s) {
        return 0;
    }
    return slot_s(rules, number) * pdsgd_min(1.0, rules->repeat_s / 2 / rules->stagger_s);
}

/* Between retransmissions. After a longer gap, neighbours would time this node out. */
static double longest_gap_s(const pdsgd_rules *rules) {
    return rules->patience_s / 2;
}

static double least_gap_s(const pdsgd_rules *rules) {
    return rules->period_s ? rules->repeat_s : pdsgd_min(rules->repeat_s, longest_gap_s(rules));
}

static bool is_fresh(const pdsgd_node *node) {
    return !node->config->memory.head->has_stepped;
}

static bool is_starting(const pdsgd_node *node) {
    return node->pacer.patient && is_fresh(node);
}

void pdsgd_pacer_init(pdsgd_node *node, double now_s) {
    const pdsgd_rules *rules = &node->config->rules;
    node->pacer = (pdsgd_pacer){
        .stage = PDSGD_RESTING,
        .began_s = now_s,
        /* After a restart it listens for a period, or neighbours would sync to its early start. */
        .phase_s = is_fresh(node) ? now_s - rules->period_s : now_s,
        .starting_until_s = is_fresh(node) ? now_s + rules->wait_s : -INFINITY,
        .first_gap_s = least_gap_s(rules),
        .last_heard_s = -INFINITY,
        .listening_since_s = now_s,
    };
    PDSGD_EACH_ROW(row, node) {
        pdsgd_link_at(node, row)->heard_s = -INFINITY;
    }
}

static uint32_t at_most_last(const pdsgd_node *node, uint32_t round) {
    return round < node->config->rounds ? round : node->config->rounds;
}

static uint32_t next_round(const pdsgd_node *node) {
    const uint32_t latest = node->pacer.latest_round;
    return at_most_last(node, latest > node->round ? latest : node->round + 1);
}

static double next_entry_s(const pdsgd_node *node) {
    const pdsgd_rules *rules = &node->config->rules;
    if (node->round >= node->config->rounds || !rules->period_s) {
        return node->pacer.began_s;
    }
    const uint32_t periods = rules->keeps_own_time ? 1 : next_round(node) - node->round;
    return node->pacer.phase_s + periods * rules->period_s + slot_s(rules, node->config->number);
}

static double round_deadline_s(const pdsgd_node *node) {
    return node->pacer.patient ? INFINITY : node->pacer.phase_s + node->config->rules.deadline_s;
}

/* When to stop waiting, unless more is heard. */
static double wait_ends_s(const pdsgd_node *node) {
    if (node->pacer.stage == PDSGD_CLOSING) {
        return pdsgd_closing_ends_s(node);
    }
    return node->pacer.patient ? pdsgd_patience_ends_s(node) : round_deadline_s(node);
}

double pdsgd_pacer_wake_s(const pdsgd_node *node, bool busy) {
    const double repeat_at_s = node->pacer.repeat_at_s;
    if (busy) {
        return repeat_at_s < round_deadline_s(node) ? repeat_at_s : INFINITY;
    }
    if (node->pacer.stage == PDSGD_RESTING) {
        return next_entry_s(node);
    }
    return pdsgd_min(wait_ends_s(node), repeat_at_s);
}

bool pdsgd_pacer_is_overdue(const pdsgd_node *node, double now_s) {
    return now_s > round_deadline_s(node);
}

static void finish(pdsgd_node *node) {
    pdsgd_record_save(node);
    pdsgd_stop(node, PDSGD_FINISHED);
}

/* Always in a new round, since `rounds` may have been lowered past some whose nonces are used. */
static void close_run(pdsgd_node *node, double now_s) {
    if (node->round == UINT32_MAX) { /* no nonce is left */
        finish(node);
        return;
    }
    node->pacer.stage = PDSGD_CLOSING;
    node->pacer.began_s = now_s;
    node->pacer.patient = !node->config->rules.period_s;
    node->round++;
    PDSGD_EACH_ROW(row, node) {
        pdsgd_send_total(node, row);
    }
}

static void enter_round(pdsgd_node *node, double now_s) {
    const pdsgd_rules *rules = &node->config->rules;
    pdsgd_pacer *pacer = &node->pacer;
    const uint32_t round = next_round(node), jumped = round - node->round - 1;
    const double due_s = next_entry_s(node) - slot_s(rules, node->config->number);
    const bool announces = !pacer->in_step || jumped;
    node->counts.jumped_rounds += jumped;
    pacer->stage = PDSGD_IN_ROUND;
    pacer->began_s = pacer->phase_s = pdsgd_max(due_s, now_s - rules->stagger_s);
    pacer->patient = !rules->period_s || (is_fresh(node) && now_s < pacer->starting_until_s);
    pacer->in_step = false;
    pdsgd_round_begin(node, round);
    PDSGD_EACH_ROW(row, node) {
        if (announces && !pdsgd_leads(node, row)) { /* or its leader may not know it is up */
            pdsgd_send_total(node, row);
        }
    }
}

static void stretch_gap(pdsgd_node *node, double factor) {
    const pdsgd_rules *rules = &node->config->rules;
    const double most_s = pdsgd_max(least_gap_s(rules), longest_gap_s(rules));
    node->pacer.gap_s = pdsgd_min(factor * node->pacer.gap_s, most_s);
}

static void move_on(pdsgd_node *node, double now_s) {
    const pdsgd_rules *rules = &node->config->rules;
    pdsgd_pacer *pacer = &node->pacer;
    if (node->round >= node->config->rounds) {
        close_run(node, now_s);
    } else {
        enter_round(node, now_s);
    }
    pacer->gap_s = pacer->first_gap_s;
    if (is_starting(node)) { /* a late answer is most likely a late start, and no loss */
        stretch_gap(node, STARTING_GAPS);
    }
    pacer->repeat_at_s = pacer->began_s + rules->stagger_s + pacer->gap_s +
                         repeat_slot_s(rules, node->config->number);
}

static void repeat(pdsgd_node *node, double now_s) {
    const pdsgd_rules *rules = &node->config->rules;
    pdsgd_pacer *pacer = &node->pacer;
    const double long_s = pdsgd_min(rules->patience_s / 4, rules->deadline_s);
    stretch_gap(node, 2);
    pacer->repeat_at_s = now_s + pacer->gap_s;
    const bool in_patient_round = pacer->stage == PDSGD_IN_ROUND && pacer->patient;
    pdsgd_repeat_all(node, is_starting(node), in_patient_round && now_s - pacer->began_s >= long_s);
}

void pdsgd_pacer_tick(pdsgd_node *node, bool busy, double now_s) {
    pdsgd_pacer *pacer = &node->pacer;
    if (pacer->stage == PDSGD_RESTING) {
        move_on(node, now_s);
    } else if (busy || now_s < wait_ends_s(node)) {
        repeat(node, now_s);
    } else if (pacer->stage == PDSGD_CLOSING) {
        finish(node);
    } else if (!pacer->patient && now_s < pacer->starting_until_s && pdsgd_anybody_held_up(node)) {
        pacer->patient = true; /* a neighbour may be waiting for a node that starts late */
        repeat(node, now_s);
    } else if (pdsgd_has_company(node)) {
        pdsgd_round_give_up(node);
        pacer->repeat_at_s = now_s + pacer->gap_s; /* for a long decryption */
    } else { /* an update with no neighbour would drift from the consensus */
        pdsgd_round_abandon(node);
        pacer->stage = PDSGD_RESTING;
        node->counts.held_rounds++;
    }
}

void pdsgd_pacer_note_reply(pdsgd_node *node, double now_s) {
    const double earliest_s = now_s + least_gap_s(&node->config->rules) / 2;
    node->pacer.repeat_at_s = pdsgd_max(node->pacer.repeat_at_s, earliest_s);
}

void pdsgd_pacer_rest(pdsgd_node *node, double now_s) {
    const pdsgd_rules *rules = &node->config->rules;
    pdsgd_pacer *pacer = &node->pacer;
    const double took_s = now_s - pacer->began_s;
    pacer->stage = PDSGD_RESTING;
    pacer->in_step = !node->progress.given_up;
    node->config->memory.head->has_stepped = true;
    node->counts.steps++;
    node->counts.incomplete_steps += node->progress.given_up;
    if (!rules->period_s) { /* adapt the retransmission timeout to the round's length */
        const double gap_s = pdsgd_max(1.5 * took_s, 0.75 * pacer->first_gap_s);
        pacer->first_gap_s = pdsgd_max(least_gap_s(rules), pdsgd_min(gap_s, longest_gap_s(rules)));
    } else if (pacer->patient && took_s > rules->deadline_s) {
        /* Restart the period, so that a node that joined late gets a whole one. */
        pacer->phase_s = now_s - rules->stagger_s;
    }
}

/* That round began at least the neighbour's slot ago. Nodes thus sync to the fastest clock. */
static void keep_up_with(pdsgd_node *node, size_t row, uint32_t round, double now_s) {
    const pdsgd_rules *rules = &node->config->rules;
    const double ahead_s = ((double)at_most_last(node, round) - node->round) * rules->period_s;
    const double began_s = now_s - slot_s(rules, node->config->neighbours[row].number) - ahead_s;
    node->pacer.phase_s = pdsgd_min(node->pacer.phase_s, began_s);
}

void pdsgd_pacer_receive(pdsgd_node *node, const pdsgd_message *message, double now_s) {
    const size_t row = message->row;
    const uint32_t round = message->round;
    const pdsgd_link *link = pdsgd_link_at(node, row);
    const bool repeated = round <= link->newest[message->kind];
    pdsgd_inbox_take(node, message);
    if (round > link->round && round >= node->round && !node->config->rules.keeps_own_time) {
        keep_up_with(node, row, round, now_s);
    }
    if (pdsgd_note_heard(node, row, round, repeated, now_s) && node->pacer.patient) {
        pdsgd_repeat_for(node, row);
    } else if (repeated && message->kind == PDSGD_REPLY) {
        pdsgd_answer_repeat(node, row, round, now_s);
    }
}

void pdsgd_pacer_set_online(pdsgd_node *node, bool online, double now_s) {
    pdsgd_pacer *pacer = &node->pacer;
    pacer->listening_since_s = pacer->repeat_at_s = online ? now_s : INFINITY;
    pacer->gap_s = pacer->first_gap_s / 2;
}
