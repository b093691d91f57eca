/* A node with readings, which may also be a keeper. pdsgd_core/sums/node.py is the Python version.
 *
 * A timer or a message may set a task, which polls then do in slices. Meanwhile timers wait, and
 * messages are dropped as if they were lost, since a task uses the inbox and the outbox.
 */
#include "../node/clock.h"
#include "../node/record.h"
#include "announcement.h"
#include "contributor.h"
#include "doubles.h"
#include "keeper.h"
#include "masks.h"
#include "schedule.h"

/* In units of `repeat_s`, which is what one stage takes if nothing is lost. */
enum { AFTER_CONTRIBUTING = 4, AFTER_REPLYING = 2, BETWEEN_POLLS = 2 };

static bool is_in_sum(const pdsgd_node *node) {
    return node->pacer.stage == PDSGD_IN_ROUND;
}

/* It is not switched on together with the others. */
static bool is_on_its_own(const pdsgd_node *node) {
    return node->config->rules.wait_s > 0;
}

static double entry_s(const pdsgd_node *node) {
    return pdsgd_inside(node)->start_s + pdsgd_entry_delay_s(node);
}

static double end_s(const pdsgd_node *node) {
    return node->pacer.began_s + node->config->rules.deadline_s;
}

static bool is_over(const pdsgd_node *node) {
    const pdsgd_sums_record *record = pdsgd_saved(node);
    const uint32_t tried = pdsgd_knows_start(node) ? node->round : record->ended;
    return record->finished || tried >= node->config->rounds;
}

static void plan_ahead(pdsgd_node *node) {
    static const pdsgd_work WORK[] = {
        [PDSGD_NO_TASK] = PDSGD_IDLE,       [PDSGD_TAKING_ROWS] = PDSGD_LEARNING,
        [PDSGD_MASKING] = PDSGD_ENCRYPTING, [PDSGD_UNMASKING] = PDSGD_REPLYING,
        [PDSGD_ENDING] = PDSGD_LEARNING,
    };
    node->work = WORK[pdsgd_inside(node)->task];
    if (node->work == PDSGD_IDLE) {
        const double retry_s = pdsgd_min(node->pacer.repeat_at_s, end_s(node));
        node->timer_us = pdsgd_microseconds(is_in_sum(node) ? retry_s : entry_s(node));
    }
}

static void start(pdsgd_node *node) {
    const pdsgd_sums *job = pdsgd_job(node);
    pdsgd_sums_record *record = job->memory.record;
    pdsgd_record_load(node);
    if (record->layout != job->layout) {
        pdsgd_stop(node, PDSGD_NO_RECORD);
    }
    if (node->status != PDSGD_RUNNING) { /* so that nothing is predicted from what was read */
        memset(node->config->memory.head, 0, node->config->memory.record_bytes);
    }
    if (!pdsgd_is_committee(job, record->committee)) { /* a first record, or the pool has changed */
        record->committee = (uint16_t)((1ul << job->committee_size) - 1);
    }
    if (job->rows) { /* they give the same words again, so those are not saved */
        record->batch = 1;
        record->frozen_batch = 0;
    }
    *job->memory.state = (pdsgd_sums_state){
        .start_s = node->round || is_on_its_own(node) ? PDSGD_UNKNOWN_S : pdsgd_now_s(),
        .retried_s = -INFINITY,
    };
}

static void contribute(pdsgd_node *node, double since_s) {
    pdsgd_begin_contribution(pdsgd_job(node));
    pdsgd_retry_after(node, AFTER_CONTRIBUTING, since_s);
}

static void begin_sum(pdsgd_node *node, double now_s) {
    const double start_s = pdsgd_inside(node)->start_s, stagger_s = node->config->rules.stagger_s;
    const pdsgd_sums_record *record = pdsgd_saved(node);
    node->pacer.stage = PDSGD_IN_ROUND;
    node->pacer.began_s = pdsgd_knows_start(node) ? pdsgd_max(start_s, now_s - stagger_s) : now_s;
    node->round += pdsgd_knows_start(node) || !node->round;
    pdsgd_link_reset(pdsgd_job(node));
    const bool is_on_time = now_s < start_s + stagger_s + pdsgd_window_s(node);
    if (!is_on_time || record->ended < node->round - 1) {
        pdsgd_doubt_batch(pdsgd_job(node));
    }
    if (record->ended < node->round) {
        contribute(node, node->pacer.began_s + stagger_s);
    } else {
        pdsgd_link_send_status(node, NAN);
        pdsgd_retry_after(node, BETWEEN_POLLS, now_s);
    }
}

static void retry(pdsgd_node *node, double now_s) {
    const pdsgd_sums *job = pdsgd_job(node);
    const bool is_part_heard = pdsgd_link_is_part_heard(job);
    pdsgd_sums_state *state = job->memory.state;
    state->retried_s = now_s;
    if (pdsgd_link_missing_kind(job) && !is_part_heard) {
        pdsgd_link_retransmit(node);
        pdsgd_retry_after(node, 1, now_s);
    } else {
        pdsgd_link_send_status(node,
                               pdsgd_knows_start(node) ? (float)(now_s - state->start_s) : NAN);
        pdsgd_retry_after(node, is_part_heard ? 1 : BETWEEN_POLLS, now_s);
    }
}

static void tick(pdsgd_node *node, double now_s) {
    if (!is_in_sum(node) && is_over(node)) {
        pdsgd_stop(node, PDSGD_FINISHED);
    } else if (!is_in_sum(node)) {
        if (now_s >= entry_s(node)) {
            begin_sum(node, now_s);
        }
    } else if (now_s < end_s(node)) {
        retry(node, now_s);
    } else if (is_on_its_own(node) && !pdsgd_saved(node)->ended) {
        begin_sum(node, now_s); /* the collector may not have been switched on yet */
    } else {
        pdsgd_inside(node)->outcome = PDSGD_GIVEN_UP;
        pdsgd_inside(node)->task = PDSGD_ENDING;
    }
}

static void end_sum(pdsgd_node *node) {
    pdsgd_sums_state *state = pdsgd_inside(node);
    if (pdsgd_job(node)->learner->update_own_model) {
        pdsgd_job(node)->learner->update_own_model(pdsgd_job(node));
    }
    if (state->outcome == PDSGD_GIVEN_UP) {
        node->counts.held_rounds++;
    } else {
        pdsgd_saved(node)->ended = node->round;
        pdsgd_saved(node)->finished = state->is_last;
        pdsgd_record_save(node);
        node->counts.steps++;
        node->counts.incomplete_steps += state->outcome == PDSGD_LEFT_OUT;
    }
    pdsgd_advance_start(node);
    node->pacer.stage = PDSGD_RESTING;
    state->task = PDSGD_NO_TASK;
    if (is_over(node)) {
        pdsgd_stop(node, PDSGD_FINISHED);
    }
}

static bool poll(pdsgd_node *node) {
    if (pdsgd_inside(node)->must_save) {
        pdsgd_inside(node)->must_save = false;
        node->worked_on = PDSGD_LEARNING;
        pdsgd_record_save(node);
        return true;
    }
    node->worked_on = node->work;
    switch (pdsgd_inside(node)->task) {
    case PDSGD_TAKING_ROWS:
        pdsgd_take_rows_a_slice(node);
        break;
    case PDSGD_MASKING:
        pdsgd_send_contribution(node);
        break;
    case PDSGD_UNMASKING:
        pdsgd_unmask_a_slice(node);
        break;
    case PDSGD_ENDING:
        end_sum(node);
        break;
    case PDSGD_NO_TASK:
        if (pdsgd_port_now_us() < node->timer_us) {
            return false;
        }
        tick(node, pdsgd_now_s());
    }
    plan_ahead(node);
    return node->work != PDSGD_IDLE;
}

static bool hear_model(pdsgd_node *node, const pdsgd_sums_message *message, double now_s) {
    const pdsgd_sums *job = pdsgd_job(node);
    const pdsgd_sums_record *record = job->memory.record;
    pdsgd_announcement news;
    if (!pdsgd_read_announcement(node, message, &news)) {
        return false;
    }
    if (news.next == PDSGD_AGAIN) {
        const bool is_under_way =
            pdsgd_link_missing_kind(job) == PDSGD_KIND_CONTRIBUTION && !news.differs;
        if (!is_under_way && message->sum == node->round && node->round > record->ended) {
            pdsgd_adopt(node, &news);
            contribute(node, now_s);
        }
        return true;
    }
    pdsgd_sums_state *state = job->memory.state;
    const bool took_part = news.counted || !pdsgd_has_rows(record) || record->ended == message->sum;
    pdsgd_set_clock(node, news.age_s, message->sum > node->round);
    pdsgd_adopt(node, &news);
    if (isnan(news.age_s)) { /* so it can only guess when the next sum starts */
        pdsgd_doubt_batch(job);
    }
    node->round = message->sum;
    state->outcome = took_part ? PDSGD_TOOK_PART : PDSGD_LEFT_OUT;
    state->is_last = news.next == PDSGD_STOP;
    state->task = PDSGD_ENDING;
    return true;
}

static void hear_message(pdsgd_node *node, bool is_repeat, double now_s) {
    const pdsgd_sums_message message = pdsgd_link_message(pdsgd_job(node));
    if (message.sum < node->round) {
        node->counts.late++;
    } else if (message.kind == PDSGD_KIND_MODEL) {
        node->counts.malformed += !hear_model(node, &message, now_s);
    } else if (is_repeat) {
        return;
    } else if (message.kind == PDSGD_KIND_REQUEST && pdsgd_hear_request(node, &message)) {
        pdsgd_retry_after(node, AFTER_REPLYING, now_s);
    } else {
        node->counts.malformed++;
    }
}

static void receive(pdsgd_node *node, const uint8_t *payload, size_t bytes) {
    if (!is_in_sum(node) || node->work != PDSGD_IDLE) {
        node->counts.late++;
        return;
    }
    const double now_s = pdsgd_now_s();
    const pdsgd_heard heard = pdsgd_link_hear(node, payload, bytes, now_s);
    if (heard == PDSGD_HEARD_STATUS) {
        pdsgd_link_drop_pieces(pdsgd_job(node)); /* stray pieces, or the rest would have arrived */
        if (pdsgd_link_missing_kind(pdsgd_job(node))) {
            pdsgd_retry_soon(node, now_s);
        }
    } else if (heard == PDSGD_HEARD_GAP) {
        pdsgd_retry_soon(node, now_s);
    } else if (heard != PDSGD_HEARD_NOTHING) {
        hear_message(node, heard == PDSGD_HEARD_REPEAT, now_s);
    }
    plan_ahead(node);
}

static void set_online(pdsgd_node *node, bool online) {
    if (online && is_in_sum(node)) {
        node->pacer.repeat_at_s = pdsgd_now_s();
        plan_ahead(node);
    }
}

const pdsgd_protocol pdsgd_masked_sums = {start, poll, receive, set_online};
