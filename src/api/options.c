#include "api/options.h"

#include <math.h>

#include "api/units.h"
#include "base/alloc.h"
#include "run/widths.h"
#include "topology/components.h"

const pv_command_entry pv_commands[] = {
    [PV_SOLVE] = {"solve", "MODEL", "pave a model; alone, or under mpiexec or srun"},
    [PV_RESUME] = {"resume", "FILE.h5", "continue a run; with a smaller --eps, refine it"},
    [PV_JOIN] = {"join", "FILE.h5", "make one file of a complete paving's parts"},
    [PV_INFO] = {"info", "FILE.h5", "summarise a finished or unfinished run"},
    [PV_VERIFY] = {"verify", "FILE.h5", "prove the inner boxes again in MPFI; check the checksums"},
    [PV_COMPONENTS] = {"components", "FILE.h5", "count connected components, or a robot's aspects"},
    [PV_EXPORT] = {"export", "FILE.h5", "write the boxes to -o OUT.csv or OUT.xdmf"},
    [PV_CHECK_MODEL] = {"check", "MODEL", "print the model as understood, and its warnings"},
};

enum {
  SOLVE = 1 << PV_SOLVE,
  RUN = SOLVE | 1 << PV_RESUME,
  JOIN = 1 << PV_JOIN,
  INFO = 1 << PV_INFO,
  VERIFY = 1 << PV_VERIFY,
  COMPONENTS = 1 << PV_COMPONENTS,
  EXPORT = 1 << PV_EXPORT,
  CHECK = 1 << PV_CHECK_MODEL,
  ANY = 0xffff
};

#define AT(field) .offset = offsetof(pv_options, field)
#define POSITIVE .least = 0x1p-1074, .most = INFINITY

/* clang-format off */
const pv_option pv_option_table[] = {
  {"output", "FILE", "the file to write (for solve, the model's base name + .h5)", AT(request.output), PV_TEXT_VALUE, RUN | JOIN | COMPONENTS | EXPORT, .letter = 'o'},
  {"no-output", "", "count and fingerprint the boxes, and store none", AT(no_output), PV_FLAG, RUN},
  {"keep", "WHAT", "the finished boxes to store: all, inner, boundary or none (all)", AT(request.keep), PV_CHOICE, RUN, pv_keep_names},
  {"no-join", "", "leave a complete paving in its parts, which needs half the disk", AT(request.no_join), PV_FLAG, RUN},
  {"force", "", "replace an existing output", AT(request.force), PV_FLAG, RUN | JOIN | COMPONENTS},
  {"resume", "", "continue the output if it exists, else start", AT(request.resume), PV_FLAG, SOLVE},
  {"eps", "W,name=W", "widths at which splitting stops (1e-8 for roots, else derived from the set)",
   AT(request.eps), PV_WIDTHS, RUN, .letter = 'e'},
  {"rel-eps", "R", "also stop at R times the magnitude (1e-12; more for an unbounded continuum)", AT(request.rel_eps), PV_REAL, RUN, .most = 1},
  {"project", "a,b", "projection variables (the model's @project comment)", AT(request.project), PV_TEXT_VALUE, RUN | CHECK},
  {"pave", "WHAT", "solutions, or only their projection (solutions)", AT(request.pave), PV_CHOICE, RUN, pv_pave_names},
  {"aspects", "", "an inner box of a robot must also be free of singularities", AT(request.aspects), PV_FLAG, RUN},
  {"strategy", "NAME", "auto or paper (auto)", AT(request.strategy), PV_CHOICE, RUN, pv_strategy_names},
  {"precision", "BITS", "evaluate in MPFI; bounds stay binary64 (the binary64 kernel; verify starts at 64)",
   AT(request.precision), PV_INTEGER, RUN | VERIFY, .least = PV_MIN_PRECISION, .most = PV_MAX_PRECISION},
  {"threads", "N", "team size (OMP_NUM_THREADS, else this rank's share of the cores)",
   AT(request.threads), PV_INTEGER, RUN | VERIFY | COMPONENTS, .least = 1, .most = 4096},
  {"isa", "NAME", "auto, avx512, avx2 or portable (auto)", AT(request.isa), PV_CHOICE, RUN | COMPONENTS, pv_isa_names},
  {"memory", "SIZE", "bound on a rank's queue and buffers: 64M, 8G (from the job's memory)",
   AT(request.memory), PV_SIZE, RUN | VERIFY | COMPONENTS, .least = 1 << 16, .most = 0x1p60},
  {"checkpoint-every", "TIME", "such as 0.5s, 90, 30m, 2h, 01:30:00, 2-00:00:00 (30m)",
   AT(request.checkpoint_every), PV_TIME, RUN, POSITIVE},
  {"time-limit", "TIME", "be stopped and checkpointed by then", AT(time_limit), PV_TIME, RUN | JOIN, POSITIVE},
  {"balance", "NAME", "adaptive or paper (adaptive)", AT(balance), PV_CHOICE, RUN, pv_balance_names},
  {"no-preprocess", "", "spread the first boxes by balancing alone", AT(no_preprocess), PV_FLAG, RUN},
  {"preprocess-boxes", "N", "boxes that a rank gathers before it serves a child (32)",
   AT(request.cluster.preprocess_boxes), PV_INTEGER, RUN, .least = 1, .most = 1e9},
  {"neighbours", "N", "ranks that each may send boxes to (log2 of the ranks; 2 for paper)",
   AT(request.cluster.balance.neighbours), PV_INTEGER, RUN, .least = 1, .most = 1e6},
  {"balance-steps", "N", "prunes between rounds of --balance paper (1000)",
   AT(request.cluster.balance.steps), PV_INTEGER, RUN, .least = 1, .most = 1e9},
  {"balance-margin", "N", "surplus from which --balance paper sends (10)",
   AT(request.cluster.balance.margin), PV_INTEGER, RUN, .most = 1e9},
  {"between", "P Q", "ask whether two points, such as a=1,b=2 a=3,b=4, are connected", AT(between), PV_POINTS, COMPONENTS},
  {"effort", "E", "scales the work spent on proving sets apart; 0 for none (1)", AT(effort), PV_REAL, COMPONENTS, .most = 1e6},
  {"axes", "a,b,c", "the variables to export (all for CSV; the projection for XDMF)", AT(axes), PV_TEXT_VALUE, EXPORT},
  {"quick", "", "do not read the boxes to compare them with their checksums", AT(quick), PV_FLAG, INFO},
  {"json", "", "the summary as one JSON object", AT(json), PV_FLAG, RUN | JOIN | INFO | VERIFY | COMPONENTS},
  {"quiet", "", "no progress and no notes", AT(quiet), PV_FLAG, RUN | JOIN | INFO | VERIFY | COMPONENTS, .letter = 'q'},
  {"help", "", "this text", AT(help), PV_FLAG, ANY, .letter = 'h'},
  {"version", "", "the version, and the instruction sets that work here", AT(version), PV_FLAG, ANY},
  {"man-page", "", "the man page, in roff", AT(man_page), PV_FLAG, ANY},
  {"completion", "", "a script that completes these options in bash", AT(completion), PV_FLAG, ANY},
  {0},
};
/* clang-format on */

static bool bad_value(const pv_option *o, const char *text, pv_error *error) {
  char expected[128] = "";
  if (o->kind == PV_CHOICE)
    for (int i = 0; o->choices[i]; i++) {
      const size_t length = strlen(expected);
      (void)snprintf(expected + length, sizeof expected - length, "%s%s",
                     !i                  ? ""
                     : o->choices[i + 1] ? ", "
                                         : " or ",
                     o->choices[i]);
    }
  else if (o->kind == PV_WIDTHS)
    (void)snprintf(expected, sizeof expected, "a positive number, or a list such as 0.1,x=0.01");
  else if (o->kind == PV_INTEGER || (o->kind == PV_REAL && o->least == 0))
    (void)snprintf(expected, sizeof expected, "a %snumber from %.0f to %.0f",
                   o->kind == PV_INTEGER ? "whole " : "", o->least, o->most);
  else
    (void)snprintf(expected, sizeof expected, "%s",
                   o->kind == PV_TIME
                       ? "a positive time such as 90, 0.5s, 30m, 2h, 01:30:00 or 2-00:00:00"
                   : o->kind == PV_SIZE ? "a size of at least 64K, such as 64M or 8G"
                                        : "a positive number such as 0.01 or 1e-6");
  return PV_FAIL(error, PV_BAD_INPUT, "--%s takes %s, not '%s'", o->name, expected, text);
}

static bool assign(const pv_option *o, const char *text, pv_options *options, pv_error *error) {
  void *field = (char *)options + o->offset;
  if (o->kind == PV_WIDTHS && !pv_widths_parse(text, &(double){0}))
    return bad_value(o, text, error);
  if (o->kind == PV_TEXT_VALUE || o->kind == PV_WIDTHS) {
    *(const char **)field = text;
    return true;
  }
  if (o->kind == PV_POINTS) {
    const char **points = field;
    points[0] = points[1], points[1] = text;
    return true;
  }
  if (o->kind == PV_CHOICE) {
    int choice = 0;
    while (o->choices[choice] && strcmp(o->choices[choice], text) != 0) choice++;
    if (!o->choices[choice]) return bad_value(o, text, error);
    *(int *)field = choice;
    return true;
  }
  double value = 0;
  const bool read = (o->kind == PV_TIME   ? pv_parse_time
                     : o->kind == PV_SIZE ? pv_parse_size
                                          : pv_parse_real)(text, &value);
  if (!read || value < o->least || value > o->most ||
      (o->kind == PV_INTEGER && value != floor(value)))
    return bad_value(o, text, error);
  if (o->kind == PV_INTEGER)
    *(int *)field = (int)value;
  else if (o->kind == PV_SIZE)
    *(size_t *)field = (size_t)value;
  else
    *(double *)field = value;
  return true;
}

pv_options pv_options_defaults(pv_command command) {
  return (pv_options){.command = command,
                      .request = pv_request_defaults(),
                      .time_limit = INFINITY,
                      .effort = PV_DEFAULT_EFFORT};
}

bool pv_options_set(pv_options *options, const char *name, const char *value, pv_error *error) {
  const pv_option *o = pv_option_table;
  while (o->name && strcmp(o->name, name) != 0) o++;
  if (!o->name) return PV_FAIL(error, PV_BAD_INPUT, "unknown option '%s'; see pavior --help", name);
  if (!pv_option_fits(o, options->command) &&
      !(options->of_library && pv_option_fits(o, PV_COMPONENTS) && o->kind != PV_POINTS))
    return options->command == PV_NO_COMMAND
               ? PV_FAIL(error, PV_BAD_INPUT, "the command comes before --%s; see pavior --help",
                         name)
               : PV_FAIL(error, PV_BAD_INPUT, "--%s is not an option of '%s'", name,
                         pv_commands[options->command].name);
  if (o->kind != PV_FLAG)
    return value ? assign(o, value, options, error)
                 : PV_FAIL(error, PV_BAD_INPUT, "--%s needs a value: %s", name, o->value);
  if (value) return PV_FAIL(error, PV_BAD_INPUT, "--%s takes no value", name);
  *((bool *)options + o->offset) = true;
  return true;
}

bool pv_options_check(const pv_options *options, pv_error *error) {
  const pv_request *r = &options->request;
  if (options->no_output && (r->output || r->resume))
    return PV_FAIL(error, PV_BAD_INPUT, "--no-output contradicts --%s",
                   r->output ? "output" : "resume");
  return !r->force || !r->resume || PV_FAIL(error, PV_BAD_INPUT, "--force contradicts --resume");
}

pv_request pv_options_request(const pv_options *options) {
  pv_request request = options->request;
  request.cluster.preprocess = !options->no_preprocess;
  request.cluster.balance.kind = (pv_balance)options->balance;
  request.quiet = options->quiet;
  return request;
}
