/* Seals and opens the text in its argument, and prints the seal and how often the heap was used.
 * The linker's --wrap puts the checks below between the port and Mbed TLS. */
#include <psa/crypto.h>
#include <stdio.h>
#include <string.h>

#include "pdsgd/port.h"

#define PARAMETERS                                                                                 \
    psa_key_id_t key, psa_algorithm_t algorithm, const uint8_t *nonce, size_t nonce_bytes,         \
        const uint8_t *head, size_t head_bytes, const uint8_t *in, size_t in_bytes, uint8_t *out,  \
        size_t out_bytes, size_t *written
#define COUNT_OVERLAPS(name)                                                                       \
    psa_status_t __real_##name(PARAMETERS);                                                        \
    psa_status_t __wrap_##name(PARAMETERS) {                                                       \
        overlaps += in < out + out_bytes && out < in + in_bytes;                                   \
        return __real_##name(key, algorithm, nonce, nonce_bytes, head, head_bytes, in, in_bytes,   \
                             out, out_bytes, written);                                             \
    }

static int allocations, overlaps;

COUNT_OVERLAPS(psa_aead_encrypt)
COUNT_OVERLAPS(psa_aead_decrypt)

void *__real_calloc(size_t count, size_t bytes);
void *__wrap_calloc(size_t count, size_t bytes) {
    allocations++;
    return __real_calloc(count, bytes);
}

int main(int count, char **arguments) {
    static const uint8_t key[PDSGD_LINK_KEY_BYTES] = {1}, nonce[PDSGD_NONCE_BYTES] = {2};
    static uint8_t text[1000], forged[sizeof text];
    const pdsgd_seal seal = {key, nonce, (const uint8_t *)"head", 4};
    const char *plain = arguments[count - 1];
    const size_t bytes = strlen(plain);
    bool right = psa_crypto_init() == PSA_SUCCESS;
    allocations = 0;

    memcpy(text, plain, bytes);
    right &= pdsgd_port_encrypt(&seal, text, bytes);
    for (size_t at = 0; at < bytes + PDSGD_TAG_BYTES; at++) {
        printf("%02x", forged[at] = text[at]);
    }
    forged[0] ^= 1;
    right &= !pdsgd_port_decrypt(&seal, forged, bytes);
    right &= pdsgd_port_decrypt(&seal, text, bytes) && !memcmp(text, plain, bytes);
    printf(" %d %d\n", allocations, overlaps);
    return !right;
}
