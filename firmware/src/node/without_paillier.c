/* The sealed exchange's vectors: plain i64, which only the link keys hide. A job is done as soon
 * as it has started. */
#include "cipher.h"
#include "gossip.h"
#include "outbox.h"
#include "wire.h"

static void ask(pdsgd_node *node) {
    node->outcome = PDSGD_PAILLIER_DONE;
}

static void send_requests(pdsgd_node *node) {
    PDSGD_EACH_ROW(row, node) {
        if (pdsgd_leads(node, row)) {
            uint8_t *vector = pdsgd_new_body(node, PDSGD_REQUEST, row);
            PDSGD_EACH_AXIS(axis, node) {
                pdsgd_write_value(vector, axis, node->config->memory.values[axis]);
            }
            pdsgd_send_request(node, row);
        }
    }
}

static void reply(pdsgd_node *node, size_t row) {
    const pdsgd_config *config = node->config;
    uint8_t *vector = pdsgd_body(node, PDSGD_REPLY, row);
    node->outcome = PDSGD_PAILLIER_MALFORMED;
    if (pdsgd_values_fit(node, vector, config->state_bits - 1)) {
        PDSGD_EACH_AXIS(axis, node) {
            const int64_t weighed = config->secrets[row].weight * pdsgd_read_value(vector, axis);
            pdsgd_write_value(vector, axis, weighed + config->memory.values[axis]);
        }
        node->outcome = PDSGD_PAILLIER_DONE;
    }
}

static void open_replies(pdsgd_node *node, size_t count) {
    const pdsgd_memory *memory = &node->config->memory;
    node->outcome = PDSGD_PAILLIER_DONE;
    for (size_t at = 0; at < count; at++) {
        if (!pdsgd_values_fit(node, memory->replies[at], node->config->layout->slot_bits - 1)) {
            node->outcome = PDSGD_PAILLIER_MALFORMED;
        }
        PDSGD_EACH_AXIS(axis, node) {
            memory->values[at * node->dimension + axis] =
                pdsgd_read_value(memory->replies[at], axis);
        }
    }
}

static pdsgd_paillier_status step(pdsgd_node *node) {
    return node->outcome;
}

const pdsgd_cipher pdsgd_without_paillier = {&pdsgd_gossip, ask,  reply,
                                             open_replies,  step, send_requests};
