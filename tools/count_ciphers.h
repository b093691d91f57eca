/* SHA-256, HMAC and ChaCha20 in plain C, for counting only. A board takes its port's. */
#ifndef COUNT_CIPHERS_H
#define COUNT_CIPHERS_H

#include <stddef.h>
#include <stdint.h>

enum { KEY_BYTES = 32, DIGEST_BYTES = 32, NONCE_BYTES = 12, BLOCK_BYTES = 64 };

void sha256(uint8_t *digest, const uint8_t *text, size_t bytes);
void hmac_sha256(uint8_t *digest, const uint8_t *key, const uint8_t *text, size_t bytes);

/* One block of the keystream of RFC 8439. */
void chacha20_block(uint8_t *block, const uint8_t *key, const uint8_t *nonce, uint32_t counter);

#endif
