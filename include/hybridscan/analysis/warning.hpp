#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hybridscan {

enum class WarningKind {
  /// About the table: rows left out, or a column that may not be what was meant.
  data,
  /// The model or its prior may not suit the data.
  model,
  /// R-hat or ESS.
  convergence,
  /// The run ended short of its target.
  stopped,
  leave_one_out,
  /// About the new rows of a prediction.
  prediction
};

struct Warning {
  WarningKind kind;
  std::string text;

  bool operator==(const Warning&) const = default;
};

/// A front end's own words for a setting and its value, which may be empty. Nothing for a name that it does not know.
using Spelling = std::function<std::optional<std::string>(const std::string& setting, const std::string& value)>;

/// Warnings and errors name a setting as `beta_sd`, or with a value as `family = logit`. This puts each such name into
/// a front end's spelling.
inline std::string respelled(std::string_view message, const Spelling& spelling) {
  constexpr std::string_view equals = " = ";
  std::string out;
  while (spelling) {
    const std::size_t open = message.find('`');
    const std::size_t close = open == std::string_view::npos ? open : message.find('`', open + 1);
    if (close == std::string_view::npos) {
      break;
    }
    const std::string inside(message.substr(open + 1, close - open - 1));
    const std::size_t split = inside.find(equals);
    const auto spelt =
        spelling(inside.substr(0, split), split == std::string::npos ? "" : inside.substr(split + equals.size()));
    // A backtick that opens no setting may be the user's own, so the next one can still open one.
    out.append(message.substr(0, open)).append(spelt.value_or("`"));
    message.remove_prefix(spelt ? close + 1 : open + 1);
  }
  return out.append(message);
}

namespace detail::analysis {

inline std::vector<std::string> texts_of(const std::vector<Warning>& warnings) {
  std::vector<std::string> texts(warnings.size());
  std::ranges::transform(warnings, texts.begin(), &Warning::text);
  return texts;
}

}  // namespace detail::analysis

}  // namespace hybridscan
