/* The settled exchange's vectors: ciphertexts under the requester's key. */
#include "cipher.h"
#include "draws.h"
#include "gossip.h"
#include "outbox.h"

static pdsgd_paillier *fresh_job(pdsgd_node *node) {
    pdsgd_paillier *job = node->config->memory.job;
    pdsgd_paillier_init(job, node->config->layout, pdsgd_draw_randomiser, node);
    return job;
}

static void ask(pdsgd_node *node) {
    pdsgd_paillier_request(fresh_job(node), node->config->key, node->config->memory.values,
                           pdsgd_new_body(node, PDSGD_REQUEST, 0));
}

static void reply(pdsgd_node *node, size_t row) {
    const pdsgd_config *config = node->config;
    uint8_t *vector = pdsgd_body(node, PDSGD_REPLY, row);
    pdsgd_paillier_reply(fresh_job(node), config->neighbours[row].key, vector,
                         config->secrets[row].weight, config->memory.values, vector);
}

static void open_replies(pdsgd_node *node, size_t count) {
    const pdsgd_memory *memory = &node->config->memory;
    pdsgd_paillier_decrypt(fresh_job(node), node->config->key, memory->replies, count,
                           memory->values);
}

static pdsgd_paillier_status step(pdsgd_node *node) {
    return pdsgd_paillier_step(node->config->memory.job);
}

const pdsgd_cipher pdsgd_with_paillier = {&pdsgd_gossip, ask,  reply,
                                          open_replies,  step, pdsgd_send_shared_request};
