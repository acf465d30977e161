// Debian keeps the chosen MPI's headers in a folder that is not on the include path.
#pragma once

#include <mpi/mpi.h>
