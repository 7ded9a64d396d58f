/* Chooses the widths of a new paving whose request and model give no bare eps. */
#include <float.h>

#include "base/alloc.h"
#include "base/clock.h"
#include "model/volume.h"
#include "run/leg.h"
#include "run/request.h"
#include "run/survey.h"

/* A width is its variable's scale over 2 to the power of the fineness. The coarsest splits nothing.
 * That for a picture has a step for every few pixels. The finest is near that for roots. */
enum { COARSEST = -2, LEGIBLE = 4, PICTURE = 8, FINEST = 28 };

/* A set with a volume is resolved when its boundary boxes have this share of its inner ones'. */
#define UNDECIDED_SHARE 0.125

/* A variable gets a width of its own if its scale is this many times less than the largest. Fewer
 * would fit each more closely, and draw oblong boxes where the variables have one unit. */
enum { SCALE_RATIO = 4 };

/* The scale of a variable that runs to infinity. Beyond it, its widths grow with its magnitude. */
#define UNBOUNDED_SCALE 10.0

/* A set is taken to run to infinity if it gets this far along an unbounded domain. */
#define FAR_OUT 0x1p64

/* Roots are separated down to at least this share of the magnitude of each domain. */
#define ROOT_SHARE 1e-6

/* A set is flat along a variable if it is thinner than this, and than this share of the domain.
 * Thinner ones are as a rule what underflow leaves of a point. */
#define FLAT 1e-30

/* A length below this counts as 0, so that no width underflows. */
#define LEAST_LENGTH 1e-280

/* A leg that is to stop still finishes a survey within this time, so that it has something to
 * store.
 */
#define GRACE_SECONDS 2.0

/* The nearest number of one digit, lowered until that is 1, 2 or 5. */
static double round_width(double width) {
  char text[16];
  (void)snprintf(text, sizeof text, "%.0e", fmin(width, DBL_MAX / 2));
  *text = (char)(*text >= '5' ? '5' : *text >= '2' ? '2' : '1');
  return strtod(text, NULL);
}

static double magnitude(pv_interval x) { return fmax(-x.lo, x.hi); }

/* Whether the default is what stops the splitting of this variable. */
static bool takes_default(const pv_model *model, const pv_settings *settings, int j) {
  const pv_variable *v = &model->variables[j];
  return !v->integer && !pv_variable_is_fixed(v) && v->absolute_tolerance == PV_NO_NODE &&
         pv_own_width(settings, model->n, 0, j) == 0 &&
         (v->projected || settings->pave == PV_PAVE_SOLUTIONS);
}

static bool derive_for_roots(const pv_request *request, const pv_model *model,
                             pv_settings *settings, pv_error *error) {
  double *widths = pv_alloc((size_t)model->n, sizeof *widths, error);
  settings->derived = pv_domain_eps(model, settings->pave) != PV_ROOT_EPS;
  for (int j = 0; widths && j < model->n; j++) {
    const double width = fmax(ROOT_SHARE * magnitude(model->variables[j].domain), LEAST_LENGTH);
    if (width < PV_ROOT_EPS && takes_default(model, settings, j))
      widths[j] = round_width(width), settings->derived = true;
  }
  const pv_defaults defaults = {PV_ROOT_EPS, PV_DEFAULT_REL_EPS, widths};
  if (widths) pv_request_first_level(request, model, defaults, settings, error);
  free(widths);
  return pv_ok(error);
}

typedef struct {
  const pv_request *request;
  const pv_model *model;
  pv_settings *settings;
  pv_survey survey;
  double *scales; /* the set's extent along each variable, or 0 if that needs no default */
  double *widths;
  double largest; /* of the scales */
  bool unbounded; /* the set is */
} chooser;

static void find_scales(chooser *c, const pv_interval *hull) {
  for (int j = 0; j < c->model->n; j++) {
    if (!takes_default(c->model, c->settings, j)) continue;
    const double declared = magnitude(c->model->variables[j].domain),
                 extent = fmin(hull[j].hi - hull[j].lo, DBL_MAX),
                 flat = fmax(FLAT * fmin(declared, 1), PV_DEFAULT_REL_EPS * magnitude(hull[j]));
    if (isinf(declared) && extent >= FAR_OUT)
      c->scales[j] = UNBOUNDED_SCALE, c->unbounded = true;
    else if (extent > fmax(flat, LEAST_LENGTH))
      c->scales[j] = extent;
    c->largest = fmax(c->largest, c->scales[j]);
  }
}

/* A set that is one point has no scale, and is treated as a root. */
static bool apply(chooser *c, int fineness) {
  const double step = ldexp(1, -fineness);
  for (int j = 0; j < c->model->n; j++)
    c->widths[j] = c->scales[j] > 0 && c->scales[j] < c->largest / SCALE_RATIO
                       ? round_width(c->scales[j] * step)
                       : 0;
  const pv_defaults defaults = {c->largest > 0 ? round_width(c->largest * step) : PV_ROOT_EPS,
                                c->unbounded ? round_width(fmin(step, 1)) : PV_DEFAULT_REL_EPS,
                                c->widths};
  return pv_request_first_level(c->request, c->model, defaults, c->settings, c->survey.error);
}

static pv_estimate estimate(chooser *c, int fineness) {
  return apply(c, fineness) ? pv_survey_estimate(&c->survey, c->settings, c->scales)
                            : (pv_estimate){0};
}

/* The finest that is affordable, given that PICTURE is not. */
static int coarsen(chooser *c) {
  int affordable = COARSEST;
  for (int too_fine = PICTURE; too_fine - affordable > 1;) {
    const int middle = (affordable + too_fine) / 2;
    *(estimate(c, middle).affordable ? &affordable : &too_fine) = middle;
  }
  return affordable;
}

static bool is_resolved(const chooser *c, pv_estimate e) {
  if (e.boxes[PV_BOUNDARY] == 0 || c->survey.plan->unproved) return true;
  return e.boxes[PV_INNER] > 0 && (!pv_has_volume(c->model, c->settings) || c->unbounded ||
                                   e.volumes[PV_BOUNDARY] <= UNDECIDED_SHARE * e.volumes[PV_INNER]);
}

/* A set that is thin, or in small pieces far apart, needs more steps than a picture has. If those
 * that are affordable prove nothing, they are of no use. */
static int choose_fineness(chooser *c) {
  pv_estimate e = estimate(c, PICTURE);
  if (!e.affordable) return coarsen(c);
  int fineness = PICTURE;
  for (int useful = PICTURE; fineness < FINEST && !is_resolved(c, e);) {
    e = estimate(c, ++fineness);
    if (!e.affordable) return useful;
    if (e.boxes[PV_INNER] > 0) useful = fineness;
  }
  return fineness;
}

static bool must_stop(void *context) {
  const pv_leg *leg = context;
  return pv_now() > leg->clock_zero + GRACE_SECONDS && !pv_leg_may_go_on(leg, 0);
}

/* Returns the fineness. */
static int derive_by_survey(pv_leg *leg) {
  const pv_model *model = leg->header->model;
  const size_t n = (size_t)model->n;
  chooser c = {leg->request, model, &leg->header->settings,
               .scales = pv_alloc(n, sizeof(double), leg->error),
               .widths = pv_alloc(n, sizeof(double), leg->error)};
  pv_interval *hull = pv_alloc(n, sizeof *hull, leg->error);
  int fineness = PICTURE;
  if (pv_leg_make_plan(leg) &&
      pv_survey_init(&c.survey, &leg->plan, (pv_watch){must_stop, leg}, leg->error) &&
      pv_survey_hull(&c.survey, hull)) {
    find_scales(&c, hull);
    if (c.largest > 0) fineness = choose_fineness(&c);
    c.settings->derived = apply(&c, fineness);
  }
  pv_survey_clear(&c.survey);
  pv_plan_clear(&leg->plan);
  free(c.scales);
  free(c.widths);
  free(hull);
  return fineness;
}

/* Every rank comes to the same widths. */
bool pv_leg_derive_widths(pv_leg *leg) {
  const pv_model *model = leg->header->model;
  pv_settings *settings = &leg->header->settings;
  bool needed = false;
  for (int j = 0; j < model->n; j++) needed |= takes_default(model, settings, j);
  if (!needed || pv_request_has_eps(leg->request, model)) return true;
  int fineness = PICTURE;
  if (pv_paves_roots(model, settings))
    derive_for_roots(leg->request, model, settings, leg->error);
  else
    fineness = derive_by_survey(leg);
  if (!pv_world_agree(&leg->world, leg->error)) return false;
  if (fineness < LEGIBLE && leg->world.rank == 0 && !leg->request->quiet)
    leg->observer->warn(leg->observer->context,
                        "pavior: note: the default widths are coarse, to keep this run short; "
                        "'pavior resume' with a smaller --eps refines the paving");
  return true;
}
