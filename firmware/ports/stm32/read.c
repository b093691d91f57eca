#include "read.h"

#include CMSIS_device_header

#include "pdsgd/port.h"

static volatile bool reading, faulted;

bool pdsgd_stm32_handle_nmi(void) {
    if (!reading || !(FLASH->ECCR & FLASH_ECCR_ECCD)) {
        return false;
    }
    FLASH->ECCR |= FLASH_ECCR_ECCD; /* writing 1 clears it */
    faulted = true;
    return true;
}

bool pdsgd_port_storage_read(size_t offset, void *bytes, size_t count) {
    const volatile uint8_t *stored = (const volatile uint8_t *)(PDSGD_STORAGE_ADDRESS + offset);
    faulted = false;
    reading = true;
    for (size_t at = 0; at < count && !faulted; at++) {
        ((uint8_t *)bytes)[at] = stored[at];
    }
    __DSB(); /* so that the last read's NMI is taken here */
    __ISB();
    reading = false;
    return !faulted;
}
