#include "wire.h"

int64_t pdsgd_read_value(const uint8_t *vector, size_t axis) {
    const uint64_t bits = pdsgd_read_number(vector + 8 * axis, 8);
    int64_t value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

void pdsgd_write_value(uint8_t *vector, size_t axis, int64_t value) {
    pdsgd_write_number(vector + 8 * axis, 8, (uint64_t)value);
}

bool pdsgd_values_fit(const pdsgd_node *node, const uint8_t *vector, size_t bits) {
    const int64_t limit = (int64_t)1 << bits;
    PDSGD_EACH_AXIS(axis, node) {
        const int64_t value = pdsgd_read_value(vector, axis);
        if (value <= -limit || value >= limit) {
            return false;
        }
    }
    return true;
}

size_t pdsgd_write_header(const pdsgd_node *node, pdsgd_kind kind, uint8_t *payload) {
    payload[0] = node->config->wire.version;
    payload[1] = (uint8_t)(kind + 1);
    pdsgd_write_number(payload + 2, 2, node->config->number);
    pdsgd_write_number(payload + 4, 4, node->round);
    return PDSGD_HEADER_BYTES + node->config->wire.body_bytes[kind];
}

/* Fills in a seal, and returns how many of the body's bytes it encrypts: all, or none. */
static size_t prepare(const pdsgd_config *config, pdsgd_kind kind, size_t row,
                      const uint8_t *payload, pdsgd_seal *seal, uint8_t *nonce) {
    const size_t body_bytes = config->wire.body_bytes[kind];
    const size_t text_bytes = config->wire.encrypted[kind] ? body_bytes : 0;
    memset(nonce, 0, PDSGD_NONCE_BYTES);
    memcpy(nonce, payload, PDSGD_HEADER_BYTES);
    *seal = (pdsgd_seal){config->secrets[row].link_key, nonce, payload,
                         PDSGD_HEADER_BYTES + body_bytes - text_bytes};
    return text_bytes;
}

size_t pdsgd_add_seal(pdsgd_node *node, pdsgd_kind kind, size_t row, uint8_t *payload,
                      size_t bytes) {
    pdsgd_seal seal;
    uint8_t nonce[PDSGD_NONCE_BYTES], *end = payload + bytes;
    const size_t text_bytes = prepare(node->config, kind, row, payload, &seal, nonce);
    if (!pdsgd_port_encrypt(&seal, end - text_bytes, text_bytes)) {
        pdsgd_stop(node, PDSGD_CIPHER_FAILED);
    }
    uint8_t tag[PDSGD_TAG_BYTES]; /* the receiver's number goes before it */
    memcpy(tag, end, sizeof tag);
    memcpy(end + 2, tag, sizeof tag);
    pdsgd_write_number(end, 2, node->config->neighbours[row].number);
    return bytes + PDSGD_SEAL_BYTES;
}

static bool is_well_formed(const pdsgd_wire *wire, const uint8_t *payload, size_t bytes) {
    if (bytes < PDSGD_HEADER_BYTES || payload[0] != wire->version || payload[1] < 1 ||
        payload[1] > PDSGD_KINDS) {
        return false;
    }
    const size_t body_end = PDSGD_HEADER_BYTES + wire->body_bytes[payload[1] - 1];
    return bytes > body_end && (bytes - body_end) % PDSGD_SEAL_BYTES == 0;
}

static bool is_authentic(const pdsgd_config *config, const uint8_t *payload, size_t bytes,
                         pdsgd_message *message) {
    const pdsgd_kind kind = (pdsgd_kind)(payload[1] - 1);
    const uint64_t sender = pdsgd_read_number(payload + 2, 2);
    size_t row = 0, at = PDSGD_HEADER_BYTES + config->wire.body_bytes[kind];
    while (row < config->degree && config->neighbours[row].number != sender) {
        row++;
    }
    while (at < bytes && pdsgd_read_number(payload + at, 2) != config->number) {
        at += PDSGD_SEAL_BYTES;
    }
    if (row == config->degree || at == bytes) {
        return false;
    }
    pdsgd_seal seal;
    uint8_t nonce[PDSGD_NONCE_BYTES], *opened = config->memory.opened;
    const uint8_t *body = payload + PDSGD_HEADER_BYTES;
    const size_t text_bytes = prepare(config, kind, row, payload, &seal, nonce);
    memcpy(opened, body, text_bytes);
    memcpy(opened + text_bytes, payload + at + 2, PDSGD_TAG_BYTES);
    *message = (pdsgd_message){kind, row, (uint32_t)pdsgd_read_number(payload + 4, 4),
                               text_bytes ? opened : body};
    return pdsgd_port_decrypt(&seal, opened, text_bytes);
}

bool pdsgd_open(pdsgd_node *node, const uint8_t *payload, size_t bytes, pdsgd_message *message) {
    if (!is_well_formed(&node->config->wire, payload, bytes)) {
        node->counts.malformed++;
        return false;
    }
    if (!is_authentic(node->config, payload, bytes, message)) {
        node->counts.forged++;
        return false;
    }
    return true;
}
