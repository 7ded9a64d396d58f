/* What the unit tests share: cmocka, seeded random input, and the kernels to test. */
#ifndef PV_TESTS_SUPPORT_H
#define PV_TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/alloc.h"
#include "prune/dispatch.h"

/* `count` times PAVIOR_TEST_EFFORT. The generator starts from PAVIOR_TEST_SEED. */
size_t scaled(size_t count);

uint64_t random_below(uint64_t bound);
double random_between(double lo, double hi);

/* Finite, and often special: zero, tiny, huge, an integer, a multiple of pi/2, or beside one. */
double random_double(void);

/* Non-empty: a point, a sliver, wide or unbounded. */
pv_interval random_interval(void);

/* A finite member, often an end. */
double random_point(pv_interval a);

/* Every kernel that can run here, the emulated AVX-512 among them; ends with NULL. */
const pv_kernel *const *test_kernels(void);

/* Parses a model given as for printf, or fails the test. */
pv_model *model_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* The model as `check` prints it. */
char *text_of(const pv_model *model);

/* Allocates, or fails the test. */
void *allocate(size_t count, size_t size);

/* Runs a tape with the rounding mode upward. */
void run_tape(const pv_kernel *kernel, const pv_program *program, const pv_tape *tape,
              pv_interval *slots, pv_lane_result *results, size_t count);

/* `count` sets of slots, with the program's constants in each. */
pv_interval *new_slots(const pv_program *program, size_t count);

#endif
