#include "round.h"

#include "cipher.h"
#include "draws.h"
#include "inbox.h"
#include "outbox.h"
#include "primal_dual.h"
#include "reals.h"
#include "record.h"
#include "sgd.h"
#include "totals.h"

static void quantise(pdsgd_node *node) {
    const pdsgd_config *config = node->config;
    const double limit = (double)((int64_t)1 << (config->state_bits - 1));
    PDSGD_EACH_AXIS(axis, node) {
        const double steps = config->memory.state[axis] / config->delta, below = pdsgd_floor(steps);
        const double u = pdsgd_uniform(node, PDSGD_FOR_ROUNDING, axis);
        const double level = below + (u < steps - below);
        if (!(fabs(level) < limit)) {
            pdsgd_stop(node, PDSGD_OVERFLOW);
            return;
        }
        config->memory.levels[axis] = (int64_t)level;
    }
}

void pdsgd_round_begin(pdsgd_node *node, uint32_t round) {
    node->round = round;
    node->progress = (pdsgd_progress){0};
    quantise(node);
    PDSGD_EACH_ROW(row, node) {
        pdsgd_link *link = pdsgd_link_at(node, row);
        const bool leads = pdsgd_leads(node, row);
        link->awaited[PDSGD_REPLY] = leads;
        link->awaited[PDSGD_REQUEST] = link->awaited[PDSGD_TOTAL] = !leads;
        link->to_answer = link->to_open = false;
        node->progress.to_ask |= leads;
        pdsgd_inbox_catch_up(node, row);
    }
    node->progress.to_settle = node->progress.to_ask;
}

void pdsgd_round_give_up(pdsgd_node *node) {
    node->progress.given_up = true;
    PDSGD_EACH_ROW(row, node) {
        pdsgd_link *link = pdsgd_link_at(node, row);
        memset(link->awaited, 0, sizeof link->awaited);
    }
}

void pdsgd_round_abandon(pdsgd_node *node) {
    pdsgd_round_give_up(node);
    PDSGD_EACH_ROW(row, node) {
        pdsgd_link_at(node, row)->early_round = 0;
    }
}

void pdsgd_round_drop_requests(pdsgd_node *node) {
    PDSGD_EACH_ROW(row, node) {
        node->counts.late += pdsgd_link_at(node, row)->to_answer;
        pdsgd_link_at(node, row)->to_answer = false;
    }
}

pdsgd_work pdsgd_round_work(const pdsgd_node *node) {
    if (node->work != PDSGD_IDLE) {
        return node->work;
    }
    if (node->progress.to_ask) {
        return PDSGD_ENCRYPTING;
    }
    bool awaits_reply = false, awaits_total = false;
    PDSGD_EACH_ROW(row, node) {
        const pdsgd_link *link = pdsgd_link_at(node, row);
        if (link->to_answer) {
            return PDSGD_REPLYING;
        }
        awaits_reply |= link->awaited[PDSGD_REPLY];
        awaits_total |= link->awaited[PDSGD_TOTAL];
    }
    if (node->progress.to_settle) {
        return awaits_reply ? PDSGD_IDLE : PDSGD_DECRYPTING;
    }
    return awaits_total ? PDSGD_IDLE : PDSGD_LEARNING;
}

static void start_request(pdsgd_node *node) {
    const pdsgd_memory *memory = &node->config->memory;
    node->progress.to_ask = false;
    PDSGD_EACH_AXIS(axis, node) {
        memory->values[axis] = -memory->levels[axis];
    }
    node->config->cipher->ask(node);
}

static void start_reply(pdsgd_node *node) {
    const pdsgd_memory *memory = &node->config->memory;
    size_t row = 0;
    while (!memory->links[row].to_answer) {
        row++;
    }
    memory->links[row].to_answer = false;
    node->progress.row = row;
    const uint32_t weight = node->config->secrets[row].weight;
    PDSGD_EACH_AXIS(axis, node) {
        const int64_t noise = (int64_t)pdsgd_noise(node, row, axis, weight);
        memory->values[axis] = weight * memory->levels[axis] + noise;
    }
    node->config->cipher->reply(node, row);
}

static void start_decryption(pdsgd_node *node) {
    const pdsgd_memory *memory = &node->config->memory;
    size_t count = 0;
    PDSGD_EACH_ROW(row, node) {
        if (memory->links[row].to_open && !(node->progress.one_by_one && count)) {
            memory->replies[count++] = pdsgd_body(node, PDSGD_REPLY, row);
        }
    }
    node->progress.opening = count;
    node->config->cipher->open(node, count);
}

/* Also to followers that did not reply, as an earlier total may have been lost. */
static void send_totals(pdsgd_node *node) {
    node->progress.to_settle = false;
    pdsgd_record_save(node);
    PDSGD_EACH_ROW(row, node) {
        if (pdsgd_leads(node, row)) {
            pdsgd_send_total(node, row);
        }
    }
}

static void end_decryption(pdsgd_node *node, bool opened) {
    const pdsgd_memory *memory = &node->config->memory;
    if (!opened && node->progress.opening > 1) { /* one malformed reply fails the whole batch */
        node->progress.one_by_one = true;
        return;
    }
    size_t done = 0;
    PDSGD_EACH_ROW(row, node) {
        if (!memory->links[row].to_open) {
            continue;
        }
        if (done == node->progress.opening) {
            return; /* this one is next */
        }
        memory->links[row].to_open = false;
        if (opened) {
            pdsgd_settle(node, row, memory->values + done * node->dimension);
        } else {
            node->counts.malformed++;
        }
        done++;
    }
    send_totals(node);
}

static void end_job(pdsgd_node *node, pdsgd_work work, pdsgd_paillier_status outcome) {
    const bool done = outcome == PDSGD_PAILLIER_DONE;
    if (!done && outcome != PDSGD_PAILLIER_MALFORMED) {
        pdsgd_stop(node, outcome == PDSGD_PAILLIER_OVERFLOW ? PDSGD_OVERFLOW : PDSGD_CIPHER_FAILED);
    } else if (work == PDSGD_DECRYPTING) {
        end_decryption(node, done);
    } else if (!done) {
        node->counts.malformed++;
    } else if (work == PDSGD_REPLYING) {
        pdsgd_send_reply(node, node->progress.row);
    } else {
        node->config->cipher->send_requests(node);
    }
}

static void start_work(pdsgd_node *node, pdsgd_work work) {
    node->work = work;
    if (work == PDSGD_ENCRYPTING) {
        start_request(node);
    } else if (work == PDSGD_REPLYING) {
        start_reply(node);
    } else if (work == PDSGD_DECRYPTING) {
        start_decryption(node);
    } else if (pdsgd_is_primal_dual(node)) {
        pdsgd_solve_begin(node);
    }
}

void pdsgd_round_slice(pdsgd_node *node, pdsgd_work work) {
    if (node->work == PDSGD_IDLE) {
        start_work(node, work);
    }
    if (work == PDSGD_LEARNING) {
        const bool updated =
            pdsgd_is_primal_dual(node) ? pdsgd_solve_step(node) : pdsgd_sgd_step(node);
        node->work = updated ? PDSGD_IDLE : work;
        return;
    }
    const pdsgd_paillier_status outcome = node->config->cipher->step(node);
    if (outcome != PDSGD_PAILLIER_BUSY) {
        node->work = PDSGD_IDLE;
        end_job(node, work, outcome);
    }
}
