#include "sgd.h"

#include "draws.h"
#include "gradient.h"
#include "reals.h"

#define PAPER_MASK_EXPONENT 1.2

bool pdsgd_sgd_step(pdsgd_node *node) {
    const pdsgd_schedule *schedule = &node->config->schedule;
    const pdsgd_memory *memory = &node->config->memory;
    const double age = 1 + (node->round - 1) / schedule->step_rounds;
    const double step = schedule->step / pdsgd_power(age, schedule->step_exponent);
    const double least = schedule->paper_mask ? step : 0;
    const double spread =
        schedule->paper_mask ? step / pdsgd_power(node->round, PAPER_MASK_EXPONENT) : 2 * step;

    double *moved = memory->vectors; /* the gradient, overwritten in place by the new x */
    pdsgd_take_gradient(node, memory->state, moved);
    PDSGD_EACH_AXIS(axis, node) {
        const double masked = least + spread * pdsgd_uniform(node, PDSGD_FOR_MASK, axis);
        const double pull = pdsgd_total_scale(node) * memory->owed[axis];
        moved[axis] = memory->state[axis] + pull - masked * moved[axis];
        if (!pdsgd_is_finite(moved[axis])) {
            pdsgd_stop(node, PDSGD_NOT_FINITE);
        }
    }
    if (node->status != PDSGD_RUNNING) {
        return false;
    }
    PDSGD_EACH_AXIS(axis, node) {
        memory->state[axis] = moved[axis];
        memory->owed[axis] = 0;
    }
    return true;
}
