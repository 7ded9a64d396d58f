#include "base/sum.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { DIGIT_BITS = 32, FRACTION_BITS = DBL_MANT_DIG - 1, INFINITE_EXPONENT = 0x7ff };

void pv_sum_carry(pv_sum *sum) {
  for (int i = 0; i + 1 < PV_SUM_DIGITS; i++) {
    sum->digits[i + 1] += sum->digits[i] >> DIGIT_BITS;
    sum->digits[i] &= UINT32_MAX;
  }
}

void pv_sum_add_terms(pv_sum *sum, const double *terms, size_t count) {
  const uint64_t leading_one = (uint64_t)1 << FRACTION_BITS;
  for (size_t i = 0; i < count; i++) {
    uint64_t bits;
    memcpy(&bits, &terms[i], sizeof bits);
    const unsigned exponent = bits >> FRACTION_BITS & INFINITE_EXPONENT;
    if (exponent == INFINITE_EXPONENT) {
      sum->infinite_terms++;
      continue;
    }
    /* The term is `significand` units, shifted left by `place`. */
    const uint64_t significand = (bits & (leading_one - 1)) | (exponent ? leading_one : 0);
    const unsigned place = exponent ? exponent - 1 : 0, shift = place % DIGIT_BITS;
    const uint64_t rest = significand >> (DIGIT_BITS - shift);
    uint64_t *digit = &sum->digits[place / DIGIT_BITS];
    digit[0] += significand << shift & UINT32_MAX;
    digit[1] += rest & UINT32_MAX;
    digit[2] += rest >> DIGIT_BITS;
  }
  pv_sum_carry(sum);
}

void pv_sum_add(pv_sum *sum, const pv_sum *other) {
  for (int i = 0; i < PV_SUM_DIGITS; i++) sum->digits[i] += other->digits[i];
  sum->infinite_terms += other->infinite_terms;
  pv_sum_carry(sum);
}

static bool bit_at(const pv_sum *sum, int place) {
  return sum->digits[place / DIGIT_BITS] >> place % DIGIT_BITS & 1;
}

/* The doubles that are not negative are in the order of their bits, so the next is one further. */
double pv_sum_round(const pv_sum *sum, bool upward) {
  if (sum->infinite_terms) return INFINITY;
  int top = PV_SUM_DIGITS * DIGIT_BITS - 1;
  while (top > FRACTION_BITS && !bit_at(sum, top)) top--;
  const int lowest = top - FRACTION_BITS;
  if (lowest + 1 >= INFINITE_EXPONENT) return upward ? INFINITY : DBL_MAX;
  uint64_t significand = 0;
  bool inexact = false;
  for (int place = top; place >= lowest; place--)
    significand = 2 * significand + bit_at(sum, place);
  for (int place = 0; place < lowest; place++) inexact |= bit_at(sum, place);
  const uint64_t bits = ((uint64_t)lowest << FRACTION_BITS) + significand + (upward && inexact);
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}
