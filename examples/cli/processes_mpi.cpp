#include <mpi.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <thread>
#include <vector>

#include "processes.hpp"

namespace cli {
namespace {

bool may_use_threads = false;
int ranks_on_this_machine = 1;

/// 0 where the system does not say.
int cores_of([[maybe_unused]] ::pid_t process) {
#ifdef CPU_COUNT
  if (::cpu_set_t allowed{}; ::sched_getaffinity(process, sizeof allowed, &allowed) == 0) {
    return CPU_COUNT(&allowed);
  }
#endif
  return 0;
}

/// Open MPI's launcher keeps all the job's cores on its machine, and gives each rank some of them.
bool leaves_cores_idle(int chains) {
  const int own_chains = (chains + team().size - 1) / team().size;
  const int own_cores = cores_of(::getpid());
  return std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr && own_cores < own_chains &&
         own_cores * ranks_on_this_machine < cores_of(::getppid());
}

/// By broadcasts in pieces, since MPI counts bytes in an int.
std::vector<std::string> exchange(const std::string& own) {
  constexpr std::size_t piece = 1U << 30U;
  const hybridscan::Team members = team();
  std::vector<std::string> messages;
  for (int rank = 0; rank < members.size; ++rank) {
    std::string& message = messages.emplace_back(rank == members.rank ? own : "");
    std::uint64_t size = message.size();
    MPI_Bcast(&size, 1, MPI_UINT64_T, rank, MPI_COMM_WORLD);
    message.resize(size);
    for (std::size_t sent = 0; sent < size; sent += piece) {
      MPI_Bcast(message.data() + sent, static_cast<int>(std::min(piece, message.size() - sent)), MPI_BYTE, rank,
                MPI_COMM_WORLD);
    }
  }
  return messages;
}

}  // namespace

void start_processes() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  may_use_threads = provided >= MPI_THREAD_FUNNELED;
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &ranks_on_this_machine);
  MPI_Comm_free(&machine);
}

int end_processes(int status) {
  if (status != 0 && team().size > 1) {
    MPI_Abort(MPI_COMM_WORLD, status);
  }
  MPI_Finalize();
  return status;
}

hybridscan::Team team() {
  hybridscan::Team members{.exchange = exchange};
  MPI_Comm_rank(MPI_COMM_WORLD, &members.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &members.size);
  return members;
}

int allowed_threads(int wanted) { return may_use_threads ? wanted : 1; }

std::vector<std::string> cores_advice(int chains, int wanted_threads) {
  if (wanted_threads == 1 || chains <= team().size) {
    return {};
  }
  if (!may_use_threads) {
    return {"this MPI library allows no threads, so each rank runs its chains in turn; start a rank for each chain"};
  }
  if (leaves_cores_idle(chains)) {
    return {"mpirun has bound each rank to fewer cores than it has chains, and others stay idle; add --bind-to none"};
  }
  return {};
}

void let_first_process_speak() {
  if (team().rank != 0) {
    std::this_thread::sleep_for(std::chrono::seconds(3));
  }
}

}  // namespace cli
