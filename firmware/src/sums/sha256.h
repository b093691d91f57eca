/* SHA-256 (FIPS 180-4), and HMAC (RFC 2104) with keys of 32 bytes. Only lengths decide a branch or
 * an address. A text must be shorter than 512 MiB. */
#ifndef PDSGD_SUMS_SHA256_H
#define PDSGD_SUMS_SHA256_H

#include <stddef.h>
#include <stdint.h>

#define PDSGD_HASH_BYTES 32

typedef struct {
    uint32_t state[8], block[16], bytes;
} pdsgd_hash;

void pdsgd_hash_begin(pdsgd_hash *hash);
void pdsgd_hmac_begin(pdsgd_hash *hash, const uint8_t *key);

void pdsgd_hash_add(pdsgd_hash *hash, const uint8_t *text, size_t bytes);

/* Each writes the first so many bytes of the result. */
void pdsgd_hash_end(pdsgd_hash *hash, uint8_t *digest, size_t bytes);
void pdsgd_hmac_end(pdsgd_hash *hash, const uint8_t *key, uint8_t *digest, size_t bytes);

/* All three steps of a hash. */
void pdsgd_sha256(const uint8_t *text, size_t text_bytes, uint8_t *digest, size_t bytes);

#endif
