/* The public calls that gossip and masked sums share. */
#include "cipher.h"
#include "record.h"

static const pdsgd_protocol *protocol(const pdsgd_node *node) {
    const pdsgd_config *config = node->config;
    return config->sums ? config->sums->protocol : config->cipher->protocol;
}

pdsgd_status pdsgd_node_start(pdsgd_node *node, const pdsgd_config *config,
                              pdsgd_gradient *gradient, void *context) {
    *node = (pdsgd_node){
        .state = config->memory.state,
        .config = config,
        .gradient = gradient,
        .gradient_context = context,
        .dimension = config->layout->dimension,
    };
    protocol(node)->start(node);
    return node->status;
}

uint64_t pdsgd_node_poll(pdsgd_node *node) {
    node->worked_on = PDSGD_IDLE;
    const bool busy = node->status == PDSGD_RUNNING && protocol(node)->poll(node);
    if (node->status != PDSGD_RUNNING) {
        return PDSGD_NEVER;
    }
    return busy ? 0 : node->timer_us;
}

void pdsgd_node_receive(pdsgd_node *node, const uint8_t *payload, size_t bytes) {
    if (node->status == PDSGD_RUNNING) {
        protocol(node)->receive(node, payload, bytes);
    }
}

void pdsgd_node_set_online(pdsgd_node *node, bool online) {
    protocol(node)->set_online(node, online);
}

void pdsgd_node_save(pdsgd_node *node) {
    pdsgd_record_save(node);
}
