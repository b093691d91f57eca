#include "status.h"

const char *status_text(pdsgd_status status) {
    switch (status) {
    case PDSGD_RUNNING:
        return "The node is running.";
    case PDSGD_FINISHED:
        return "The node has finished its rounds.";
    case PDSGD_NO_RECORD:
        return "Storage holds no record of this node. Before its first run, put its storage.bin "
               "there. If it has run before, provision the network again.";
    case PDSGD_STORAGE_TOO_SMALL:
        return "Storage cannot hold two records on separate pages. Give it more pages.";
    case PDSGD_STORAGE_FAILED:
        return "No part of storage would keep the record. It is full, worn out or protected, or "
               "the port's unit of writing is no power of two up to 256.";
    case PDSGD_RANDOM_FAILED:
        return "The port gave no random bytes. Check its source of entropy.";
    case PDSGD_CIPHER_FAILED:
        return "Encryption failed. Check that the port has ChaCha20-Poly1305, and that the library "
               "was built with this key's PDSGD_MAX_KEY_BITS.";
    case PDSGD_NO_GRADIENT:
        return "The node has no data. Pass a gradient to pdsgd_node_start.";
    case PDSGD_OVERFLOW:
        return "The state or a total outgrew its bits, so learning has diverged. Provision again "
               "with a smaller step.";
    case PDSGD_NOT_FINITE:
        return "The update is not a finite number. Check the data and the gradient.";
    }
    return "Unknown status.";
}
