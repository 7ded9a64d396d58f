/* The commands and their options. Parsing, range checks, help, the man page and the completion all
 * come from these two tables. */
#ifndef PV_API_OPTIONS_H
#define PV_API_OPTIONS_H

#include "run/solve.h"

typedef enum {
  PV_SOLVE,
  PV_RESUME,
  PV_JOIN,
  PV_INFO,
  PV_VERIFY,
  PV_COMPONENTS,
  PV_EXPORT,
  PV_CHECK_MODEL,
  PV_NO_COMMAND
} pv_command;

typedef struct {
  const char *name, *file, *help;
} pv_command_entry;

extern const pv_command_entry pv_commands[PV_NO_COMMAND];

typedef struct {
  pv_command command;
  pv_request request; /* as given: see pv_options_request */
  int balance;
  double time_limit;
  const char *axes, *between[2];
  double effort;
  bool of_library; /* they serve `components` too */
  bool no_output, no_preprocess, json, quiet, quick, help, version, man_page, completion;
} pv_options;

typedef enum {
  PV_FLAG,
  PV_TEXT_VALUE,
  PV_CHOICE,
  PV_INTEGER,
  PV_REAL,
  PV_WIDTHS,
  PV_POINTS, /* two texts, which are set one after the other */
  PV_TIME,
  PV_SIZE
} pv_value_kind;

typedef struct {
  const char *name, *value;
  const char *help;
  size_t offset;
  pv_value_kind kind;
  unsigned commands; /* a bit for each that takes it */
  const char *const *choices;
  double least, most;
  char letter;
} pv_option;

extern const pv_option pv_option_table[]; /* ends with an entry that has no name */

static inline bool pv_option_fits(const pv_option *o, pv_command command) {
  return o->commands >> command & 1;
}

/* Whether the command works through a solver of the library. */
static inline bool pv_command_solves(pv_command command) { return command <= PV_JOIN; }

pv_options pv_options_defaults(pv_command command);

/* A flag's value is NULL. The options keep pointing to a text. A failure changes nothing. */
bool pv_options_set(pv_options *options, const char *name, const char *value, pv_error *error);

/* Fails if two options contradict each other. */
bool pv_options_check(const pv_options *options, pv_error *error);

/* Without its source and its deadline. */
pv_request pv_options_request(const pv_options *options);

#endif
