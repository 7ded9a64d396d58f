/* Brackets the area of the unit disc with libpavior, alone or under mpiexec.
 *
 *   mpicc example.c $(pkg-config --cflags --libs pavior) -o example */
#include <pavior.h>
#include <stdio.h>

static void add_area(void *context, const pavior_box *box) {
  double *areas = context;
  areas[box->proved ? 0 : 1] += (box->upper[0] - box->lower[0]) * (box->upper[1] - box->lower[1]);
}

int main(int argc, char **argv) {
  int threading, rank;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  double areas[2] = {0, 0};
  pavior_error error;
  pavior_model *model =
      pavior_model_parse("disc", "Variables x; y; Constraints x^2 + y^2 <= 1; end", &error);
  pavior_solver *solver = model ? pavior_solver_new(&error) : NULL;
  if (solver && pavior_set(solver, "eps", "1e-4", &error) == PAVIOR_OK) {
    pavior_set_callbacks(solver, &(pavior_callbacks){.box = add_area, .context = areas});
    pavior_solve(solver, model, MPI_COMM_WORLD, &error);
  }

  MPI_Allreduce(MPI_IN_PLACE, areas, 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (error.status != PAVIOR_OK)
    (void)fprintf(stderr, "%s\n", error.message);
  else if (rank == 0)
    printf("%.6f < pi < %.6f\n", areas[0], areas[0] + areas[1]);
  pavior_solver_free(solver);
  pavior_model_free(model);
  MPI_Finalize();
  return (int)error.status;
}
