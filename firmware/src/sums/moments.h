/* A node's running moments, which take one row at a time and store none. */
#ifndef PDSGD_SUMS_MOMENTS_H
#define PDSGD_SUMS_MOMENTS_H

#include <stddef.h>
#include <stdint.h>

/* Takes a column's range to [-1, 1]. */
typedef struct {
    double centre, inverse_half_range;
} pdsgd_scale;

/* The arrays are the caller's. `rows`, `clipped` and `sums` start at zero. */
typedef struct {
    size_t columns; /* the features, then the target */
    uint32_t rows;
    const pdsgd_scale *scales; /* one for each column */
    uint32_t *clipped;         /* for each column, the readings that lay outside its range */
    double *scaled;            /* room for u: a 1, then the scaled row */
    double *sums;              /* an upper triangle of side columns + 1, row by row */
} pdsgd_moments;

/* Adds u u^T. Leave out a row with a missing reading, as a NaN would only be clipped. */
void pdsgd_add_moments(pdsgd_moments *moments, const float *row);

/* With x as u without its target, s = model . x, p = sigmoid(s) and h = p (1 - p), adds h x x^T,
 * then (h s + y - p) x / 2 in the last column and min(log loss, 64) / 64 in the corner. The model
 * is on the scaled columns. y is 1 if the scaled target is above 0.
 */
void pdsgd_add_logistic_moments(pdsgd_moments *moments, const float *row, const double *model);

#endif
