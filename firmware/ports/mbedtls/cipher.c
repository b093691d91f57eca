/* The port's ChaCha20-Poly1305 with no heap, from Mbed TLS 2 or 3 with MBEDTLS_CHACHAPOLY_C.
 * Mbed TLS 4 has only PSA Crypto: see ports/psa. */
#include <mbedtls/chachapoly.h>

#include "pdsgd/port.h"

bool pdsgd_port_encrypt(const pdsgd_seal *seal, uint8_t *text, size_t text_bytes) {
    mbedtls_chachapoly_context context;
    mbedtls_chachapoly_init(&context);
    const bool done =
        !mbedtls_chachapoly_setkey(&context, seal->key) &&
        !mbedtls_chachapoly_encrypt_and_tag(&context, text_bytes, seal->nonce, seal->associated,
                                            seal->associated_bytes, text, text, text + text_bytes);
    mbedtls_chachapoly_free(&context);
    return done;
}

bool pdsgd_port_decrypt(const pdsgd_seal *seal, uint8_t *text, size_t text_bytes) {
    mbedtls_chachapoly_context context;
    mbedtls_chachapoly_init(&context);
    const bool authentic =
        !mbedtls_chachapoly_setkey(&context, seal->key) &&
        !mbedtls_chachapoly_auth_decrypt(&context, text_bytes, seal->nonce, seal->associated,
                                         seal->associated_bytes, text + text_bytes, text, text);
    mbedtls_chachapoly_free(&context);
    return authentic;
}
