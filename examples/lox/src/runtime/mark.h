// The collector's mark phase.
#ifndef LOX_MARK_H
#define LOX_MARK_H

#include <stddef.h>

// Gives the heap's epoch to every object that the program can reach, and returns their size.
size_t mark_reachable(void);

#endif
