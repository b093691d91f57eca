/* A node's running moments, which take one row at a time and store none. */
#ifndef PDSGD_SUMS_MOMENTS_H
#define PDSGD_SUMS_MOMENTS_H

#include "job.h"

void pdsgd_clear_moments(const pdsgd_sums *job);

/* Where the next row's features and target are to be put, in the data's units. */
static inline double *pdsgd_next_row(const pdsgd_sums *job) {
    return job->memory.row + pdsgd_has_intercept(job);
}

/* Scales that row into u, and gives it to the learner. True if it had to be clipped. */
bool pdsgd_learn_row(const pdsgd_sums *job);

/* Back to the data's units. */
double pdsgd_unscale(const pdsgd_column *column, double scaled);

/* Adds u u^T. */
void pdsgd_add_products(const pdsgd_sums *job);

/* Turns the sums into means. There must be a row. */
void pdsgd_average_moments(const pdsgd_sums *job);

#endif
