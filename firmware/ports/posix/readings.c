#include "readings.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "options.h"

#define MOST_COLUMNS 128
#define LONGEST_LINE_BYTES 4096
#define MOST_READS 256 /* at once, so that a flood cannot starve the node */

static int file = -1;
static const char *name;
static size_t features;
static char line[LONGEST_LINE_BYTES + 1];
static size_t line_bytes;
static unsigned long line_number;

void readings_open(const char *path, const pdsgd_config *config) {
    if (!config->sums) {
        fail(EXIT_BAD_INPUT, "--readings is for masked sums, and this node gossips. Remove it.");
    }
    const bool is_input = !strcmp(path, "-");
    name = is_input ? "standard input" : path;
    features = config->sums->column_count - 1;
    file = is_input ? STDIN_FILENO : open(path, O_RDONLY);
    if (file < 0) {
        fail(EXIT_BAD_INPUT, "Cannot open %s: %s. Check --readings.", path, strerror(errno));
    }
    struct stat status;
    if (!is_input && !fstat(file, &status) && S_ISREG(status.st_mode)) {
        fail(EXIT_BAD_INPUT,
             "%s would be summed again after each restart, which can expose it. Give each line"
             " once, as in: tail -n 0 -F FILE | pdsgd-node ... --readings -",
             path);
    }
}

/* Returns how many there are, or 0 if the text is anything else. */
static size_t read_numbers(const char *text, double *numbers) {
    for (size_t count = 0; count < MOST_COLUMNS; text++) {
        char *end;
        numbers[count++] = strtod(text, &end);
        if (end == text) {
            break;
        }
        text = end + strspn(end, " \t\r");
        if (*text != ',') {
            return *text ? 0 : count;
        }
    }
    return 0;
}

static void complain(const char *fault) {
    fprintf(stderr, "%s, line %lu: %s\n", name, line_number, fault);
}

/* Returns whether the node accepted the reading. */
static bool take_line(pdsgd_node *node) {
    double numbers[MOST_COLUMNS], prediction;
    const bool is_whole = line_bytes < LONGEST_LINE_BYTES;
    line[line_bytes] = '\0';
    line_bytes = 0;
    line_number++;
    const size_t count = is_whole ? read_numbers(line, numbers) : 0;
    if (!count || (count != features && count != features + 1)) {
        complain("skipped. Give each feature, and then any target, as numbers between commas.");
        return false;
    }
    printf("{\"line\": %lu, \"prediction\": ", line_number);
    if (pdsgd_node_predict(node, numbers, &prediction)) {
        printf("%.17g}\n", prediction);
    } else {
        puts("null}");
    }
    if (count == features) {
        return false;
    }
    const pdsgd_reading outcome = pdsgd_node_add_reading(node, numbers, numbers[features]);
    if (outcome == PDSGD_READING_CLIPPED) {
        complain("clipped to its columns' ranges. Check the sensor.");
    } else if (outcome == PDSGD_READING_INVALID) {
        complain("not learnt. Numbers must be finite, and a label 0 or 1.");
    } else if (outcome == PDSGD_READING_UNWANTED) {
        complain("not learnt, as this job's rows are stored. Leave out the target.");
    }
    return outcome == PDSGD_READING_ADDED || outcome == PDSGD_READING_CLIPPED;
}

void readings_serve(pdsgd_node *node) {
    struct pollfd input = {.fd = file, .events = POLLIN};
    bool has_learnt = false;
    for (int reads = 0; file >= 0 && reads < MOST_READS && poll(&input, 1, 0) > 0; reads++) {
        char text[LONGEST_LINE_BYTES];
        const ssize_t bytes = read(file, text, sizeof text);
        for (ssize_t at = 0; at < bytes; at++) {
            if (text[at] == '\n') {
                has_learnt |= take_line(node);
            } else if (line_bytes < LONGEST_LINE_BYTES) {
                line[line_bytes++] = text[at];
            }
        }
        if (bytes < 0 && errno != EINTR && errno != EAGAIN) {
            fprintf(stderr, "Cannot read %s: %s. No more is taken.\n", name, strerror(errno));
            file = -1;
        } else if (bytes == 0) {
            has_learnt |= line_bytes && take_line(node);
            file = -1;
        }
    }
    if (has_learnt) {
        pdsgd_node_save(node);
    }
    fflush(stdout);
}
