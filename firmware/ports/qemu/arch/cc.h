/* lwIP asks for this file. Its defaults suit gcc and newlib. */
#ifndef PDSGD_QEMU_ARCH_CC_H
#define PDSGD_QEMU_ARCH_CC_H

#include <stdlib.h>

#define LWIP_RAND() board_random()

unsigned board_random(void);

#endif
