#include "repeats.h"

#include "outbox.h"
#include "presence.h"

#define NONE PDSGD_KINDS

/* The message of this round that what is awaited would answer. */
static pdsgd_kind unanswered(const pdsgd_node *node, const pdsgd_link *link) {
    if (node->pacer.stage == PDSGD_CLOSING) {
        return pdsgd_has_closed(node, link) ? NONE : PDSGD_TOTAL;
    }
    if (link->awaited[PDSGD_REPLY] && link->sent[PDSGD_REQUEST].round == node->round) {
        return PDSGD_REQUEST;
    }
    if (link->awaited[PDSGD_TOTAL] && link->sent[PDSGD_REPLY].round == node->round) {
        return PDSGD_REPLY;
    }
    if (link->awaited[PDSGD_TOTAL] && link->sent[PDSGD_TOTAL].round == node->round) {
        return PDSGD_TOTAL;
    }
    return NONE;
}

static pdsgd_kind shortest(const pdsgd_link *link) {
    pdsgd_kind best = NONE;
    for (pdsgd_kind kind = PDSGD_REQUEST; kind < PDSGD_KINDS; kind++) {
        const pdsgd_sent *sent = &link->sent[kind];
        if (sent->round && (best == NONE || sent->bytes < link->sent[best].bytes)) {
            best = kind;
        }
    }
    return best;
}

static bool is_passed_over(const pdsgd_link *link, bool starting) {
    return starting && !pdsgd_was_heard(link) && !link->awaited[PDSGD_TOTAL];
}

void pdsgd_repeat_all(pdsgd_node *node, bool starting, bool keep_alive) {
    const bool shares_request = node->config->wire.requests != NULL;
    bool followers_reached = false;
    PDSGD_EACH_ROW(row, node) {
        const pdsgd_link *link = pdsgd_link_at(node, row);
        const pdsgd_kind kind = is_passed_over(link, starting) ? NONE : unanswered(node, link);
        if (kind != NONE && !(kind == PDSGD_REQUEST && followers_reached)) {
            pdsgd_resend(node, kind, row);
            followers_reached |= kind == PDSGD_REQUEST && shares_request;
        } else if (link->awaited[PDSGD_TOTAL]) { /* a follower is otherwise silent */
            pdsgd_send_total(node, row);
        }
    }
    bool request_sent = followers_reached;
    PDSGD_EACH_ROW(row, node) {
        const pdsgd_link *link = pdsgd_link_at(node, row);
        const pdsgd_kind kind = shortest(link);
        const bool reached =
            unanswered(node, link) != NONE || (followers_reached && pdsgd_leads(node, row));
        const bool wanted = keep_alive && !reached && !is_passed_over(link, starting);
        if (wanted && kind != NONE && !(kind == PDSGD_REQUEST && request_sent)) {
            pdsgd_resend(node, kind, row);
            request_sent |= kind == PDSGD_REQUEST && shares_request;
        }
    }
}

void pdsgd_repeat_for(pdsgd_node *node, size_t row) {
    const pdsgd_link *link = pdsgd_link_at(node, row);
    const pdsgd_kind kind = unanswered(node, link);
    if (kind != NONE && !link->to_answer) {
        pdsgd_resend(node, kind, row);
    }
}

void pdsgd_answer_repeat(pdsgd_node *node, size_t row, uint32_t round, double now_s) {
    pdsgd_link *link = pdsgd_link_at(node, row);
    const uint32_t total_round = link->sent[PDSGD_TOTAL].round;
    const bool again = link->answer_gap_s > 0 && link->answered_round >= round;
    if (!total_round || total_round < round || (again && now_s < link->next_answer_s)) {
        return;
    }
    link->answered_round = round;
    link->answer_gap_s = again ? 2 * link->answer_gap_s : node->config->rules.repeat_s / 2;
    link->next_answer_s = now_s + link->answer_gap_s;
    pdsgd_resend(node, PDSGD_TOTAL, row);
}
