/* The public calls that only masked sums have. A node that gossips may make them, to no effect. */
#include "../node/clock.h"
#include "doubles.h"
#include "moments.h"
#include "schedule.h"

pdsgd_reading pdsgd_node_add_reading(pdsgd_node *node, const double *features, double target) {
    const pdsgd_sums *job = pdsgd_job(node);
    if (!job || job->rows || node->status != PDSGD_RUNNING ||
        job->memory.record->rows == UINT32_MAX) {
        return PDSGD_READING_UNWANTED;
    }
    if (job->loss == PDSGD_LOGISTIC && target != 0 && target != 1) {
        return PDSGD_READING_INVALID;
    }
    double *row = pdsgd_next_row(job);
    for (size_t at = 0; at < job->column_count; at++) {
        row[at] = at + 1 < job->column_count ? features[at] : target;
        if (!pdsgd_is_finite(row[at])) {
            return PDSGD_READING_INVALID;
        }
    }
    return pdsgd_learn_row(job) ? PDSGD_READING_CLIPPED : PDSGD_READING_ADDED;
}

bool pdsgd_node_predict(const pdsgd_node *node, const double *features, double *prediction) {
    const pdsgd_sums *job = pdsgd_job(node);
    if (!job || !job->memory.record->has_model) {
        return false;
    }
    const double *model = job->memory.own_model ? job->memory.own_model : job->memory.model;
    double score = pdsgd_dot(model + pdsgd_has_intercept(job), features, job->column_count - 1);
    if (pdsgd_has_intercept(job)) {
        score += model[0];
    }
    if (!pdsgd_is_finite(score)) {
        return false;
    }
    *prediction = job->learner->predict ? job->learner->predict(score) : score;
    return true;
}

bool pdsgd_node_is_listening(const pdsgd_node *node) {
    return !pdsgd_job(node) || node->pacer.stage == PDSGD_IN_ROUND;
}

void pdsgd_node_resume(pdsgd_node *node, uint64_t wake_us) {
    if (!pdsgd_node_is_listening(node)) {
        pdsgd_inside(node)->start_s = pdsgd_seconds(wake_us) - pdsgd_entry_delay_s(node);
        node->timer_us = 0;
    }
}
