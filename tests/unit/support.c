#include "support.h"

#include <float.h>
#include <math.h>

#include "base/hash.h"
#include "kernel/rounding.h"
#include "syntax/print.h"
#include "syntax/read.h"

static double setting(const char *name) {
  const char *text = getenv(name);
  return text ? strtod(text, NULL) : 1;
}

size_t scaled(size_t count) { return (size_t)ceil((double)count * setting("PAVIOR_TEST_EFFORT")); }

uint64_t random_below(uint64_t bound) {
  static uint64_t counter;
  if (!counter) counter = pv_hash_end((uint64_t)setting("PAVIOR_TEST_SEED") + 1);
  return pv_hash_end(pv_hash_end(++counter)) % bound;
}

double random_between(double lo, double hi) {
  const double t = ldexp((double)random_below(UINT64_C(1) << 53), -53);
  return fmin(fmax(lo * (1 - t) + hi * t, lo), hi);
}

static double step(double x, uint64_t doubles, double towards) {
  while (doubles--) x = nextafter(x, towards);
  return x;
}

static double random_magnitude(void) {
  static const double special[] = {
      0,       0,      1,      1,      0.5,      2,       DBL_MIN, DBL_TRUE_MIN,
      DBL_MAX, 0x1p40, 0x1p50, 0x1p53, 0x1p-537, 0x1p512, 710};
  switch (random_below(10)) {
  case 0:
  case 1: return special[random_below(PV_COUNT(special))];
  case 2: return ldexp(random_between(1, 2), (int)random_below(2097) - 1074);
  case 3: return ldexp(random_between(1, 2), (int)random_below(120) - 60);
  case 4: return M_PI_2 * (double)random_below(UINT64_C(2) << random_below(44));
  case 5: return (double)random_below(10);
  case 6:
  case 7: return random_between(0, 1);
  default: return random_between(0, 10);
  }
}

double random_double(void) {
  const double x = random_below(2) ? random_magnitude() : -random_magnitude();
  return random_below(4) ? x : step(x, 1 + random_below(2), random_below(2) ? DBL_MAX : -DBL_MAX);
}

pv_interval random_interval(void) {
  const double a = random_double(), b = random_double();
  switch (random_below(16)) {
  case 0: return (pv_interval){-INFINITY, a};
  case 1: return (pv_interval){a, INFINITY};
  case 2: return random_below(2) ? (pv_interval){-INFINITY, INFINITY} : (pv_interval){0, 0};
  case 3:
  case 4:
  case 5: return (pv_interval){a, a};
  case 6: return (pv_interval){a, step(a, 1 + random_below(4), DBL_MAX)};
  case 7:
  case 8:
  case 9:
    return (pv_interval){a, fmin(a + ldexp(random_between(0, 8), -(int)random_below(8)), DBL_MAX)};
  default: return (pv_interval){fmin(a, b), fmax(a, b)};
  }
}

double random_point(pv_interval a) {
  const double lo = fmax(a.lo, -DBL_MAX), hi = fmin(a.hi, DBL_MAX), other = random_double();
  if (random_below(3) == 0) return random_below(2) ? lo : hi;
  return lo <= other && other <= hi ? other : random_between(lo, hi);
}

extern const pv_kernel pv_kernel_emulated;

const pv_kernel *const *test_kernels(void) {
  static const pv_kernel *kernels[PV_KERNELS + 1];
  size_t count = 0;
  for (int isa = PV_KERNEL_PORTABLE; isa > PV_KERNEL_AUTO; isa--)
    if (pv_kernel_find((pv_isa)isa)) kernels[count++] = pv_kernel_find((pv_isa)isa);
#ifdef PV_HAVE_EMULATION
  if (pv_kernel_find(PV_KERNEL_AVX2)) kernels[count] = &pv_kernel_emulated;
#endif
  return kernels;
}

/* cmocka's failures do not return, but do not say so. */
static void *required(void *pointer, const pv_error *error) {
  if (pointer) return pointer;
  fail_msg("%s", error->message);
  abort();
}

pv_model *model_of(const char *format, ...) {
  char *text;
  va_list arguments;
  va_start(arguments, format);
  assert_true(vasprintf(&text, format, arguments) >= 0);
  va_end(arguments);
  pv_error error = {0};
  pv_model *model = pv_model_parse("test", text, &error);
  free(text);
  return required(model, &error);
}

char *text_of(const pv_model *model) {
  char *text = NULL;
  size_t length;
  FILE *out = open_memstream(&text, &length);
  assert_true(pv_model_print(model, out, &(pv_error){0}));
  assert_int_equal(fclose(out), 0);
  return text;
}

void *allocate(size_t count, size_t size) {
  pv_error error = {0};
  return required(pv_alloc(count, size, &error), &error);
}

void run_tape(const pv_kernel *kernel, const pv_program *program, const pv_tape *tape,
              pv_interval *slots, pv_lane_result *results, size_t count) {
  pv_error error = {0};
  const pv_rounding saved = pv_round_upward();
  const bool ran = kernel->run(program, tape, slots, results, count, &error);
  pv_round_restore(&saved);
  assert_true(ran);
}

pv_interval *new_slots(const pv_program *program, size_t count) {
  pv_interval *slots = allocate(count * (size_t)program->slots, sizeof *slots);
  for (size_t i = 0; i < count; i++)
    for (size_t c = 0; c < program->constant_count; c++)
      slots[i * (size_t)program->slots + (size_t)program->constants[c].slot] =
          program->constants[c].value;
  return slots;
}
