#include "store/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/alloc.h"
#include "base/clock.h"

#define REMOTE_PATIENCE_SECONDS 10.0 /* for a beat of the owner's thread */
#define LOCAL_PATIENCE_SECONDS 1.0   /* for a killed owner to be gone */
#define SIGNING_SECONDS 0.2          /* for a new owner to write its name */
#define POLL_SECONDS 0.05 /* between two looks: less finds a dead owner sooner, and asks more */
enum { ATTEMPTS = 8, TEXT_BYTES = 512 };

struct pv_lock {
  char *path;
  int descriptor;
  pthread_t beater;
  pthread_mutex_t mutex;
  pthread_cond_t released_now;
  bool released;
};

/* The file holds these as words, in this order. */
typedef struct {
  char host[128], pid[32];
  char machine[128]; /* the boot and the process namespace within which the pid means something */
  char birth[32];    /* tells the process from a later one with its pid */
  char inode[32];    /* tells the lock from a copy of it */
} owner;

static void read_text(const char *path, char *text, size_t size) {
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  const ssize_t length = descriptor < 0 ? 0 : read(descriptor, text, size - 1);
  text[length > 0 ? length : 0] = '\0';
  if (descriptor >= 0) (void)close(descriptor);
}

/* A living process's start time, else "none". In /proc/PID/stat the state follows the name in
 * parentheses, and the start time is 19 fields later. */
static void birth_of(const char *pid, char *birth, size_t size) {
  char path[64], text[2 * TEXT_BYTES];
  (void)snprintf(path, sizeof path, "/proc/%s/stat", pid);
  read_text(path, text, sizeof text);
  const char *at = strrchr(text, ')');
  if (at && (!at[1] || at[2] == 'Z')) at = NULL;
  for (int field = 0; at && field < 20; field++) at = strchr(at + 1, ' ');
  (void)snprintf(birth, size, "%.*s", at ? (int)strcspn(at + 1, " ") : 4, at ? at + 1 : "none");
}

static owner this_process(void) {
  owner self = {.host = "unknown"};
  char boot[64];
  struct stat space = {0};
  (void)gethostname(self.host, sizeof self.host - 1);
  (void)stat("/proc/self/ns/pid", &space);
  read_text("/proc/sys/kernel/random/boot_id", boot, sizeof boot);
  (void)snprintf(self.machine, sizeof self.machine, "%.*s/%llu", (int)strcspn(boot, "\n"), boot,
                 (unsigned long long)space.st_ino);
  (void)snprintf(self.pid, sizeof self.pid, "%ld", (long)getpid());
  birth_of(self.pid, self.birth, sizeof self.birth);
  return self;
}

/* Opening the file makes NFS fetch its attributes afresh. */
static bool look_at(const char *path, struct stat *status) {
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  const bool seen = descriptor >= 0 && fstat(descriptor, status) == 0;
  if (descriptor >= 0) (void)close(descriptor);
  return seen;
}

static bool process_lives(const owner *rival) {
  char birth[sizeof rival->birth];
  for (const double end = pv_now() + LOCAL_PATIENCE_SECONDS; pv_now() < end;
       pv_sleep(POLL_SECONDS)) {
    birth_of(rival->pid, birth, sizeof birth);
    if (strcmp(birth, rival->birth) != 0) return false;
  }
  return true;
}

/* An empty lock is that of a run which was killed as it made it, or which has done nothing yet. */
static bool file_beats(const char *path, const struct stat *first) {
  const double patience = first->st_size ? REMOTE_PATIENCE_SECONDS : SIGNING_SECONDS;
  struct stat now;
  for (const double end = pv_now() + patience; pv_now() < end && look_at(path, &now);
       pv_sleep(POLL_SECONDS))
    if (now.st_mtim.tv_sec != first->st_mtim.tv_sec ||
        now.st_mtim.tv_nsec != first->st_mtim.tv_nsec)
      return true;
  return false;
}

static bool rival_lives(const char *path, const owner *self, owner *rival) {
  char text[TEXT_BYTES];
  struct stat status;
  if (!look_at(path, &status)) return false;
  read_text(path, text, sizeof text);
  *rival = (owner){.host = "another machine", .pid = "unknown"};
  const bool local = sscanf(text, "%127s %31s %127s %31s %31s", rival->host, rival->pid,
                            rival->machine, rival->birth, rival->inode) == 5 &&
                     strcmp(rival->machine, self->machine) == 0 && strcmp(self->birth, "none") != 0;
  if (!local) return file_beats(path, &status);
  return strtoull(rival->inode, NULL, 10) == status.st_ino && process_lives(rival);
}

static bool sign(const pv_lock *lock, const owner *self) {
  struct stat status;
  return fstat(lock->descriptor, &status) == 0 &&
         dprintf(lock->descriptor, "%s %s %s %s %llu\n", self->host, self->pid, self->machine,
                 self->birth, (unsigned long long)status.st_ino) > 0;
}

static void *beat(void *context) {
  pv_lock *lock = context;
  pthread_mutex_lock(&lock->mutex);
  while (!lock->released) {
    struct timespec next;
    clock_gettime(CLOCK_REALTIME, &next);
    next.tv_sec++;
    (void)futimens(lock->descriptor, NULL); /* a missed beat is made up by the next */
    pthread_cond_timedwait(&lock->released_now, &lock->mutex, &next);
  }
  pthread_mutex_unlock(&lock->mutex);
  return NULL;
}

/* Two rivals may both find a lock dead, and the second then removes the first's. The first learns
 * that from pv_lock_is_held before it commits anything. */
static bool create(pv_lock *lock, const char *folder, const char *output, bool *busy,
                   pv_error *error) {
  const owner self = this_process();
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    if (mkdir(folder, 0777) != 0 && errno != EEXIST) break;
    lock->descriptor = open(lock->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (lock->descriptor >= 0) {
      if (sign(lock, &self) && (errno = pthread_create(&lock->beater, NULL, beat, lock)) == 0)
        return true;
      break;
    }
    if (errno == ENOENT) continue; /* a run that ended took the folder with it */
    if (errno != EEXIST) break;
    owner rival;
    *busy = rival_lives(lock->path, &self, &rival);
    if (*busy)
      return PV_FAIL(error, PV_FAILED, "%s is in use by another run (process %s on %s)", output,
                     rival.pid, rival.host);
    if (unlink(lock->path) != 0 && errno != ENOENT) break;
  }
  return PV_FAIL(error, PV_FAILED, "cannot write %s: %s", output, strerror(errno));
}

static void destroy(pv_lock *lock) {
  if (lock->descriptor >= 0) {
    if (pv_lock_is_held(lock)) (void)unlink(lock->path); /* if it stays, it is a dead run's */
    (void)close(lock->descriptor);
  }
  free(lock->path);
  free(lock);
}

pv_lock *pv_lock_take(const char *folder, const char *output, bool *busy, pv_error *error) {
  pv_lock *lock = pv_alloc(1, sizeof *lock, error);
  *busy = false;
  if (!lock) return NULL;
  *lock = (pv_lock){.path = pv_format(error, "%s/lock", folder),
                    .descriptor = -1,
                    .mutex = PTHREAD_MUTEX_INITIALIZER,
                    .released_now = PTHREAD_COND_INITIALIZER};
  if (lock->path && create(lock, folder, output, busy, error)) return lock;
  destroy(lock);
  return NULL;
}

bool pv_lock_is_held(const pv_lock *lock) {
  struct stat own, named;
  return fstat(lock->descriptor, &own) == 0 && look_at(lock->path, &named) &&
         own.st_ino == named.st_ino;
}

void pv_lock_release(pv_lock *lock) {
  if (!lock) return;
  pthread_mutex_lock(&lock->mutex);
  lock->released = true;
  pthread_cond_signal(&lock->released_now);
  pthread_mutex_unlock(&lock->mutex);
  pthread_join(lock->beater, NULL);
  destroy(lock);
}
