/* Arm's MPS2 board with the AN386 image, a Cortex-M4F, as QEMU emulates it. */
#ifndef PDSGD_QEMU_BOARD_H
#define PDSGD_QEMU_BOARD_H

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* Until the Ethernet controller has a frame, or for a tick at most. */
void board_sleep(void);

#endif
