/* pdsgd_port_storage_read for an STM32 whose flash reports ECC errors in FLASH->ECCR, such as the
 * WL, WB and L4. There, reading a write or an erasure that was cut short raises an NMI.
 *
 * Build read.c with PDSGD_STORAGE_ADDRESS, which node.cmake sets, and with CMSIS_device_header
 * defined as the chip's header in quotes.
 */
#ifndef PDSGD_STM32_READ_H
#define PDSGD_STM32_READ_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Call it first in NMI_Handler, and return from that if it gives true. */
bool pdsgd_stm32_handle_nmi(void);

#ifdef __cplusplus
}
#endif

#endif
