/* The port's storage, in the Pico's flash. pico.cmake adds it, with the partition's place.
 *
 * Code runs from the same flash, so interrupts are off during a write or an erasure. If the second
 * core is in use, it must have called flash_safe_execute_core_init.
 */
#include <string.h>

#include "hardware/flash.h"
#include "pdsgd/port.h"
#include "pico/flash.h"

#define PAUSE_TIMEOUT_MS 1000 /* for the second core */

_Static_assert(PDSGD_STORAGE_ADDRESS >= XIP_BASE &&
                   PDSGD_STORAGE_ADDRESS + PDSGD_STORAGE_BYTES <= XIP_BASE + PICO_FLASH_SIZE_BYTES,
               "The storage partition is outside this flash. Provision the node for this board.");
_Static_assert((PDSGD_STORAGE_ADDRESS | PDSGD_STORAGE_BYTES) % FLASH_SECTOR_SIZE == 0,
               "The storage partition must be whole sectors of 4096 bytes.");

typedef struct {
    size_t offset;
    const void *bytes; /* NULL: erase */
    size_t count;
} change;

static void apply(void *context) {
    const change *wanted = context;
    const uint32_t in_flash = PDSGD_STORAGE_ADDRESS - XIP_BASE + wanted->offset;
    if (wanted->bytes) {
        flash_range_program(in_flash, wanted->bytes, wanted->count);
    } else {
        flash_range_erase(in_flash, wanted->count);
    }
}

static bool apply_safely(change wanted) {
    return flash_safe_execute(apply, &wanted, PAUSE_TIMEOUT_MS) == PICO_OK;
}

size_t pdsgd_port_storage_pages(void) {
    return PDSGD_STORAGE_BYTES / FLASH_SECTOR_SIZE;
}

/* What the node calls a page and a unit, the SDK calls a sector and a page. */
size_t pdsgd_port_storage_page_bytes(void) {
    return FLASH_SECTOR_SIZE;
}

size_t pdsgd_port_storage_unit_bytes(void) {
    return FLASH_PAGE_SIZE;
}

bool pdsgd_port_storage_read(size_t offset, void *bytes, size_t count) {
    memcpy(bytes, (const uint8_t *)PDSGD_STORAGE_ADDRESS + offset, count);
    return true;
}

bool pdsgd_port_storage_write(size_t offset, const void *bytes, size_t count) {
    return apply_safely((change){offset, bytes, count});
}

bool pdsgd_port_storage_erase(size_t page) {
    return apply_safely((change){page * FLASH_SECTOR_SIZE, NULL, FLASH_SECTOR_SIZE});
}
