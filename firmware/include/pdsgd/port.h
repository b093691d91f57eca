/* The platform interface. A port defines these functions; docs/reference/firmware.md says how.
 *
 * They are called only from inside pdsgd_node_*, and must not call back into it.
 */
#ifndef PDSGD_PORT_H
#define PDSGD_PORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *name;
    uint16_t id; /* MQTT-SN's predefined id, or 0 in a network too large to have them */
} pdsgd_topic;

/* Sends or copies the payload, with no retain flag. It may be lost, since the node retransmits. */
void pdsgd_port_publish(const pdsgd_topic *topic, const uint8_t *payload, size_t bytes);

/* A monotonic clock, from any origin. It keeps running during sleep. */
uint64_t pdsgd_port_now_us(void);

typedef enum {
    PDSGD_FOR_ROUNDING,
    PDSGD_FOR_MASK,
    PDSGD_FOR_BATCH,
    PDSGD_FOR_DITHER,
    PDSGD_FOR_RANDOMISER,
} pdsgd_purpose;

/* What a draw is for. Only emulators and tests read it, in order to replay a run. */
typedef struct {
    uint32_t purpose, round, position;
} pdsgd_draw;

/* From a cryptographic generator. False stops the node. */
bool pdsgd_port_random(uint8_t *bytes, size_t count, const pdsgd_draw *draw);

/* Storage is flash that nothing else uses, with offsets from its own start. Power may fail at any
 * moment. ports/posix keeps it in a file. */
size_t pdsgd_port_storage_pages(void);
size_t pdsgd_port_storage_page_bytes(void);
bool pdsgd_port_storage_erase(size_t page);

/* The bytes that the flash writes at once: a power of two, up to the largest. A port may leave this
 * out, which means 8. Define it in the same file as the others, so that the linker finds it. */
#define PDSGD_LARGEST_UNIT_BYTES 256
size_t pdsgd_port_storage_unit_bytes(void);

/* Offset and count are multiples of 8 and of the unit. It goes only to erased units, comes from
 * RAM, and is durable once it returns. */
bool pdsgd_port_storage_write(size_t offset, const void *bytes, size_t count);

/* A start reads every slot, even one whose write or erasure was cut short. Flash with ECC faults
 * on those: catch that and give false, as ports/stm32 does. False means that the bytes are lost,
 * and the node goes back to an older record, so never give it for a fault that may pass. */
bool pdsgd_port_storage_read(size_t offset, void *bytes, size_t count);

/* ChaCha20-Poly1305 (RFC 8439). ports/psa has it and the random bytes, from PSA Crypto.
 * ports/mbedtls has it with no heap. */
#define PDSGD_LINK_KEY_BYTES 32
#define PDSGD_NONCE_BYTES 12
#define PDSGD_TAG_BYTES 16

typedef struct {
    const uint8_t *key, *nonce, *associated;
    size_t associated_bytes;
} pdsgd_seal;

/* Both work in place, on `text_bytes` (perhaps none) that are followed by the tag. Encrypting
 * writes the tag, and false stops the node. Decrypting gives false unless the tag is right. */
bool pdsgd_port_encrypt(const pdsgd_seal *seal, uint8_t *text, size_t text_bytes);
bool pdsgd_port_decrypt(const pdsgd_seal *seal, uint8_t *text, size_t text_bytes);

#ifdef __cplusplus
}
#endif

#endif
