#include "own_intercept.h"

#include "moments.h"

void pdsgd_fit_intercept(const pdsgd_sums *job, const double *means) {
    double *model = job->memory.own_model;
    const size_t features = job->column_count - 1;
    model[0] = pdsgd_unscale(&job->columns[features], means[features]);
    for (size_t at = 0; at < features; at++) {
        model[0] -= model[1 + at] * pdsgd_unscale(&job->columns[at], means[at]);
    }
    job->memory.record->has_model = true;
}

static const double *means_of_rows(const pdsgd_sums *job) {
    return job->memory.moments + 1;
}

static void update(const pdsgd_sums *job) {
    const pdsgd_sums_memory *memory = &job->memory;
    const bool is_averaged = memory->record->rows == job->rows->count && memory->moments[0] == 1;
    if (is_averaged) {
        memcpy(memory->own_model, memory->model, job->column_count * sizeof(double));
        pdsgd_fit_intercept(job, means_of_rows(job));
    }
}

const pdsgd_learner pdsgd_with_own_intercept = {pdsgd_add_products, means_of_rows, update, NULL};
