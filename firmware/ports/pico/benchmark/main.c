/* Prints a profile, and another at each key press, for a terminal that was opened too late. */
#include <stdio.h>

#include "pdsgd/benchmark.h"
#include "pico/stdlib.h"

static void print(const char *text) {
    printf("%s", text);
}

int main(void) {
    stdio_init_all();
    for (;;) {
        pdsgd_benchmark_run(&pdsgd_benchmark_setup, time_us_32, print);
        getchar();
        print("\n");
    }
}
