/* An intercept of the node's own. Stored rows give it no more than that: it is told no spreads. */
#ifndef PDSGD_SUMS_OWN_INTERCEPT_H
#define PDSGD_SUMS_OWN_INTERCEPT_H

#include "job.h"

/* Completes the slopes of memory.own_model, so that it passes through these scaled means. */
void pdsgd_fit_intercept(const pdsgd_sums *job, const double *means);

#endif
