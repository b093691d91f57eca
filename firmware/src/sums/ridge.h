/* One ridge regression towards the shared slopes, in memory.solving and on the scaled columns. */
#ifndef PDSGD_SUMS_RIDGE_H
#define PDSGD_SUMS_RIDGE_H

#include "job.h"

static inline double *pdsgd_fit_means(const pdsgd_sums *job) {
    return job->memory.solving;
}

/* The target's is -1, so that the weights times a centred row are its error. */
static inline double *pdsgd_fit_weights(const pdsgd_sums *job) {
    return pdsgd_fit_means(job) + job->column_count;
}

static inline double *pdsgd_fit_scatter(const pdsgd_sums *job) {
    return pdsgd_fit_weights(job) + job->column_count;
}

/* From the scatter of that many rows, which it overwrites, to the weights. */
void pdsgd_solve_ridge(const pdsgd_sums *job, double strength, double rows);

/* Of the means and weights, summed over that fold's rows. It is floored at round-off. */
double pdsgd_squared_error(const pdsgd_sums *job, const float *fold);

#endif
