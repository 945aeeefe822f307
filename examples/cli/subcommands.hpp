#pragma once

// What each subcommand does with its parsed flags.

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <hybridscan/analysis/request.hpp>
#include <hybridscan/analysis/source.hpp>

namespace cli {

namespace hs = hybridscan;

/// The flags that are no part of a request.
struct Invocation {
  std::string output;
  bool overwrite = false;
  bool no_draws = false;
  bool quiet = false;
  int threads = 0;
  double checkpoint_seconds = 3;
};

struct PredictFlags {
  std::string folder;
  std::string data;
  hs::Reading reading;
  double level = 0.9;
  std::uint64_t seed = 1;
  std::string groups = "all";
  std::string by;
  std::string population;
  std::vector<double> survival_at;
  std::string draws_to;
  std::string draws_of = "fit";
};

/// The values of --family and of --coefficients, for the help.
std::string family_names();
std::string prior_names();

void fit(const hs::Source& source, const hs::Request& request, const Invocation& invocation);
/// Of `changes` it reads only how long to sample, and the level. Of `source` it reads only the data file, which is
/// empty unless that has moved, and the encoding.
void resume(const hs::Request& changes, const hs::Source& source, const Invocation& invocation);
void summarize(const std::vector<std::string>& files, const hs::Reading& reading, std::optional<double> level,
               const Invocation& invocation);
void compare(const std::vector<std::string>& folders, const Invocation& invocation);
void predict(const PredictFlags& flags, const Invocation& invocation);

}  // namespace cli
