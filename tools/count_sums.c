/* The jobs of a masked sum that tools/count_sums.py cannot call in the library itself. */
#include "count_ciphers.h"
#include "words.h"

enum { LABEL_BYTES = 29 };

static size_t in_block(size_t bytes_left) {
    return bytes_left < BLOCK_BYTES ? bytes_left : BLOCK_BYTES;
}

void write_words(uint8_t *words, size_t word_bytes, int fraction_bits, const double *sums,
                 size_t count, uint32_t rows) {
    for (size_t at = 0; at < count; at++) {
        pdsgd_write_word(words + at * word_bytes, word_bytes, fraction_bits, sums[at], rows);
    }
}

void mask(uint8_t *total, size_t bytes, const uint8_t *pair_key, const uint8_t *label,
          bool subtract) {
    static const uint8_t nonce[NONCE_BYTES] = {0};
    uint8_t key[KEY_BYTES], block[BLOCK_BYTES];
    hmac_sha256(key, pair_key, label, LABEL_BYTES);
    bool carry = false;
    for (size_t done = 0; done < bytes; done += BLOCK_BYTES) {
        const size_t piece = in_block(bytes - done);
        chacha20_block(block, key, nonce, (uint32_t)(done / BLOCK_BYTES));
        carry = subtract ? pdsgd_subtract_stream(total + done, block, piece, carry)
                         : pdsgd_add_stream(total + done, block, piece, carry);
    }
}

/* Checking a seal takes the same two steps, in the other order. */
void seal(uint8_t *tag, uint8_t *text, size_t bytes, const uint8_t *tag_key,
          const uint8_t *cipher_key) {
    uint8_t block[BLOCK_BYTES];
    hmac_sha256(tag, tag_key, text, bytes);
    for (size_t done = 0; done < bytes; done += BLOCK_BYTES) {
        const size_t piece = in_block(bytes - done);
        chacha20_block(block, cipher_key, tag, (uint32_t)(done / BLOCK_BYTES));
        for (size_t at = 0; at < piece; at++) {
            text[done + at] ^= block[at];
        }
    }
}
