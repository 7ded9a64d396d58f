/* The options that shape a paving. With the model they determine every box, and so they are stored
 * beside it. */
#ifndef PV_MODEL_SETTINGS_H
#define PV_MODEL_SETTINGS_H

#include "base/boxes.h"
#include "model/model.h"

typedef enum { PV_STRATEGY_AUTO, PV_STRATEGY_PAPER } pv_strategy;

extern const char *const pv_strategy_names[]; /* ends with NULL */

/* What the boxes cover. In a projection they are cells of the projection variables, which do not
 * overlap. A model with universal variables is always paved so. */
typedef enum { PV_PAVE_SOLUTIONS, PV_PAVE_PROJECTION } pv_pave;

extern const char *const pv_pave_names[]; /* ends with NULL */

/* The finished boxes that are stored. The rest are only counted, measured and fingerprinted. */
typedef enum { PV_KEEP_ALL, PV_KEEP_INNER, PV_KEEP_BOUNDARY, PV_KEEP_NONE } pv_keep;

extern const char *const pv_keep_names[]; /* ends with NULL */

static inline bool pv_keeps(pv_keep keep, pv_class kind) {
  return kind == PV_OPEN || keep == PV_KEEP_ALL ||
         keep == (kind == PV_INNER ? PV_KEEP_INNER : PV_KEEP_BOUNDARY);
}

enum { PV_MAX_LEVELS = 64, PV_MIN_PRECISION = 53, PV_MAX_PRECISION = 65536 };

typedef struct {
  pv_strategy strategy;
  pv_pave pave;
  pv_keep keep;
  bool aspects; /* inner boxes are also free of singularities: see model/aspects.h */
  bool derived; /* the first level's widths are defaults that Pavior chose for this model */
  double rel_eps;
  int precision;             /* in bits; 0 for the lanes */
  int levels;                /* one, plus one for each refinement */
  double eps[PV_MAX_LEVELS]; /* never rising; a level searches the boundary boxes of the last */

  /* NULL, or for each level and variable a width that replaces eps, or 0. Copies share it. */
  double *widths;
} pv_settings;

static inline double pv_final_eps(const pv_settings *s) { return s->eps[s->levels - 1]; }

static inline double pv_own_width(const pv_settings *s, int n, int level, int variable) {
  return s->widths ? s->widths[(size_t)level * (size_t)n + (size_t)variable] : 0;
}

/* An interval is narrow enough at the absolute width, or at `relative` times its magnitude. */
typedef struct {
  double absolute, relative;
} pv_tolerance;

/* That of one variable, at one level. The rounding mode must be to nearest. */
pv_tolerance pv_tolerance_of(const pv_settings *settings, const pv_model *model, int level,
                             int variable);

static inline int pv_projected_count(const pv_model *model) {
  int count = 0;
  for (int j = 0; j < model->n; j++) count += model->variables[j].projected;
  return count;
}

/* Whether the inner boxes are, as a rule, isolated roots. */
static inline bool pv_paves_roots(const pv_model *model, const pv_settings *settings) {
  return settings->pave == PV_PAVE_SOLUTIONS && pv_model_has_roots(model);
}

/* Roots are few, so they can be separated down to about half of the digits of a double. */
#define PV_ROOT_EPS 1e-8

/* Splitting further than this, relative to a bound, only chases rounding errors. */
#define PV_DEFAULT_REL_EPS 1e-12

/* An eps that goes by the declared domains alone. It is the default of pavings that are not
 * `derived`, so their checkpoints rely on its last bit. */
double pv_domain_eps(const pv_model *model, pv_pave pave);

/* The default that goes with an eps which is not derived. */
double pv_default_rel_eps(const pv_model *model, pv_pave pave, double eps);

#endif
