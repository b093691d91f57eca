/* Prints the saved round and state, and then does so again after a save and a restart. */
#include <stdio.h>

#include "pdsgd/node.h"

void load_flash(const char *path);

int main(int count, char **arguments) {
    static pdsgd_node node;
    load_flash(arguments[count - 1]);
    for (int start = 0; start < 2; start++) {
        if (pdsgd_node_start(&node, &pdsgd_provisioned, NULL, NULL) != PDSGD_RUNNING) {
            return 1;
        }
        printf("%lu %.17g %.17g\n", (unsigned long)node.round, node.state[0], node.state[1]);
        pdsgd_node_save(&node);
    }
    return node.status != PDSGD_RUNNING || node.counts.saves != 1;
}
