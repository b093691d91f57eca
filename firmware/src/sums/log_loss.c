/* Log loss, expanded at the shared model. That makes it least squares with a weight for each row.
 */
#include "doubles.h"
#include "moments.h"

#define LN_2 0.6931471805599453
#define FARTHEST_SCORE 700.0 /* its odds are still a normal number */

/* The last column and the corner are divided by these, to lie within [-1, 1]. */
enum { RESPONSE_SCALE = 2, LOSS_SCALE = 64 };

/* Of e^x, and of atanh(z) / z in z^2. The highest term comes first. */
static const double EXPONENTIAL[] = {1.0 / 479001600,
                                     1.0 / 39916800,
                                     1.0 / 3628800,
                                     1.0 / 362880,
                                     1.0 / 40320,
                                     1.0 / 5040,
                                     1.0 / 720,
                                     1.0 / 120,
                                     1.0 / 24,
                                     1.0 / 6,
                                     1.0 / 2,
                                     1,
                                     1};
static const double ATANH[] = {1.0 / 31, 1.0 / 29, 1.0 / 27, 1.0 / 25, 1.0 / 23, 1.0 / 21,
                               1.0 / 19, 1.0 / 17, 1.0 / 15, 1.0 / 13, 1.0 / 11, 1.0 / 9,
                               1.0 / 7,  1.0 / 5,  1.0 / 3,  1};

static double series(const double *terms, size_t count, double x) {
    double sum = terms[0];
    for (size_t at = 1; at < count; at++) {
        sum = sum * x + terms[at];
    }
    return sum;
}

/* e^-|score|: the odds of the less likely label. */
static double lesser_odds(double score) {
    const double size = pdsgd_min(fabs(score), FARTHEST_SCORE);
    const int halvings = (int)(size * (1 / LN_2) + 0.5);
    const size_t terms = sizeof EXPONENTIAL / sizeof *EXPONENTIAL;
    return series(EXPONENTIAL, terms, halvings * LN_2 - size) * pdsgd_power_of_two(-halvings);
}

/* For odds from 0 to 1. */
static double log_one_plus(double odds) {
    const double z = odds / (2 + odds);
    return 2 * z * series(ATANH, sizeof ATANH / sizeof *ATANH, z * z);
}

static void add_log_loss(const pdsgd_sums *job) {
    const double *x = job->memory.row, *model = job->memory.model;
    const size_t dimension = job->column_count;
    double score = model[0];
    for (size_t at = 1; at < dimension; at++) {
        score += model[at] * pdsgd_unscale(&job->columns[at - 1], x[at]);
    }
    /* All follows from the odds of the less likely label, which cannot overflow. */
    const double odds = lesser_odds(score), likely = 1 / (1 + odds), unlikely = odds * likely;
    const bool label = x[dimension] > 0, mistaken = label != (score > 0);
    const double miss = mistaken ? likely : unlikely, residual = label ? miss : -miss;
    const double curvature = likely * unlikely;
    const double response = (curvature * score + residual) / RESPONSE_SCALE;
    double *sums = job->memory.moments;
    for (size_t at = 0; at < dimension; at++) {
        sums = pdsgd_add_multiple(sums, x + at, dimension - at, curvature * x[at]);
        *sums++ += response * x[at];
    }
    const double loss = log_one_plus(odds) + (mistaken ? fabs(score) : 0);
    *sums += pdsgd_min(loss / LOSS_SCALE, 1);
}

static double chance(double score) {
    const double odds = lesser_odds(score);
    return (score > 0 ? 1 : odds) / (1 + odds);
}

const pdsgd_learner pdsgd_log_loss = {.add_row = add_log_loss, .predict = chance};
