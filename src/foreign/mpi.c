/* Starts MPI and moves bytes between ranks. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "foreign.h"

/* How long a rank that failed inside PETSc waits for the others to fail too. */
#define PATIENCE_SECONDS 10.0

#define CHECK(call) \
  do { \
    int code = (call), length; \
    if (code != MPI_SUCCESS) { \
      if (MPI_Error_string(code, sf_cause, &length) != MPI_SUCCESS) \
        snprintf(sf_cause, sizeof sf_cause, "code %d", code); \
      return SF_FAILED; \
    } \
  } while (0)

char sf_cause[1024];
_Static_assert(sizeof sf_cause >= MPI_MAX_ERROR_STRING, "MPI's messages must fit");

/* Communicators of our own, so that no message can be taken for one of PETSc's. */
static MPI_Comm world = MPI_COMM_NULL, failed;

const char *sf_message(void) { return sf_cause; }

void sf_abort(int status) {
  MPI_Abort(MPI_COMM_WORLD, status);
  _Exit(status);
}

/* Ranks wait for each other here, so none is ended before the first has printed. */
static void stop(void) {
  if (MPI_Finalize() != MPI_SUCCESS) _Exit(1);
}

int sf_start(int *rank, int *size, int *on_this_machine) {
  static int neighbours;
  if (world == MPI_COMM_NULL) {
    int is_started, threads;
    MPI_Comm machine;
    CHECK(MPI_Initialized(&is_started));
    if (!is_started) {
      CHECK(MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &threads));
      if (atexit(stop) != 0) CHECK(MPI_ERR_OTHER);
    }
    CHECK(MPI_Comm_dup(MPI_COMM_WORLD, &world));
    CHECK(MPI_Comm_set_errhandler(world, MPI_ERRORS_RETURN));
    CHECK(MPI_Comm_dup(world, &failed));
    CHECK(MPI_Comm_split_type(world, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
    CHECK(MPI_Comm_size(machine, &neighbours));
    CHECK(MPI_Comm_free(&machine));
  }
  *on_this_machine = neighbours;
  CHECK(MPI_Comm_rank(world, rank));
  CHECK(MPI_Comm_size(world, size));
  return SF_OK;
}

int sf_exchange_lengths(const int *out, int *in) {
  CHECK(MPI_Alltoall(out, 1, MPI_INT, in, 1, MPI_INT, world));
  return SF_OK;
}

int sf_exchange(const char *out, const int *out_lengths, const int *out_starts, char *in, const int *in_lengths,
                const int *in_starts) {
  CHECK(MPI_Alltoallv(out, out_lengths, out_starts, MPI_BYTE, in, in_lengths, in_starts, MPI_BYTE, world));
  return SF_OK;
}

/* Ranks that are still inside PETSc wait for this one and can be told nothing, so they are ended. */
void sf_abort_unless_all_failed(int status) {
  MPI_Request request;
  int have_all = 0, code = MPI_Ibarrier(failed, &request);
  for (double start = MPI_Wtime(); code == MPI_SUCCESS && !have_all && MPI_Wtime() - start < PATIENCE_SECONDS;) {
    usleep(1000);
    code = MPI_Test(&request, &have_all, MPI_STATUS_IGNORE);
  }
  if (have_all) return;
  fprintf(stderr, "error: PETSc failed on one rank: %s\n", sf_cause);
  sf_abort(status == SF_BAD_OPTION ? 2 : 1);
}
