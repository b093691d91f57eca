#include "options.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char HELP[] =
    "usage: pdsgd-node STORAGE --broker mqtt://HOST[:PORT] [options]\n"
    "\n"
    "Runs the node that is compiled in, and prints its result as JSON. STORAGE is its\n"
    "storage.bin. After a stop or a crash, the same command resumes.\n"
    "\n"
    "  --broker URL      mqtt://, or mqtts:// for TLS\n"
    "  --username NAME   its password is $PDSGD_MQTT_PASSWORD\n"
    "  --ca-file FILE    the broker's authority (default: the system's)\n"
    "  --cert-file FILE  this node's certificate, with --key-file FILE\n"
    "  --readings PIPE   for masked sums: lines of features and any target, with commas.\n"
    "                    Each gets a prediction, and each sum prints its model. - is stdin\n"
    "  --wait S          for the broker and absent neighbours (default: 600)";

void fail(int code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(code);
}

static bool skip(const char **text, const char *start) {
    const bool found = strncmp(*text, start, strlen(start)) == 0;
    *text += found ? strlen(start) : 0;
    return found;
}

static bool read_url(options *chosen, const char *url) {
    chosen->tls = skip(&url, "mqtts://");
    if (!chosen->tls && !skip(&url, "mqtt://")) {
        return false;
    }
    const bool bracketed = skip(&url, "["); /* an IPv6 address */
    const size_t length = strcspn(url, bracketed ? "]" : ":/@");
    if (length == 0 || length >= sizeof chosen->host) {
        return false;
    }
    snprintf(chosen->host, sizeof chosen->host, "%.*s", (int)length, url);
    url += length;
    if (bracketed && !skip(&url, "]")) {
        return false;
    }
    long port = chosen->tls ? 8883 : 1883;
    if (skip(&url, ":")) {
        char *end;
        port = strtol(url, &end, 10);
        url = end;
    }
    skip(&url, "/");
    chosen->port = (int)port;
    return *url == '\0' && port >= 1 && port <= 65535;
}

static void read_option(options *chosen, const char *name, const char *value) {
    if (!strcmp(name, "--broker")) {
        if (!read_url(chosen, value)) { /* not echoed, as it may hold a password */
            fail(EXIT_BAD_INPUT, "--broker must be mqtt://HOST[:PORT] or mqtts://HOST[:PORT].");
        }
    } else if (!strcmp(name, "--wait")) {
        char *end;
        chosen->wait_s = strtod(value, &end);
        if (*end || !(chosen->wait_s > 0 && chosen->wait_s < 1e9)) {
            fail(EXIT_BAD_INPUT, "--wait must be a number of seconds above 0, not %s.", value);
        }
    } else if (!strcmp(name, "--readings")) {
        chosen->readings = value;
    } else if (!strcmp(name, "--username")) {
        chosen->username = value;
    } else if (!strcmp(name, "--ca-file")) {
        chosen->ca_file = value;
    } else if (!strcmp(name, "--cert-file")) {
        chosen->cert_file = value;
    } else if (!strcmp(name, "--key-file")) {
        chosen->key_file = value;
    } else {
        fail(EXIT_BAD_INPUT, "%s is no option. See --help.", name);
    }
}

void read_options(options *chosen, int count, char **arguments) {
    for (int at = 1; at < count; at++) {
        const char *argument = arguments[at];
        if (!strcmp(argument, "--help") || !strcmp(argument, "-h")) {
            puts(HELP);
            exit(EXIT_SUCCESS);
        } else if (argument[0] != '-' && !chosen->storage) {
            chosen->storage = argument;
        } else if (at + 1 == count) {
            fail(EXIT_BAD_INPUT, "%s is no option, or lacks its value. See --help.", argument);
        } else {
            read_option(chosen, argument, arguments[++at]);
        }
    }
    if (!chosen->storage || !chosen->port) {
        fail(EXIT_BAD_INPUT, "%s", HELP);
    }
    if (!chosen->tls && (chosen->ca_file || chosen->cert_file || chosen->key_file)) {
        fail(EXIT_BAD_INPUT, "Certificates are for TLS. Give --broker as mqtts://HOST.");
    }
    chosen->password = chosen->username ? getenv("PDSGD_MQTT_PASSWORD") : NULL;
}
