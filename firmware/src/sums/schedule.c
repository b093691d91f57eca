#include "schedule.h"

#include "doubles.h"

#define GOLDEN_SECTION 0x9e3779b9u /* of 2^32 */

enum { WINDOWS = 5, TOLERANCE = 2 /* times `repeat_s`: a model may take this long to arrive */ };

double pdsgd_window_s(const pdsgd_node *node) {
    return (node->config->rules.deadline_s - node->config->rules.stagger_s) / WINDOWS;
}

double pdsgd_entry_delay_s(const pdsgd_node *node) {
    const uint32_t place = (uint32_t)node->config->number * GOLDEN_SECTION;
    return node->config->rules.stagger_s * place * 0x1p-32;
}

void pdsgd_retry_after(pdsgd_node *node, double stages, double since_s) {
    const pdsgd_rules *rules = &node->config->rules;
    const double share = rules->stagger_s > 0 ? rules->repeat_s / 2 / rules->stagger_s : 0;
    const double slot_s = pdsgd_entry_delay_s(node) * pdsgd_min(1, share);
    node->pacer.repeat_at_s = since_s + stages * rules->repeat_s + slot_s / 4;
}

void pdsgd_retry_soon(pdsgd_node *node, double now_s) {
    const double soonest_s = pdsgd_inside(node)->retried_s + node->config->rules.repeat_s / 2;
    node->pacer.repeat_at_s = pdsgd_min(node->pacer.repeat_at_s, pdsgd_max(now_s, soonest_s));
}

void pdsgd_set_clock(const pdsgd_node *node, double age_s, bool is_lost) {
    pdsgd_sums_state *state = pdsgd_inside(node);
    const double told_s = state->link.first_heard_s - age_s, window_s = pdsgd_window_s(node);
    if (isnan(age_s)) {
        return;
    }
    if (!pdsgd_knows_start(node) || is_lost || age_s < -window_s) {
        state->start_s = told_s;
        return;
    }
    /* Latency makes the announced time late, so move earlier at once, but later gradually. */
    const double allowed_s = pdsgd_min(TOLERANCE * node->config->rules.repeat_s, window_s / 2);
    const double ahead_s = pdsgd_max(0, told_s - state->start_s - allowed_s);
    state->start_s = pdsgd_min(told_s, state->start_s + pdsgd_min(ahead_s, window_s / 2));
}

void pdsgd_advance_start(const pdsgd_node *node) {
    const pdsgd_rules *rules = &node->config->rules;
    pdsgd_sums_state *state = pdsgd_inside(node);
    const double start_s = pdsgd_knows_start(node) ? state->start_s : node->pacer.began_s;
    state->start_s = start_s + (rules->period_s > 0 ? rules->period_s : rules->deadline_s);
}
