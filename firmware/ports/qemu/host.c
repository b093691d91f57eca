#include "host.h"

#include <fcntl.h>
#include <psa/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "lwip/arch.h"
#include "pdsgd/port.h"

/* The same as the POSIX port's, so that a node can move between the two. */
#define PAGE_BYTES 4096
#define BLOCKS 2
#define ERASED 0xff

static int storage, entropy;
static size_t pages;

bool host_open(const char *storage_path, size_t record_bytes) {
    pages = BLOCKS * ((record_bytes + PAGE_BYTES - 1) / PAGE_BYTES);
    storage = open(storage_path, O_RDWR);
    entropy = open("/dev/urandom", O_RDONLY);
    return storage >= 0 && entropy >= 0;
}

psa_status_t mbedtls_psa_external_get_random(mbedtls_psa_external_random_context_t *context,
                                             uint8_t *bytes, size_t count, size_t *written) {
    (void)context;
    *written = count;
    const bool whole = read(entropy, bytes, count) == (ssize_t)count;
    return whole ? PSA_SUCCESS : PSA_ERROR_INSUFFICIENT_ENTROPY;
}

unsigned board_random(void) {
    unsigned number = 0;
    return read(entropy, &number, sizeof number) > 0 ? number : 0;
}

size_t pdsgd_port_storage_pages(void) {
    return pages;
}

size_t pdsgd_port_storage_page_bytes(void) {
    return PAGE_BYTES;
}

static bool seek(size_t offset) {
    return lseek(storage, (off_t)offset, SEEK_SET) >= 0;
}

bool pdsgd_port_storage_read(size_t offset, void *bytes, size_t count) {
    memset(bytes, ERASED, count); /* for what lies past the file's end */
    /* Semihosting shows a failed read as a short one. False would send the node back to an older
     * record, whose next nonces are used. */
    const off_t length = lseek(storage, 0, SEEK_END);
    const size_t stored = length > (off_t)offset ? MIN(count, (size_t)length - offset) : 0;
    if (length < 0 || (stored && !(seek(offset) && read(storage, bytes, stored) == (int)stored))) {
        fputs("Cannot read the storage. Check the file and its disk.\n", stderr);
        exit(EXIT_FAILURE);
    }
    return true;
}

bool pdsgd_port_storage_write(size_t offset, const void *bytes, size_t count) {
    return seek(offset) && write(storage, bytes, count) == (ssize_t)count;
}

bool pdsgd_port_storage_erase(size_t page) {
    static uint8_t blank[PAGE_BYTES];
    return pdsgd_port_storage_write(page * PAGE_BYTES, memset(blank, ERASED, PAGE_BYTES),
                                    PAGE_BYTES);
}
