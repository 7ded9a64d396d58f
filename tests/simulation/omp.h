/* SimGrid runs all ranks on one thread, where a real OpenMP cannot follow. A simulated rank is a
 * team of one. */
#ifndef PV_SIMULATION_OMP_H
#define PV_SIMULATION_OMP_H

typedef int omp_lock_t;

#define omp_init_lock(lock) ((void)(lock))
#define omp_destroy_lock(lock) ((void)(lock))
#define omp_set_lock(lock) ((void)(lock))
#define omp_unset_lock(lock) ((void)(lock))
#define omp_get_thread_num() 0
#define omp_get_num_threads() 1

#endif
