#include "api/ranks.h"

#include <math.h>

enum { MOST_LINES = 32 };

static const struct {
  const char *name;
  bool time;
} counters[] = {
#define X(id, name, per_thread, time) {name, time},
    PV_COUNTER_TABLE(X)
#undef X
};

/* Over the rank's threads. */
static double total(const pv_statistics *s, size_t rank, int counter) {
  uint64_t sum = 0;
  for (size_t t = 0; t < s->columns; t++) sum += s->cells[rank * s->columns + t].of[counter];
  return (double)sum * (counters[counter].time ? 1e-9 : 1);
}

static void print_cell(int counter, double value, FILE *out) {
  (void)fprintf(out, " %*.*f", (int)strlen(counters[counter].name) + 4 * (counter <= PV_BRANCHES),
                counters[counter].time ? 3 : 0, value);
}

static void print_extremes(const pv_statistics *s, const char *label,
                           double (*choose)(double, double), FILE *out) {
  (void)fprintf(out, "\n%-5s", label);
  for (int c = 0; c < PV_COUNTERS; c++) {
    double value = total(s, 0, c);
    for (size_t rank = 1; rank < s->rows; rank++) value = choose(value, total(s, rank, c));
    print_cell(c, value, out);
  }
}

void pv_print_ranks(const pv_statistics *s, FILE *out) {
  (void)fputs("\nrank ", out);
  for (int c = 0; c < PV_COUNTERS; c++)
    (void)fprintf(out, " %s%s", c <= PV_BRANCHES ? "    " : "", counters[c].name);
  for (size_t rank = 0; rank < s->rows && rank < MOST_LINES; rank++) {
    (void)fprintf(out, "\n%-5zu", rank);
    for (int c = 0; c < PV_COUNTERS; c++) print_cell(c, total(s, rank, c), out);
  }
  if (s->rows > MOST_LINES) {
    (void)fputs("\n...", out);
    print_extremes(s, "least", fmin, out);
    print_extremes(s, "most", fmax, out);
  }
  (void)fputc('\n', out);
}

void pv_print_ranks_json(const pv_statistics *s, FILE *out) {
  (void)fputs(", \"per_rank\": {", out);
  for (int c = 0; c < PV_COUNTERS; c++) {
    (void)fprintf(out, "%s\"%s\": [", c ? ", " : "", counters[c].name);
    for (size_t rank = 0; rank < s->rows; rank++)
      (void)fprintf(out, "%s%.*f", rank ? ", " : "", counters[c].time ? 6 : 0, total(s, rank, c));
    (void)fputc(']', out);
  }
  (void)fputc('}', out);
}
