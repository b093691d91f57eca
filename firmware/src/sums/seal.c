#include "seal.h"

#include "../node/numbers.h"
#include "chacha20.h"
#include "sha256.h"

enum { TAG_BYTES = PDSGD_SEALING_BYTES - PDSGD_SUMS_HEADER_BYTES };

/* That byte of the body, through the cipher. Bytes must be taken in order, from the first. */
static uint8_t ciphered(const pdsgd_sums *job, const uint8_t *sealed, size_t at,
                        pdsgd_block *block) {
    const uint8_t byte = sealed[PDSGD_SEALING_BYTES + at];
    if (!job->pool_size) {
        return byte;
    }
    if (at % PDSGD_BLOCK_BYTES == 0) {
        pdsgd_chacha20(block, job->secrets->body_key, sealed + PDSGD_SUMS_HEADER_BYTES, at);
    }
    return byte ^ pdsgd_block_byte(block, at);
}

void pdsgd_apply_cipher(const pdsgd_sums *job, uint8_t *sealed, size_t bytes) {
    pdsgd_block block;
    for (size_t at = 0; PDSGD_SEALING_BYTES + at < bytes; at++) {
        sealed[PDSGD_SEALING_BYTES + at] = ciphered(job, sealed, at, &block);
    }
}

void pdsgd_seal_message(const pdsgd_node *node, pdsgd_sums_kind kind, uint32_t sum, uint8_t *sealed,
                        size_t bytes) {
    const pdsgd_sums *job = pdsgd_job(node);
    sealed[0] = PDSGD_SUMS_VERSION;
    sealed[1] = (uint8_t)kind;
    pdsgd_write_number(sealed + 2, 2, node->config->number);
    pdsgd_write_number(sealed + 4, 4, sum);
    {
        pdsgd_hash hash;
        pdsgd_hmac_begin(&hash, job->secrets->tag_key);
        pdsgd_hash_add(&hash, sealed, PDSGD_SUMS_HEADER_BYTES);
        pdsgd_hash_add(&hash, sealed + PDSGD_SEALING_BYTES, bytes - PDSGD_SEALING_BYTES);
        pdsgd_hmac_end(&hash, job->secrets->tag_key, sealed + PDSGD_SUMS_HEADER_BYTES, TAG_BYTES);
    }
    pdsgd_apply_cipher(job, sealed, bytes);
}

/* It decrypts as it goes, so that a forgery overwrites nothing. */
static bool has_right_tag(const pdsgd_sums *job, const uint8_t *sealed, size_t bytes) {
    pdsgd_hash hash;
    pdsgd_block block;
    pdsgd_hmac_begin(&hash, job->secrets->tag_key);
    pdsgd_hash_add(&hash, sealed, PDSGD_SUMS_HEADER_BYTES);
    for (size_t at = 0; PDSGD_SEALING_BYTES + at < bytes; at++) {
        const uint8_t plain = ciphered(job, sealed, at, &block);
        pdsgd_hash_add(&hash, &plain, 1);
    }
    uint8_t tag[TAG_BYTES], differences = 0;
    pdsgd_hmac_end(&hash, job->secrets->tag_key, tag, sizeof tag);
    for (size_t at = 0; at < sizeof tag; at++) {
        differences |= tag[at] ^ sealed[PDSGD_SUMS_HEADER_BYTES + at];
    }
    return !differences;
}

static bool is_kind(uint8_t kind) {
    return kind == PDSGD_KIND_REQUEST || kind == PDSGD_KIND_REPLY ||
           (kind >= PDSGD_KIND_CONTRIBUTION && kind <= PDSGD_KIND_STATUS);
}

bool pdsgd_check_seal(pdsgd_node *node, const uint8_t *sealed, size_t bytes) {
    const pdsgd_sums *job = pdsgd_job(node);
    if (bytes < PDSGD_SEALING_BYTES || sealed[0] != PDSGD_SUMS_VERSION || !is_kind(sealed[1])) {
        node->counts.malformed++;
        return false;
    }
    if (pdsgd_read_number(sealed + 2, 2) != job->nodes || !has_right_tag(job, sealed, bytes)) {
        node->counts.forged++;
        return false;
    }
    return true;
}
