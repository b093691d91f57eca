/* The model that a linear node predicts by: ridge regression of its own rows towards the shared
 * slopes, with a free intercept. pdsgd_core/own_model.py is its twin. */
#include <float.h>

#include "doubles.h"
#include "folds.h"
#include "moments.h"
#include "own_intercept.h"

#define EXACT 1e-12                /* a squared error under this is rounding */
#define RESOLVED (4 * FLT_EPSILON) /* so is this share of a scatter, as the folds are floats */

/* What the shared slopes may weigh, in rows. */
static const double STRENGTHS[] = {1000, 100, 10, 1, 0.1, 1e-6};

/* All on the scaled columns. The target's weight is -1, so that weights times a row is its error.
 */
static double *means_of(const pdsgd_sums *job) {
    return job->memory.solving;
}

static double *weights_of(const pdsgd_sums *job) {
    return means_of(job) + job->column_count;
}

static double *scatter_of(const pdsgd_sums *job) {
    return weights_of(job) + job->column_count;
}

/* The penalty is on standardised slopes. The scatter's last column is the right-hand side. */
static void add_ridge(const pdsgd_sums *job, double strength, double rows) {
    const size_t features = job->column_count - 1;
    const double per_target = job->columns[features].inverse_half_range;
    double *row = scatter_of(job);
    for (size_t i = 0; i < features; row += features + 1 - i, i++) {
        const pdsgd_column *column = &job->columns[i];
        /* A feature that has never varied has no spread, and any will do. */
        const double told = job->memory.spreads[i];
        const double spread = told > 0 ? told * column->inverse_half_range : 1;
        const double pull = pdsgd_max(strength * spread * spread, RESOLVED * row[0]);
        row[0] += pull + rows * job->regularization * spread * spread;
        row[features - i] += pull * job->memory.model[1 + i] * column->half_range * per_target;
    }
}

/* Gaussian elimination, which needs no pivoting here, and keeps to the upper triangle. */
static void solve(double *row, size_t features, double *weights) {
    for (size_t length = features + 1; length > 1; row += length--) {
        row[0] = 1 / row[0];
        double *below = row + length;
        for (size_t i = 1; i < length - 1; i++) {
            below = pdsgd_add_multiple(below, row + i, length - i, -row[i] * row[0]);
        }
    }
    weights[features] = -1;
    for (size_t i = features, length = 2; i--; length++) {
        row -= length;
        weights[i] = -pdsgd_dot(row + 1, weights + i + 1, length - 1) * row[0];
    }
}

static void fit(const pdsgd_sums *job, size_t left_out, double strength) {
    const double rows = pdsgd_pool_means(job, left_out, means_of(job));
    pdsgd_pool_scatter(job, left_out, means_of(job), scatter_of(job));
    add_ridge(job, strength, rows);
    solve(scatter_of(job), job->column_count - 1, weights_of(job));
}

/* Of the last fit, over that fold's rows. */
static double squared_error(const pdsgd_sums *job, const float *fold) {
    const size_t columns = job->column_count;
    const double *weights = weights_of(job), *means = means_of(job);
    const float *scatter = fold + 1 + columns;
    double bias = 0, error = 0;
    for (size_t i = 0; i < columns; i++) {
        double half = *scatter++ * weights[i] / 2;
        for (size_t j = i + 1; j < columns; j++) {
            half += *scatter++ * weights[j];
        }
        error += 2 * half * weights[i];
        bias += weights[i] * (fold[1 + i] - means[i]);
    }
    const double per_target = job->columns[columns - 1].inverse_half_range;
    const double least = pdsgd_max(EXACT * per_target * per_target, (double)RESOLVED * scatter[-1]);
    return pdsgd_max(error + fold[0] * bias * bias, least);
}

/* The one that best predicts each fold from the others. The strongest wins a tie. */
static double choose_strength(const pdsgd_sums *job, double rows) {
    /* With fewer rows than this, learning alone wins a trial only by luck. */
    const bool has_few = rows < (unsigned)(PDSGD_FOLDS * job->column_count);
    const size_t trials = sizeof STRENGTHS / sizeof *STRENGTHS - has_few;
    size_t best = 0;
    double best_score = INFINITY;
    for (size_t trial = 0; trial < trials; trial++) {
        double score = 1; /* a product, so that the hardest fold has no more say than the rest */
        for (size_t index = 0; index < PDSGD_FOLDS; index++) {
            const float *fold = pdsgd_fold(job, index);
            const double held_out = fold[0];
            if (held_out > 0 && held_out < rows) {
                fit(job, index, STRENGTHS[trial]);
                score *= squared_error(job, fold);
            }
        }
        if (score < best_score) {
            best = trial;
            best_score = score;
        }
    }
    return STRENGTHS[best];
}

static void blend(const pdsgd_sums *job) {
    const double rows = pdsgd_pool_means(job, PDSGD_FOLDS, means_of(job));
    if (rows > 0) {
        const double strength = choose_strength(job, rows);
        const size_t features = job->column_count - 1;
        fit(job, PDSGD_FOLDS, strength);
        for (size_t at = 0; at < features; at++) {
            const double units = job->columns[features].half_range / job->columns[at].half_range;
            job->memory.own_model[1 + at] = weights_of(job)[at] * units;
        }
        job->memory.record->strength = (float)strength;
        pdsgd_fit_intercept(job, means_of(job));
    }
}

static void add_row(const pdsgd_sums *job) {
    pdsgd_add_products(job);
    pdsgd_fold_row(job);
}

static const double *close_batch(const pdsgd_sums *job) {
    pdsgd_fold_batch(job);
    pdsgd_pool_means(job, PDSGD_FOLDS, job->memory.row);
    return job->memory.row;
}

const pdsgd_learner pdsgd_with_own_model = {add_row, close_batch, blend, NULL};
