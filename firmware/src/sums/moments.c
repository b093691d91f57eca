#include "moments.h"

#include "doubles.h"

void pdsgd_clear_moments(const pdsgd_sums *job) {
    memset(job->memory.moments, 0, pdsgd_triangle(pdsgd_side(job)) * sizeof(double));
    job->memory.record->rows = 0;
}

static bool scale_row(const pdsgd_sums *job) {
    double *const values = pdsgd_next_row(job);
    bool clipped = false;
    for (size_t at = 0; at < job->column_count; at++) {
        const pdsgd_column *column = &job->columns[at];
        values[at] = (values[at] - column->centre) * column->inverse_half_range;
        if (fabs(values[at]) > 1) {
            clipped |= fabs(values[at]) > 1 + 1e-12; /* or else it is only round-off */
            values[at] = values[at] < 0 ? -1 : 1;
        }
    }
    if (pdsgd_has_intercept(job)) {
        job->memory.row[0] = 1;
    }
    return clipped;
}

double pdsgd_unscale(const pdsgd_column *column, double scaled) {
    return column->centre + column->half_range * scaled;
}

void pdsgd_add_products(const pdsgd_sums *job) {
    const double *u = job->memory.row;
    const size_t side = pdsgd_side(job);
    double *sums = job->memory.moments;
    for (size_t at = 0; at < side; at++) {
        sums = pdsgd_add_multiple(sums, u + at, side - at, u[at]);
    }
}

bool pdsgd_learn_row(const pdsgd_sums *job) {
    const bool clipped = scale_row(job);
    job->memory.record->rows++;
    job->learner->add_row(job);
    return clipped;
}

void pdsgd_average_moments(const pdsgd_sums *job) {
    const double rows = job->memory.record->rows;
    for (size_t at = pdsgd_triangle(pdsgd_side(job)); at--;) {
        job->memory.moments[at] /= rows;
    }
}

const pdsgd_learner pdsgd_estimation = {.add_row = pdsgd_add_products};
