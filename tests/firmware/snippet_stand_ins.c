/* What the manual's snippets leave to the reader, and a main that runs one. */
#include <stdio.h>
#include <stdlib.h>

#include "snippet_stand_ins.h"

/* In the frozen port. */
extern uint64_t clock_us;
void load_flash(const char *path);

uint32_t now_us(void) {
    return (uint32_t)(clock_us += 1000);
}

void print(const char *text) {
    fputs(text, stdout);
}

/* Nothing ever arrives. */
void serve_network_until(uint64_t wake_us) {
    if (wake_us == PDSGD_NEVER) {
        fputs("The loop waits for ever.\n", stderr);
        exit(1);
    }
    clock_us = wake_us > clock_us ? wake_us : clock_us;
}

int main(int count, char **arguments) {
    load_flash(arguments[count - 1]);
    snippet();
    return 0;
}
