/* Sums of doubles that are not negative, without rounding. A sum is the same, bit for bit, in
 * whatever order and groups its terms are added. */
#ifndef PV_BASE_SUM_H
#define PV_BASE_SUM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Every double is a whole number of units of 2^-1074, below 2^2098. These digits of 32 bits hold
 * the sum of 2^64 of them. */
enum { PV_SUM_DIGITS = 68 };

/* Zeroed, it is 0. Up to 2^32 sums may be added word by word, and then carried. */
typedef struct {
  uint64_t digits[PV_SUM_DIGITS]; /* the lowest first */
  uint64_t infinite_terms;
} pv_sum;

/* At most 2^31 terms at once. */
void pv_sum_add_terms(pv_sum *sum, const double *terms, size_t count);
void pv_sum_add(pv_sum *sum, const pv_sum *other);

/* Brings every digit below 2^32. */
void pv_sum_carry(pv_sum *sum);

/* The nearest double on one side. */
double pv_sum_round(const pv_sum *sum, bool upward);

#endif
