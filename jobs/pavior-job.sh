# shellcheck shell=bash
# One job in the chain of a long run: the logic that pavior.slurm and pavior.pbs share.
#
# The scheduler's script sets
#   ranks, threads    the layout
#   launchers         commands that may start that many ranks, best first
#   refusals          a pattern for those errors of the scheduler that no retry will cure
#   task              the job's index, if it is one of an array
# defines
#   seconds_left      prints the time left in the allocation, or nothing if it knows no limit
#   is_cancelled      whether someone has ended the job; its argument is the signal caught, if any
#   requeue           tries once to have the run go on; its arguments are those of pavior_job
# and then calls: pavior_job MODEL [solve options]
#
# PAVIOR_LAUNCHER names a launcher to use as it is, with its arguments. PAVIOR_MARGIN is how many
# seconds before the end of the allocation the program must be gone. PAVIOR_PATIENCE is how many
# seconds to wait, in all, for a scheduler that does not answer a question.

say() { printf 'pavior job: %s\n' "$*" >&2; }

give_up() {
  say "$*"
  exit 1
}

# Runs a command of the scheduler once, and sets `answer`. If it fails, it sets `complaint`.
# shellcheck disable=SC2034 # read by the callers
ask_once() {
  local errors status=0
  errors=$(mktemp) || errors=/dev/null
  answer=$(timeout -k 5 120 "$@" 2>"$errors" </dev/null) || status=$?
  ((status == 0)) || complaint="$1 failed with status $status: $(tr '\n' ' ' <"$errors")"
  [[ $errors == /dev/null ]] || rm -f "$errors"
  return "$status"
}

is_refusal() { [[ -n ${refusals:-} && ${complaint:-} =~ $refusals ]]; }

# Repeats a function until it succeeds. The pauses double, so that a busy scheduler can recover,
# up to a minute, so that little of the allocation is lost once it has.
retry() {
  local pause=1 waited=0
  until complaint=; "$@"; do
    say "${complaint:-no answer from the scheduler}"
    if is_refusal || ((waited >= ${PAVIOR_PATIENCE:-600})); then return 1; fi
    say "trying again in $pause s"
    sleep "$pause" &
    wait $!
    waited=$((waited + pause)) pause=$((pause < 30 ? 2 * pause : 60))
  done
}

ask() { retry ask_once "$@"; }

# For when the scheduler cannot say why it sent TERM, which it does at the time limit too.
time_is_up() { [[ -n ${deadline:-} ]] && ((SECONDS >= deadline - 5)); }

# Prints [[[D-]H:]M:]S as seconds, and nothing for any other text.
to_seconds() {
  [[ $1 =~ ^(([0-9]+)-)?((([0-9]+):)?([0-9]+):)?([0-9]+)$ ]] || return 0
  local m=("${BASH_REMATCH[@]}")
  echo $(((10#${m[2]:-0} * 24 + 10#${m[5]:-0}) * 3600 + 10#${m[6]:-0} * 60 + 10#${m[7]}))
}

# The paving file that `pavior solve` writes when it is given these arguments.
output_of() {
  local name=${1##*/} output
  [[ $name == ?*.* ]] && name=${name%.*}
  output=$name.h5
  while shift && (($#)); do
    case $1 in
    -o | --output) output=${2:-} ;;
    --output=*) output=${1#*=} ;;
    -o?*) output=${1#-o} ;;
    esac
  done
  printf '%s' "$output"
}

# Changes when a job has got somewhere: in the search, or in joining the parts.
progress_of() {
  [[ -e $1 ]] || return 0
  pavior info --quick --json -- "$1" | grep -o '"status": "[a-z]*"\|"prunes": [0-9]*'
  printf '%s\n' "$1".parts/join-*
}

# A wrong launcher may fail, hang, or start copies that know nothing of each other. So each is
# tried on a trivial model, which the others read from the first rank.
choose_launcher() {
  if [[ -n ${PAVIOR_LAUNCHER:-} ]]; then
    read -ra launcher <<<"$PAVIOR_LAUNCHER"
    return
  fi
  local candidate reply probe
  probe=$(mktemp -p . .pavior-probe-XXXXXX) || give_up "cannot write in $PWD"
  echo 'Variables x in [0, 1]; Constraints x <= 2; end' >"$probe"
  # shellcheck disable=SC2154 # set by the scheduler's script
  for candidate in "${launchers[@]}"; do
    read -ra launcher <<<"$candidate"
    [[ -z $caught ]] || break
    command -v "${launcher[0]}" >/dev/null || continue
    reply=$(timeout -k 5 120 "${launcher[@]}" pavior solve "$probe" --no-output --threads 1 --json 2>&1 </dev/null)
    [[ $reply == *"\"ranks\": ${ranks:?},"* ]] && break
    say "'$candidate' does not work here: ${reply%%$'\n'*}"
    launcher=()
  done
  rm -f "$probe"
  [[ -n $caught ]] || command -v "${launcher[0]:-}" >/dev/null ||
    give_up "no launcher starts $ranks ranks; set PAVIOR_LAUNCHER"
}

# Every signal goes on as USR1, which launchers pass to the ranks; on TERM, srun would kill them.
catch() {
  [[ $caught == TERM ]] || caught=$1
  [[ -z $child ]] || kill -USR1 "$child" 2>/dev/null
}

# Sets `status` and `deadline`. A trapped signal ends `wait` early, so it waits until the launcher
# is gone.
run_leg() {
  local left limit=()
  left=$(seconds_left)
  [[ -z $caught ]] || return
  if [[ -n $left ]]; then
    deadline=$((SECONDS + left))
    left=$((left - ${PAVIOR_MARGIN:-$((left > 15000 ? 300 : 10 + left / 50))}))
    limit=(--time-limit $((left > 1 ? left : 1)))
  fi
  say "$ranks ranks of ${threads:?} threads by '${launcher[*]}' ${limit[*]}"
  "${launcher[@]}" pavior solve "$1" --resume --threads "$threads" "${limit[@]}" "${@:2}" </dev/null &
  child=$!
  until wait "$child"; status=$?; ! kill -0 "$child" 2>/dev/null; do :; done
  child=
}

# A job may be cancelled while it waits for the scheduler, and requeueing would then revive it.
requeue_unless_cancelled() {
  ((tries++ == 0)) || stop_if_cancelled
  requeue "$@"
}

stop_if_cancelled() {
  ! is_cancelled "$caught" || give_up "cancelled; submit the same line again to go on from $output"
}

# Returns only if the run is to go on in another job.
pavior_job() {
  [[ $# -ge 1 && $1 != -* ]] || give_up "usage: MODEL [solve options]"
  command -v pavior >/dev/null || give_up "pavior is not on PATH; see the site settings in the job script"
  local output before after status=0 tries=0 caught='' child='' deadline='' launcher=()
  [[ -z ${task:-} ]] || set -- "${@//\%a/$task}"
  trap 'catch USR1' USR1
  trap 'catch TERM' TERM INT
  output=$(output_of "$@")
  before=$(progress_of "$output")
  choose_launcher
  [[ -n $caught ]] || run_leg "$@"

  # After a signal the launcher's status means nothing. The file has the last word in any case.
  [[ -n $caught || $status == 0 || $status == 75 ]] || is_cancelled "$caught" ||
    give_up "pavior failed with status $status; the last checkpoint is kept; not requeued"
  after=$(progress_of "$output")
  if [[ $after == *'"complete"'* ]]; then
    say "$output is complete"
    exit 0
  fi
  stop_if_cancelled
  [[ $after != "$before" ]] || give_up "this job made no progress, so it is not requeued; give it more time"
  say "$output is not complete yet: requeueing"
  retry requeue_unless_cancelled "$@" || give_up "cannot requeue; submit the same line again to go on"
}
