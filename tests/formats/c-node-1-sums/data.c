/* Node 0 of run 4841ee2f. PRIVATE: its stored rows, if it has any. */
#include "pdsgd/config.h"

