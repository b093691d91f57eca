/* One provisioned node as a whole image for QEMU. docs/guides/ports.md has the command. */
#include <inttypes.h>
#include <psa/crypto.h>
#include <stdio.h>
#include <stdlib.h>

#include "ethernet.h"
#include "host.h"
#include "pdsgd/lwip.h"

#define FORWARDED_ADDRESS "10.0.2.100" /* QEMU's guestfwd leads from here to the broker */

static void report(const char *line) {
    fprintf(stderr, "%s\n", line);
}

static void print_result(const pdsgd_node *node) {
    printf("{\"state\": [");
    for (size_t axis = 0; axis < pdsgd_provisioned.layout->dimension; axis++) {
        printf("%s%.17g", axis ? ", " : "", node->state[axis]);
    }
    printf("], \"steps\": %" PRIu32 ", \"malformed\": %" PRIu32 ", \"forged\": %" PRIu32
           ", \"dropped\": %" PRIu32 "}\n",
           node->counts.steps, node->counts.malformed, node->counts.forged, pdsgd_lwip_dropped());
}

int main(int count, char **arguments) {
    static pdsgd_node node;
    if (count < 2 || !host_open(arguments[1], pdsgd_provisioned.memory.record_bytes)) {
        report("Cannot open the storage. Give QEMU -append 'STORAGE [USERNAME [PASSWORD]]'.");
        return EXIT_FAILURE;
    }
    const pdsgd_lwip_settings settings = {
        .host = FORWARDED_ADDRESS,
        .username = count > 2 ? arguments[2] : NULL,
        .password = count > 3 ? arguments[3] : NULL,
        .report = report,
        .poll = ethernet_poll,
    };
    ethernet_open();
    psa_crypto_init();
    pdsgd_node_start(&node, &pdsgd_provisioned, NULL, NULL);
    pdsgd_lwip_open(&node, &pdsgd_provisioned.mqtt, &settings);
    while (pdsgd_lwip_serve(PDSGD_NEVER)) {
    }
    if (node.status != PDSGD_FINISHED) {
        return EXIT_FAILURE;
    }
    print_result(&node);
    return EXIT_SUCCESS;
}
