#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <thread>
#include <vector>

#include "processes.hpp"

namespace cli {
namespace {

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

void let_first_process_speak() {
  if (team().rank != 0) {
    std::this_thread::sleep_for(std::chrono::seconds(3));
  }
}

}  // namespace cli
