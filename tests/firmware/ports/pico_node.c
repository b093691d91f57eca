/* Runs before the benchmark's main. With no record it gives way to that. Otherwise it saves often
 * enough to fill more than a page. */
#include <stdio.h>

#include "pdsgd/node.h"
#include "pico/stdlib.h"

#define SAVES 20

int __real_main(void);

int __wrap_main(void) {
    static pdsgd_node node;
    if (pdsgd_node_start(&node, &pdsgd_provisioned, NULL, NULL) == PDSGD_NO_RECORD) {
        return __real_main();
    }
    stdio_init_all();
    for (int save = 0; save < SAVES; save++) {
        pdsgd_node_save(&node);
    }
    printf("status %d\n", node.status);
    return 0;
}

uint64_t pdsgd_port_now_us(void) {
    return time_us_64();
}

/* The node never enters a round. */
void pdsgd_port_publish(__unused const pdsgd_topic *topic, __unused const uint8_t *payload,
                        __unused size_t bytes) {
}

bool pdsgd_port_random(__unused uint8_t *bytes, __unused size_t count,
                       __unused const pdsgd_draw *draw) {
    return false;
}

bool pdsgd_port_encrypt(__unused const pdsgd_seal *seal, __unused uint8_t *text,
                        __unused size_t text_bytes) {
    return false;
}

bool pdsgd_port_decrypt(__unused const pdsgd_seal *seal, __unused uint8_t *text,
                        __unused size_t text_bytes) {
    return false;
}
