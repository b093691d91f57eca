/* The port's ChaCha20-Poly1305, from PSA Crypto. Call psa_crypto_init before starting the node.
 *
 * A key is imported for one call only, so one free key slot is enough for any number of links.
 * Mbed TLS takes that key's memory from its heap. Where there is none, use ports/mbedtls/cipher.c.
 */
#include <psa/crypto.h>
#include <string.h>

#include "pdsgd/port.h"

static bool import(const pdsgd_seal *seal, psa_key_usage_t usage, psa_key_id_t *key) {
    psa_key_attributes_t attributes = PSA_KEY_ATTRIBUTES_INIT;
    psa_set_key_type(&attributes, PSA_KEY_TYPE_CHACHA20);
    psa_set_key_algorithm(&attributes, PSA_ALG_CHACHA20_POLY1305);
    psa_set_key_usage_flags(&attributes, usage);
    return psa_import_key(&attributes, seal->key, PDSGD_LINK_KEY_BYTES, key) == PSA_SUCCESS;
}

static bool cipher(psa_key_usage_t usage, const pdsgd_seal *seal, uint8_t *text,
                   size_t text_bytes) {
    const bool encrypts = usage == PSA_KEY_USAGE_ENCRYPT;
    const size_t in_bytes = encrypts ? text_bytes : text_bytes + PDSGD_TAG_BYTES;
    const size_t out_bytes = encrypts ? text_bytes + PDSGD_TAG_BYTES : text_bytes;
    psa_key_id_t key;
    size_t written = 0;
    if (!import(seal, usage, &key)) {
        return false;
    }
#ifdef MBEDTLS_PSA_ASSUME_EXCLUSIVE_BUFFERS
    /* PSA lets input and output overlap, but this option does not. The copy is on the stack, and
     * is shorter than mqtt.largest_payload_bytes. */
    uint8_t input[text_bytes + PDSGD_TAG_BYTES];
    memcpy(input, text, in_bytes);
#else
    const uint8_t *input = text;
#endif
    const psa_status_t status = (encrypts ? psa_aead_encrypt : psa_aead_decrypt)(
        key, PSA_ALG_CHACHA20_POLY1305, seal->nonce, PDSGD_NONCE_BYTES, seal->associated,
        seal->associated_bytes, input, in_bytes, text, out_bytes, &written);
    psa_destroy_key(key);
    return status == PSA_SUCCESS;
}

bool pdsgd_port_encrypt(const pdsgd_seal *seal, uint8_t *text, size_t text_bytes) {
    return cipher(PSA_KEY_USAGE_ENCRYPT, seal, text, text_bytes);
}

bool pdsgd_port_decrypt(const pdsgd_seal *seal, uint8_t *text, size_t text_bytes) {
    return cipher(PSA_KEY_USAGE_DECRYPT, seal, text, text_bytes);
}
