/* The board's LAN9118, as an interface of lwIP. It does what QEMU's model needs, and so leaves the
 * PHY alone. */
#ifndef PDSGD_QEMU_ETHERNET_H
#define PDSGD_QEMU_ETHERNET_H

#include <stdint.h>

/* Starts lwIP too, with the address that QEMU's user network gives its first guest. */
void ethernet_open(void);

/* The `poll` of pdsgd_lwip_settings. */
void ethernet_poll(uint32_t most_ms);

#endif
