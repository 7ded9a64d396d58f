/* Internal invariants. A build with PV_CHECKS, such as the sanitizer build, asserts them where data
 * passes from one module to another. Other builds compile the condition and never evaluate it. */
#ifndef PV_BASE_CHECK_H
#define PV_BASE_CHECK_H

#include <assert.h>

#ifdef PV_CHECKS
#define PV_CHECK(condition) assert(condition)
#else
#define PV_CHECK(condition) ((void)sizeof(!(condition)))
#endif

#endif
