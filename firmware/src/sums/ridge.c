#include "ridge.h"

#include <float.h>

#include "doubles.h"

#define EXACT 1e-12                /* a squared error under this is round-off */
#define RESOLVED (4 * FLT_EPSILON) /* so is this share of a scatter, as the folds are floats */

/* The penalty is on standardised slopes. The scatter's last column is the right-hand side. */
static void add_ridge(const pdsgd_sums *job, double strength, double rows) {
    const size_t features = job->column_count - 1;
    const double per_target = job->columns[features].inverse_half_range;
    double *row = pdsgd_fit_scatter(job);
    for (size_t i = 0; i < features; row += features + 1 - i, i++) {
        const pdsgd_column *column = &job->columns[i];
        /* A feature that has never varied has no variance, so any scale will do. */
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

void pdsgd_solve_ridge(const pdsgd_sums *job, double strength, double rows) {
    add_ridge(job, strength, rows);
    solve(pdsgd_fit_scatter(job), job->column_count - 1, pdsgd_fit_weights(job));
}

double pdsgd_squared_error(const pdsgd_sums *job, const float *fold) {
    const size_t columns = job->column_count;
    const double *weights = pdsgd_fit_weights(job), *means = pdsgd_fit_means(job);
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
