#include "folds.h"

const float *pdsgd_fold(const pdsgd_sums *job, size_t index) {
    const float *folds = job->rows ? job->rows->folds : job->memory.folds;
    return folds + index * pdsgd_triangle(pdsgd_side(job));
}

static float *in_memory(const pdsgd_sums *job, size_t index) {
    return job->memory.folds + index * pdsgd_triangle(pdsgd_side(job));
}

/* Both are floats, so that a column which never varies has no scatter at all. */
static double shift(const float *fold, const double *first, size_t entry) {
    return (double)(float)first[entry] - fold[entry];
}

/* Chan's update. `first` is the first row of the new rows' mean moments, and `rest` the others, or
 * NULL for a single row. */
static void merge(float *fold, size_t side, double rows, const double *first, const double *rest) {
    const double share = rows / (fold[0] + rows);
    float *scatter = fold + side;
    for (size_t i = 1; i < side; i++) {
        const double between = fold[0] * share * shift(fold, first, i);
        for (size_t j = i; j < side; j++, scatter++) {
            const double within = rest ? rows * (*rest++ - first[i] * first[j]) : 0;
            *scatter = (float)(*scatter + within + between * shift(fold, first, j));
        }
        fold[i] = (float)(fold[i] + share * shift(fold, first, i));
    }
    fold[0] = (float)(fold[0] + rows);
}

void pdsgd_fold_row(const pdsgd_sums *job) {
    const pdsgd_sums_record *record = job->memory.record;
    if (!record->batches) {
        const uint32_t quarter = (record->rows - 1) / job->fold_rows;
        float *fold = in_memory(job, quarter < PDSGD_FOLDS ? quarter : PDSGD_FOLDS - 1);
        merge(fold, pdsgd_side(job), 1, job->memory.row, NULL);
    }
}

void pdsgd_fold_batch(const pdsgd_sums *job) {
    pdsgd_sums_record *record = job->memory.record;
    const double *moments = job->memory.moments;
    const size_t side = pdsgd_side(job);
    if (record->batches) {
        for (size_t index = 0; index < PDSGD_FOLDS; index++) {
            float *fold = in_memory(job, index);
            fold[0] = (float)(fold[0] * job->retention);
            for (size_t at = side; at < pdsgd_triangle(side); at++) {
                fold[at] = (float)(fold[at] * job->retention);
            }
        }
        float *next = in_memory(job, record->batches % PDSGD_FOLDS);
        merge(next, side, record->rows, moments, moments + side);
    }
    record->batches++;
}

double pdsgd_pool_means(const pdsgd_sums *job, size_t left_out, double *means) {
    double rows = 0;
    memset(means, 0, job->column_count * sizeof *means);
    for (size_t index = 0; index < PDSGD_FOLDS; index++) {
        const float *fold = pdsgd_fold(job, index);
        const double count = fold[0];
        if (index != left_out && count > 0) {
            rows += count;
            const double share = count / rows;
            for (size_t at = 0; at < job->column_count; at++) {
                means[at] += share * (fold[1 + at] - means[at]);
            }
        }
    }
    return rows;
}

void pdsgd_pool_scatter(const pdsgd_sums *job, size_t left_out, const double *means,
                        double *scatter) {
    const size_t columns = job->column_count;
    memset(scatter, 0, pdsgd_triangle(columns) * sizeof *scatter);
    for (size_t index = 0; index < PDSGD_FOLDS; index++) {
        const float *fold = pdsgd_fold(job, index), *own_means = fold + 1;
        const float *within = own_means + columns;
        for (size_t i = 0, at = 0; index != left_out && i < columns; i++) {
            const double between = fold[0] * (own_means[i] - means[i]);
            for (size_t j = i; j < columns; j++, at++) {
                scatter[at] += within[at] + between * (own_means[j] - means[j]);
            }
        }
    }
}
