#include "api/units.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Reads an unsigned number, and returns what follows it, or NULL. */
static const char *read_number(const char *text, double *value) {
  if (!isdigit((unsigned char)*text) && *text != '.') return NULL;
  char *end;
  *value = strtod(text, &end);
  return end != text && isfinite(*value) ? end : NULL;
}

bool pv_parse_real(const char *text, double *value) {
  const char *rest = read_number(text + (*text == '+'), value);
  return rest && !*rest;
}

static bool parse_clock(const char *text, bool after_days, double *seconds) {
  double fields[3] = {0};
  int count = 0;
  for (; count < 3 && (count == 0 || *text == ':'); count++) {
    text = read_number(text + (count > 0), &fields[count]);
    if (!text) return false;
  }
  *seconds = after_days || count == 3 ? 3600 * fields[0] + 60 * fields[1] + fields[2]
                                      : 60 * fields[0] + fields[1];
  return !*text;
}

bool pv_parse_time(const char *text, double *seconds) {
  static const char units[] = "smhd";
  static const double lengths[] = {1, 60, 3600, 86400};
  double first;
  const char *rest = read_number(text, &first);
  if (!rest) return false;
  if (*rest == ':') return parse_clock(text, false, seconds);
  if (*rest == '-') {
    if (!parse_clock(rest + 1, true, seconds)) return false;
    *seconds += 86400 * first;
    return true;
  }
  const char *unit = *rest ? strchr(units, *rest) : units;
  if (!unit || strlen(rest) > 1) return false;
  *seconds = first * lengths[unit - units];
  return true;
}

bool pv_parse_size(const char *text, double *bytes) {
  static const char units[] = "KMGT";
  const char *rest = read_number(text, bytes);
  if (!rest) return false;
  const char *unit = *rest ? strchr(units, toupper((unsigned char)*rest)) : NULL;
  if (unit) *bytes = ldexp(*bytes, 10 * (int)(unit - units + 1));
  rest += unit != NULL;
  return !*rest || strcasecmp(rest, "B") == 0 || (unit && strcasecmp(rest, "iB") == 0);
}
