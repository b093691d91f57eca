/* The second page is torn. It is protected, and the handler of the fault plays the NMI. */
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "pdsgd/port.h"
#include "stm32/read.h"
#include "stm32_stand_in.h"

struct flash_registers flash_registers;
uint8_t *storage;
static size_t page_bytes;
static volatile int handled, fatal;

static void raise_nmi(int number) {
    (void)number;
    FLASH->ECCR = FLASH_ECCR_ECCD;
    pdsgd_stm32_handle_nmi() ? handled++ : fatal++;
    mprotect(storage + page_bytes, page_bytes, PROT_READ);
}

static void tear(void) {
    mprotect(storage + page_bytes, page_bytes, PROT_NONE);
}

static void try_read(const char *name, size_t offset) {
    uint8_t bytes[16] = {0};
    const bool read = pdsgd_port_storage_read(offset, bytes, sizeof bytes);
    printf("%s %d %d\n", name, read, bytes[3]);
}

int main(void) {
    page_bytes = (size_t)getpagesize();
    storage = mmap(NULL, 2 * page_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    storage[8 + 3] = 42;
    signal(SIGSEGV, raise_nmi);
    tear();
    try_read("torn", page_bytes - 15);
    try_read("whole", 8);
    tear();
    (void)*(volatile uint8_t *)(storage + page_bytes); /* no read of the node's */
    printf("handled %d fatal %d\n", handled, fatal);
    return 0;
}
