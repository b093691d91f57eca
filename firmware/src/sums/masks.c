#include "masks.h"

#include "../node/numbers.h"
#include "chacha20.h"
#include "sha256.h"

enum { FOR_STREAM = 3, FOR_SALT = 4 };

const uint8_t *pdsgd_key_of(const pdsgd_sums *job, size_t party) {
    const pdsgd_peer *peers = job->secrets->peers;
    for (size_t low = 0, high = job->secrets->peer_count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (peers[middle].number == party) {
            return peers[middle].key;
        }
        if (peers[middle].number < party) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return NULL;
}

bool pdsgd_is_committee(const pdsgd_sums *job, unsigned committee) {
    size_t members = 0;
    for (size_t place = 0; place < job->pool_size; place++, committee /= 2) {
        members += committee % 2;
    }
    return members == job->committee_size && !committee;
}

static void add_number(pdsgd_hash *hash, size_t bytes, uint32_t number) {
    uint8_t text[sizeof number];
    pdsgd_write_number(text, bytes, number);
    pdsgd_hash_add(hash, text, bytes);
}

void pdsgd_add_stream(const pdsgd_sums *job, uint8_t *total, const pdsgd_masking *masking,
                      size_t node, const uint8_t *key, const uint8_t *salt) {
    static const uint8_t nonce[PDSGD_NONCE_BYTES] = {0};
    uint8_t stream_key[PDSGD_HASH_BYTES];
    {
        pdsgd_hash hash;
        pdsgd_hmac_begin(&hash, key);
        add_number(&hash, 1, FOR_STREAM);
        add_number(&hash, 2, (uint32_t)node);
        add_number(&hash, 4, masking->sum);
        add_number(&hash, PDSGD_COMMITTEE_BYTES, masking->committee);
        pdsgd_hash_add(&hash, masking->digest, PDSGD_DIGEST_BYTES);
        pdsgd_hash_add(&hash, salt, PDSGD_SALT_BYTES);
        pdsgd_hmac_end(&hash, key, stream_key, sizeof stream_key);
    }
    pdsgd_block block;
    unsigned carried = 0;
    for (size_t at = 0, bytes = job->memory.words_bytes; at < bytes; at++, carried >>= 8) {
        if (at % PDSGD_BLOCK_BYTES == 0) {
            pdsgd_chacha20(&block, stream_key, nonce, at);
        }
        carried += (unsigned)total[at] + pdsgd_block_byte(&block, at);
        total[at] = (uint8_t)carried;
    }
}

void pdsgd_make_salt(const pdsgd_node *node, const uint8_t *data, size_t bytes) {
    const uint8_t *key = pdsgd_key_of(pdsgd_job(node), node->config->number);
    pdsgd_sums_record *record = pdsgd_saved(node);
    pdsgd_hash hash;
    pdsgd_hmac_begin(&hash, key);
    add_number(&hash, 1, FOR_SALT);
    add_number(&hash, PDSGD_BATCH_BYTES, record->batch);
    pdsgd_hash_add(&hash, data, bytes);
    pdsgd_hmac_end(&hash, key, record->salt, PDSGD_SALT_BYTES);
}
