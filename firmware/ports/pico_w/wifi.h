/* The example's interface to the Wi-Fi driver. */
#ifndef PDSGD_PICO_W_WIFI_H
#define PDSGD_PICO_W_WIFI_H

#include <stdbool.h>
#include <stdint.h>

/* Starts lwIP too. */
bool wifi_open(void);

/* The `poll` of pdsgd_lwip_settings. It also joins the network, whenever the link is not up. */
void wifi_poll(uint32_t most_ms);

#endif
