/* Keeps two runs off one output, without flock, which Lustre and NFS may lack.
 *
 * The lock is a file, created exclusively, that names its owner. On the owner's machine a rival
 * sees at once whether that process lives. From elsewhere it watches the file's time, which a
 * thread of the owner renews every second. */
#ifndef PV_STORE_LOCK_H
#define PV_STORE_LOCK_H

#include "base/error.h"

typedef struct pv_lock pv_lock;

/* Creates the folder if need be, and takes the lock in it. On failure `busy` says whether a living
 * run is the cause. `output` is what messages call the thing locked. */
pv_lock *pv_lock_take(const char *folder, const char *output, bool *busy, pv_error *error);

/* False if a rival has taken the owner for dead, as it may after a long freeze. */
bool pv_lock_is_held(const pv_lock *lock);

void pv_lock_release(pv_lock *lock);

#endif
