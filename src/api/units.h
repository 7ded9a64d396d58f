/* The values of options, as people write them. Each returns false for a malformed text. */
#ifndef PV_API_UNITS_H
#define PV_API_UNITS_H

#include <stdbool.h>
#include <stddef.h>

/* A finite number that is not negative. */
bool pv_parse_real(const char *text, double *value);

/* Seconds, from 90, 0.5s, 30m, 2h or 1d; or as Slurm has them: M:S, H:M:S, D-H, D-H:M, D-H:M:S. */
bool pv_parse_time(const char *text, double *seconds);

/* Bytes, from 4096, 64M, 1.5G or 8GiB. The units are powers of 1024. */
bool pv_parse_size(const char *text, double *bytes);

#endif
