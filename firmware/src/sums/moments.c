#include "moments.h"

#include <math.h>
#include <stdbool.h>

/* The logistic last column and corner are divided by these, to lie within [-1, 1]. */
enum { RESPONSE_SCALE = 2, LOSS_SCALE = 64 };

static const double *take_row(pdsgd_moments *moments, const float *row) {
    moments->rows++;
    moments->scaled[0] = 1;
    for (size_t column = 0; column < moments->columns; column++) {
        const pdsgd_scale *scale = &moments->scales[column];
        double value = (row[column] - scale->centre) * scale->inverse_half_range;
        if (!(fabs(value) <= 1)) {
            moments->clipped[column] += !(fabs(value) <= 1 + 1e-12); /* else it is only rounding */
            value = value < 0 ? -1 : 1;
        }
        moments->scaled[column + 1] = value;
    }
    return moments->scaled;
}

/* Gives the first sum after those that it added to. */
static double *add_products(double *sums, double factor, const double *values, size_t count) {
    for (size_t at = 0; at < count; at++) {
        sums[at] += factor * values[at];
    }
    return sums + count;
}

void pdsgd_add_moments(pdsgd_moments *moments, const float *row) {
    const double *u = take_row(moments, row);
    const size_t side = moments->columns + 1;
    double *sums = moments->sums;
    for (size_t at = 0; at < side; at++) {
        sums = add_products(sums, u[at], u + at, side - at);
    }
}

void pdsgd_add_logistic_moments(pdsgd_moments *moments, const float *row, const double *model) {
    const double *x = take_row(moments, row);
    const size_t dimension = moments->columns;
    double score = 0;
    for (size_t at = 0; at < dimension; at++) {
        score += model[at] * x[at];
    }
    /* All follows from the odds of the less likely label, which cannot overflow. */
    const double odds = exp(-fabs(score)), likely = 1 / (1 + odds), unlikely = odds * likely;
    const bool label = x[dimension] > 0, mistaken = label != (score > 0);
    const double miss = mistaken ? likely : unlikely, residual = label ? miss : -miss;
    const double curvature = likely * unlikely;
    const double response = (curvature * score + residual) / RESPONSE_SCALE;
    double *sums = moments->sums;
    for (size_t at = 0; at < dimension; at++) {
        sums = add_products(sums, curvature * x[at], x + at, dimension - at);
        *sums++ += response * x[at];
    }
    const double loss = log1p(odds) + (mistaken ? fabs(score) : 0);
    *sums += loss < LOSS_SCALE ? loss / LOSS_SCALE : 1;
}
