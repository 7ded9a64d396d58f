#include "cli/options.h"

#include <math.h>

#include "base/alloc.h"
#include "cli/values.h"

static const struct {
  const char *name, *file, *help;
} commands[] = {
    [PV_SOLVE] = {"solve", "MODEL", "pave a model; alone, or under mpiexec or srun"},
    [PV_RESUME] = {"resume", "FILE.h5", "continue a run; with a smaller --eps, refine it"},
    [PV_INFO] = {"info", "FILE.h5", "summarise a finished or unfinished run"},
    [PV_VERIFY] = {"verify", "FILE.h5", "prove the inner boxes again in MPFI; check the checksums"},
    [PV_CHECK] = {"check", "MODEL", "print the model as understood, and its warnings"},
};

typedef enum { FLAG, TEXT, CHOICE, INTEGER, REAL, TIME, SIZE } value_kind;

enum {
  SOLVE = 1 << PV_SOLVE,
  RUN = SOLVE | 1 << PV_RESUME,
  INFO = 1 << PV_INFO,
  VERIFY = 1 << PV_VERIFY,
  CHECK = 1 << PV_CHECK,
  ANY = 0xff
};

typedef struct {
  const char *name, *value;
  const char *help;
  size_t offset;
  value_kind kind;
  unsigned commands;
  const char *const *choices;
  double least, most;
  char letter;
} option;

#define AT(field) .offset = offsetof(pv_options, field)
#define POSITIVE .least = 0x1p-1074, .most = INFINITY

/* clang-format off */
static const option table[] = {
  {"output", "FILE", "the paving file (the model's base name + .h5)", AT(request.output), TEXT, RUN, .letter = 'o'},
  {"no-output", "", "count and fingerprint the boxes, and store none", AT(no_output), FLAG, RUN},
  {"force", "", "replace an existing output", AT(request.force), FLAG, RUN},
  {"resume", "", "continue the output if it exists, else start", AT(request.resume), FLAG, SOLVE},
  {"eps", "W", "width at which splitting stops (1e-8 for roots, else 1/100 of the widest domain)",
   AT(request.eps), REAL, RUN, POSITIVE, .letter = 'e'},
  {"rel-eps", "R", "also stop at R times the magnitude (1e-12; eps/100 for an unbounded continuum)", AT(request.rel_eps), REAL, RUN, .most = 1},
  {"project", "a,b", "projection variables (the model's @project comment)", AT(request.project), TEXT, RUN | CHECK},
  {"strategy", "NAME", "auto or paper (auto)", AT(request.strategy), CHOICE, RUN, pv_strategy_names},
  {"precision", "BITS", "evaluate in MPFI; bounds stay binary64 (the binary64 kernel; verify starts at 64)",
   AT(request.precision), INTEGER, RUN | VERIFY, .least = PV_MIN_PRECISION, .most = PV_MAX_PRECISION},
  {"threads", "N", "team size (OMP_NUM_THREADS, else this rank's share of the cores)",
   AT(request.threads), INTEGER, RUN | VERIFY, .least = 1, .most = 4096},
  {"isa", "NAME", "auto, avx512, avx2 or portable (auto)", AT(request.isa), CHOICE, RUN, pv_isa_names},
  {"memory", "SIZE", "bound on a rank's queue and buffers: 64M, 8G (from the job's memory)",
   AT(request.memory), SIZE, RUN, .least = 1 << 16, .most = 0x1p60},
  {"checkpoint-every", "TIME", "such as 0.5s, 90, 30m, 2h, 01:30:00, 2-00:00:00 (30m)",
   AT(request.checkpoint_every), TIME, RUN, POSITIVE},
  {"time-limit", "TIME", "be stopped and checkpointed by then", AT(time_limit), TIME, RUN, POSITIVE},
  {"balance", "NAME", "adaptive or paper (adaptive)", AT(balance), CHOICE, RUN, pv_balance_names},
  {"no-preprocess", "", "spread the first boxes by balancing alone", AT(no_preprocess), FLAG, RUN},
  {"preprocess-boxes", "N", "boxes that a rank gathers before it serves a child (32)",
   AT(request.cluster.preprocess_boxes), INTEGER, RUN, .least = 1, .most = 1e9},
  {"neighbours", "N", "ranks that each may send boxes to (log2 of the ranks; 2 for paper)",
   AT(request.cluster.balance.neighbours), INTEGER, RUN, .least = 1, .most = 1e6},
  {"balance-steps", "N", "prunes between rounds of --balance paper (1000)",
   AT(request.cluster.balance.steps), INTEGER, RUN, .least = 1, .most = 1e9},
  {"balance-margin", "N", "surplus from which --balance paper sends (10)",
   AT(request.cluster.balance.margin), INTEGER, RUN, .most = 1e9},
  {"quick", "", "do not read the boxes to compare them with their checksums", AT(quick), FLAG, INFO},
  {"json", "", "the summary as one JSON object", AT(json), FLAG, RUN | INFO | VERIFY},
  {"quiet", "", "no progress", AT(quiet), FLAG, RUN | INFO | VERIFY, .letter = 'q'},
  {"help", "", "this text", AT(help), FLAG, ANY, .letter = 'h'},
  {"version", "", "the version, and the instruction sets that work here", AT(version), FLAG, ANY},
};
/* clang-format on */

static bool bad_value(const option *o, const char *text, pv_error *error) {
  char expected[128] = "";
  if (o->kind == CHOICE)
    for (int i = 0; o->choices[i]; i++) {
      const size_t length = strlen(expected);
      (void)snprintf(expected + length, sizeof expected - length, "%s%s",
                     !i                  ? ""
                     : o->choices[i + 1] ? ", "
                                         : " or ",
                     o->choices[i]);
    }
  else if (o->kind == INTEGER || o->most == 1)
    (void)snprintf(expected, sizeof expected, "a %snumber from %.0f to %.0f",
                   o->kind == INTEGER ? "whole " : "", o->least, o->most);
  else
    (void)snprintf(expected, sizeof expected, "%s",
                   o->kind == TIME
                       ? "a positive time such as 90, 0.5s, 30m, 2h, 01:30:00 or 2-00:00:00"
                   : o->kind == SIZE ? "a size of at least 64K, such as 64M or 8G"
                                     : "a positive number such as 0.01 or 1e-6");
  return PV_FAIL(error, PV_BAD_INPUT, "--%s takes %s, not '%s'", o->name, expected, text);
}

static bool assign(const option *o, const char *text, pv_options *options, pv_error *error) {
  void *field = (char *)options + o->offset;
  if (o->kind == TEXT) {
    *(const char **)field = text;
    return true;
  }
  if (o->kind == CHOICE) {
    int choice = 0;
    while (o->choices[choice] && strcmp(o->choices[choice], text) != 0) choice++;
    *(int *)field = choice;
    return o->choices[choice] || bad_value(o, text, error);
  }
  double value = 0;
  const bool read = (o->kind == TIME   ? pv_parse_time
                     : o->kind == SIZE ? pv_parse_size
                                       : pv_parse_real)(text, &value);
  if (!read || value < o->least || value > o->most || (o->kind == INTEGER && value != floor(value)))
    return bad_value(o, text, error);
  if (o->kind == INTEGER)
    *(int *)field = (int)value;
  else if (o->kind == SIZE)
    *(size_t *)field = (size_t)value;
  else
    *(double *)field = value;
  return true;
}

/* The option that an argument names, and in `value` what is attached to it, or NULL. */
static const option *find(const char *argument, const char **value) {
  const size_t length = strcspn(argument + 2, "=");
  for (const option *o = table; o != table + PV_COUNT(table); o++) {
    if (argument[1] == o->letter) {
      *value = argument[2] ? argument + 2 : NULL;
      return o;
    }
    if (argument[1] == '-' && strlen(o->name) == length &&
        strncmp(argument + 2, o->name, length) == 0) {
      *value = argument[2 + length] ? argument + 3 + length : NULL;
      return o;
    }
  }
  return NULL;
}

/* Reads the option at argv[*i], and moves *i to its last argument. */
static bool parse_option(pv_options *options, int argc, char **argv, int *i, pv_error *error) {
  const char *value;
  const option *o = find(argv[*i], &value);
  if (!o) return PV_FAIL(error, PV_BAD_INPUT, "unknown option '%s'; see pavior --help", argv[*i]);
  if (!(o->commands >> options->command & 1))
    return options->command == PV_NO_COMMAND
               ? PV_FAIL(error, PV_BAD_INPUT, "the command comes before --%s; see pavior --help",
                         o->name)
               : PV_FAIL(error, PV_BAD_INPUT, "--%s is not an option of '%s'", o->name,
                         commands[options->command].name);
  if (o->kind == FLAG) {
    *((bool *)options + o->offset) = true;
    return !value || PV_FAIL(error, PV_BAD_INPUT, "--%s takes no value", o->name);
  }
  if (!value && *i + 1 < argc && strncmp(argv[*i + 1], "--", 2) != 0) value = argv[++*i];
  return value ? assign(o, value, options, error)
               : PV_FAIL(error, PV_BAD_INPUT, "--%s needs a value: %s", o->name, o->value);
}

pv_command pv_command_of(int argc, char **argv) {
  int command = 0;
  while (command < PV_NO_COMMAND && (argc < 2 || strcmp(argv[1], commands[command].name) != 0))
    command++;
  return (pv_command)command;
}

static bool check_together(const pv_options *options, pv_error *error) {
  const pv_request *r = &options->request;
  if (options->command == PV_NO_COMMAND)
    return PV_FAIL(error, PV_BAD_INPUT, "no command given; see pavior --help");
  if (!options->file)
    return PV_FAIL(error, PV_BAD_INPUT, "'%s' needs a %s", commands[options->command].name,
                   commands[options->command].file);
  if (options->no_output && (r->output || r->resume))
    return PV_FAIL(error, PV_BAD_INPUT, "--no-output contradicts --%s",
                   r->output ? "output" : "resume");
  return !r->force || !r->resume || PV_FAIL(error, PV_BAD_INPUT, "--force contradicts --resume");
}

bool pv_options_parse(pv_options *options, int argc, char **argv, pv_error *error) {
  *options = (pv_options){.command = pv_command_of(argc, argv),
                          .request = pv_request_defaults(),
                          .time_limit = INFINITY};
  bool only_files = false;
  for (int i = options->command == PV_NO_COMMAND ? 1 : 2; i < argc && pv_ok(error); i++) {
    if (!only_files && strcmp(argv[i], "--") == 0)
      only_files = true;
    else if (!only_files && argv[i][0] == '-' && argv[i][1])
      parse_option(options, argc, argv, &i, error);
    else if (options->command == PV_NO_COMMAND)
      pv_error_set(error, PV_BAD_INPUT,
                   "unknown command '%s'; the commands are solve, resume, info, verify and check",
                   argv[i]);
    else if (options->file)
      pv_error_set(error, PV_BAD_INPUT, "one file is expected, but '%s' follows '%s'", argv[i],
                   options->file);
    else
      options->file = argv[i];
  }
  options->request.cluster.preprocess = !options->no_preprocess;
  options->request.cluster.balance.kind = (pv_balance)options->balance;
  return pv_ok(error) && (options->help || options->version || check_together(options, error));
}

void pv_options_help(pv_command command, FILE *out) {
  const bool all = command == PV_NO_COMMAND;
  (void)fputs(
      "Pavior paves the solutions of nonlinear equations and inequalities, rigorously.\n\nUsage:\n",
      out);
  for (int c = 0; c < PV_NO_COMMAND; c++)
    if (all || c == (int)command)
      (void)fprintf(out, "  pavior %-6s %-7s [options]  %s\n", commands[c].name, commands[c].file,
                    commands[c].help);
  (void)fputs("\nOptions, with their defaults:\n", out);
  for (const option *o = table; o != table + PV_COUNT(table); o++) {
    if (!all && !(o->commands >> command & 1)) continue;
    const char letter[] = {'-', o->letter, ',', '\0'};
    (void)fprintf(out, "  %3s --%s %-*s %s\n", o->letter ? letter : "", o->name,
                  21 - (int)strlen(o->name), o->value, o->help);
  }
  (void)fputs(
      "\nExit status: 0 complete, 1 failure, 2 bad command line or model, 75 stopped: resume it.\n",
      out);
}
