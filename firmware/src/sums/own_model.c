/* The model that a linear node predicts by: ridge regression of its own rows towards the shared
 * slopes, with a free intercept. pdsgd_core/own_model.py is the Python version. */
#include "folds.h"
#include "moments.h"
#include "ridge.h"

/* Candidate ridge penalties, as the weight of the shared slopes in rows. */
static const double STRENGTHS[] = {1000, 100, 10, 1, 0.1, 1e-6};

static void fit(const pdsgd_sums *job, size_t left_out, double strength) {
    const double rows = pdsgd_pool_means(job, left_out, pdsgd_fit_means(job));
    pdsgd_pool_scatter(job, left_out, pdsgd_fit_means(job), pdsgd_fit_scatter(job));
    pdsgd_solve_ridge(job, strength, rows);
}

/* Chooses the penalty by cross-validation. The largest wins a tie. */
static double choose_strength(const pdsgd_sums *job, double rows) {
    /* With fewer rows than this, learning alone wins cross-validation only by chance. */
    const bool has_few = rows < (unsigned)(PDSGD_FOLDS * job->column_count);
    const size_t trials = sizeof STRENGTHS / sizeof *STRENGTHS - has_few;
    size_t best = 0;
    double best_score = INFINITY;
    for (size_t trial = 0; trial < trials; trial++) {
        double score = 1; /* a product, so that the hardest fold does not dominate */
        for (size_t index = 0; index < PDSGD_FOLDS; index++) {
            const float *fold = pdsgd_fold(job, index);
            const double held_out = fold[0];
            if (held_out > 0 && held_out < rows) {
                fit(job, index, STRENGTHS[trial]);
                score *= pdsgd_squared_error(job, fold);
            }
        }
        if (score < best_score) {
            best = trial;
            best_score = score;
        }
    }
    return STRENGTHS[best];
}

/* Back to the data's units, with the intercept that takes it through the means. */
static void keep_fit(const pdsgd_sums *job) {
    const size_t features = job->column_count - 1;
    const pdsgd_column *columns = job->columns, *target = &columns[features];
    const double *means = pdsgd_fit_means(job), *weights = pdsgd_fit_weights(job);
    double *model = job->memory.own_model;
    model[0] = pdsgd_unscale(target, means[features]);
    for (size_t at = 0; at < features; at++) {
        model[1 + at] = weights[at] * target->half_range * columns[at].inverse_half_range;
        model[0] -= model[1 + at] * pdsgd_unscale(&columns[at], means[at]);
    }
}

static void blend(const pdsgd_sums *job) {
    const double rows = pdsgd_pool_means(job, PDSGD_FOLDS, pdsgd_fit_means(job));
    if (rows > 0) {
        const double strength = choose_strength(job, rows);
        fit(job, PDSGD_FOLDS, strength);
        keep_fit(job);
        job->memory.record->strength = (float)strength;
        job->memory.record->has_model = true;
    }
}

static void add_row(const pdsgd_sums *job) {
    pdsgd_add_products(job);
    pdsgd_fold_row(job);
}

static const double *close_batch(const pdsgd_sums *job) {
    double *const means = job->memory.row;
    const double *of_batch = job->memory.moments + 1;
    pdsgd_fold_batch(job);
    pdsgd_pool_means(job, PDSGD_FOLDS, means);
    for (size_t at = 0; at < job->column_count; at++) { /* so that a constant centres to zero */
        means[at] += of_batch[at] - (float)of_batch[at];
    }
    return means;
}

static const double *means_of_rows(const pdsgd_sums *job) {
    return job->memory.moments + 1;
}

const pdsgd_learner pdsgd_linear_stream = {add_row, close_batch, blend, NULL};
const pdsgd_learner pdsgd_linear_table = {pdsgd_add_products, means_of_rows, blend, NULL};
