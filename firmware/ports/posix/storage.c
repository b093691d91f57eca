#include "storage.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "options.h"
#include "pdsgd/port.h"

#define PAGE_BYTES 4096
#define BLOCKS 2
#define ERASED 0xff

static int file;
static size_t pages;

void storage_open(const char *path, size_t record_bytes) {
    pages = BLOCKS * ((record_bytes + PAGE_BYTES - 1) / PAGE_BYTES);
    file = open(path, O_RDWR);
    if (file < 0) {
        fail(EXIT_BAD_INPUT, "Cannot open %s: %s. Name this node's storage.bin.", path,
             strerror(errno));
    }
    /* Two processes on one record would reuse nonces. The lock dies with its process. */
    struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    if (fcntl(file, F_SETLK, &whole) < 0) {
        fail(EXIT_BAD_INPUT, "Another process is running %s. Stop it first.", path);
    }
}

size_t pdsgd_port_storage_pages(void) {
    return pages;
}

size_t pdsgd_port_storage_page_bytes(void) {
    return PAGE_BYTES;
}

bool pdsgd_port_storage_read(size_t offset, void *bytes, size_t count) {
    memset(bytes, ERASED, count); /* for what lies past the file's end */
    /* False would send the node back to an older record, whose next nonces are used. */
    if (pread(file, bytes, count, (off_t)offset) < 0) {
        fail(EXIT_RUN_FAILED, "Cannot read the storage: %s. Check the file and its disk.",
             strerror(errno));
    }
    return true;
}

bool pdsgd_port_storage_write(size_t offset, const void *bytes, size_t count) {
    return pwrite(file, bytes, count, (off_t)offset) == (ssize_t)count && fsync(file) == 0;
}

bool pdsgd_port_storage_erase(size_t page) {
    uint8_t blank[PAGE_BYTES];
    memset(blank, ERASED, sizeof blank);
    return pdsgd_port_storage_write(page * PAGE_BYTES, blank, sizeof blank);
}
