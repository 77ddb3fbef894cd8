#pragma once

#include <quickjs.h>

// A runtime whose allocations never fail: when memory runs out, the process says so and exits.
JSRuntime *new_runtime(void);

// Gives the kernel back the pages that hold nothing.
void release_empty_pages(void);
