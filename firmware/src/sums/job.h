/* What all parts of masked sums use. docs/reference/wire-sums.md has the names. */
#ifndef PDSGD_SUMS_JOB_H
#define PDSGD_SUMS_JOB_H

#include "../node/common.h"

enum {
    PDSGD_COMMITTEE_BYTES = 2,
    PDSGD_DIGEST_BYTES = 16,
    PDSGD_SALT_BYTES = 4,
    PDSGD_BATCH_BYTES = 4,
};

/* All but the first may be NULL. */
struct pdsgd_learner {
    /* Adds the u in memory.row to the moments. The record's rows count it already. */
    void (*add_row)(const pdsgd_sums *job);

    /* Once a batch's moments are averaged. Gives the node's own mean of each scaled column. */
    const double *(*close_batch)(const pdsgd_sums *job);

    /* After each sum. It may overwrite memory.solving. */
    void (*update_own_model)(const pdsgd_sums *job);

    /* From the model times the features. */
    double (*predict)(double score);
};

static inline const pdsgd_sums *pdsgd_job(const pdsgd_node *node) {
    return node->config->sums;
}

static inline pdsgd_sums_record *pdsgd_saved(const pdsgd_node *node) {
    return pdsgd_job(node)->memory.record;
}

static inline pdsgd_sums_state *pdsgd_inside(const pdsgd_node *node) {
    return pdsgd_job(node)->memory.state;
}

static inline bool pdsgd_has_intercept(const pdsgd_sums *job) {
    return job->loss != PDSGD_ESTIMATION;
}

static inline bool pdsgd_takes_newton_steps(const pdsgd_sums *job) {
    return job->loss == PDSGD_LOGISTIC && job->rows;
}

/* The length of u, which is one more than the model's. */
static inline size_t pdsgd_side(const pdsgd_sums *job) {
    return job->column_count + pdsgd_has_intercept(job);
}

static inline size_t pdsgd_triangle(size_t side) {
    return side * (side + 1) / 2;
}

static inline bool pdsgd_bit(const uint8_t *bitmap, size_t index) {
    return bitmap[index / 8] >> index % 8 & 1;
}

#endif
