/* The bare ITF1788 vectors of our operations, on every kernel and in MPFI. They are other people's
 * files, found through PAVIOR_TEST_DATA. It prints each operation's count and worst excess. */
#include <float.h>
#include <glob.h>
#include <math.h>

#include "kernel/mpfi_interpreter.h"
#include "support.h"

enum { X, Y, Z, SKIPPED = 77 };

/* `operands` names the variable that each one is, with n for an exponent. A reverse operation
 * narrows the variable `unknown`. */
typedef struct {
  const char *name, *expression, *operands;
  char unknown;
  int count;
  double lane_ulps, mpfi_ulps;
} operation;

#define UNARY(name)                                                                                \
  { #name, #name "(x)", "x", 0, 0, 0, 0 }
#define FORWARD(name, text, operands)                                                              \
  { name, text, operands, 0, 0, 0, 0 }
#define REVERSE(name, text, operands, unknown)                                                     \
  { name, text, operands, unknown, 0, 0, 0 }
#define REVERSES(name)                                                                             \
  REVERSE(#name "Rev", #name "(x)", "z", 'x'), REVERSE(#name "RevBin", #name "(x)", "zx", 'x')

/* clang-format off */
static operation operations[] = {
  FORWARD("pos", "+x", "x"), FORWARD("neg", "-x", "x"), FORWARD("add", "x + y", "xy"),
  FORWARD("sub", "x - y", "xy"), FORWARD("mul", "x*y", "xy"), FORWARD("div", "x/y", "xy"),
  FORWARD("recip", "1/x", "x"), FORWARD("pown", "x^", "xn"), FORWARD("pow", "x^y", "xy"),
  FORWARD("min", "min(x, y)", "xy"), FORWARD("max", "max(x, y)", "xy"),
  FORWARD("atan2", "atan2(x, y)", "xy"),
  UNARY(sqr), UNARY(sqrt), UNARY(abs), UNARY(sign), UNARY(floor), UNARY(ceil), UNARY(exp),
  UNARY(log), UNARY(sin), UNARY(cos), UNARY(tan), UNARY(asin), UNARY(acos), UNARY(atan),
  UNARY(sinh), UNARY(cosh), UNARY(tanh), UNARY(asinh), UNARY(acosh), UNARY(atanh),
  UNARY(log2), UNARY(log10), UNARY(cbrt), FORWARD("hypot", "hypot(x, y)", "xy"),
  REVERSES(sqr), REVERSES(abs), REVERSES(sin), REVERSES(cos), REVERSES(tan), REVERSES(cosh),
  REVERSE("pownRev", "x^", "zn", 'x'), REVERSE("pownRevBin", "x^", "zxn", 'x'),
  REVERSE("mulRev", "x*y", "yz", 'x'), REVERSE("mulRevTen", "x*y", "yzx", 'x'),
  REVERSE("mulRevToPair", "x*y", "yz", 'x'),
  REVERSE("powRev1", "x^y", "yzx", 'x'), REVERSE("powRev2", "x^y", "xzy", 'y')};
/* clang-format on */

static const pv_interval empty = {INFINITY, -INFINITY}, entire = {-INFINITY, INFINITY};

static pv_interval read_interval(char **at) {
  char *start = strchr(*at, '[') + 1;
  *at = strchr(start, ']') + 1;
  if (strncmp(start, "empty", 5) == 0) return empty;
  if (strncmp(start, "entire", 6) == 0) return entire;
  const double lo = strtod(start, &start);
  start += strspn(start, " ");
  return (pv_interval){lo, *start == ',' ? strtod(start + 1, NULL) : lo};
}

static double excess(double ours, double best) {
  if (ours == best) return 0;
  return fabs(ours - best) / fmax(ldexp(1, ilogb(fmax(fabs(best), DBL_MIN)) - 52), DBL_TRUE_MIN);
}

typedef struct {
  operation *op;
  const char *line;
  pv_interval in[3], best;
  long exponent;
  pv_model *model;
  pv_program program;
} vector;

/* With no kernel, in MPFI. */
static pv_interval result_of(const vector *v, const pv_kernel *kernel) {
  const pv_tape *tape = v->op->unknown ? &v->program.contract : &v->program.residual;
  pv_interval *slots = new_slots(&v->program, 1);
  memcpy(slots, v->in, sizeof v->in);
  pv_lane_result result;
  if (kernel) {
    run_tape(kernel, &v->program, tape, slots, &result, 1);
  } else {
    pv_mpfi_interpreter *mpfi =
        pv_mpfi_interpreter_new(&v->program, &v->model->dag, 128, &(pv_error){0});
    assert_non_null(mpfi);
    result = pv_mpfi_interpret(mpfi, tape, slots);
    pv_mpfi_interpreter_free(mpfi);
  }
  const pv_interval ours =
      result.empty ? empty
                   : slots[v->op->unknown ? v->op->unknown - 'x' : v->program.residual_slots[0]];
  free(slots);
  return ours;
}

static int loose_ends, zero_bases;

/* A few reverse vectors are wider than the preimage. An end may be cut off them only if MPFI's own
 * forward function shows that no point of it is taken into z. */
static bool is_loose_end(const vector *v, double from, double to) {
  const char *name = v->op->name;
  if (from >= to) return true;
  if (!v->op->unknown || to - from > 0x1p-50 * fabs(to)) return false;
  mpfi_t x;
  mpfi_init2(x, 256);
  mpfi_interv_d(x, from, to);
  if (v->exponent) {
    mpfr_pow_si(&x->left, &x->left, v->exponent, MPFR_RNDN);
    mpfr_pow_si(&x->right, &x->right, v->exponent, MPFR_RNDN);
    mpfi_revert_if_needed(x);
  } else {
    (*name == 's' ? mpfi_sin : *name == 'c' ? mpfi_cos : mpfi_tan)(x, x);
  }
  const bool known = v->exponent || strstr("sinRevBin cosRevBin tanRevBin", name);
  const bool apart =
      mpfr_cmp_d(&x->right, v->in[Z].lo) < 0 || mpfr_cmp_d(&x->left, v->in[Z].hi) > 0;
  mpfi_clear(x);
  loose_ends++;
  return known && apart;
}

static int check(vector *v) {
  int failures = 0;
  for (const pv_kernel *const *kernel = test_kernels();; kernel++) {
    const pv_interval ours = result_of(v, *kernel), best = v->best;
    double *worst = *kernel ? &v->op->lane_ulps : &v->op->mpfi_ulps;
    if (best.lo <= best.hi &&
        !(is_loose_end(v, best.lo, ours.lo) && is_loose_end(v, ours.hi, best.hi))) {
      print_error("%s gives [%a, %a] for %s", *kernel ? (*kernel)->name : "MPFI", ours.lo, ours.hi,
                  v->line);
      failures++;
    }
    /* An excess at zero or at infinity has no size in ulps. */
    if (isnormal(best.lo) && isnormal(ours.lo)) *worst = fmax(*worst, excess(ours.lo, best.lo));
    if (isnormal(best.hi) && isnormal(ours.hi)) *worst = fmax(*worst, excess(ours.hi, best.hi));
    if (!*kernel) return failures;
  }
}

static int check_statement(operation *op, char *line) {
  vector v = {.op = op, .line = line, .in = {entire, entire, entire}, .best = empty};
  char *at = line, exponent[32] = "";
  for (const char *operand = op->operands; *operand; operand++) {
    if (*operand == 'n')
      (void)snprintf(exponent, sizeof exponent, "(%ld)", v.exponent = strtol(at, &at, 10));
    else
      v.in[*operand - 'x'] = read_interval(&at);
  }
  while (strchr(at, '[') && strchr(at, '[') < strchr(at, ';')) {
    const pv_interval part = read_interval(&at);
    v.best = (pv_interval){fmin(v.best.lo, part.lo), fmax(v.best.hi, part.hi)};
  }
  /* Two vectors go beyond -1/2, although 0.25^y >= 2 needs y <= -1/2, and a larger base below 1
   * less. */
  if (op->unknown == 'y' && v.in[X].lo == 0.25 && v.in[X].hi <= 1 && v.in[Z].lo == 2)
    v.best.hi = fmin(v.best.hi, -0.5);
  /* No operation ever sees an empty operand. */
  if (v.in[X].lo > v.in[X].hi || v.in[Y].lo > v.in[Y].hi || v.in[Z].lo > v.in[Z].hi) return 0;
  /* In a model a variable exponent needs a positive base, while the standard also has 0^y = 0. */
  if (strcmp(op->expression, "x^y") == 0 && (v.in[X].hi <= 0 || v.in[Z].hi <= 0) &&
      v.best.lo <= v.best.hi) {
    zero_bases++;
    return 0;
  }
  v.model = model_of("Variables x; y; z; Constraints %s%s = %s; end", op->expression, exponent,
                     op->unknown ? "z" : "0");
  assert_true(pv_program_compile(&v.program, v.model, false, &(pv_error){0}));
  op->count++;
  const int failures = check(&v);
  pv_program_clear(&v.program);
  pv_model_free(v.model);
  return failures;
}

static void every_vector_is_contained(void **state) {
  const glob_t *files = *state;
  int failures = 0, total = 0;
  for (size_t f = 0; f < files->gl_pathc; f++) {
    FILE *in = fopen(files->gl_pathv[f], "r");
    assert_non_null(in);
    bool bare = false;
    for (char line[1024], name[32]; fgets(line, sizeof line, in);) {
      if (sscanf(line, " %31s", name) != 1) continue;
      if (strcmp(name, "testcase") == 0) bare = !strstr(line, "_dec");
      for (operation *op = operations; bare && op != operations + PV_COUNT(operations); op++)
        if (strcmp(name, op->name) == 0) failures += check_statement(op, line);
    }
    assert_int_equal(fclose(in), 0);
  }
  for (const operation *op = operations; op != operations + PV_COUNT(operations); op++) {
    printf("%-13s %5d vectors, worst ulps: lanes %g, MPFI %g\n", op->name, op->count, op->lane_ulps,
           op->mpfi_ulps);
    assert_true(op->count > 0);
    total += op->count;
  }
  printf("%d vectors; %d loose ends; %d more rest on 0^y\n", total, loose_ends, zero_bases);
  assert_int_equal(failures, 0);
}

int main(void) {
  const char *data = getenv("PAVIOR_TEST_DATA");
  char pattern[4096];
  (void)snprintf(pattern, sizeof pattern, "%s/itf1788/*.itl", data ? data : "../shared");
  glob_t files;
  if (glob(pattern, 0, NULL, &files) != 0) {
    printf("SKIPPED: there is no %s\n", pattern);
    return SKIPPED;
  }
  const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(every_vector_is_contained, &files)};
  const int failed = cmocka_run_group_tests(tests, NULL, NULL);
  globfree(&files);
  return failed != 0;
}
