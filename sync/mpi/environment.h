// Initializes and finalizes MPI, unless the program does that itself.
//
//   int main() {
//     const tryst::mpi::Environment environment;
//     tryst::run(work);
//   }
#pragma once

namespace tryst::mpi {

// Make it outside any fiber: MPI must be finalized by the thread that initialized it.
class Environment {
 public:
  // Throws Error if MPI does not give MPI_THREAD_MULTIPLE.
  Environment();
  // After an exception that the other ranks may not have had, it does not wait for them in
  // MPI_Finalize. The launcher then ends the job when this process exits.
  ~Environment();
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;

 private:
  bool initialized_here_ = false;
  int exceptions_at_start_;
};

}  // namespace tryst::mpi
