#include <stdio.h>

#include "pdsgd/node.h"

void snippet(void);

uint32_t now_us(void);
void print(const char *text);
void serve_network_until(uint64_t wake_us);
