/* Storage and entropy, which come from the host's files by semihosting. */
#ifndef PDSGD_QEMU_HOST_H
#define PDSGD_QEMU_HOST_H

#include <stdbool.h>
#include <stddef.h>

bool host_open(const char *storage_path, size_t record_bytes);

#endif
