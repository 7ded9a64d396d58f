#include "cli/describe.h"

#include <pavior.h>

static const char purpose[] =
    "paves the solutions of nonlinear equations and inequalities, rigorously";
static const char statuses[] =
    "0 complete, 1 failure, 2 bad command line or model, 75 stopped: resume it.";

static void print_help(pv_command command) {
  const bool all = command == PV_NO_COMMAND;
  printf("Pavior %s.\n\nUsage:\n", purpose);
  for (int c = 0; c < PV_NO_COMMAND; c++)
    if (all || c == (int)command)
      printf("  pavior %-10s %-7s [options]  %s\n", pv_commands[c].name, pv_commands[c].file,
             pv_commands[c].help);
  printf("\nOptions, with their defaults:\n");
  for (const pv_option *o = pv_option_table; o->name; o++) {
    if (!all && !pv_option_fits(o, command)) continue;
    const char letter[] = {'-', o->letter, ',', '\0'};
    printf("  %3s --%s %-*s %s\n", o->letter ? letter : "", o->name, 21 - (int)strlen(o->name),
           o->value, o->help);
  }
  printf("\nExit status: %s\n", statuses);
}

static void print_version(void) {
  printf("pavior %s\nfile format %d\ninstruction sets here:", pavior_version(), PV_FORMAT_VERSION);
  for (int isa = PV_KERNEL_AUTO + 1; isa < PV_KERNELS; isa++)
    if (pv_kernel_find((pv_isa)isa)) printf(" %s", pv_isa_names[isa]);
  printf("\n");
}

static void print_roff(const char *before, const char *text) {
  printf("%s", before);
  for (; *text; text++) printf(*text == '-' ? "\\%c" : "%c", *text);
}

static void print_man_page(void) {
  printf(".TH PAVIOR 1 \"\" \"Pavior %s\"\n.SH NAME\npavior \\- %s\n.SH COMMANDS", pavior_version(),
         purpose);
  for (int c = 0; c < PV_NO_COMMAND; c++) {
    printf("\n.TP\n\\fBpavior %s\\fI %s\\fR [options]", pv_commands[c].name, pv_commands[c].file);
    print_roff("\n", pv_commands[c].help);
  }
  printf("\n.SH OPTIONS\nDefaults are in parentheses.");
  for (const pv_option *o = pv_option_table; o->name; o++) {
    printf(o->letter ? "\n.TP\n\\fB\\-%c, " : "\n.TP\n\\fB", o->letter);
    print_roff("\\-\\-", o->name);
    print_roff("\\fI ", o->value);
    print_roff("\\fR\n", o->help);
    for (int c = 0, count = 0; c < PV_NO_COMMAND && !pv_option_fits(o, PV_NO_COMMAND); c++)
      if (pv_option_fits(o, (pv_command)c))
        printf("%s%s", count++ ? ", " : "\n.br\nFor: ", pv_commands[c].name);
  }
  printf("\n.SH EXIT STATUS\n%s\n.SH SEE ALSO\n\\fBpavior\\-plot \\-\\-help\\fR, and the manual in "
         "share/doc/pavior.\n",
         statuses);
}

static void print_options_of(pv_command command) {
  printf(") words='");
  for (const pv_option *o = pv_option_table; o->name; o++)
    if (pv_option_fits(o, command)) printf(" --%s", o->name);
  printf("' ;;\n");
}

static void print_completion(void) {
  printf("# Completion of pavior for bash.\n_pavior() {\n  local word=${COMP_WORDS[COMP_CWORD]} "
         "words=\n  [[ $word == -* ]] && case ${COMP_WORDS[1]} in\n");
  for (int c = 0; c <= PV_NO_COMMAND; c++) {
    printf("  %s", c < PV_NO_COMMAND ? pv_commands[c].name : "*");
    print_options_of((pv_command)c);
  }
  printf("  esac\n  case ${COMP_WORDS[COMP_CWORD - 1]} in\n");
  for (const pv_option *o = pv_option_table; o->name; o++) {
    if (!o->choices) continue;
    printf("  --%s) words='", o->name);
    for (const char *const *choice = o->choices; *choice; choice++) printf(" %s", *choice);
    printf("' ;;\n");
  }
  printf("  esac\n  ((COMP_CWORD == 1)) && words+='");
  for (int c = 0; c < PV_NO_COMMAND; c++) printf(" %s", pv_commands[c].name);
  printf("'\n  mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$word\")\n}\ncomplete -o "
         "default -F _pavior pavior\n");
}

void pv_describe(const pv_options *options) {
  if (options->help)
    print_help(options->command);
  else if (options->version)
    print_version();
  else if (options->man_page)
    print_man_page();
  else if (options->completion)
    print_completion();
}
