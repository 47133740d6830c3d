/* What mpi.c and petsc.c share. Their functions return one of these statuses, and leave the cause in sf_message. */
#pragma once

#include <mpi.h>

enum { SF_OK, SF_FAILED, SF_BAD_OPTION, SF_NO_MEMORY };

extern char sf_cause[1024];

int sf_start(int *rank, int *size, int *on_this_machine);
void sf_abort_unless_all_failed(int status);
