#pragma once

#include <functional>
#include <string>
#include <vector>

#include <hybridscan/models/stored/variable_layout.hpp>

namespace hybridscan::detail {

/// What ties a model to its checkpoints. It follows from the model's arguments, whatever samples it.
struct StoredForm {
  /// Of the data and the prior as given. The first is written, and formats 1 and 2 may have any of them.
  std::function<std::vector<std::string>()> identities{};
  /// Whether a default is part of the prior. Defaults change between releases.
  bool has_defaults = true;
  VariableLayout layout{};
};

}  // namespace hybridscan::detail
