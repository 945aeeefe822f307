#pragma once

#include <stdexcept>

namespace hybridscan {

/// Thrown when a running chain shows the posterior to be improper: bad input, though found late.
/// sample() nests it in its own error.
struct ImproperPosterior : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// Thrown when a checkpoint belongs to other data.
struct ChangedData : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

}  // namespace hybridscan
