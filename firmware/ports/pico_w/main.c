/* One provisioned node on a Raspberry Pi Pico W. */
#include <psa/crypto.h>
#include <stdio.h>

#include "network.h"
#include "pdsgd/lwip.h"
#include "pico/stdlib.h"
#include "wifi.h"

static void report(const char *line) {
    puts(line);
}

static const pdsgd_lwip_settings settings = {
    .host = BROKER_HOST,
    .port = BROKER_PORT,
    .username = BROKER_USERNAME,
    .password = BROKER_PASSWORD,
    .report = report,
    .poll = wifi_poll,
};

int main(void) {
    static pdsgd_node node;
    stdio_init_all();
    if (!wifi_open() || psa_crypto_init() != PSA_SUCCESS) {
        panic("The radio or PSA Crypto did not start. Check that this is a Pico W.");
    }
    pdsgd_node_start(&node, &pdsgd_provisioned, NULL, NULL);
    pdsgd_lwip_open(&node, &pdsgd_provisioned.mqtt, &settings);
    while (pdsgd_lwip_serve(PDSGD_NEVER)) {
        /* Your own work goes here, such as pdsgd_node_add_reading for streamed rows. To come
         * back sooner than in a second, give a time. */
    }
    for (size_t axis = 0; axis < pdsgd_provisioned.layout->dimension; axis++) {
        printf("state[%u] = %g\n", (unsigned)axis, node.state[axis]);
    }
    for (;;) {
        wifi_poll(1000);
    }
}
