#include "primal_dual.h"

#include "gradient.h"
#include "reals.h"

#define IDLE_PATIENCES 4 /* for a neighbour that is heard, but with which no exchange completes */
#define MOST_PATIENCE 0x3fffffffu

enum { GRADIENT, PULL, REACHED, AHEAD };

static double *solver_vector(const pdsgd_node *node, size_t which) {
    return node->config->memory.vectors + which * node->dimension;
}

void pdsgd_anchor(pdsgd_node *node, size_t row) {
    const pdsgd_memory *memory = &node->config->memory;
    const double scale = (double)node->config->degree * pdsgd_total_scale(node);
    PDSGD_EACH_AXIS(axis, node) {
        memory->anchors[row * node->dimension + axis] =
            memory->state[axis] + scale * memory->owed[axis];
        memory->owed[axis] = 0;
    }
    /* A long gap that ended was packet loss and not a failure, so lengthen the timeout. */
    pdsgd_standing *standing = &memory->standings[row];
    const uint32_t gap = standing->idle < standing->patience ? standing->idle : standing->patience;
    if (2 * gap > standing->patience) {
        standing->patience = 2 * gap < MOST_PATIENCE ? 2 * gap : MOST_PATIENCE;
    }
    standing->idle = 0;
}

uint8_t pdsgd_news(const pdsgd_node *node, size_t row) {
    const pdsgd_neighbour *neighbour = &node->config->neighbours[row];
    unsigned news = 0;
    for (size_t bit = 0; bit < neighbour->relay_count; bit++) {
        news |= (unsigned)node->config->memory.standings[neighbour->relay_rows[bit]].gone << bit;
    }
    return (uint8_t)news;
}

/* Only a new term restores a withdrawn edge, since it shows that both ends are up. */
static void review(pdsgd_standing *standing) {
    const bool overdue = standing->silent >= standing->patience ||
                         standing->idle >= IDLE_PATIENCES * standing->patience;
    standing->gone = standing->idle > 0 && (standing->gone || overdue);
    standing->silent++;
    standing->idle++;
}

/* One coordinate of y. It is recomputed each time, so it cannot drift. */
static double dual(const pdsgd_node *node, size_t axis) {
    const pdsgd_config *config = node->config;
    double steps = 0, offset = 0;
    PDSGD_EACH_ROW(row, node) {
        const pdsgd_standing *standing = &config->memory.standings[row];
        const pdsgd_edge_secrets *edge = &config->secrets[row];
        const size_t at = row * node->dimension + axis;
        if (standing->gone) {
            continue;
        }
        steps += (double)(config->memory.led[at] - config->memory.followed[at]);
        for (size_t share = 0; share < edge->share_count; share++) {
            if (!(standing->news >> share & 1)) {
                offset += edge->shares[share * node->dimension + axis];
            }
        }
    }
    const pdsgd_primal_dual *constants = &config->primal_dual;
    return offset + constants->dual_step * constants->penalty * pdsgd_total_scale(node) * steps;
}

void pdsgd_solve_begin(pdsgd_node *node) {
    const pdsgd_config *config = node->config;
    const pdsgd_memory *memory = &config->memory;
    const size_t vector_bytes = node->dimension * sizeof(double);
    PDSGD_EACH_ROW(row, node) {
        review(&memory->standings[row]);
        if (memory->standings[row].gone) {
            memcpy(memory->anchors + row * node->dimension, memory->state, vector_bytes);
        }
    }
    PDSGD_EACH_AXIS(axis, node) {
        double anchors = 0;
        PDSGD_EACH_ROW(row, node) {
            anchors += memory->anchors[row * node->dimension + axis];
        }
        const double centre = anchors / (double)config->degree;
        solver_vector(node, PULL)[axis] = config->primal_dual.penalty * centre + dual(node, axis);
    }
    memcpy(solver_vector(node, REACHED), memory->state, vector_bytes);
    memcpy(solver_vector(node, AHEAD), memory->state, vector_bytes);
    node->progress.local_step = 0;
}

bool pdsgd_solve_step(pdsgd_node *node) {
    const pdsgd_primal_dual *constants = &node->config->primal_dual;
    const double *pull = solver_vector(node, PULL);
    double *gradient = solver_vector(node, GRADIENT);
    double *reached = solver_vector(node, REACHED), *ahead = solver_vector(node, AHEAD);
    pdsgd_take_gradient(node, ahead, gradient);
    PDSGD_EACH_AXIS(axis, node) {
        const double slope = gradient[axis] + constants->penalty * ahead[axis] - pull[axis];
        const double next = ahead[axis] - constants->stepsize * slope;
        ahead[axis] = next + constants->momentum * (next - reached[axis]);
        reached[axis] = next;
        if (!pdsgd_is_finite(ahead[axis])) {
            pdsgd_stop(node, PDSGD_NOT_FINITE);
            return false;
        }
    }
    if (++node->progress.local_step < constants->local_steps) {
        return false;
    }
    memcpy(node->config->memory.state, reached, node->dimension * sizeof(double));
    return true;
}
