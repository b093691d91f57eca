/* The command line, and how the program ends. */
#ifndef PDSGD_POSIX_OPTIONS_H
#define PDSGD_POSIX_OPTIONS_H

#include <stdbool.h>

enum { EXIT_RUN_FAILED = 1, EXIT_BAD_INPUT = 2, EXIT_INTERRUPTED = 130 };

typedef struct {
    const char *storage, *readings;
    char host[256];
    int port;
    bool tls;
    const char *username, *password, *ca_file, *cert_file, *key_file;
    double wait_s;
} options;

/* Changes only what is given. It exits on an error, or after printing the help. */
void read_options(options *chosen, int count, char **arguments);

/* Prints a line to the standard error, and exits. */
void fail(int code, const char *format, ...) __attribute__((noreturn, format(printf, 2, 3)));

#endif
