/* Prints, as JSON, the wall-clock time that CHOLMOD with its default settings takes to order,
 * factor and solve a symmetric Matrix Market file. Reading the file is not timed. */
#include <cholmod.h>
#include <stdio.h>
#include <time.h>

static int fail(const char *why) {
  fprintf(stderr, "cholmod driver: %s\n", why);
  return 1;
}

int main(int count, char **arguments) {
  cholmod_common common;
  struct timespec before, after;
  if (count != 2) return fail("give one matrix file");
  FILE *input = fopen(arguments[1], "r");
  if (input == NULL) return fail("cannot open the matrix");
  cholmod_l_start(&common);
  cholmod_sparse *matrix = cholmod_l_read_sparse(input, &common);
  if (matrix == NULL || matrix->stype == 0) return fail("the matrix is not stored as symmetric");
  cholmod_dense *load = cholmod_l_ones(matrix->nrow, 1, CHOLMOD_REAL, &common);

  clock_gettime(CLOCK_MONOTONIC, &before);
  cholmod_factor *factor = cholmod_l_analyze(matrix, &common);
  if (factor == NULL || !cholmod_l_factorize(matrix, factor, &common) || common.status != CHOLMOD_OK)
    return fail("the factorisation failed");
  if (cholmod_l_solve(CHOLMOD_A, factor, load, &common) == NULL) return fail("the solve failed");
  clock_gettime(CLOCK_MONOTONIC, &after);

  printf("{\"seconds\": %.6f}\n", (after.tv_sec - before.tv_sec) + (after.tv_nsec - before.tv_nsec) / 1e9);
  return 0;
}
