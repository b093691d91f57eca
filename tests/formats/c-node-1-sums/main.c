/* Prints the last sum, the shared model and any prediction for a = 1, b = 50. It does so again
 * after a new reading, a save and a restart. */
#include <stdio.h>

#include "pdsgd/node.h"

void load_flash(const char *path);

int main(int count, char **arguments) {
    static pdsgd_node node;
    const double features[] = {1, 50};
    load_flash(arguments[count - 1]);
    for (int start = 0; start < 2; start++) {
        double prediction;
        if (pdsgd_node_start(&node, &pdsgd_provisioned, NULL, NULL) != PDSGD_RUNNING) {
            return 1;
        }
        printf("%lu %.17g %.17g %.17g", (unsigned long)node.round, node.state[0], node.state[1],
               node.state[2]);
        if (pdsgd_node_predict(&node, features, &prediction)) {
            printf(" %.17g", prediction);
        }
        printf("\n");
        if (pdsgd_node_add_reading(&node, features, -20) != PDSGD_READING_ADDED) {
            return 1;
        }
        pdsgd_node_save(&node);
    }
    return node.status != PDSGD_RUNNING || node.counts.saves != 1;
}
