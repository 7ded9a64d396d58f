/* The options that shape a paving. With the model they determine every box, and so they are stored
 * beside it. */
#ifndef PV_MODEL_SETTINGS_H
#define PV_MODEL_SETTINGS_H

#include "model/model.h"

typedef enum { PV_STRATEGY_AUTO, PV_STRATEGY_PAPER } pv_strategy;

extern const char *const pv_strategy_names[]; /* ends with NULL */

/* What the boxes cover. In a projection they are cells of the projection variables, which do not
 * overlap. A model with universal variables is always paved so. */
typedef enum { PV_PAVE_SOLUTIONS, PV_PAVE_PROJECTION } pv_pave;

extern const char *const pv_pave_names[]; /* ends with NULL */

enum { PV_MAX_LEVELS = 64, PV_MIN_PRECISION = 53, PV_MAX_PRECISION = 65536 };

typedef struct {
  pv_strategy strategy;
  pv_pave pave;
  double rel_eps;
  int precision;             /* in bits; 0 for the lanes */
  int levels;                /* one, plus one for each refinement */
  double eps[PV_MAX_LEVELS]; /* falling; each level searches the boundary boxes of the last */
} pv_settings;

static inline double pv_final_eps(const pv_settings *s) { return s->eps[s->levels - 1]; }

/* An interval is narrow enough at the absolute width, or at `relative` times its magnitude. */
typedef struct {
  double absolute, relative;
} pv_tolerance;

/* That of one variable, at one level. The rounding mode must be to nearest. */
pv_tolerance pv_tolerance_of(const pv_settings *settings, const pv_model *model, int level,
                             int variable);

double pv_default_eps(const pv_model *model);
double pv_default_projection_eps(const pv_model *model);
double pv_default_rel_eps(const pv_model *model, double eps);

#endif
