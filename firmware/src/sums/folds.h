/* A linear node's four cross-validation folds, with exponential forgetting, for its own model.
 *
 * A fold is a triangle like the moments. Its first row is the count of rows and each scaled
 * column's mean, and the rest is their scatter about those means. Nothing large cancels in that
 * form, so floats hold it well.
 */
#ifndef PDSGD_SUMS_FOLDS_H
#define PDSGD_SUMS_FOLDS_H

#include "job.h"

#define PDSGD_FOLDS 4

/* Those of stored rows come ready-made. */
const float *pdsgd_fold(const pdsgd_sums *job, size_t index);

/* Call it after each row is added. One fold alone could not choose a penalty, so the rows of the
 * first batch fill all four as they come. */
void pdsgd_fold_row(const pdsgd_sums *job);

/* Call it once a batch's moments are averaged. */
void pdsgd_fold_batch(const pdsgd_sums *job);

/* Of all folds but one, or of all if that is PDSGD_FOLDS. Each column has a mean. Gives the rows.
 */
double pdsgd_pool_means(const pdsgd_sums *job, size_t left_out, double *means);

/* Of the same folds, about those means. */
void pdsgd_pool_scatter(const pdsgd_sums *job, size_t left_out, const double *means,
                        double *scatter);

#endif
