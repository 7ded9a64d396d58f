/* Times and sizes on the command line. */
#include "api/units.h"
#include "support.h"

typedef struct {
  const char *text;
  double value; /* or -1 if it is malformed */
} example;

static void check(bool (*parse)(const char *, double *), const example *examples) {
  for (; examples->text; examples++) {
    double value;
    if (!parse(examples->text, &value)) value = -1;
    if (value != examples->value) fail_msg("'%s' gives %g", examples->text, value);
  }
}

static void times(void **state) {
  (void)state;
  check(pv_parse_time,
        (example[]){{"0.5s", 0.5},    {"90", 90},     {"30m", 1800},      {"2h", 7200},
                    {"1.5d", 129600}, {"1e-3", 1e-3}, {"01:30:00", 5400}, {"2-00:00:00", 172800},
                    {"5:30", 330},    {"1-2", 93600}, {"1-2:30", 95400},  {"", -1},
                    {"-5", -1},       {"5x", -1},     {"5ms", -1},        {"1:2:3:4", -1},
                    {"1:", -1},       {"2-", -1},     {"inf", -1},        {0}});
}

static void sizes(void **state) {
  (void)state;
  check(pv_parse_size, (example[]){{"4096", 4096},
                                   {"64M", 0x1p26},
                                   {"8G", 0x1p33},
                                   {"1.5k", 1536},
                                   {"2GiB", 0x1p31},
                                   {"1TB", 0x1p40},
                                   {"M", -1},
                                   {"5iB", -1},
                                   {"64Q", -1},
                                   {"-1M", -1},
                                   {0}});
}

static void reals(void **state) {
  (void)state;
  check(pv_parse_real, (example[]){{"0.25", 0.25},
                                   {"+1e3", 1000},
                                   {"0,25", -1},
                                   {"nan", -1},
                                   {"1e999", -1},
                                   {"-1", -1},
                                   {0}});
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(times), cmocka_unit_test(sizes),
                                     cmocka_unit_test(reals)};
  return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
