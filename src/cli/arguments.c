#include "cli/arguments.h"

#include "cli/describe.h"

bool pv_take_error(const pavior_error *from, pv_error *error) {
  if (from->status == PAVIOR_OK) return true;
  if (pv_ok(error)) {
    pv_error_set(error, (pv_status)from->status, "%s", from->message);
    error->located = from->located;
  }
  return false;
}

/* The option that an argument names, and in `value` what is attached to it, or NULL. */
static const pv_option *find(const char *argument, const char **value) {
  const size_t length = strcspn(argument + 2, "=");
  for (const pv_option *o = pv_option_table; o->name; o++) {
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
static bool parse_option(pv_arguments *a, int argc, char **argv, int *i, pv_error *error) {
  const char *value;
  const pv_option *o = find(argv[*i], &value);
  if (!o) return PV_FAIL(error, PV_BAD_INPUT, "unknown option '%s'; see pavior --help", argv[*i]);
  if (o->kind != PV_FLAG && !value && *i + 1 < argc && strncmp(argv[*i + 1], "--", 2) != 0)
    value = argv[++*i];
  if (o->kind == PV_POINTS && value) {
    if (!pv_options_set(&a->options, o->name, value, error)) return false;
    value = *i + 1 < argc && argv[*i + 1][0] != '-' ? argv[++*i] : NULL;
  }
  pavior_error own = {0};
  if (pv_options_set(&a->options, o->name, value, error) && a->solver)
    pavior_set(a->solver, o->name, value, &own);
  return pv_take_error(&own, error) && pv_ok(error);
}

static bool check_together(const pv_arguments *a, pv_error *error) {
  const pv_command command = a->options.command;
  if (command == PV_NO_COMMAND)
    return PV_FAIL(error, PV_BAD_INPUT, "no command given; see pavior --help");
  if (!a->file)
    return PV_FAIL(error, PV_BAD_INPUT, "'%s' needs a %s", pv_commands[command].name,
                   pv_commands[command].file);
  if (command == PV_EXPORT && !a->options.request.output)
    return PV_FAIL(error, PV_BAD_INPUT, "'export' needs -o OUT.csv or -o OUT.xdmf");
  return pv_options_check(&a->options, error);
}

static void unknown_command(const char *name, pv_error *error) {
  char list[128] = "", *end = list;
  for (int c = 0; c < PV_NO_COMMAND; c++)
    end = stpcpy(stpcpy(end, !c                      ? ""
                             : c + 1 < PV_NO_COMMAND ? ", "
                                                     : " and "),
                 pv_commands[c].name);
  pv_error_set(error, PV_BAD_INPUT, "unknown command '%s'; the commands are %s", name, list);
}

bool pv_arguments_parse(pv_arguments *a, int argc, char **argv, pv_error *error) {
  int command = 0;
  while (command < PV_NO_COMMAND && (argc < 2 || strcmp(argv[1], pv_commands[command].name) != 0))
    command++;
  pavior_error own = {0};
  *a = (pv_arguments){.options = pv_options_defaults((pv_command)command),
                      .solver =
                          pv_command_solves((pv_command)command) ? pavior_solver_new(&own) : NULL};
  pv_take_error(&own, error);
  bool only_files = false;
  for (int i = command == PV_NO_COMMAND ? 1 : 2; i < argc && pv_ok(error); i++) {
    if (!only_files && strcmp(argv[i], "--") == 0)
      only_files = true;
    else if (!only_files && argv[i][0] == '-' && argv[i][1])
      parse_option(a, argc, argv, &i, error);
    else if (command == PV_NO_COMMAND)
      unknown_command(argv[i], error);
    else if (a->file)
      pv_error_set(error, PV_BAD_INPUT, "one file is expected, but '%s' follows '%s'", argv[i],
                   a->file);
    else
      a->file = argv[i];
  }
  return pv_ok(error) && (pv_asks_for_description(&a->options) || check_together(a, error));
}
