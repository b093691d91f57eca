#include "sha256.h"

#include <string.h>

enum { BLOCK_BYTES = 64, KEY_BYTES = 32 };

#define INNER_PAD 0x36363636u
#define OUTER_PAD 0x5c5c5c5cu

/* The fractions of the first primes' square roots, and of their cube roots. */
static const uint32_t FIRST_STATE[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                        0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};
static const uint32_t ROUND_CONSTANTS[64] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2};

static uint32_t rotate_right(uint32_t word, unsigned bits) {
    return word >> bits | word << (32 - bits);
}

/* The schedule rolls through the block, which spares the stack. */
static void compress(pdsgd_hash *hash) {
    uint32_t *const state = hash->state, *const w = hash->block;
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3];
    uint32_t e = state[4], f = state[5], g = state[6], h = state[7];
    for (size_t t = 0; t < 64; t++) {
        if (t >= 16) {
            const uint32_t x = w[(t - 15) % 16], y = w[(t - 2) % 16];
            w[t % 16] += (rotate_right(x, 7) ^ rotate_right(x, 18) ^ x >> 3) + w[(t - 7) % 16] +
                         (rotate_right(y, 17) ^ rotate_right(y, 19) ^ y >> 10);
        }
        const uint32_t t1 = h + (rotate_right(e, 6) ^ rotate_right(e, 11) ^ rotate_right(e, 25)) +
                            (g ^ (e & (f ^ g))) + ROUND_CONSTANTS[t] + w[t % 16];
        const uint32_t t2 = (rotate_right(a, 2) ^ rotate_right(a, 13) ^ rotate_right(a, 22)) +
                            ((a & b) | (c & (a | b)));
        h = g, g = f, f = e, e = d + t1, d = c, c = b, b = a, a = t1 + t2;
    }
    state[0] += a, state[1] += b, state[2] += c, state[3] += d;
    state[4] += e, state[5] += f, state[6] += g, state[7] += h;
    memset(w, 0, BLOCK_BYTES);
}

/* Into a block of zeros. */
static void put_byte(pdsgd_hash *hash, uint8_t byte) {
    const uint32_t at = hash->bytes++ % BLOCK_BYTES;
    hash->block[at / 4] |= (uint32_t)byte << (24 - at % 4 * 8);
}

void pdsgd_hash_begin(pdsgd_hash *hash) {
    memset(hash, 0, sizeof *hash);
    memcpy(hash->state, FIRST_STATE, sizeof FIRST_STATE);
}

void pdsgd_hash_add(pdsgd_hash *hash, const uint8_t *text, size_t bytes) {
    while (bytes--) {
        put_byte(hash, *text++);
        if (hash->bytes % BLOCK_BYTES == 0) {
            compress(hash);
        }
    }
}

void pdsgd_hash_end(pdsgd_hash *hash, uint8_t *digest, size_t bytes) {
    const uint32_t text_bytes = hash->bytes;
    put_byte(hash, 0x80);
    if (text_bytes % BLOCK_BYTES >= BLOCK_BYTES - sizeof(uint64_t)) {
        compress(hash);
    }
    hash->block[15] = 8 * text_bytes;
    compress(hash);
    for (size_t at = 0; at < bytes; at++) {
        digest[at] = (uint8_t)(hash->state[at / 4] >> (24 - at % 4 * 8));
    }
}

void pdsgd_sha256(const uint8_t *text, size_t text_bytes, uint8_t *digest, size_t bytes) {
    pdsgd_hash hash;
    pdsgd_hash_begin(&hash);
    pdsgd_hash_add(&hash, text, text_bytes);
    pdsgd_hash_end(&hash, digest, bytes);
}

static void begin_with_key(pdsgd_hash *hash, const uint8_t *key, uint32_t pad) {
    pdsgd_hash_begin(hash);
    pdsgd_hash_add(hash, key, KEY_BYTES);
    for (size_t at = 0; at < 16; at++) {
        hash->block[at] ^= pad;
    }
    hash->bytes = BLOCK_BYTES;
    compress(hash);
}

void pdsgd_hmac_begin(pdsgd_hash *hash, const uint8_t *key) {
    begin_with_key(hash, key, INNER_PAD);
}

void pdsgd_hmac_end(pdsgd_hash *hash, const uint8_t *key, uint8_t *digest, size_t bytes) {
    uint8_t inner[PDSGD_HASH_BYTES];
    pdsgd_hash_end(hash, inner, sizeof inner);
    begin_with_key(hash, key, OUTER_PAD);
    pdsgd_hash_add(hash, inner, sizeof inner);
    pdsgd_hash_end(hash, digest, bytes);
}
