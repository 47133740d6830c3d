/* One PETSc solver at a time. Indices arrive 64 bits wide, and become the installed library's here. */
#include <petscsnes.h>
#include <stdint.h>

#include "foreign.h"

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "saddlefem needs a PETSc with real, double-precision scalars"
#endif
#if PETSC_VERSION_LT(3, 18, 0)
#error "saddlefem needs PETSc 3.18 or later"
#endif

/* In the order of `PetscBlock` in petsc.rs. */
enum { A, B_TRANSPOSED, B, MINUS_C, SCHUR, DARCY, DARCY_TO_PRESSURE, BLOCKS };
enum { MOST_MODES = 6 };

typedef void RecordStep(void *history, double norm);
typedef void CollectOption(void *options, const char *name, const char *value);

static struct Solver {
  MPI_Comm communicator;
  Mat blocks[BLOCKS], whole;
  KSP ksp;
  SNES snes;
  Vec x, load, lower, upper, residual;
  /* Whether a guess or an earlier round has found the contact set roughly. */
  PetscBool is_near_solution;
  RecordStep *record;
  void *history;
} solver;
static PetscBool has_failed;

static PetscErrorCode remember(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                               PetscErrorType type, const char *text, void *context) {
  (void)comm, (void)line, (void)file, (void)context;
  if (type == PETSC_ERROR_INITIAL) snprintf(sf_cause, sizeof sf_cause, "%s (in %s)", text ? text : "", function);
  return code;
}

static int kind_of(PetscErrorCode code) {
  switch (code) {
  case PETSC_ERR_ARG_UNKNOWN_TYPE:
  case PETSC_ERR_ARG_WRONG:
  case PETSC_ERR_ARG_OUTOFRANGE:
  case PETSC_ERR_FILE_OPEN:
  case PETSC_ERR_SUP:
  case PETSC_ERR_USER:
  case PETSC_ERR_USER_INPUT:
    return SF_BAD_OPTION;
  case PETSC_ERR_MEM:
    return SF_NO_MEMORY;
  default:
    return SF_FAILED;
  }
}

static int status(PetscErrorCode code) {
  if (!code) return SF_OK;
  has_failed = PETSC_TRUE;
  if (!*sf_cause) snprintf(sf_cause, sizeof sf_cause, "error code %d", (int)code);
  if (solver.communicator == MPI_COMM_WORLD) sf_abort_unless_all_failed(kind_of(code));
  return kind_of(code);
}

static void stop(void) {
  if (!has_failed && PetscFinalize()) _Exit(1);
}

/* PETSc reads its own files and PETSC_OPTIONS, and lets the command line replace them. It runs until the process ends,
   since it forgets some of its types if it is started again. */
static PetscErrorCode open_solver(const char *command_line) {
  static PetscBool has_handler;
  /* PETSc keeps pointers to the arguments that it starts with. */
  static int first_count;
  static char **first_words;
  PetscBool is_started;
  int count;
  char **words;
  if (!has_handler) PetscCall(PetscPushErrorHandler(remember, NULL));
  has_handler = PETSC_TRUE;
  PetscCall(PetscStrToArray(command_line, '\n', &count, &words));
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscInitialized(&is_started));
  if (is_started) {
    PetscCall(PetscOptionsInsert(NULL, &count, &words, NULL));
    return PetscStrToArrayDestroy(count, words);
  }
  first_count = count;
  first_words = words;
  PETSC_COMM_WORLD = solver.communicator;
  PetscCall(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
  PetscCall(PetscInitialize(&first_count, &first_words, NULL, NULL));
  PetscCheck(atexit(stop) == 0, PETSC_COMM_SELF, PETSC_ERR_SYS, "cannot arrange to stop PETSc");
  return 0;
}

/* `command_line` has one word on each line. */
int sf_open(int is_collective, const char *command_line) {
  int rank, size, neighbours;
  *sf_cause = 0;
  solver = (struct Solver){.communicator = is_collective ? MPI_COMM_WORLD : MPI_COMM_SELF};
  return sf_start(&rank, &size, &neighbours) ? SF_FAILED : status(open_solver(command_line));
}

int sf_set_option(const char *name, const char *value) { return status(PetscOptionsSetValue(NULL, name, value)); }

static PetscErrorCode unused_options(CollectOption *collect, void *options) {
  PetscInt count;
  char **names, **values;
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt i = 0; i < count; i++) collect(options, names[i], values[i] ? values[i] : "");
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscFunctionReturn(0);
}

/* The names come without their dash. */
int sf_unused_options(CollectOption *collect, void *options) { return status(unused_options(collect, options)); }

int sf_minor_version(void) { return PETSC_VERSION_MINOR; }

#if defined(PETSC_HAVE_MUMPS)
int sf_has_mumps(void) { return 1; }
#else
int sf_has_mumps(void) { return 0; }
#endif

int64_t sf_largest_index(void) { return PETSC_MAX_INT; }

static PetscErrorCode set_block(Mat *matrix, const int64_t *sizes, const int64_t *starts, const int64_t *columns,
                                const double *values) {
  PetscInt rows = (PetscInt)sizes[0], *own_starts, *own_columns;
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(rows + 1, &own_starts, starts[rows], &own_columns));
  for (int64_t i = 0; i <= rows; i++) own_starts[i] = (PetscInt)starts[i];
  for (int64_t i = 0; i < starts[rows]; i++) own_columns[i] = (PetscInt)columns[i];
  PetscCall(MatCreate(solver.communicator, matrix));
  PetscCall(MatSetSizes(*matrix, rows, (PetscInt)sizes[1], PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetBlockSizes(*matrix, (PetscInt)sizes[2], (PetscInt)sizes[3]));
  PetscCall(MatSetType(*matrix, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*matrix, own_starts, own_columns, values));
  PetscCall(MatMPIAIJSetPreallocationCSR(*matrix, own_starts, own_columns, values));
  PetscCall(PetscFree2(own_starts, own_columns));
  PetscFunctionReturn(0);
}

/* `sizes` are this rank's rows and columns, then how many of each belong to one node. */
int sf_set_block(int block, const int64_t *sizes, const int64_t *starts, const int64_t *columns, const double *values) {
  return status(set_block(&solver.blocks[block], sizes, starts, columns, values));
}

static PetscErrorCode fill(Vec vector, const double *values) {
  PetscInt length;
  PetscScalar *entries;
  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(vector, &length));
  PetscCall(VecGetArray(vector, &entries));
  for (PetscInt i = 0; i < length; i++) entries[i] = PetscClipInterval(values[i], PETSC_NINFINITY, PETSC_INFINITY);
  PetscCall(VecRestoreArray(vector, &entries));
  PetscFunctionReturn(0);
}

static PetscErrorCode set_modes(int count, const double *values) {
  Vec modes[MOST_MODES];
  MatNullSpace space;
  PetscInt rows;
  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(solver.blocks[A], &rows, NULL));
  for (int i = 0; i < count; i++) {
    PetscCall(MatCreateVecs(solver.blocks[A], &modes[i], NULL));
    PetscCall(fill(modes[i], values + (size_t)i * rows));
    for (int earlier = 0; earlier < i; earlier++) {
      PetscScalar overlap;
      PetscCall(VecDot(modes[i], modes[earlier], &overlap));
      PetscCall(VecAXPY(modes[i], -overlap, modes[earlier]));
    }
    PetscCall(VecNormalize(modes[i], NULL));
  }
  PetscCall(MatNullSpaceCreate(solver.communicator, PETSC_FALSE, count, modes, &space));
  PetscCall(MatSetNearNullSpace(solver.blocks[A], space));
  PetscCall(MatNullSpaceDestroy(&space));
  for (int i = 0; i < count; i++) PetscCall(VecDestroy(&modes[i]));
  PetscFunctionReturn(0);
}

static PetscErrorCode follow_ksp(KSP ksp, PetscInt step, PetscReal norm, void *latest) {
  (void)ksp;
  /* A restart reports its step again. */
  if (step > 0 && step != *(PetscInt *)latest) solver.record(solver.history, norm);
  *(PetscInt *)latest = step;
  return 0;
}

/* Gives Darcy's operator to the Galerkin part of the pressure's preconditioner, unless the user has chosen another. */
static PetscErrorCode attach_darcy(PC split) {
  KSP *fields, ksp;
  PC sum, part;
  Mat restriction;
  PetscInt count;
  PetscBool is_so;
  PetscFunctionBeginUser;
  PetscCall(PCSetUp(split));
  PetscCall(PCFieldSplitGetSubKSP(split, &count, &fields));
  PetscCall(KSPGetPC(fields[count - 1], &sum));
  PetscCall(PetscFree(fields));
  PetscCall(PetscObjectTypeCompare((PetscObject)sum, PCCOMPOSITE, &is_so));
  count = 0;
  if (is_so) PetscCall(PCCompositeGetNumberPC(sum, &count));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(PCCompositeGetPC(sum, i, &part));
    PetscCall(PetscObjectTypeCompare((PetscObject)part, PCGALERKIN, &is_so));
    if (!is_so) continue;
    /* The Schur complement is negative, while multigrid wants a positive matrix. */
    PetscCall(MatTranspose(solver.blocks[DARCY_TO_PRESSURE], MAT_INITIAL_MATRIX, &restriction));
    PetscCall(MatScale(restriction, -1.0));
    PetscCall(PCGalerkinSetRestriction(part, restriction));
    PetscCall(MatDestroy(&restriction));
    PetscCall(PCGalerkinSetInterpolation(part, solver.blocks[DARCY_TO_PRESSURE]));
    PetscCall(PCGalerkinGetKSP(part, &ksp));
    PetscCall(KSPSetOperators(ksp, solver.blocks[DARCY], solver.blocks[DARCY]));
  }
  PetscFunctionReturn(0);
}

static PetscErrorCode prepare_saddle(int mode_count, const double *modes) {
  static PetscInt latest_step;
  PC pc;
  IS fields[2];
  PetscBool is_split;
  PetscFunctionBeginUser;
  PetscCall(set_modes(mode_count, modes));
  PetscCall(MatCreateNest(solver.communicator, 2, NULL, 2, NULL, solver.blocks, &solver.whole));
  PetscCall(KSPCreate(solver.communicator, &solver.ksp));
  PetscCall(KSPGetPC(solver.ksp, &pc));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCFIELDSPLIT, &is_split));
  if (is_split) {
    PetscCall(MatNestGetISs(solver.whole, fields, NULL));
    PetscCall(PCFieldSplitSetIS(pc, "velocity", fields[0]));
    PetscCall(PCFieldSplitSetIS(pc, "pressure", fields[1]));
    PetscCall(PCFieldSplitSetSchurPre(pc, PC_FIELDSPLIT_SCHUR_PRE_USER, solver.blocks[SCHUR]));
  } else {
    PetscCall(MatConvert(solver.whole, MATAIJ, MAT_INPLACE_MATRIX, &solver.whole));
  }
  PetscCall(KSPSetOperators(solver.ksp, solver.whole, solver.whole));
  PetscCall(KSPSetFromOptions(solver.ksp));
  if (is_split && solver.blocks[DARCY]) PetscCall(attach_darcy(pc));
  PetscCall(KSPMonitorSet(solver.ksp, follow_ksp, &latest_step, NULL));
  PetscCall(MatCreateVecs(solver.whole, &solver.x, &solver.load));
  PetscFunctionReturn(0);
}

int sf_prepare_saddle(int mode_count, const double *modes) { return status(prepare_saddle(mode_count, modes)); }

/* A x - load. */
static PetscErrorCode imbalance(SNES snes, Vec x, Vec out, void *context) {
  (void)snes, (void)context;
  PetscFunctionBeginUser;
  PetscCall(MatMult(solver.blocks[A], x, out));
  PetscCall(VecAXPY(out, -1.0, solver.load));
  PetscFunctionReturn(0);
}

/* Gives a linear solver a new preconditioner. PETSc 3.18's multigrid fails if it is set up again at another size. */
static PetscErrorCode renew(KSP ksp) {
  PC pc;
  PetscFunctionBeginUser;
  PetscCall(KSPReset(ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(PCSetFromOptions(pc));
  PetscFunctionReturn(0);
}

/* The Jacobian is always A, but the free unknowns change. */
static PetscErrorCode begin_step(SNES snes, Vec x, Mat jacobian, Mat approximation, void *context) {
  KSP ksp;
  (void)x, (void)jacobian, (void)approximation, (void)context;
  PetscFunctionBeginUser;
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(renew(ksp));
  PetscFunctionReturn(0);
}

static PetscErrorCode follow_snes(SNES snes, PetscInt step, PetscReal norm, void *context) {
  (void)snes, (void)context;
  if (step > 0) solver.record(solver.history, norm);
  return 0;
}

static PetscErrorCode prepare_bounded(void) {
  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(solver.blocks[A], &solver.x, &solver.load));
  PetscCall(MatCreateVecs(solver.blocks[A], &solver.lower, &solver.upper));
  PetscCall(SNESCreate(solver.communicator, &solver.snes));
  PetscCall(VecDuplicate(solver.x, &solver.residual));
  PetscCall(SNESSetFunction(solver.snes, solver.residual, imbalance, NULL));
  PetscCall(SNESSetJacobian(solver.snes, solver.blocks[A], solver.blocks[A], begin_step, NULL));
  PetscCall(SNESSetFromOptions(solver.snes));
  PetscCall(SNESMonitorSet(solver.snes, follow_snes, NULL, NULL));
  PetscFunctionReturn(0);
}

int sf_prepare_bounded(int is_warm) {
  solver.is_near_solution = is_warm ? PETSC_TRUE : PETSC_FALSE;
  return status(prepare_bounded());
}

static PetscErrorCode project(Vec out, Vec x) {
  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMax(out, x, solver.lower));
  PetscCall(VecPointwiseMin(out, out, solver.upper));
  PetscFunctionReturn(0);
}

/* Newton's method on the active set moves the free boundary by one layer of nodes a step. So it starts from Newton
   steps in which the bounds are springs, each time stiffer: soft ones let the free boundary move far. */
static PetscErrorCode approach(PetscInt *steps_left) {
  /* The springs are multiples of the diagonal. The softest matches the smoothest mode, whose stiffness falls with the
     number of unknowns, and the stiffest lets a node sink in by a tenth of its free step. */
  const PetscReal softest = 10, stiffening = 2.5, stiffest = 10;
  /* Keeps the matrix definite where nothing else supports the membrane. */
  const PetscReal anchor = 1e-6;
  KSP ksp;
  Mat matrix;
  Vec *work, diagonal, springs, force, step;
  PetscInt size, length;
  PetscFunctionBeginUser;
  PetscCall(VecDuplicateVecs(solver.x, 4, &work));
  diagonal = work[0];
  springs = work[1];
  force = work[2];
  step = work[3];
  PetscCall(VecGetSize(solver.x, &size));
  PetscCall(VecGetLocalSize(solver.x, &length));
  PetscCall(MatGetDiagonal(solver.blocks[A], diagonal));
  PetscCall(MatDuplicate(solver.blocks[A], MAT_COPY_VALUES, &matrix));
  PetscCall(KSPCreate(solver.communicator, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, "start_"));
  PetscCall(KSPSetFromOptions(ksp));
  for (PetscReal stiffness = softest / size; stiffness < stiffest && *steps_left > 1; stiffness *= stiffening) {
    const PetscScalar *x, *lower, *upper, *own;
    PetscScalar *total, *net;
    PetscReal norm;
    PetscCall(imbalance(NULL, solver.x, force, NULL));
    PetscCall(VecGetArrayRead(solver.x, &x));
    PetscCall(VecGetArrayRead(solver.lower, &lower));
    PetscCall(VecGetArrayRead(solver.upper, &upper));
    PetscCall(VecGetArrayRead(diagonal, &own));
    PetscCall(VecGetArray(springs, &total));
    PetscCall(VecGetArray(force, &net));
    for (PetscInt i = 0; i < length; i++) {
      total[i] = own[i] * (1 + stiffness * (x[i] <= lower[i] || x[i] >= upper[i]) + anchor / size);
      net[i] += own[i] * stiffness * (x[i] - PetscClipInterval(x[i], lower[i], upper[i]));
    }
    PetscCall(VecRestoreArray(force, &net));
    PetscCall(VecRestoreArray(springs, &total));
    PetscCall(VecRestoreArrayRead(diagonal, &own));
    PetscCall(VecRestoreArrayRead(solver.upper, &upper));
    PetscCall(VecRestoreArrayRead(solver.lower, &lower));
    PetscCall(VecRestoreArrayRead(solver.x, &x));
    PetscCall(MatDiagonalSet(matrix, springs, INSERT_VALUES));
    PetscCall(renew(ksp));
    PetscCall(KSPSetOperators(ksp, matrix, matrix));
    PetscCall(KSPSolve(ksp, force, step));
    PetscCall(VecAXPY(solver.x, -1.0, step));
    PetscCall(VecNorm(force, NORM_2, &norm));
    solver.record(solver.history, norm);
    --*steps_left;
  }
  PetscCall(project(solver.x, solver.x));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&matrix));
  PetscCall(VecDestroyVecs(4, &work));
  PetscFunctionReturn(0);
}

/* Newton's method stops at a step below this fraction of the iterate, which is rounding. */
static const PetscReal LEAST_STEP = 1e-14;

static PetscErrorCode solve(double *values, const double *lower, const double *upper, double target, PetscInt steps) {
  const PetscScalar *x;
  PetscInt length;
  PetscFunctionBeginUser;
  PetscCall(fill(solver.load, values));
  PetscCall(VecSet(solver.x, 0.0));
  if (solver.snes) {
    PetscCall(fill(solver.lower, lower));
    PetscCall(fill(solver.upper, upper));
    if (!solver.is_near_solution) PetscCall(approach(&steps));
    solver.is_near_solution = PETSC_TRUE;
    PetscCall(SNESVISetVariableBounds(solver.snes, solver.lower, solver.upper));
    PetscCall(SNESSetTolerances(solver.snes, target, 0.0, LEAST_STEP, steps, PETSC_MAX_INT));
    PetscCall(SNESSolve(solver.snes, NULL, solver.x));
  } else {
    PetscReal divergence;
    PetscCall(KSPGetTolerances(solver.ksp, NULL, NULL, &divergence, NULL));
    PetscCall(KSPSetTolerances(solver.ksp, target, 0.0, divergence, steps));
    PetscCall(KSPSolve(solver.ksp, solver.load, solver.x));
  }
  PetscCall(VecGetLocalSize(solver.x, &length));
  PetscCall(VecGetArrayRead(solver.x, &x));
  PetscCall(PetscArraycpy(values, x, length));
  PetscCall(VecRestoreArrayRead(solver.x, &x));
  PetscFunctionReturn(0);
}

/* Replaces the load in `values` by the solution, from a start at zero whose residual has norm one. */
int sf_solve(double *values, const double *lower, const double *upper, double target, int steps, RecordStep *record,
             void *history) {
  solver.record = record;
  solver.history = history;
  return status(solve(values, lower, upper, target, steps));
}

static PetscErrorCode free_solver(void) {
  Vec *vectors[] = {&solver.x, &solver.load, &solver.lower, &solver.upper, &solver.residual};
  PetscFunctionBeginUser;
  PetscCall(SNESDestroy(&solver.snes));
  PetscCall(KSPDestroy(&solver.ksp));
  PetscCall(MatDestroy(&solver.whole));
  for (int i = 0; i < BLOCKS; i++) PetscCall(MatDestroy(&solver.blocks[i]));
  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) PetscCall(VecDestroy(vectors[i]));
  PetscFunctionReturn(0);
}

int sf_free(void) { return status(free_solver()); }
