#include "presence.h"

#include "reals.h"

bool pdsgd_note_heard(pdsgd_node *node, size_t row, uint32_t round, bool repeated, double now_s) {
    pdsgd_link *link = pdsgd_link_at(node, row);
    const bool arrived = now_s - link->heard_s > node->config->rules.patience_s;
    link->heard_s = node->pacer.last_heard_s = now_s;
    link->repeating = repeated;
    if (round > link->round) {
        link->round = round;
    }
    if (round > node->pacer.latest_round) {
        node->pacer.latest_round = round;
    }
    return arrived;
}

bool pdsgd_has_company(const pdsgd_node *node) {
    const pdsgd_pacer *pacer = &node->pacer;
    return pacer->latest_round >= node->round || pacer->last_heard_s >= pacer->began_s;
}

static bool is_awaited(const pdsgd_link *link) {
    return link->awaited[PDSGD_REPLY] || link->awaited[PDSGD_TOTAL];
}

bool pdsgd_anybody_held_up(const pdsgd_node *node) {
    PDSGD_EACH_ROW(row, node) {
        const pdsgd_link *link = pdsgd_link_at(node, row);
        if (is_awaited(link) && link->round < node->round &&
            (link->round <= 1 || link->repeating)) {
            return true;
        }
    }
    return false;
}

/* Not if it has moved on, or if its total came before the round began. */
static bool may_yet_come(const pdsgd_node *node, const pdsgd_link *link) {
    const bool totalled = link->awaited[PDSGD_TOTAL] && link->newest[PDSGD_TOTAL] >= node->round;
    return is_awaited(link) && !totalled && link->round <= node->round;
}

double pdsgd_patience_ends_s(const pdsgd_node *node) {
    const pdsgd_rules *rules = &node->config->rules;
    const double began_s = node->pacer.began_s;
    if (!pdsgd_has_company(node)) {
        return INFINITY;
    }
    double silent_since_s = node->pacer.listening_since_s;
    bool waiting = false, never_heard = false;
    PDSGD_EACH_ROW(row, node) {
        const pdsgd_link *link = pdsgd_link_at(node, row);
        if (may_yet_come(node, link)) {
            waiting = true;
            never_heard |= !pdsgd_was_heard(link);
            silent_since_s = pdsgd_max(silent_since_s, link->heard_s);
        }
    }
    if (!waiting) {
        return began_s;
    }
    double end_s = silent_since_s + rules->patience_s;
    if (never_heard && !node->config->memory.head->has_stepped) {
        end_s = pdsgd_max(end_s, began_s + rules->wait_s);
    }
    if (!rules->period_s) { /* or all rounds could pass before a neighbour reconnects */
        const uint32_t rounds_left = node->config->rounds - node->round + 1;
        const double share_s = (silent_since_s + rules->wait_s - began_s) / rounds_left;
        end_s = pdsgd_max(end_s, began_s + pdsgd_min(rules->patience_s, share_s));
    }
    /* Anybody can replay an old message, so the wait has an upper bound. */
    return pdsgd_min(end_s, began_s + rules->wait_s + rules->patience_s);
}

double pdsgd_closing_ends_s(const pdsgd_node *node) {
    const pdsgd_rules *rules = &node->config->rules;
    const pdsgd_pacer *pacer = &node->pacer;
    double silent_since_s = pacer->listening_since_s;
    bool waiting = false;
    PDSGD_EACH_ROW(row, node) {
        const pdsgd_link *link = pdsgd_link_at(node, row);
        if (!pdsgd_has_closed(node, link)) {
            waiting = true;
            silent_since_s = pdsgd_max(silent_since_s, link->heard_s);
        }
    }
    if (!waiting) {
        return pacer->began_s;
    }
    if (!pacer->patient) {
        return pacer->phase_s + pdsgd_max(rules->period_s, rules->deadline_s);
    }
    return pdsgd_min(silent_since_s, pacer->began_s + rules->wait_s) + rules->patience_s;
}
